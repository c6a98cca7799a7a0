"""The two problems joined: Theorem 7 and Propositions 8 and 9, at any time 0 <= t < T and any wealth `W`.

Wealth may be below the discounted floor, and below zero, since future contributions back it.
"""

import numpy as np

from analytic.errors import require
from analytic.sponsor import contributions, put_strategy
from analytic.sponsor.inverse import invert
from analytic.sponsor.parameters import Real, Sponsor


def wealth(p: Sponsor, y: Real, tau: Real) -> Real:
    """W(y), the fund's wealth at the shadow price `y`, equation (18)."""
    return put_strategy.cost(p, y, tau) - contributions.present_value(p, y, tau)


def shadow_price(p: Sponsor, t: Real, W: Real) -> Real:
    """The one y with W(y) = W (Proposition 8). It is the value's derivative in wealth."""
    require(bool(np.all((t >= 0) & (t < p.T))), f"t must be at least 0 and below T = {p.T:g}")
    return invert(lambda y: wealth(p, y, p.T - t), W)


def shadow_price_after(p: Sponsor, t: Real, log_return: Real) -> Real:
    """y_t = y xi_t (Theorem 2), once the stock has earned this annualised log return over [0, t]."""
    Z = (log_return - (p.r + p.eta * p.sigma - p.sigma**2 / 2)) * t / p.sigma
    return shadow_price(p, 0, p.W0) * np.exp((p.beta - p.r - p.eta**2 / 2) * t - p.eta * Z)


def value(p: Sponsor, t: Real, W: Real) -> Real:
    """V = G(y) - C(y), equation (17), discounted to time t."""
    y, tau = shadow_price(p, t, W), p.T - t
    return put_strategy.expected_utility(p, y, tau) - contributions.expected_disutility(p, y, tau)


def contribution_pv(p: Sponsor, t: Real, W: Real) -> Real:
    """X_t, the present value of the contributions to come, equation (.2) of the appendix."""
    return contributions.present_value(p, shadow_price(p, t, W), p.T - t)


def stock_holding(p: Sponsor, y: Real, tau: Real) -> Real:
    """The money in the stock at the shadow price `y`: the numerator of (.3) in the appendix."""
    invested = put_strategy.equity_weight(p, y, tau) * put_strategy.cost(p, y, tau)
    return invested - contributions.hedge_weight(p) * contributions.present_value(p, y, tau)


def investment(p: Sponsor, t: Real, W: Real) -> Real:
    """The money in the stock. Unlike the weight, it has no pole at W = 0."""
    return stock_holding(p, shadow_price(p, t, W), p.T - t)


def equity_weight(p: Sponsor, t: Real, W: Real) -> Real:
    """pi, the share of wealth in the stock (Proposition 9)."""
    return investment(p, t, W) / W


def contribution_rate(p: Sponsor, t: Real, W: Real) -> Real:
    """Y / W, the flow of contributions as a share of wealth (Proposition 9)."""
    return contributions.contribution(p, shadow_price(p, t, W)) / W
