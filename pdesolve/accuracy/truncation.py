"""Measures the effect of the artificial limits by moving them, and moves them until it is small.

Refinement cannot see this error: a grid that is too narrow converges cleanly to a wrong answer.
"""

from dataclasses import dataclass

import numpy as np

from pdesolve.accuracy.runner import Probed, Runner
from pdesolve.accuracy.target import Fields, Target, start_index
from pdesolve.errors import UnboundedValueError, UnstableSchemeError
from pdesolve.planning.ends import require_contained
from pdesolve.planning.plan import Limit, Plan
from pdesolve.schemes.run import VALUE

# The limits may take this share of the tolerance.
SHARE = 0.15
_SAFETY = 2.5
_MAX_ROUNDS = 24
_POLICY_ROUNDS = 4


@dataclass(frozen=True)
class Truncation:
    """Two runs on the same nodes, one with every limit further out. The error is `factor` times their gap."""

    plan: Plan
    narrow: Probed
    wide: Probed
    factor: float = _SAFETY
    is_stuck: bool = False

    def errors(self, narrow: Fields, wide: Fields) -> Fields:
        """The error in each of the results."""
        with np.errstate(invalid="ignore"):
            errors = {name: self.factor * np.abs(wide[name] - narrow[name]) for name in narrow}
        return {name: np.where(np.isnan(error), np.inf, error) for name, error in errors.items()}


def settle_limits(runner: Runner, target: Target, plan: Plan, narrow: Probed) -> Truncation:
    """Widen the limits that matter, on the level of `narrow`, until none does or there is no more room."""
    level, shifts, moved = narrow.run.level, [], plan.limits
    for count in range(_MAX_ROUNDS):
        try:
            wide = runner(plan.widened(plan.limits), level) if plan.limits else narrow
        except UnstableSchemeError:
            _refuse_growth(plan, moved, shifts)
            raise
        shifts.append(float((wide.fields[VALUE] - narrow.fields[VALUE])[start_index(plan)]))
        found = Truncation(plan, narrow, wide, _factor(shifts))
        for_policy = count < _POLICY_ROUNDS
        if _excess(target, found, for_policy) <= SHARE:
            return found
        alone = {
            limit: runner(plan.widened([limit]), level) if len(plan.limits) > 1 else wide
            for limit in plan.limits
        }
        effects = {
            limit: _excess(target, Truncation(plan, narrow, run), for_policy) for limit, run in alone.items()
        }
        moved = [limit for limit, effect in effects.items() if effect >= 0.2 * max(effects.values())]
        wider = plan.widened(moved)
        if not all(map(wider.has_room, moved)):
            break
        for limit in moved:
            if limit is not None and wider.axes[limit[0]].reaches_end(limit[1]):
                require_contained(target.model, target.model.states[limit[0]], limit[1])
        plan, narrow = wider, alone[moved[0]] if len(moved) == 1 else runner(wider, level)
    if _excess(target, found, for_policy=False) <= SHARE:
        return found
    _refuse_growth(plan, moved, shifts)
    return Truncation(
        found.plan, found.narrow, found.wide, found.factor if len(shifts) > 1 else np.inf, is_stuck=True
    )


def _excess(target: Target, truncation: Truncation, for_policy: bool) -> float:
    plan, values = truncation.plan, truncation.narrow.fields
    errors = truncation.errors(values, truncation.wide.fields)
    excess = target.value_excess(plan, values, errors)
    policy = target.policy_excess(plan, values, errors) if for_policy else 0.0
    return max(excess, policy) if np.isfinite(policy) else excess


def _factor(shifts: list[float]) -> float:
    """The sum of all further shifts over the last one, if they go on shrinking as they have."""
    ratio = abs(shifts[-1] / shifts[-2]) if len(shifts) > 1 and shifts[-2] else 0.0
    return max(_SAFETY, 1.5 / (1 - min(ratio, 0.97)))


def _refuse_growth(plan: Plan, moved: list[Limit], shifts: list[float]) -> None:
    recent = np.array(shifts[-3:])
    if len(recent) > 1 and recent[-1] and (recent[1:] / recent[:-1] > 0.97).all():
        names = dict.fromkeys(
            "the caps on the controls" if limit is None else f"the range of {plan.axes[limit[0]].name}"
            for limit in moved
        )
        direction = "rising" if recent[-1] > 0 else "falling"
        raise UnboundedValueError(f"the value is unbounded: it keeps {direction} with {' and '.join(names)}")
