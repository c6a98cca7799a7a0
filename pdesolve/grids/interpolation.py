"""Reads a field between its nodes, to a higher order than any scheme's."""

from collections.abc import Sequence

import numpy as np

from pdesolve.arrays import Array
from pdesolve.grids.grid import Grid
from pdesolve.grids.line import Line

_POINTS = 6


class Sampler:
    """Samples fields of one grid on the product of some points along each axis."""

    def __init__(self, grid: Grid, points: Sequence[Array]) -> None:
        self._stencils = [_lagrange(line, each) for line, each in zip(grid.lines, points, strict=True)]

    def __call__(self, field: Array) -> Array:
        """The field at the points. On a node it is exact, even beside a NaN."""
        for indices, weights in self._stencils:
            # Each pass consumes the first axis and appends its samples as the last.
            field = np.einsum("pk,pk...->...p", weights, field[indices])
        return field


def _lagrange(line: Line, points: Array) -> tuple[np.ndarray, Array]:
    above = np.searchsorted(line.nodes, points).clip(max=len(line.nodes) - 1)
    on_node = line.nodes[above] == points
    if on_node.all():
        return above[:, None], np.ones((len(points), 1))
    # Controls and gradients are less accurate on an end node, so only the outermost cells use it.
    total = len(line.nodes)
    count = min(_POINTS, total - 2)
    first = (above - count // 2).clip(1 * (above > 1), total - count - (above < total - 1))
    indices = first[:, None] + np.arange(count)
    coordinate = line.axis.stretch.coordinate
    knots = coordinate.of(line.nodes[indices])
    same = np.eye(count, dtype=bool)
    offsets = np.where(same, 1.0, (coordinate.of(points)[:, None] - knots)[:, None, :])
    gaps = np.where(same, 1.0, knots[:, :, None] - knots[:, None, :])
    return np.where(on_node[:, None], above[:, None], indices), np.prod(offsets / gaps, axis=2)
