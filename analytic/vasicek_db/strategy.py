"""The optimal fund at any time and state: Theorems 4.5 and 4.6 of Guan, Liang and Xia.

Theorem 4.6 is missing from our copy. It is rebuilt here from F = Y + AL - J and the loadings of each term.
"""

import math

from analytic.vasicek import kernel, market, quadrature
from analytic.vasicek.market import Holdings, Position, Real
from analytic.vasicek_db import liabilities, optimum, pricing
from analytic.vasicek_db.parameters import Fund


def auxiliary(p: Fund, t: Real, r: Real, rho: Real) -> Position:
    """Y*, pi_1 and pi_2 of Theorem 4.5."""
    return kernel.position(p, optimum.claim(p), t, r, rho)


def surplus(p: Fund, t: Real, r: Real, P: Real, rho: Real) -> Real:
    """X*(t) = Y*(t) - J(t)."""
    return kernel.price(p, optimum.claim(p), t, r, rho) - P * pricing.extra_drift(p, t, r).value


def liability_hedge(p: Fund, t: Real, r: Real) -> Position:
    """AL - J per unit of benefits, with its loadings: what the fund holds besides Y, from (4.3)."""
    f0, J = liabilities.f0(p, r), pricing.extra_drift(p, t, r)
    on_rate = liabilities.f2(p, r) + p.sigma_P1 * f0 - J.on_rate
    return Position(f0 - J.value, on_rate, p.sigma_P2 * f0 - J.on_stock)


def holdings(p: Fund, t: Real, r: Real, P: Real, rho: Real) -> Holdings:
    """u_0, u_B and u_S, which add up to the fund F = X + AL."""
    return market.holdings(p, auxiliary(p, t, r, rho).plus(P, liability_hedge(p, t, r)))


def mean_surplus(p: Fund, t: float) -> float:
    """E X*(t), which the paper's Figures 2 to 5 sample."""
    J = quadrature.mean_position(p, t, p.sigma_P1, lambda r: pricing.extra_drift(p, t, r))
    return float(kernel.mean_position(p, optimum.claim(p), t).value - p.P0 * math.exp(p.mu * t) * J.value)


def mean_holdings(p: Fund, t: float) -> Holdings:
    """The expectation of `holdings` at time `t`."""
    hedge = quadrature.mean_position(p, t, p.sigma_P1, lambda r: liability_hedge(p, t, r))
    Y = kernel.mean_position(p, optimum.claim(p), t)
    return market.holdings(p, Y.plus(p.P0 * math.exp(p.mu * t), hedge))
