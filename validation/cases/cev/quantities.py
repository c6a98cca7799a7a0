"""The numbers that both plans offer, each by every route that can give it."""

from functools import partial
from typing import Any

from validation.case import Quantity
from validation.cases.cev import odes, residuals, simulations, witnesses
from validation.cases.cev.checks import has_mean

QUANTITIES: list[Quantity[Any]] = [
    Quantity(
        "value",
        "The optimal expected objective",
        analytic=lambda p: p.value(0, p.x0, *p.prices),
        numeric=witnesses.value,
        mc=simulations.value,
        tol=1e-6,
    ),
    Quantity(
        "investment",
        "Money in the risky asset",
        analytic=lambda p: p.investment(0, p.x0, *p.prices),
        numeric=witnesses.investment,
        tol=1e-6,
    ),
    Quantity(
        "A",
        "$A(0)$, from (35) or (42)",
        analytic=lambda p: p.A(),
        numeric=partial(odes.at_start, name="A"),
        tol=1e-9,
    ),
    Quantity(
        "B",
        "$B(0)$, from (34) or (41)",
        analytic=lambda p: p.B(),
        numeric=partial(odes.at_start, name="B"),
        tol=1e-9,
    ),
    Quantity(
        "expected_surplus",
        "$E X(T)$ under the paper's policy, where it is finite",
        analytic=lambda p: p.expected_surplus(),
        numeric=witnesses.expected_surplus,
        mc=simulations.surplus,
        tol=1e-6,
        applies=has_mean,
    ),
    Quantity(
        "actuarial_liability",
        "$AL(0)$, from (3)",
        analytic=lambda p: p.liabilities.actuarial_liability(),
        numeric=lambda run: odes.promised(run.p, accrual="(1 - t/career)"),
        residual=residuals.liability,
        tol=1e-9,
    ),
    Quantity(
        "normal_cost",
        "$NC(0)$, from (4)",
        analytic=lambda p: p.liabilities.normal_cost(),
        numeric=lambda run: odes.promised(run.p, accrual="(1/career)"),
        tol=1e-9,
    ),
]
