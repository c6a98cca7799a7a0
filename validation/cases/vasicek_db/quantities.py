"""What `pdeverify value vasicek-db` offers."""

from collections.abc import Callable

import numpy as np

from analytic.vasicek import Holdings, market
from analytic.vasicek_db import Fund, liabilities, optimum, pricing, strategy
from validation.case import Quantity, Witness
from validation.cases.vasicek import equations
from validation.cases.vasicek.numeric import sharpened
from validation.cases.vasicek_db import grids, prices, problems, sampled
from validation.cases.vasicek_db.prices import Paid, Payoff

# The equations on (t, r) are cheap, and the budget that they give must be sharper than the optimum.
PRICING_TOL = 1e-6


def initial_holdings(p: Fund) -> Holdings:
    """The formula's holdings at time 0."""
    return strategy.holdings(p, 0.0, p.r0, p.P0, 1.0)


def _price(
    name: str, about: str, formula: Callable[[Fund], float], payoff: Payoff, paid: Paid
) -> Quantity[Fund]:
    def scaled(p: Fund, price: prices.Price) -> Witness:
        return price.start if paid == "terminal" else prices.in_money(p, price.start)

    return Quantity(
        name,
        about,
        analytic=formula,
        numeric=lambda run: scaled(run.p, prices.price(run, payoff, paid)),
        mc=lambda run: sampled.price(run, payoff, paid),
        tol=PRICING_TOL,
    )


OPTIMUM: list[Quantity[Fund]] = [
    Quantity(
        "value",
        "Expected utility less alpha times the solvency risk",
        analytic=lambda p: optimum.value(p),
        numeric=grids.value,
        mc=lambda run: sampled.expectation(run, lambda x: grids.objective(run.p, x)),
    ),
    Quantity(
        "multiplier",
        "The budget's multiplier beta*",
        analytic=lambda p: optimum.multiplier(p),
        numeric=grids.multiplier,
    ),
    Quantity(
        "solvency_risk",
        "E[X(T)^2; X(T) < 0]",
        analytic=lambda p: optimum.solvency_risk(p),
        numeric=grids.solvency_risk,
        mc=lambda run: sampled.expectation(run, grids.risk),
    ),
    Quantity(
        "expected_utility",
        "E[U(X(T)); X(T) > 0]",
        analytic=lambda p: optimum.expected_utility(p),
        numeric=grids.expected_utility,
        mc=lambda run: sampled.expectation(run, lambda x: grids.gain(run.p, x)),
    ),
    Quantity(
        "overfunded_probability",
        "P[X(T) > 0]",
        analytic=lambda p: optimum.overfunded_probability(p),
        numeric=grids.overfunded_probability,
        mc=sampled.overfunded_probability,
    ),
    Quantity(
        "expected_surplus",
        "E X(T)",
        analytic=lambda p: optimum.expected_surplus(p),
        numeric=grids.expected_surplus,
        mc=lambda run: sampled.expectation(run, np.asarray),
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

PRICES: list[Quantity[Fund]] = [
    Quantity(
        "bond_price",
        "The zero-coupon bond that matures at T",
        analytic=lambda p: market.bond_price(p, p.T, p.r0),
        numeric=lambda run: run.solve(equations.bond),
        mc=sampled.bond_price,
        tol=PRICING_TOL,
    ),
    Quantity(
        "actuarial_liability",
        "AL(0)",
        analytic=lambda p: liabilities.actuarial_liability(p, p.r0, p.P0),
        numeric=lambda run: prices.in_money(run.p, prices.liability(run)),
        mc=lambda run: sampled.today(run, "f0"),
        tol=PRICING_TOL,
    ),
    Quantity(
        "normal_cost",
        "NC(0)",
        analytic=lambda p: liabilities.normal_cost(p, p.r0, p.P0),
        numeric=lambda run: prices.in_money(run.p, run.solve(problems.normal_cost)),
        mc=lambda run: sampled.today(run, "NC"),
        tol=PRICING_TOL,
    ),
    _price("g", "(C.3) with the payoff f2 at T", lambda p: pricing.g(p, p.T, p.r0), "f2", "terminal"),
    _price(
        "g_tilde", "(C.3) with the payoff f0 at T", lambda p: pricing.g_tilde(p, p.T, p.r0), "f0", "terminal"
    ),
    _price("H", "The price of the flow P f2", lambda p: pricing.H(p, 0.0, p.r0, p.P0), "f2", "running"),
    _price(
        "H_tilde",
        "The price of the flow P f0",
        lambda p: pricing.H_tilde(p, 0.0, p.r0, p.P0),
        "f0",
        "running",
    ),
    Quantity(
        "Y0",
        "The budget: X0 and the price of the extra drift",
        analytic=lambda p: pricing.Y0(p),
        numeric=sharpened(prices.budget),
        mc=sampled.budget,
        tol=PRICING_TOL,
    ),
]
