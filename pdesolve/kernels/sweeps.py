"""Solves the factored systems along each axis."""

from pdesolve.compiled import part
from pdesolve.kernels.lanes import (
    LANES,
    columns,
    load,
    multiply_add,
    multiply_add_one,
    read,
    splat,
    store,
    transpose,
    write,
)
from pdesolve.kernels.storage import LOWER, PIVOTS, SWEEP_FACTORS, UPPER, Table, at, rows_of


@part
def sweep_line(factors: int, side: int, out: int, width: int) -> None:
    """Along the single row of a problem in one state."""
    carried = 0.0
    for k in range(width):
        node = factors + SWEEP_FACTORS * k
        carried = multiply_add_one(read(node), carried, read(node + 1) * read(side + k))
        write(out + k, carried)
    carried = 0.0
    for k in range(width - 1, -1, -1):
        carried = read(factors + SWEEP_FACTORS * k + 2) * carried + read(out + k)
        write(out + k, carried)


@part
def sweep_along(factors: int, rows: int, width: int, turned: int) -> None:
    """Along a block of rows, in place. They are turned into `turned`, so that each has a lane."""
    carried = splat(0.0)
    for start in columns(width):
        transpose(rows + start, width, turned + start * LANES, LANES)
        for k in range(LANES):
            node, column = factors + SWEEP_FACTORS * LANES * (start + k), turned + LANES * (start + k)
            carried = multiply_add(load(node), carried, load(node + LANES) * load(column))
            store(column, carried)
    carried = splat(0.0)
    for start in range(width - LANES, -1, -LANES):
        for k in range(LANES - 1, -1, -1):
            node, column = factors + SWEEP_FACTORS * LANES * (start + k), turned + LANES * (start + k)
            carried = load(node + 2 * LANES) * carried + load(column)
            store(column, carried)
        transpose(turned + start * LANES, LANES, rows + start, width)


@part
def eliminate(
    table: Table, axis: int, field: int, weight: float, width: int, place: tuple[int, int, int], side: int
) -> None:
    """The forward pass across planes or rows. `place` is a plane and its rows, whose right side is `side`."""
    plane, first, last = place
    lower, pivots = rows_of(table, LOWER + axis, plane), rows_of(table, PIVOTS + axis, plane)
    target, back, weights = rows_of(table, field, plane), table[field, 1 + axis], splat(weight)
    for j in range(first, last):
        for k in columns(width):
            node, total = at(target, j) + k, load(side + (j - first) * width + k)
            if j if axis else plane:
                total += weights * load(at(lower, j) + k) * load(node - back)
            store(node, total * load(at(pivots, j) + k))


@part
def substitute(
    table: Table, axis: int, field: int, weight: float, width: int, place: tuple[int, int, int]
) -> None:
    """The backward pass, on a plane and its rows. What lies beyond them along the axis must be done."""
    plane, first, last = place
    upper, pivots = rows_of(table, UPPER + axis, plane), rows_of(table, PIVOTS + axis, plane)
    target, ahead, weights = rows_of(table, field, plane), table[field, 1 + axis], splat(weight)
    for j in range(last - 1, first - 1, -1):
        for k in columns(width):
            node, passed = at(target, j) + k, weights * load(at(upper, j) + k) * load(at(pivots, j) + k)
            store(node, passed * load(node + ahead) + load(node))
