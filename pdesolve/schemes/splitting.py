"""The central-difference operator, stored by axis, and the ADI step that inverts one axis at a time."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from pdesolve.arrays import Array
from pdesolve.grids.grid import Grid, face
from pdesolve.grids.line import End
from pdesolve.schemes import adi_kernels as kernels
from pdesolve.schemes.bands import set_bands
from pdesolve.schemes.generator import Coefficients
from pdesolve.threads import for_each, thread_count

# In one state the smaller weight is L-stable. With more, convection needs the larger one
# (in 't Hout and Welfert, 2007).
_THETA_ONE_STATE = 1 - math.sqrt(0.5)
_THETA = 0.5 + math.sqrt(3) / 6
_THREADED_NODES = 60_000


class Splitting:
    """Holds the value and steps it back in time. `value` and `source` are fields on the grid."""

    def __init__(self, grid: Grid, pairs: list[tuple[int, int]], longest_step: float) -> None:
        # Growth that a step cannot follow would put a pole in it. The limit recedes with refinement.
        self._least_discount = -1 / longest_step
        self._grid, self._axes = grid, len(grid.shape)
        self._offset = 3 - self._axes
        planes, height, self._width = (1,) * self._offset + grid.shape
        layout = (planes, height * self._width)
        self._fields, self._bands = np.zeros((4, *layout)), np.zeros((3, 2, *layout))
        self._pivots, self._cross, self._discount = (
            np.zeros((3, *layout)),
            np.zeros((3, *layout)),
            np.zeros(layout),
        )
        self.value, self.source = self._fields[0].reshape(grid.shape), self._fields[1].reshape(grid.shape)
        self._pairs = {pair: sum(pair) + 2 * self._offset - 1 for pair in pairs}
        slopes = np.zeros((2, 2, height, self._width))
        slopes[1] = grid.lines[-1].slope[:, None, :]
        if self._axes > 1:
            slopes[0] = grid.lines[-2].slope[:, :, None]
        self._operator: kernels.Operator = (
            *(self._bands, self._pivots, self._cross, self._discount),
            *(slopes.reshape(2, 2, -1), grid.lines[0].slope, np.isin(range(3), list(self._pairs.values()))),
            *(self._width, self._axes),
        )
        self.threads = thread_count() if grid.size >= _THREADED_NODES else 1
        parts = min(self.threads, planes)
        self._planes = [(*bounds, np.empty((3, layout[1]))) for bounds in _ranges(planes, parts)]
        self._columns = _ranges(layout[1], parts)
        self._loaded: dict[tuple[int | None, Any], tuple[Any, ...]] = {}
        self._factored = [math.nan] * self._axes

    def load(self, coefficients: Coefficients, rows: slice) -> None:
        """Set the operator and the source on a slab, skipping what has not changed."""
        grid = self._grid

        def is_new(key: Any, *inputs: Any) -> bool:
            old = self._loaded.get((rows.start, key))
            # Whole fields come from the controls and never repeat; holding them would only cost memory.
            self._loaded[rows.start, key] = tuple(
                None if np.size(each) == self.value[rows].size > 4096 else each for each in inputs
            )
            return old is None or any(a is not b for a, b in zip(old, inputs, strict=True))

        for axis in range(self._axes):
            drift, variance = coefficients.drift[axis], coefficients.variance[axis]
            if is_new(axis, drift, variance):
                set_bands(
                    grid,
                    axis,
                    drift,
                    variance,
                    self._bands[axis + self._offset].reshape(2, *grid.shape),
                    rows,
                )
                self._factored[axis] = math.nan
        for pair, slot in self._pairs.items():
            if is_new(pair, coefficients.covariance[pair]):
                self._cross[slot].reshape(grid.shape)[rows] = coefficients.covariance[pair]
        if is_new("discount", coefficients.discount):
            self._discount.reshape(grid.shape)[rows] = np.maximum(coefficients.discount, self._least_discount)
            self._factored = [math.nan] * self._axes
        if is_new("running", coefficients.running):
            self.source[rows] = coefficients.running

    def close_ends(self) -> None:
        """Apply the boundary conditions to a freshly loaded operator."""
        grid = self._grid
        bands = self._bands.reshape(3, 2, *grid.shape)
        for axis, side in grid.faces(End.FLAT, End.CLOSED):
            inward = bands[axis + self._offset, 1 - side][face(axis, side)]
            np.maximum(inward, 0, out=inward)
            for pair, slot in self._pairs.items():
                if axis in pair:
                    self._cross[slot].reshape(grid.shape)[face(axis, side)] = 0
        for axis, side in grid.faces(End.EXIT):
            for array in (self._bands[self._offset :], self._cross, self._discount):
                array.reshape(-1, *grid.shape)[:, *face(axis, side)] = 0

    def step(self, length: float, damped: bool) -> None:
        """One Hundsdorfer-Verwer step, or one fully implicit Douglas step, which damps a rough payoff."""
        weight = length * (1.0 if damped else _THETA_ONE_STATE if self._axes == 1 else _THETA)
        self._factor(weight)
        self._stage(kernels.predict, 1, length, weight, is_last=damped)
        if not damped:
            self._stage(kernels.correct, 2, length, weight, is_last=True)

    def _stage(
        self, within: Callable[..., None], stage: int, length: float, weight: float, is_last: bool
    ) -> None:
        def in_planes(part: tuple[int, int, Array]) -> None:
            within(self._operator, self._fields, length, weight, part[2], part[0], part[1])

        def across_planes(columns: tuple[int, int]) -> None:
            if self._axes == 3:
                lower, upper = self._bands[0]
                kernels.solve_across(lower, upper, self._pivots[0], weight, self._fields[stage + 1], *columns)
            if is_last:
                kernels.add_changes(self._fields, stage, *columns)

        for_each(in_planes, self._planes, self.threads)
        for_each(across_planes, self._columns, self.threads)

    def _factor(self, weight: float) -> None:
        for axis in range(self._axes):
            if not math.isclose(self._factored[axis], weight, rel_tol=1e-11):
                self._factor_axis(axis + self._offset, (weight, 1 / self._axes))
                self._factored[axis] = weight

    def _factor_axis(self, slot: int, step: tuple[float, float]) -> None:
        arrays = (*self._bands[slot], self._discount, self._pivots[slot])

        def in_planes(part: tuple[int, int, Array]) -> None:
            for plane in range(part[0], part[1]):
                lower, upper, discount, pivots = (array[plane].reshape(-1, self._width) for array in arrays)
                if slot == 1:
                    kernels.factor_across(lower, upper, discount, pivots, step, 0, self._width)
                else:
                    kernels.factor_within(lower, upper, discount, pivots, step)

        def across_planes(columns: tuple[int, int]) -> None:
            lower, upper, discount, pivots = arrays
            kernels.factor_across(lower, upper, discount, pivots, step, *columns)

        if slot == 0:
            for_each(across_planes, self._columns, self.threads)
        else:
            for_each(in_planes, self._planes, self.threads)


def _ranges(count: int, parts: int) -> list[tuple[int, int]]:
    return list(pairwise(count * part // parts for part in range(parts + 1)))
