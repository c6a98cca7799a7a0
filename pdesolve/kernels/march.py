"""Any number of equal ADI steps in one call, which threads may share.

A large grid is limited by memory, so a stage passes over it only twice: inwards from both ends of the first
axis, doing all that it can on each plane while that is in the cache, and then outwards again.
"""

import numpy as np

from pdesolve.compiled import kernel, part
from pdesolve.kernels.explicit import right_side
from pdesolve.kernels.factors import DOWN_ROWS, Range, factor, inwards, shared_axes
from pdesolve.kernels.lanes import LANES, columns, load, prefetch, store
from pdesolve.kernels.operands import first_aligned
from pdesolve.kernels.renewal import Renewal, renew
from pdesolve.kernels.storage import CHANGE, CORRECTION, PIVOTS, VALUE, Place, Table, at, padded, rows_of
from pdesolve.kernels.sweeps import eliminate, meet, substitute, sweep_along, sweep_line
from pdesolve.kernels.team import Board, fail, finish, has_failed, share, take

# The phases of a stage.
_INWARDS, _MIDDLE, _OUTWARDS, _TURNS = range(4)


@kernel
def march(
    table: Table,
    count: int,
    steps: tuple[int, int],
    lengths: tuple[float, float, float],
    stale: int,
    renewal: Renewal,
    board: Board,
    member: tuple[int, int],
) -> None:
    """Step the value, after factoring the axes whose bits are set in `stale`. Rows have `count` nodes.

    `steps` is their number and the stages in each. `lengths` is the length of a step, its implicit weight,
    and each axis's share of the discount. `member` is this thread's place in its team, and the team's size,
    which does not affect the result. If the renewal fails the board says so, and the value stays as it was.
    """
    (length, weight, discount_share), (me, members), stages = lengths, member, steps[1]
    planes, height, width, step = table[VALUE, 3], table[VALUE, 4], padded(count), (weight, discount_share)
    scratch = np.zeros((2 * LANES if height > 1 else 1) * width + LANES)
    aligned, shared = first_aligned(scratch), shared_axes(table)
    # With more members than ends to start from, the sweep across planes is shared out by rows.
    by_rows, phases, is_alone = members > 2, 1 + steps[0] * stages * _TURNS, False
    while True:
        phase, owner, is_alone = take(board, me, phases, is_alone)
        if phase == phases:
            break
        passed, turn = divmod(phase - 1, _TURNS)
        stage, due = passed % stages, stale & ~shared if passed == 0 else 0
        own, rows = share(planes, owner, members), share(height, owner, members)
        if phase == 0:
            for position in range(planes if owner == 0 and stale & shared else 0):
                plane = _in_order(position, planes)
                factor(table, stale & shared & (1 if plane else 7), step, width, (plane, 0, 1), aligned)
        elif turn == _INWARDS and (passed == 0 or not has_failed(board)):
            for position in range(own[0], own[1]):
                plane = _in_order(position, planes)
                if passed == 0 and not renew(table, renewal, plane, count):
                    fail(board)
                if due:
                    factor(table, due & (6 if by_rows else 7), step, width, (plane, 0, height), aligned)
                _within_plane(table, plane, stage, length, weight, width, aligned)
                if planes > 1 and not by_rows:
                    _inwards(table, (plane, 0, height), stage, weight, width)
        elif turn == _MIDDLE and planes > 1:
            for position in range(planes if by_rows else 0):
                place = _in_order(position, planes), rows[0], rows[1]
                factor(table, due & 1, step, width, place, aligned)
                _inwards(table, place, stage, weight, width)
            meet(table, CHANGE + stage, weight, width, rows)
        elif turn == _OUTWARDS and not has_failed(board):
            own, rows = ((0, planes), rows) if by_rows else (own, (0, height))
            _outwards(table, own, rows, stage, stage + 1 == stages, weight, width)
        finish(board)
    scratch[0] = 0  # keeps it allocated until here


@part
def _in_order(position: int, planes: int) -> int:
    """The first half of the planes, and then the second from its far end."""
    return position if position < planes // 2 else planes - 1 + planes // 2 - position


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
        eliminate(table, DOWN_ROWS, field, weight, width, (plane, first, last), scratch)
    substitute(table, DOWN_ROWS, field, weight, width, (plane, 0, height - 1))


@part
def _inwards(table: Table, place: Place, stage: int, weight: float, width: int) -> None:
    side = at(rows_of(table, CHANGE + stage, place[0]), place[1])
    eliminate(table, inwards(place[0], table[VALUE, 3]), CHANGE + stage, weight, width, place, side)


@part
def _outwards(
    table: Table, positions: Range, rows: Range, stage: int, is_last: bool, weight: float, width: int
) -> None:
    planes = table[VALUE, 3]
    for position in range(positions[1] - 1, positions[0] - 1, -1):
        plane = _in_order(position, planes)
        place = plane, rows[0], rows[1]
        if not planes // 2 - 1 <= plane <= planes // 2:
            substitute(table, inwards(plane, planes), CHANGE + stage, weight, width, place)
        if is_last:
            _add_changes(table, place, width, stage > 0)


@part
def _add_changes(table: Table, place: Place, width: int, is_corrected: bool) -> None:
    plane, first, last = place
    value, change = at(rows_of(table, VALUE, plane), first), at(rows_of(table, CHANGE, plane), first)
    correction = at(rows_of(table, CORRECTION, plane), first)
    back = inwards(plane, table[VALUE, 3])[3] * table[VALUE, 1]
    for k in columns((last - first) * width):
        if back:
            prefetch(value + k - back)
            prefetch(change + k - back)
        total = load(value + k) + load(change + k)
        store(value + k, total + load(correction + k) if is_corrected else total)
