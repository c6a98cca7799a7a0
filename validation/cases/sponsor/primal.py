"""Problem (1) as it stands: the HJB equation in wealth, with both controls."""

import math
from collections.abc import Iterator

from analytic.sponsor import Sponsor, optimum
from pdesolve import Control, Objective, Problem, State
from validation.case import Check, Witness
from validation.cases.sponsor import pricing
from validation.claims.residual import residuals


def _exact(p: Sponsor) -> Problem:
    """The control is the amount in the stock: wealth may pass through zero, where the weight has a pole."""
    return Problem(
        states={"W": State("W0", drift="r*W + eta*sigma*u + Y", noise={"Z": "sigma*u"})},
        controls={"u": Control(), "Y": Control(bounds=(0, math.inf))},
        objective=Objective(
            pricing.utility_of(p, "W"), running="-k*Y**theta/theta", discount="beta", sense="max"
        ),
        horizon="T",
        parameters=pricing.parameters(p),
    )


fund = _exact


def _residuals(p: Sponsor, low: float, high: float) -> list[Witness]:
    return residuals(
        _exact(p),
        value=lambda t, W: optimum.value(p, t, W),
        controls={
            "u": lambda t, W: W * optimum.equity_weight(p, t, W),
            "Y": lambda t, W: W * optimum.contribution_rate(p, t, W),
        },
        over={"W": (low, high)},
    )


def checks(p: Sponsor) -> Iterator[Check[Sponsor]]:
    """The residual of the HJB equation, and its solution on a grid."""
    yield Check(
        "HJB residual above the floor",
        residual=lambda p: _residuals(p, p.K + 0.1 * p.W0, p.K + 2 * p.W0),
    )
    yield Check(
        "HJB residual below the floor",
        # There the value has no finite limit at the horizon.
        residual=lambda p: [w for w in _residuals(p, -p.W0, p.K) if w.label != "terminal condition"],
    )
