"""Drift and diffusion along one axis, as weights on a node's two neighbours."""

import math
from typing import Any

import numpy as np

from pdesolve.arrays import Array
from pdesolve.compiled import kernel
from pdesolve.grids.grid import ALL_ROWS, Grid


def set_bands(grid: Grid, axis: int, drift: Any, variance: Any, bands: Array, rows: slice = ALL_ROWS) -> None:
    """Fill `bands`, of shape (2, nodes...), with the central weights of the left and right neighbours."""
    line = grid.lines[axis]
    variance = with_outskirts_upwinded(grid, axis, drift, variance, rows)
    shape = bands[0, rows].shape
    if all(np.shape(each) == shape and each.flags.carray for each in (drift, variance)):
        # Whole fields come from the controls and change at every step, so one pass is worth having.
        lines = (-1, shape[axis], math.prod(shape[axis + 1 :]))
        drift, variance, lower, upper = (each.reshape(lines) for each in (drift, variance, *bands[:, rows]))
        _whole_bands(drift, variance, lower, upper, (line.first, line.second), 0 if axis else rows.start or 0)
        return
    for band, first, second in zip(bands, line.first, line.second, strict=True):
        np.add(
            drift * grid.along(axis, first, rows),
            variance * grid.along(axis, 0.5 * second, rows),
            out=band[rows],
        )


@kernel
def _whole_bands(
    drift: Array, variance: Array, lower: Array, upper: Array, weights: tuple[Array, Array], start: int
) -> None:
    first, second = weights
    for block in range(drift.shape[0]):
        for row in range(drift.shape[1]):
            for side, band in enumerate((lower, upper)):
                slope, bend = first[side, start + row], 0.5 * second[side, start + row]
                for k in range(drift.shape[2]):
                    band[block, row, k] = slope * drift[block, row, k] + bend * variance[block, row, k]


def with_outskirts_upwinded(grid: Grid, axis: int, drift: Any, variance: Any, rows: slice = ALL_ROWS) -> Any:
    """The variance, raised far out to the least that keeps both weights positive.

    Cells are large there, and central differences would carry the edge's error inwards undamped.
    """
    outskirts = grid.lines[axis].outskirts
    if outskirts is None:
        return variance
    left, right = (grid.along(axis, cells, rows) for cells in outskirts)
    return np.maximum(variance, np.maximum(drift * right, drift * -left))
