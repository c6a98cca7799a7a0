"""Factors 1 - weight * operator along one axis, by the Thomas algorithm.

`step` is the implicit weight and the axis's share of the discount.
"""

from pdesolve.compiled import part
from pdesolve.kernels.lanes import LANES, Lanes, columns, load, read, splat, store, transpose, write
from pdesolve.kernels.storage import DISCOUNT, LOWER, PIVOTS, SWEEP_FACTORS, UPPER, Table, at, rows_of

Step = tuple[float, float]
Range = tuple[int, int]


@part
def _inverse_pivot(
    one: Lanes, weight: Lanes, lower: Lanes, upper: Lanes, rate: Lanes, passed: Lanes
) -> Lanes:
    """`passed` is the last node's weight on this one, after its own elimination."""
    return one / (one + weight * (lower + upper + rate) - weight * lower * passed)


@part
def factor_across(table: Table, axis: int, step: Step, width: int, planes: Range, rows: Range) -> None:
    """Inverse pivots across planes or rows. What lies before these along the axis must be done."""
    one, weight, share = splat(1.0), splat(step[0]), splat(step[1])
    pivots, back = PIVOTS + axis, table[PIVOTS + axis, 1 + axis]
    upper_back = table[UPPER + axis, 1 + axis]
    for plane in range(planes[0], planes[1]):
        lower, upper = rows_of(table, LOWER + axis, plane), rows_of(table, UPPER + axis, plane)
        discount, target = rows_of(table, DISCOUNT, plane), rows_of(table, pivots, plane)
        for j in range(rows[0], rows[1]):
            for k in columns(width):
                up, out, passed = at(upper, j) + k, at(target, j) + k, splat(0.0)
                if j if axis else plane:
                    passed = weight * load(up - upper_back) * load(out - back)
                rate = share * load(at(discount, j) + k)
                store(out, _inverse_pivot(one, weight, load(at(lower, j) + k), load(up), rate, passed))


@part
def factor_along(table: Table, step: Step, width: int, plane: int, block: int, scratch: int) -> None:
    """The factors along a block of rows, with one row in each lane."""
    out = at(rows_of(table, PIVOTS + 2, plane), block)
    for slot, field in enumerate((LOWER + 2, DISCOUNT, UPPER + 2)):
        rows = rows_of(table, field, plane)
        count = table[field, 4] - block * LANES if rows[1] else LANES
        start, stride = at(rows, block * LANES), rows[1]
        if count < LANES:
            for j in range(LANES):
                for k in columns(width):
                    store(scratch + j * width + k, load(start + j * stride + k) if j < count else splat(0.0))
            start, stride = scratch, width
        for k in columns(width):
            transpose(start + k, stride, out + (SWEEP_FACTORS * k + slot) * LANES, SWEEP_FACTORS * LANES)
    one, weight, share, passed = splat(1.0), splat(step[0]), splat(step[1]), splat(0.0)
    for node in range(out, out + SWEEP_FACTORS * LANES * width, SWEEP_FACTORS * LANES):
        lower, rate, upper = load(node), share * load(node + LANES), load(node + 2 * LANES)
        pivot = _inverse_pivot(one, weight, lower, upper, rate, passed)
        passed = weight * upper * pivot
        store(node, weight * lower * pivot)
        store(node + LANES, pivot)
        store(node + 2 * LANES, passed)


@part
def factor_line(table: Table, step: Step, width: int) -> None:
    """The same for the single row of a problem in one state."""
    weight, passed = step[0], 0.0
    for k in range(width):
        lower, upper = read(table[LOWER + 2, 0] + k), read(table[UPPER + 2, 0] + k)
        pivot = _inverse_pivot(1.0, weight, lower, upper, step[1] * read(table[DISCOUNT, 0] + k), passed)
        passed, node = weight * upper * pivot, table[PIVOTS + 2, 0] + SWEEP_FACTORS * k
        write(node, weight * lower * pivot)
        write(node + 1, pivot)
        write(node + 2, passed)
