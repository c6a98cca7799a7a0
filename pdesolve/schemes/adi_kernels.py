"""Kernels of the ADI step.

A field has shape (planes, nodes in a plane); a plane holds the last two axes, with rows of `width`.
Problems of fewer than three states use the last axes. `bands[axis]` holds the weights of
(left - centre) and (right - centre). Each kernel takes a range, so that threads can share a field.
"""

import numpy as np

from pdesolve.arrays import Array, Mask
from pdesolve.compiled import kernel

# Bands, inverse pivots, covariances of the axis pairs (0, 1), (0, 2), (1, 2), discount, first-derivative
# weights within a plane and across planes, which pairs are correlated, width, and the number of states.
Operator = tuple[Array, Array, Array, Array, Array, Array, Mask, int, int]

# Rows are swept this many at a time, so that their recurrences overlap in the processor.
_BLOCK = 8


@kernel
def _add_difference(weights: tuple[Array, Array], field: Array, stride: int, out: Array) -> None:
    inner = len(field) - 2 * stride
    left, centre, right = field[:inner], field[stride:], field[2 * stride :]
    to_left, to_right, target = weights[0][stride:], weights[1][stride:], out[stride:]
    for k in range(inner):
        target[k] += to_left[k] * (left[k] - centre[k]) + to_right[k] * (right[k] - centre[k])
    for k in range(stride):
        out[k] += weights[1][k] * (centre[k] - field[k])
        target[inner + k] += to_left[inner + k] * (field[inner + k] - centre[inner + k])


@kernel
def _add_cross(covariance: Array, weights: Array, slope: Array, stride: int, work: Array, out: Array) -> None:
    work[:] = 0.0
    _add_difference((weights[0], weights[1]), slope, stride, work)
    for k in range(len(out)):
        out[k] += covariance[k] * work[k]


@kernel
def _apply_plane(operator: Operator, field: Array, i: int, work: Array) -> None:
    """Put the operator applied to the field, on plane i, into work[0]."""
    bands, _, cross, discount, slopes, plane_slopes, active, width, axes = operator
    out, slope, spare = work[0], work[1], work[2]
    here, rate = field[i], discount[i]
    for k in range(len(out)):
        out[k] = -rate[k] * here[k]
    _add_difference((bands[2, 0, i], bands[2, 1, i]), here, 1, out)
    if axes > 1:
        _add_difference((bands[1, 0, i], bands[1, 1, i]), here, width, out)
    if active[2]:
        slope[:] = 0.0
        _add_difference((slopes[1, 0], slopes[1, 1]), here, 1, slope)
        _add_cross(cross[2, i], slopes[0], slope, width, spare, out)
    if axes > 2:
        left, right = field[max(i - 1, 0)], field[min(i + 1, len(field) - 1)]
        to_left, to_right = bands[0, 0, i], bands[0, 1, i]
        slope_left, slope_right = plane_slopes[0, i], plane_slopes[1, i]
        for k in range(len(out)):
            below, above = left[k] - here[k], right[k] - here[k]
            out[k] += to_left[k] * below + to_right[k] * above
            slope[k] = slope_left * below + slope_right * above
        if active[0]:
            _add_cross(cross[0, i], slopes[0], slope, width, spare, out)
        if active[1]:
            _add_cross(cross[1, i], slopes[1], slope, 1, spare, out)


@kernel
def factor_across(
    lower: Array,
    upper: Array,
    discount: Array,
    pivots: Array,
    step: tuple[float, float],
    first: int,
    last: int,
) -> None:
    """Inverse pivots of 1 - weight * operator, along the first index, for columns first to last.

    `step` is the implicit weight and the axis's share of the discount.
    """
    weight, share = step
    for j in range(len(pivots)):
        low, up, rate, pivot = (
            lower[j, first:last],
            upper[j, first:last],
            discount[j, first:last],
            pivots[j, first:last],
        )
        earlier_up, earlier = upper[max(j - 1, 0), first:last], pivots[max(j - 1, 0), first:last]
        if j == 0:
            for k in range(last - first):
                pivot[k] = 1 / (1 + weight * (up[k] + share * rate[k]))
        else:
            for k in range(last - first):
                kept = 1 - weight * earlier_up[k] * earlier[k]
                pivot[k] = 1 / (1 + weight * (low[k] * kept + up[k] + share * rate[k]))


@kernel
def factor_within(
    lower: Array, upper: Array, discount: Array, pivots: Array, step: tuple[float, float]
) -> None:
    """The same along the second index."""
    weight, share = step
    rows, width = pivots.shape
    for block in range((rows + _BLOCK - 1) // _BLOCK):
        low, up = lower[block * _BLOCK : (block + 1) * _BLOCK], upper[block * _BLOCK :]
        rate, pivot = discount[block * _BLOCK :], pivots[block * _BLOCK :]
        for j in range(len(low)):
            pivot[j, 0] = 1 / (1 + weight * (up[j, 0] + share * rate[j, 0]))
        for k in range(width - 1):
            for j in range(len(low)):
                kept = 1 - weight * up[j, k] * pivot[j, k]
                pivot[j, k + 1] = 1 / (
                    1 + weight * (low[j, k + 1] * kept + up[j, k + 1] + share * rate[j, k + 1])
                )


@kernel
def solve_across(
    lower: Array, upper: Array, pivots: Array, weight: float, field: Array, first: int, last: int
) -> None:
    """The Thomas algorithm in place along the first index, vectorised across columns."""
    rows = len(field)
    for k in range(first, last):
        field[0, k] *= pivots[0, k]
    for j in range(rows - 1):
        here, earlier = field[j + 1, first:last], field[j, first:last]
        low, pivot = lower[j + 1, first:last], pivots[j + 1, first:last]
        for k in range(last - first):
            here[k] = (here[k] + weight * low[k] * earlier[k]) * pivot[k]
    for j in range(rows - 2, -1, -1):
        here, later = field[j, first:last], field[j + 1, first:last]
        up, pivot = upper[j, first:last], pivots[j, first:last]
        for k in range(last - first):
            here[k] += weight * up[k] * pivot[k] * later[k]


@kernel
def _solve_within(lower: Array, upper: Array, pivots: Array, weight: float, field: Array, width: int) -> None:
    size, stride, one = np.uint64(len(field)), np.uint64(width), np.uint64(1)
    span = stride * np.uint64(_BLOCK)
    # Unsigned indices spare the compiler a test for negative ones in the innermost loop.
    for first in range(np.uint64(0), size, span):
        last = min(first + span, size)
        for node in range(first, last, stride):
            field[node] *= pivots[node]
        for k in range(one, stride):
            for node in range(first + k, last, stride):
                field[node] = (field[node] + weight * lower[node] * field[node - one]) * pivots[node]
        for k in range(one, stride):
            for node in range(first + stride - one - k, last, stride):
                field[node] += weight * upper[node] * pivots[node] * field[node + one]


@kernel
def _solve_plane(operator: Operator, weight: float, field: Array, i: int) -> None:
    bands, pivots, _, _, _, _, _, width, axes = operator
    _solve_within(bands[2, 0, i], bands[2, 1, i], pivots[2, i], weight, field[i], width)
    if axes > 1:
        rows = (-1, width)
        lower, upper = bands[1, 0, i].reshape(rows), bands[1, 1, i].reshape(rows)
        solve_across(lower, upper, pivots[1, i].reshape(rows), weight, field[i].reshape(rows), 0, width)


@kernel
def predict(
    operator: Operator, fields: Array, step: float, weight: float, work: Array, first: int, last: int
) -> None:
    """Douglas's stage within planes. `fields` holds the value, the source, the change and its correction."""
    for i in range(first, last):
        _apply_plane(operator, fields[0], i, work)
        applied, source, change, explicit = work[0], fields[1, i], fields[2, i], fields[3, i]
        for k in range(len(change)):
            change[k] = explicit[k] = step * (applied[k] + source[k])
        _solve_plane(operator, weight, fields[2], i)


@kernel
def correct(
    operator: Operator, fields: Array, step: float, weight: float, work: Array, first: int, last: int
) -> None:
    """Hundsdorfer and Verwer's second stage within planes."""
    for i in range(first, last):
        _apply_plane(operator, fields[2], i, work)
        applied, change, correction = work[0], fields[2, i], fields[3, i]
        for k in range(len(change)):
            correction[k] += 0.5 * step * applied[k] - change[k]
        _solve_plane(operator, weight, fields[3], i)


@kernel
def add_changes(fields: Array, stages: int, first: int, last: int) -> None:
    """Add the stages' changes to the value, on columns first to last."""
    for i in range(fields.shape[1]):
        value = fields[0, i, first:last]
        for stage in range(stages):
            change = fields[2 + stage, i, first:last]
            for k in range(last - first):
                value[k] += change[k]
