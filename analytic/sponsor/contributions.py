"""The disutility minimisation problem (3): Propositions 4 and 6 and Theorem 5.

Functions take the current shadow price `y` and the time to go `tau > 0`.
"""

import numpy as np
from scipy.special import exprel

from analytic.sponsor.parameters import Real, Sponsor


def alpha_phi(p: Sponsor) -> float:
    """The annuity's rate (Proposition 4). It is negative at the paper's parameters."""
    return p.theta / (p.theta - 1) * (p.r - p.eta**2 / (2 * (p.theta - 1))) - p.beta / (p.theta - 1)


def contribution(p: Sponsor, y: Real) -> Real:
    """Y = I_phi(y), the optimal flow of contributions (Theorem 5)."""
    return (y / p.k) ** (1 / (p.theta - 1))


def present_value(p: Sponsor, y: Real, tau: Real) -> Real:
    """W_phi(y), the present value of the contributions to come, equation (13)."""
    # As theta nears 1 the flow underflows and the annuity overflows, while their product does neither.
    return np.exp(np.log(y / p.k) / (p.theta - 1) + _log_annuity(alpha_phi(p), tau))


def shadow_price(p: Sponsor, X: Real, tau: Real) -> Real:
    """The inverse of W_phi: the marginal disutility of contributions worth `X > 0` (Proposition 6)."""
    return p.k * np.exp((p.theta - 1) * (np.log(X) - _log_annuity(alpha_phi(p), tau)))


def present_value_slope(p: Sponsor, y: Real, tau: Real) -> Real:
    """The derivative of W_phi in y, equation (14)."""
    return present_value(p, y, tau) / (y * (p.theta - 1))


def present_value_by_theta(p: Sponsor, y: Real, tau: Real) -> Real:
    """The derivative of W_phi in theta at a fixed y: section 5.4, with its second term corrected."""
    alpha_slope = (p.beta - p.r + p.eta**2 * (p.theta + 1) / (2 * (p.theta - 1))) / (p.theta - 1) ** 2
    bracket = np.log(y / p.k) / (p.theta - 1) ** 2 + alpha_slope * _duration(alpha_phi(p), tau)
    return -present_value(p, y, tau) * bracket


def hedge_weight(p: Sponsor) -> float:
    """pi^phi, the share of the contribution account held in the stock (Theorem 5)."""
    return -p.eta / ((p.theta - 1) * p.sigma)


def expected_disutility(p: Sponsor, y: Real, tau: Real) -> Real:
    """C(y), the discounted expected disutility of the contributions to come (Proposition 6)."""
    return y / p.theta * present_value(p, y, tau)


def _log_annuity(alpha: float, tau: Real) -> Real:
    """The logarithm of (1 - exp(-alpha tau)) / alpha, through alpha = 0."""
    return np.log(tau * exprel(-abs(alpha) * tau)) + max(-alpha, 0) * tau


def _duration(alpha: float, tau: Real) -> Real:
    """(1 - (1 + alpha tau) exp(-alpha tau)) / (alpha (1 - exp(-alpha tau))), through alpha = 0."""
    x = np.asarray(alpha * tau)
    with np.errstate(all="ignore"):
        return tau * np.where(abs(x) < 1e-3, 1 / 2 - x / 12 + x**3 / 720, 1 / x - 1 / np.expm1(x))
