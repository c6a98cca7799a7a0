"""What `pdeverify value` offers for the two DC models."""

from typing import Any

from analytic.dc import LossAverse, ValueAtRisk, contributions, loss_aversion, strategy, value_at_risk
from analytic.dc.strategy import Manager
from analytic.vasicek import Holdings
from validation.case import Quantity
from validation.cases.dc import grids, sampled
from validation.cases.vasicek.numeric import by_duality, sharpened


def initial_holdings(p: Manager) -> Holdings:
    """The formula's holdings at time 0."""
    return strategy.holdings(p, 0.0, p.r0, p.C0, 1.0)


def _common(formulas: Any, level: str) -> list[Quantity[Any]]:
    """The quantities of both models, from the module of closed forms that is given."""
    return [
        Quantity(
            "value",
            "Expected utility of the terminal wealth",
            analytic=lambda p: formulas.value(p),
            numeric=lambda run: by_duality(grids.plan(run).value),
            mc=sampled.value,
        ),
        Quantity(
            "contribution_pv",
            "F(0, T), the price of the contributions",
            analytic=lambda p: contributions.present_value(p, 0.0, p.r0, p.C0),
            numeric=grids.contribution_pv,
            mc=sampled.contribution_pv,
            tol=1e-6,
        ),
        Quantity(
            "multiplier",
            "The budget's multiplier",
            analytic=lambda p: formulas.multiplier(p),
            numeric=lambda run: by_duality(grids.plan(run).multiplier),
        ),
        Quantity(
            "shortfall_probability",
            f"P[X(T) < {level}]",
            analytic=lambda p: formulas.shortfall_probability(p),
            numeric=lambda run: by_duality(grids.plan(run).probability_below(grids.level(run.p))),
            mc=sampled.shortfall_probability,
        ),
        Quantity(
            "bond_holding",
            "Money in the rolling bond",
            analytic=lambda p: initial_holdings(p).bond,
            numeric=sharpened(grids.bond_holding),
        ),
        Quantity(
            "stock_holding",
            "Money in the stock",
            analytic=lambda p: initial_holdings(p).stock,
            numeric=sharpened(grids.stock_holding),
        ),
    ]


LOSS_AVERSION: list[Quantity[LossAverse]] = [
    *_common(loss_aversion, "theta"),
    Quantity(
        "threshold",
        "H-bar, the kernel above which the manager ends with nothing",
        analytic=lambda p: loss_aversion.threshold(p),
        numeric=lambda run: by_duality(grids.plan(run).threshold(run.p.theta)),
    ),
]

VALUE_AT_RISK: list[Quantity[ValueAtRisk]] = [
    *_common(value_at_risk, "X_tilde"),
    Quantity(
        "threshold_low",
        "U'(X_tilde) / y; the constraint binds if this is below threshold_high",
        analytic=lambda p: value_at_risk.threshold_low(p),
        numeric=lambda run: by_duality(grids.plan(run).threshold(run.p.X_tilde)),
    ),
    Quantity(
        "threshold_high",
        "The kernel that is exceeded with probability alpha; there is none for alpha = 0",
        analytic=lambda p: value_at_risk.threshold_high(p),
        numeric=lambda run: by_duality(grids.plan(run).quantile),
        applies=lambda p: p.alpha > 0,
    ),
]
