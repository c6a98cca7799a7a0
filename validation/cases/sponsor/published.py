"""The numbers of sections 5.1 and 5.2, recomputed."""

import math
from collections.abc import Iterator
from typing import Any

from analytic.sponsor import Sponsor, SponsorWithFloor, optimum, printed, put_strategy
from validation.case import Check, Run, Table, Witness

PLANS = {
    "benchmark": Sponsor(),
    "80% funded": SponsorWithFloor(),
    "120% funded": SponsorWithFloor(funding_ratio=1.2),
    "120% funded, no contributions": SponsorWithFloor(funding_ratio=1.2),
}


def computed(plan: str, quantity: str) -> float:
    """A figure from the closed forms, in the unit in which it is printed."""
    p = PLANS[plan]
    alone = plan.endswith("no contributions")
    y = put_strategy.shadow_price(p, p.W0, p.T) if alone else optimum.shadow_price(p, 0, p.W0)
    endowment = put_strategy.cost(p, y, p.T)
    money = {
        "contribution_pv": endowment - p.W0,
        "extra_contribution": endowment - p.W0 - optimum.contribution_pv(PLANS["benchmark"], 0, p.W0),
        "deficit": p.K * math.exp(-p.r * p.T) - p.W0,
        "endowment": endowment,
        "floor": p.K,
        "unconstrained_allocation": put_strategy.unconstrained_allocation(p, y, p.T),
        "put_value": put_strategy.put_value(p, y, p.T),
    }
    return float(y if quantity == "shadow_price" else 100 * money[quantity] / p.W0)


def _check(plan: str, quantity: str, figure: str) -> Check[Any]:
    return Check(
        f"printed {quantity}, {plan}",
        formula=lambda p: float(figure),
        numeric=lambda run: Witness(computed(plan, quantity), 0.0, route="analytic"),
        rounding=0.5 / 10 ** len(figure.partition(".")[2]),
        at=lambda p: PLANS[plan],
    )


def checks(p: Sponsor) -> Iterator[Check[Sponsor]]:
    """Each printed figure of this model is right to its last digit."""
    return (_check(*row) for row in printed.NUMBERS if (row[0] == "benchmark") == (p.K == 0))


def _rows(run: Run[Sponsor]) -> Iterator[list[object]]:
    return ([plan, quantity, figure, computed(plan, quantity)] for plan, quantity, figure in printed.NUMBERS)


TABLE = Table[Sponsor](
    "The numbers of sections 5.1 and 5.2",
    ["Plan", "Quantity", "Printed", "Computed"],
    _rows,
    caption="At the paper's parameters. Money is in percent of the initial wealth.",
)
