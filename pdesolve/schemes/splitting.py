"""The ADI step, which inverts the operator one axis at a time."""

import math

from pdesolve.kernels.march import march
from pdesolve.kernels.storage import padded
from pdesolve.kernels.team import new_board
from pdesolve.schemes.operator import Operator
from pdesolve.threads import core_count, for_each, thread_count

# In one state the smaller weight is L-stable. With more, convection needs the larger one
# (in 't Hout and Welfert, 2007).
_THETA_ONE_STATE = 1 - math.sqrt(0.5)
_THETA = 0.5 + math.sqrt(3) / 6
# Waking another thread pays from this many nodes, and this many node steps in a call.
_THREADED_NODES, _THREADED_WORK = 15_000, 60_000
# A sweep across planes passes through every member of a team, which limits how large one is of use.
_LARGEST_TEAM = 8


class Splitting:
    """Steps an operator's value back in time."""

    def __init__(self, operator: Operator) -> None:
        self._operator, shape = operator, operator.value.shape
        self._axes, self._width = len(shape), padded(shape[-1])
        self._team = 1
        if self._axes == 3 and operator.value.size >= _THREADED_NODES:
            # Members stay awake while they wait, so each needs a core.
            self._team = min(thread_count(), core_count(), shape[0], _LARGEST_TEAM)
        self._factored = math.nan

    def step(self, length: float, damped: bool, count: int = 1) -> None:
        """Hundsdorfer-Verwer steps, or fully implicit Douglas steps, which damp a rough payoff."""
        operator = self._operator
        weight = length * (1.0 if damped else _THETA_ONE_STATE if self._axes == 1 else _THETA)
        if not math.isclose(self._factored, weight, rel_tol=1e-11):
            operator.stale, self._factored = operator.every_axis, weight
        steps, lengths = (count, 1 if damped else 2), (length, weight, 1 / self._axes)
        table, stale = operator.storage.table, operator.stale
        team = self._team if count * operator.value.size >= _THREADED_WORK else 1
        board = new_board(team)
        for_each(
            lambda me: march(table, self._width, steps, lengths, stale, board, (me, team)), range(team), team
        )
        operator.stale = 0
