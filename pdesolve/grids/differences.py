"""Three-point differences along one axis of a field."""

import math

import numpy as np

from pdesolve.arrays import Array
from pdesolve.compiled import kernel


def difference(field: Array, axis: int, weights: Array, rows: slice) -> Array:
    """weights[0] * (left - centre) + weights[1] * (right - centre), on a slab of the first axis."""
    slab = field[rows]
    source, first = (field, rows.start or 0) if axis == 0 else (slab, 0)
    outer, inner = math.prod(slab.shape[:axis]), math.prod(slab.shape[axis + 1 :])
    result = np.empty(slab.shape)
    if inner == 1 and axis > 0:
        _within_rows(source.reshape(outer, -1), weights, result.reshape(outer, -1))
    else:
        _across_rows(source.reshape(outer, -1, inner), weights, first, result.reshape(outer, -1, inner))
    return result


@kernel
def _across_rows(field: Array, weights: Array, first: int, out: Array) -> None:
    last = field.shape[1] - 1
    for block in range(out.shape[0]):
        for row in range(out.shape[1]):
            here = first + row
            left, right = max(here - 1, 0), min(here + 1, last)
            to_left, to_right = weights[0, here], weights[1, here]
            for k in range(out.shape[2]):
                centre = field[block, here, k]
                out[block, row, k] = to_left * (field[block, left, k] - centre) + to_right * (
                    field[block, right, k] - centre
                )


@kernel
def _within_rows(field: Array, weights: Array, out: Array) -> None:
    last = field.shape[1] - 1
    for row in range(field.shape[0]):
        out[row, 0] = weights[1, 0] * (field[row, 1] - field[row, 0])
        for k in range(last - 1):
            centre = field[row, k + 1]
            out[row, k + 1] = weights[0, k + 1] * (field[row, k] - centre) + weights[1, k + 1] * (
                field[row, k + 2] - centre
            )
        out[row, last] = weights[0, last] * (field[row, last - 1] - field[row, last])
