"""Measures the effect of the artificial limits by moving them, and moves them until it is small.

Refinement cannot see this error: a grid that is too narrow converges cleanly to a wrong answer.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pdesolve.accuracy.runner import Probed, Runner
from pdesolve.accuracy.target import Fields, Target, start_index
from pdesolve.errors import PolicyIterationError, UnboundedValueError, UnstableSchemeError
from pdesolve.planning.ends import require_contained
from pdesolve.planning.plan import Limit, Plan
from pdesolve.schemes.run import VALUE

# The limits may take this share of the tolerance.
SHARE = 0.15
_SAFETY = 2.5
_MAX_ROUNDS = 24
_STATIONARY_SAFETY = 10.0
_LARGE = 0.003
_CHEAP_WORK = 4e6
_FINEST_CHECK = 16


@dataclass(frozen=True)
class Truncation:
    """Two runs on the same nodes, one with every limit further out. The error is `factor` times their gap."""

    plan: Plan
    narrow: Probed
    wide: Probed
    factor: float = _SAFETY
    is_stuck: bool = False

    @property
    def least_level(self) -> int:
        """Levels far coarser than the one that had to be used here would only mislead."""
        return self.narrow.run.level // 3

    def errors(self, narrow: Fields, wide: Fields) -> Fields:
        """The error in each of the results."""
        with np.errstate(invalid="ignore"):
            errors = {name: self.factor * np.abs(wide[name] - narrow[name]) for name in narrow}
        return {name: np.where(np.isnan(error), np.inf, error) for name, error in errors.items()}


def settle_limits(runner: Runner, target: Target, plan: Plan, narrow: Probed) -> Truncation:
    """Widen the limits that matter, on the level of `narrow`, until none does or there is no more room.

    Once the value is settled, the policy may widen them further, for as long as that helps it.
    """
    shifts, moved = list[float](), plan.limits
    first = float(narrow.fields[VALUE][start_index(plan)])
    settled: Truncation | None = None
    for _ in range(_MAX_ROUNDS):
        try:
            narrow, wide = _resolved_pair(runner, plan, narrow, shifts[-1] if shifts else None)
            shifts.append(_shift(plan, narrow, wide))
            found = Truncation(plan, narrow, wide, _factor(shifts, is_stationary=plan.time is None))
            if settled and not _excess(target, found, True) < 0.5 * _excess(target, settled, True):
                return settled
            if _excess(target, found, False) <= SHARE:
                settled = found
            if _excess(target, found, True) <= SHARE:
                return found
            moved, narrow = _widen(runner, target, found, for_policy=settled is not None)
        except (UnstableSchemeError, PolicyIterationError):
            if settled:
                return settled
            if not shifts:
                raise
            break
        plan = plan.widened(moved)
        if not all(map(plan.has_room, moved)):
            break
        for limit in moved:
            if limit is not None and plan.axes[limit[0]].reaches_end(limit[1]):
                require_contained(target.model, target.model.states[limit[0]], limit[1])
    if settled:
        return settled
    _refuse_growth(runner, plan, moved, first, shifts)
    is_contracting = all(abs(later) < 0.4 * abs(earlier) for earlier, later in pairwise(shifts[-3:]))
    if not (is_contracting and _excess(target, found, False) * target.tol < 0.01):
        raise UnstableSchemeError(
            "the value does not converge as the domain and the control caps are widened"
        )
    return replace(found, is_stuck=True)


def _shift(plan: Plan, narrow: Probed, wide: Probed) -> float:
    return float((wide.fields[VALUE] - narrow.fields[VALUE])[start_index(plan)])


def _resolved_pair(
    runner: Runner, plan: Plan, narrow: Probed, last_shift: float | None
) -> tuple[Probed, Probed]:
    """The narrow and the wide run, on a level at which their gap is the limits' doing.

    A coarse grid's tails are too heavy, and can make a steep solution explode. So a gap that is large, or
    larger than the last, must show again on a finer level, while that is cheap.
    """
    if not plan.limits:
        return narrow, narrow
    wider, earlier = plan.widened(plan.limits), None
    while True:
        level = narrow.run.level
        can_refine = (
            math.prod(wider.shape(2 * level)) * runner.scheme.cost <= _CHEAP_WORK and level < _FINEST_CHECK
        )
        try:
            wide = runner(wider, level)
        except UnstableSchemeError:
            if not can_refine:
                raise
        else:
            shift, size = _shift(plan, narrow, wide), float(np.median(np.abs(narrow.fields[VALUE])))
            is_plausible = abs(shift) <= (
                _LARGE * size if last_shift is None else max(abs(last_shift), 1e-11 * size)
            )
            if (
                is_plausible
                or not can_refine
                or (earlier is not None and abs(shift - earlier) < 0.3 * abs(shift))
            ):
                return narrow, wide
            earlier = shift
        narrow = runner(plan, 2 * level, narrow)


def _widen(runner: Runner, target: Target, found: Truncation, for_policy: bool) -> tuple[list[Limit], Probed]:
    """The limits that matter most, found by moving each alone, and the run with those moved."""
    plan, narrow = found.plan, found.narrow
    if len(plan.limits) == 1:
        return plan.limits, found.wide
    alone = {limit: runner(plan.widened([limit]), narrow.run.level) for limit in plan.limits}
    effects = {
        limit: _excess(target, Truncation(plan, narrow, run), for_policy) for limit, run in alone.items()
    }
    moved = [limit for limit, effect in effects.items() if effect >= 0.2 * max(effects.values())]
    if len(moved) in (1, len(alone)):
        return moved, alone[moved[0]] if len(moved) == 1 else found.wide
    return moved, runner(plan.widened(moved), narrow.run.level)


def _excess(target: Target, truncation: Truncation, for_policy: bool) -> float:
    plan, values = truncation.plan, truncation.narrow.fields
    errors = truncation.errors(values, truncation.wide.fields)
    excess = target.value_excess(plan, values, errors)
    policy = target.policy_excess(plan, values, errors) if for_policy else 0.0
    return max(excess, policy) if np.isfinite(policy) else excess


def _factor(shifts: list[float], is_stationary: bool) -> float:
    """The sum of all further shifts over the last one, if they go on shrinking as they have."""
    if len(shifts) == 1 and is_stationary:
        return _STATIONARY_SAFETY
    ratio = abs(shifts[-1] / shifts[-2]) if len(shifts) > 1 and shifts[-2] else 0.0
    return max(_SAFETY, 1.5 / (1 - min(ratio, 0.97)))


def _refuse_growth(runner: Runner, plan: Plan, moved: list[Limit], first: float, shifts: list[float]) -> None:
    """Only a monotone scheme is trusted to tell growth of the value from an instability of its own."""
    recent = np.array(shifts[-3:])
    is_large = len(recent) > 1 and abs(recent[-1]) > 0.01 * abs(sum(shifts) + first)
    if runner.scheme.monotone and is_large and (recent[1:] / recent[:-1] > 0.97).all():
        names = dict.fromkeys(
            "the caps on the controls" if limit is None else f"the range of {plan.axes[limit[0]].name}"
            for limit in moved
        )
        direction = "rising" if recent[-1] > 0 else "falling"
        raise UnboundedValueError(
            f"the value is unbounded, as far as any grid can reach: it keeps {direction} with {' and '.join(names)}"
        )
