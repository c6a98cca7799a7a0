"""Propositions 8 and 9 away from the start: halfway to the horizon, from debt to surplus."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from analytic.sponsor import Sponsor, optimum
from pdesolve import Estimate
from pdesolve.dual import Plan
from validation.case import Check, Run, Witness
from validation.cases.sponsor import dual

# Wealth as a multiple of W0. Each has checks of its own, since the figures differ by orders of magnitude.
STATES = {"in debt": -0.3, "in surplus": 2.0}
READINGS: dict[str, Callable[[Sponsor, Plan, float], Estimate]] = {
    "value": lambda p, plan, W: plan.value,
    "contribution_pv": lambda p, plan, W: -plan.flow_price,
    "equity_weight": lambda p, plan, W: dual.investment(p, plan) / W,
    "contribution_rate": lambda p, plan, W: -plan.flow / W,
}


def checks(p: Sponsor) -> Iterator[Check[Sponsor]]:
    """The value and the policy against the dual route, started at each state."""
    for state, multiple in STATES.items():
        for name in READINGS:
            yield Check(
                f"{name} halfway, {state}",
                formula=partial(_formula, name),
                numeric=partial(_solved, name, multiple),
                level="quick" if multiple < 0 else "full",
            )


def _formula(name: str, p: Sponsor, t: float, W: float) -> Any:
    return getattr(optimum, name)(p, t, W)


def _solved(name: str, multiple: float, run: Run[Sponsor]) -> Witness:
    t, W = run.p.T / 2, multiple * run.p.W0
    figure = READINGS[name](run.p, dual.plan(run, t, W), W)
    return Witness(figure.value, figure.error, points={"t": t, "W": W})
