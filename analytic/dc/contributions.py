"""The price of future contributions: Lemma 3.3 of Guan and Liang (2016)."""

import math

import numpy as np

from analytic.dc.parameters import Account
from analytic.errors import require
from analytic.vasicek.market import A, Position, Real, h, integrals, time_left
from analytic.vasicek.quadrature import unit_rule


def D(p: Account, tau: Real, r: Real) -> Real:
    """The price of the contribution due in `tau` years, per unit of today's, (3.8)."""
    I1, I2 = integrals(p, tau)
    growth = p.mu - p.lambda_r * p.sigma_C1 - p.lambda_S * p.sigma_C2
    pull = p.a * p.b + p.sigma_r * (p.lambda_r - p.sigma_C1)
    return np.exp(growth * tau - r * A(p, tau) - pull * I1 + p.sigma_r**2 * I2 / 2)


def position(p: Account, t: Real, r: Real) -> Position:
    """F, F_1 and F_2 of (3.10), per unit of C(t)."""
    nodes, weights = unit_rule(p, p.T)
    left = time_left(p, t)
    tau = np.multiply.outer(left, nodes)
    prices = D(p, tau, np.expand_dims(r, -1))
    F = left * (prices @ weights)
    return Position(F, p.sigma_C1 * F + left * ((prices * h(p, tau)) @ weights), p.sigma_C2 * F)


def present_value(p: Account, t: Real, r: Real, C: Real) -> Real:
    """F(t, T), when contributions run at the rate `C`."""
    return C * position(p, t, r).value


def budget(p: Account, reserved: float = 0.0, goal: str = "keep wealth above 0") -> float:
    """X0 + F(0, T) of (3.4), which must exceed the amount that is `reserved` to meet a `goal`."""
    F = float(present_value(p, 0.0, p.r0, p.C0))
    require(
        math.isfinite(F - reserved), "the budget is beyond the range of floating point at these parameters"
    )
    require(
        reserved < p.X0 + F,
        f"X0 = {p.X0:g} and the contributions cannot {goal}: "
        f"the initial wealth X0 must exceed {reserved - F:.10g}",
    )
    return p.X0 + F
