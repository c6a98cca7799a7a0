"""Assembling figures from several solves."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from analytic.vasicek import Market
from pdesolve import Estimate
from pdesolve.dual import Plan
from validation.case import Run, Witness, derive, start
from validation.case.adapters import Bounded
from validation.cases.vasicek import equations

P = TypeVar("P", bound=Market)
# Round-off in the solver sets in near here.
TIGHTEST = 1e-9
MOST_TIGHTENING = 300


def tighter(run: Run[P], factor: float) -> Run[P]:
    """The same run for an ingredient, whose error later steps magnify."""
    return replace(run, tol=max(float(f"{run.tol / factor:.3g}"), min(run.tol, TIGHTEST)))


def sharpened(source: Callable[[Run[P]], Bounded]) -> Callable[[Run[P]], Bounded]:
    """For a difference of terms: if cancellation costs it the tolerance, solve them again to match."""

    def again_if_wide(run: Run[P]) -> Bounded:
        best, factor = source(run), 1.0
        # A solve may overshoot its tolerance, so that one tightening changes less than was meant.
        while best.error > (allowed := run.tol * abs(best.value)):
            factor *= 2 * best.error / allowed if allowed else math.inf
            if factor > MOST_TIGHTENING:
                break
            best = min(best, source(tighter(run, factor)), key=lambda each: each.error)
        return best

    return again_if_wide


def estimate(witness: Bounded) -> Estimate:
    """A single number with its bar, as the dual route takes it."""
    return Estimate(float(witness.value), float(witness.error))


def by_duality(result: Bounded) -> Witness:
    """A figure from the dual route, named as such."""
    return Witness(result.value, result.error, label="dual")


def stacked(*witnesses: Witness) -> Witness:
    """Several numbers as one witness."""
    values, errors = np.array([(each.value, each.error) for each in witnesses]).T
    return replace(witnesses[0], value=values, error=errors, convergence=None)


def stock_holding(p: Market, plan: Plan, added: Bounded) -> Witness:
    """The money in the stock for the plan's wealth, and for a position with the `added` loading on W_S."""
    return derive(lambda own, rest: (own + rest) / p.sigma_2, by_duality(plan.loading({"WS": 1.0})), added)


def bond_holding(run: Run[P], plan: Plan, on_rate: Bounded, on_stock: Bounded) -> Witness:
    """The money in the rolling bond for the plan's wealth, and for a position with these added loadings.

    The bond carries the loading on W_r that the stock does not. Its volatility is solved for too.
    """
    fine, share = tighter(run, 100), run.p.sigma_1 / run.p.sigma_2
    rolling = fine.solve(equations.bond, "K", control_tol=fine.tol)

    def amount(own: float, first: float, second: float, price: float, slope: float) -> float:
        return (own + first - share * second) / (-run.p.sigma_r * slope / price)

    planned = by_duality(plan.loading({"Wr": 1.0, "WS": -share}))
    return derive(amount, planned, on_rate, on_stock, rolling, start(rolling, "gradient_r"))


def primal_value(solution: Any, wealth: Bounded) -> Witness:
    """The value of a primal solve that started from an estimated wealth, whose error it inherits."""
    slope = solution.gradient["x"]
    value = start(solution)
    return replace(value, error=value.error + (abs(slope.value) + slope.error) * wealth.error)
