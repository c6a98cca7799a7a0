"""Drift and diffusion along one axis, as weights on a node's two neighbours."""

from typing import Any

import numpy as np

from pdesolve.arrays import Array
from pdesolve.grids.grid import ALL_ROWS, Grid


def set_bands(grid: Grid, axis: int, drift: Any, variance: Any, bands: Array, rows: slice = ALL_ROWS) -> None:
    """Fill `bands`, of shape (2, nodes...), with the central weights of the left and right neighbours."""
    line = grid.lines[axis]
    variance = with_outskirts_upwinded(grid, axis, drift, variance, rows)
    for band, first, second in zip(bands, line.first, line.second, strict=True):
        np.add(
            drift * grid.along(axis, first, rows),
            variance * grid.along(axis, 0.5 * second, rows),
            out=band[rows],
        )


def with_outskirts_upwinded(grid: Grid, axis: int, drift: Any, variance: Any, rows: slice = ALL_ROWS) -> Any:
    """The variance, raised far out to the least that keeps both weights positive.

    Cells are large there, and central differences would carry the edge's error inwards undamped.
    """
    outskirts = grid.lines[axis].outskirts
    if outskirts is None:
        return variance
    left, right = (grid.along(axis, cells, rows) for cells in outskirts)
    return np.maximum(variance, np.maximum(drift * right, drift * -left))
