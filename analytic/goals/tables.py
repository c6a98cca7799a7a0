"""Tables 1 to 4 recomputed: sensible management (k < r, risky assets) against secure management."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from scipy.optimize import brentq

from analytic.errors import require
from analytic.goals.probability import GoalProbability

CostRatio = Callable[[GoalProbability], float]

# k runs from far below r, where ruin is as likely as it can be, to just below r, where it vanishes.
_SPREADS = (1e3, 1e-7)


@dataclass(frozen=True)
class Cell:
    """The four figures that Tables 2 to 4 give for one ruin probability and Sharpe ratio."""

    ratio_percent: float
    k: float
    exit_time: float
    exposure: float


def cost_ratio(plan: GoalProbability) -> float:
    """Mean discounted contributions of the plan over those of secure management with a 20-year annuity."""
    return float(plan.discounted_contributions(plan.x0)) / plan.secure_contributions(plan.secure_rate())


def illustration(theta: float, reduction: float) -> GoalProbability:
    """The plan of section 3.1 with Sharpe ratio `theta`, aiming to cut its debt by the share `reduction`."""
    plan = GoalProbability()
    debt = 0.2 * plan.actuarial_liability
    sigma = (0.1 - plan.r) / theta
    return replace(plan, b=0.1, sigma=sigma, lower=-2.5 * debt, x0=-debt, upper=-(1 - reduction) * debt)


def with_ruin_probability(plan: GoalProbability, probability: float) -> GoalProbability:
    """The underfunded plan with k chosen to give this probability of ruin."""
    most = float(replace(plan, k=plan.r - _SPREADS[0]).ruin_probability(plan.x0))
    require(0 < probability < most, f"the ruin probability must lie in (0, {most:.6g}), got {probability}")
    return _with_k(plan, lambda trial: float(trial.ruin_probability(trial.x0)) - probability)


def break_even(plan: GoalProbability, ratio: CostRatio = cost_ratio) -> GoalProbability:
    """The plan with k chosen to cost the same as secure management. Table 1 gives its ruin probability."""
    return _with_k(plan, lambda trial: ratio(trial) - 1)


def cell(plan: GoalProbability, ratio: CostRatio = cost_ratio) -> Cell:
    """The plan's entry in Tables 2 to 4."""
    exposure = -float(plan.investment(plan.x0)) / plan.x0
    return Cell(100 * ratio(plan), plan.k, float(plan.exit_time(plan.x0)), exposure)


def _with_k(plan: GoalProbability, gap: Callable[[GoalProbability], float]) -> GoalProbability:
    ends = [plan.r - spread for spread in _SPREADS]
    return replace(plan, k=brentq(lambda k: gap(replace(plan, k=k)), *ends, xtol=1e-15))
