"""The central-difference operator on a grid, stored by axis."""

from collections.abc import Set

import numpy as np

from pdesolve.arrays import Array
from pdesolve.grids.grid import Grid
from pdesolve.grids.line import End
from pdesolve.kernels import storage as fields
from pdesolve.kernels.bands import fill_bands
from pdesolve.kernels.ends import FLOOR_AT_ZERO, ZERO, Ends, close_ends
from pdesolve.kernels.lanes import LANES
from pdesolve.kernels.operands import Shape, fitted, operand, solid
from pdesolve.schemes.generator import Coefficients, Generator
from pdesolve.schemes.outskirts import with_outskirts_upwinded


class Operator:
    """The value, the source and the operator's weights, in the storage that the kernels read.

    `stale` has a bit for each of the kernels' axes whose weights have changed, and `moved` for each
    whose weights a step can change.
    """

    def __init__(self, grid: Grid, generator: Generator, longest_step: float, is_nonlinear: bool) -> None:
        # Growth that a step cannot follow would put a pole in it. The limit recedes with refinement.
        self.least_discount = -1 / longest_step
        self._grid, self._offset = grid, 3 - len(grid.shape)
        self._pairs = {pair: fields.COVARIANCE + sum(pair) + 2 * self._offset - 1 for pair in generator.pairs}
        self._walls, self._exits = grid.faces(End.FLAT, End.CLOSED), grid.faces(End.EXIT)
        self.storage = fields.Storage(self._shapes(generator.axes, is_nonlinear))
        self.value, self.source = self._field(fields.VALUE), self._field(fields.SOURCE)
        self._discount = self._field(fields.DISCOUNT)
        self._covariances = {pair: self._field(slot) for pair, slot in self._pairs.items()}
        self._bands = [
            (self._field(fields.LOWER + slot), self._field(fields.UPPER + slot))
            for slot in range(self._offset, 3)
        ]
        for axis in {axis for pair in self._pairs for axis in pair}:
            for field, slope in zip(
                (fields.SLOPE_LEFT, fields.SLOPE_RIGHT), grid.lines[axis].slope, strict=True
            ):
                self._field(field + self._offset + axis)[...] = grid.along(axis, slope)
        self.ends = self._ends()
        self._changes, self.is_loaded, self.stale = generator.changes, False, 0
        self._moving = generator.moving
        moving = sum(1 << (axis + self._offset) for axis in self._moving)
        self.moved = self.every_axis if self._changes.discount else moving

    def load(self, coefficients: Coefficients, rows: slice, with_changing: bool = True) -> None:
        """Set the operator and the source on a slab. What no step changes is set only the first time."""
        changes, is_due = self._changes, {True: with_changing, False: not self.is_loaded}
        for axis, (lower, upper) in enumerate(self._bands):
            if is_due[axis in self._moving] and (len(lower) > 1 or not rows.start):
                self._load_bands(axis, coefficients, (lower[rows], upper[rows]), rows)
        for pair, covariance in self._covariances.items():
            if is_due[changes.covariance[pair]]:
                covariance[rows] = coefficients.covariance[pair]
        if is_due[changes.discount]:
            self._discount[rows] = np.maximum(coefficients.discount, self.least_discount)
        if is_due[changes.running]:
            self.source[rows] = coefficients.running

    def close_ends(self) -> None:
        """Apply the boundary conditions, once every slab is loaded."""
        planes, _, count = solid(self._grid.shape)
        close_ends(self.storage.table, self.ends, count, (0, planes))
        self.mark_changed()

    def mark_changed(self) -> None:
        """Take note that the changing fields are new."""
        self.stale |= self.moved if self.is_loaded else self.every_axis
        self.is_loaded = True

    @property
    def changing_fields(self) -> list[Array]:
        """The bands, covariances, discount and source that change between steps, in that order."""
        changes = self._changes
        bands = [band for axis in self._moving for band in self._bands[axis]]
        covariances = [field for pair, field in self._covariances.items() if changes.covariance[pair]]
        return bands + covariances + [self._discount] * changes.discount + [self.source] * changes.running

    @property
    def every_axis(self) -> int:
        """`stale` when all is."""
        return 8 - (1 << self._offset)

    def _load_bands(
        self, axis: int, coefficients: Coefficients, bands: tuple[Array, Array], rows: slice
    ) -> None:
        grid, drift = self._grid, coefficients.drift[axis]
        variance = with_outskirts_upwinded(grid, axis, drift, coefficients.variance[axis], rows)
        drift, variance = fitted(drift, bands[0].shape), fitted(variance, bands[0].shape)
        weights = grid.lines[axis].weights
        fill_bands(
            solid(bands[0].shape),
            (operand(bands[0]), operand(bands[1])),
            operand(drift),
            operand(variance),
            operand(grid.along(axis, weights[0], rows)),
            weights.shape[1],
        )

    def _field(self, field: int) -> Array:
        view: Array = self.storage[field][(0,) * self._offset]
        return view

    def _ends(self) -> Ends:
        """The faces on which weights may not be negative, and those on which they vanish."""
        offset = self._offset
        ends = [
            ((fields.UPPER, fields.LOWER)[side] + axis + offset, axis + offset, side, FLOOR_AT_ZERO)
            for axis, side in self._walls
        ]
        ends += [
            (slot, axis + offset, side, ZERO)
            for pair, slot in self._pairs.items()
            for axis, side in self._walls
            if axis in pair
        ]
        bands = [band + axis for band in (fields.LOWER, fields.UPPER) for axis in range(offset, 3)]
        every = [*bands, *self._pairs.values(), fields.DISCOUNT, fields.SOURCE]
        ends += [(field, axis + offset, side, ZERO) for field in every for axis, side in self._exits]
        return np.array(ends, dtype=np.int64).reshape(-1, 4)

    def _shapes(self, axes: Coefficients, is_nonlinear: bool) -> dict[int, Shape]:
        """An end's condition makes a field vary across that end."""
        whole, offset = solid(self._grid.shape), self._offset
        exits, walls = {axis for axis, _ in self._exits}, {axis for axis, _ in self._walls}

        def shape(varying: Set[int]) -> Shape:
            planes, height = (whole[slot] if slot - offset in varying else 1 for slot in (0, 1))
            return planes, height, whole[2]

        shapes = dict.fromkeys((fields.VALUE, fields.CHANGE, fields.CORRECTION), whole)
        shapes[fields.SOURCE] = whole if exits or is_nonlinear else shape(axes.running)
        shapes[fields.DISCOUNT] = shape(axes.discount | exits)
        for axis, slot in enumerate(range(offset, 3)):
            varying = axes.drift[axis] | axes.variance[axis] | exits | {axis}
            shapes[fields.LOWER + slot] = shapes[fields.UPPER + slot] = shape(varying)
            shapes[fields.PIVOTS + slot] = shape(varying | axes.discount)
        planes, height, width = shapes[fields.PIVOTS + 2]
        row = fields.SWEEP_FACTORS * fields.padded(width) * (LANES if whole[1] > 1 else 1)
        shapes[fields.PIVOTS + 2] = planes, fields.padded(height) // LANES, row
        for pair, slot in self._pairs.items():
            shapes[slot] = shape(axes.covariance[pair] | exits | walls & set(pair))
            for axis in pair:
                for field in (fields.SLOPE_LEFT, fields.SLOPE_RIGHT):
                    shapes[field + offset + axis] = shape({axis})
        return shapes
