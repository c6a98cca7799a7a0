"""Any number of equal ADI steps in one call, which threads may share."""

import numpy as np

from pdesolve.compiled import kernel, part
from pdesolve.kernels.explicit import right_side
from pdesolve.kernels.factors import Range, Step, factor_across, factor_along, factor_line
from pdesolve.kernels.lanes import LANES, columns, load, store
from pdesolve.kernels.operands import first_aligned
from pdesolve.kernels.storage import CHANGE, CORRECTION, PIVOTS, VALUE, Table, at, rows_of
from pdesolve.kernels.sweeps import eliminate, substitute, sweep_along, sweep_line
from pdesolve.kernels.team import Board, finish, share, take

# A sweep across planes goes there and back on about this many nodes at a time, which stay in the cache.
_CACHED_NODES = 16_000
# It passes through the members in turn, so it needs this many strips for each to keep them busy.
_STRIPS = 10


@kernel
def march(
    table: Table,
    width: int,
    steps: tuple[int, int],
    lengths: tuple[float, float, float],
    stale: int,
    board: Board,
    member: tuple[int, int],
) -> None:
    """Step the value, after factoring the axes whose bits are set in `stale`.

    `steps` is their number and the stages in each. `lengths` is the length of a step, its implicit weight,
    and each axis's share of the discount. `member` is this thread's place in its team, and the team's size.
    Each member owns some planes, which does not affect the result.
    """
    (count, stages), (length, weight, discount_share), (me, members) = steps, lengths, member
    planes, height, step = table[VALUE, 3], table[VALUE, 4], (weight, discount_share)
    scratch = np.zeros((2 * LANES if height > 1 else 1) * width + LANES)
    aligned = first_aligned(scratch)
    strips = 1 if planes == 1 else max(1 + planes * height * width // _CACHED_NODES, _STRIPS * (members - 1))
    strips = min(strips, height)
    in_stage = 1 + strips + 2 * (members - 1)
    phases, is_alone = 1 + count * stages * in_stage, False
    while True:
        phase, owner, is_alone = take(board, me, phases, is_alone)
        if phase == phases:
            break
        passed, turn = divmod(phase - 1, in_stage)
        stage, own = passed % stages, share(planes, owner, members)
        if phase == 0:
            _factor_planes(table, stale, step, width, (owner, members), aligned)
        elif turn == 0:
            for plane in range(own[0], own[1]):
                _within_plane(table, plane, stage, length, weight, width, aligned)
        else:
            # Each strip of rows travels from the first member's planes to the last's, and back.
            there, back = turn - 1 - owner, turn + 1 + owner - 2 * members
            if planes > 1 and 0 <= there < strips:
                rows = share(height, there, strips)
                if stale & 1 and passed == 0:
                    factor_across(table, 0, step, width, own, (rows[0], min(rows[1], table[PIVOTS, 4])))
                _there(table, own, rows, stage, weight, width)
            if 0 <= back < strips:
                _back(table, own, share(height, back, strips), stage, stage + 1 == stages, weight, width)
        finish(board)
    scratch[0] = 0  # keeps it allocated until here


@part
def _factor_planes(table: Table, stale: int, step: Step, width: int, member: Range, scratch: int) -> None:
    if stale & 2:
        planes = share(table[PIVOTS + 1, 3], member[0], member[1])
        factor_across(table, 1, step, width, planes, (0, table[PIVOTS + 1, 4]))
    if stale & 4 and table[VALUE, 4] == 1:
        factor_line(table, step, width)
    elif stale & 4:
        first, last = share(table[PIVOTS + 2, 3], member[0], member[1])
        for plane in range(first, last):
            for block in range(table[PIVOTS + 2, 4]):
                factor_along(table, step, width, plane, block, scratch)


@part
def _within_plane(
    table: Table, plane: int, stage: int, length: float, weight: float, width: int, scratch: int
) -> None:
    height, field, factors = table[VALUE, 4], CHANGE + stage, rows_of(table, PIVOTS + 2, plane)
    for first in range(0, height, LANES):
        last = min(first + LANES, height)
        right_side(table, (plane, first, last, width, scratch), length, stage > 0)
        if height == 1:
            sweep_line(factors[0], scratch, table[field, 0], width)
            return
        sweep_along(at(factors, first // LANES), scratch, width, scratch + LANES * width)
        eliminate(table, 1, field, weight, width, (plane, first, last), scratch)
    substitute(table, 1, field, weight, width, (plane, 0, height - 1))


@part
def _there(table: Table, planes: Range, rows: Range, stage: int, weight: float, width: int) -> None:
    for plane in range(planes[0], planes[1]):
        side = at(rows_of(table, CHANGE + stage, plane), rows[0])
        eliminate(table, 0, CHANGE + stage, weight, width, (plane, rows[0], rows[1]), side)


@part
def _back(
    table: Table, planes: Range, rows: Range, stage: int, is_last: bool, weight: float, width: int
) -> None:
    for plane in range(planes[1] - 1, planes[0] - 1, -1):
        if plane < table[VALUE, 3] - 1:
            substitute(table, 0, CHANGE + stage, weight, width, (plane, rows[0], rows[1]))
        if is_last:
            _add_changes(table, plane, rows[0], (rows[1] - rows[0]) * width, stage > 0)


@part
def _add_changes(table: Table, plane: int, row: int, count: int, is_corrected: bool) -> None:
    value, change = at(rows_of(table, VALUE, plane), row), at(rows_of(table, CHANGE, plane), row)
    correction = at(rows_of(table, CORRECTION, plane), row)
    for k in columns(count):
        total = load(value + k) + load(change + k)
        store(value + k, total + load(correction + k) if is_corrected else total)
