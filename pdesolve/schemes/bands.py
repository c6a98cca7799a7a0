"""Drift and diffusion along one axis, as weights on a node's two neighbours."""

from typing import Any

import numpy as np

from pdesolve.arrays import Array
from pdesolve.grids.grid import ALL_ROWS, Grid


def set_bands(grid: Grid, axis: int, drift: Any, variance: Any, bands: Array, rows: slice = ALL_ROWS) -> None:
    """Fill `bands`, of shape (2, nodes...), with the central weights of the left and right neighbours."""
    line = grid.lines[axis]
    for band, first, second in zip(bands, line.first, line.second, strict=True):
        np.add(
            drift * grid.along(axis, first, rows),
            variance * grid.along(axis, 0.5 * second, rows),
            out=band[rows],
        )
