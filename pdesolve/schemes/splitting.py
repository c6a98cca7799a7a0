"""The ADI step, which inverts the operator one axis at a time."""

import math
from functools import partial

from pdesolve.kernels.march import march
from pdesolve.kernels.renewal import NO_RENEWAL, Renewal
from pdesolve.kernels.team import has_failed, new_board
from pdesolve.schemes.operator import Operator
from pdesolve.threads import core_count, for_each, thread_count

# In one state the smaller weight is L-stable. With more, convection needs the larger one
# (in 't Hout and Welfert, 2007).
_THETA_ONE_STATE = 1 - math.sqrt(0.5)
_THETA = 0.5 + math.sqrt(3) / 6
# Waking another thread pays from this many nodes, and this many node steps in a call.
_THREADED_NODES, _THREADED_WORK = 15_000, 60_000
# A step that renews its operator costs about this many plain ones.
_RENEWED_COST = 3
# Memory limits a step, so a larger team would mostly wait.
_LARGEST_TEAM = 8


class Splitting:
    """Steps an operator's value back in time."""

    def __init__(self, operator: Operator) -> None:
        self._operator, shape = operator, operator.value.shape
        self._axes, self._count = len(shape), shape[-1]
        self._team = 1
        if self._axes == 3 and operator.value.size >= _THREADED_NODES:
            # Members stay awake while they wait, so each needs a core.
            self._team = min(thread_count(), core_count(), shape[0], _LARGEST_TEAM)
        self._factored = math.nan

    def step(self, length: float, damped: bool, count: int = 1, renewal: Renewal = NO_RENEWAL) -> bool:
        """Hundsdorfer-Verwer steps, or fully implicit Douglas steps, which damp a rough payoff.

        False if the renewal failed. No step is taken then.
        """
        operator = self._operator
        weight = length * (1.0 if damped else _THETA_ONE_STATE if self._axes == 1 else _THETA)
        if not math.isclose(self._factored, weight, rel_tol=1e-11):
            operator.stale, self._factored = operator.every_axis, weight
        steps, lengths = (count, 1 if damped else 2), (length, weight, 1 / self._axes)
        table, stale = operator.storage.table, operator.stale
        work = operator.value.size * (count if renewal is NO_RENEWAL else _RENEWED_COST)
        team = self._team if work >= _THREADED_WORK else 1
        board = new_board(team)
        take_part = partial(march, table, self._count, steps, lengths, stale, renewal, board)
        for_each(take_part, [(me, team) for me in range(team)], team)
        operator.stale *= has_failed(board)
        return not has_failed(board)
