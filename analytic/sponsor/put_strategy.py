"""The utility maximisation problem (2): Propositions 1, 3 and 10 and Theorem 2.

Each function takes the current shadow price `y` and the time to go `tau > 0`. With no floor every delta is
infinite, and the formulas become those of Proposition 10.
"""

import numpy as np
from scipy.special import ndtr as N

from analytic.errors import require
from analytic.sponsor.inverse import invert
from analytic.sponsor.parameters import Real, Sponsor


def alpha_u(p: Sponsor) -> float:
    """The rate at which the unconstrained portfolio is discounted (Proposition 1)."""
    return p.beta / p.gamma + (1 - 1 / p.gamma) * (p.r + p.eta**2 / (2 * p.gamma))


def deltas(p: Sponsor, y: Real, tau: Real) -> tuple[Real, Real, Real]:
    """delta_1, delta_2 and delta_3, from the proofs of Propositions 1 and 3."""
    spread = p.eta * np.sqrt(tau)
    log_floor = np.log(p.K) if p.K > 0 else -np.inf
    delta_2 = (-np.log(y) - p.gamma * log_floor + (p.r - p.beta - p.eta**2 / 2) * tau) / spread
    return delta_2 + spread / p.gamma, delta_2, delta_2 + spread


def terminal_wealth(p: Sponsor, y: Real) -> Real:
    """The optimal wealth at T, where `y` is the shadow price at T (Theorem 2)."""
    return np.maximum(y ** (-1 / p.gamma), p.K)


def unconstrained_allocation(p: Sponsor, y: Real, tau: Real) -> Real:
    """The money in the unconstrained optimal portfolio, equation (19)."""
    return y ** (-1 / p.gamma) * np.exp(-alpha_u(p) * tau)


def put_value(p: Sponsor, y: Real, tau: Real) -> Real:
    """The price of the put on that portfolio, struck at K (proof of Proposition 10)."""
    delta_1, delta_2, _ = deltas(p, y, tau)
    return p.K * np.exp(-p.r * tau) * N(-delta_2) - unconstrained_allocation(p, y, tau) * N(-delta_1)


def cost(p: Sponsor, y: Real, tau: Real) -> Real:
    """W_u(y), the cost of the put-based strategy, equation (6)."""
    delta_1, delta_2, _ = deltas(p, y, tau)
    return unconstrained_allocation(p, y, tau) * N(delta_1) + p.K * np.exp(-p.r * tau) * N(-delta_2)


def cost_slope(p: Sponsor, y: Real, tau: Real) -> Real:
    """The derivative of W_u in y, equations (7) and (20)."""
    delta_1, _, _ = deltas(p, y, tau)
    return -unconstrained_allocation(p, y, tau) * N(delta_1) / (p.gamma * y)


def shadow_price(p: Sponsor, endowment: Real, tau: float) -> Real:
    """The inverse of W_u: the shadow price of an endowment that no contribution will add to (Theorem 2)."""
    least = p.K * np.exp(-p.r * tau)
    require(
        bool(np.all(endowment > least)),
        f"without contributions the endowment must exceed the discounted floor K exp(-r tau) = {least:.6g}",
    )
    return invert(lambda y: cost(p, y, tau), endowment)


def equity_weight(p: Sponsor, y: Real, tau: Real) -> Real:
    """pi^u, the share of W_u held in the stock, equation (8)."""
    delta_1, _, _ = deltas(p, y, tau)
    # This is the paper's 1 - phi, in a form that keeps its digits when the floor is all but certain.
    above_floor = unconstrained_allocation(p, y, tau) * N(delta_1) / cost(p, y, tau)
    return p.eta / (p.gamma * p.sigma) * above_floor


def expected_utility(p: Sponsor, y: Real, tau: Real) -> Real:
    """G(y), the discounted expected utility of terminal wealth, equation (10)."""
    if p.gamma == 1:
        return _expected_logarithm(p, y, tau)
    delta_1, _, delta_3 = deltas(p, y, tau)
    on_floor = np.exp(-p.beta * tau) * p.K ** (1 - p.gamma) * N(-delta_3) if p.K > 0 else 0.0
    return (y * unconstrained_allocation(p, y, tau) * N(delta_1) + on_floor) / (1 - p.gamma)


def _expected_logarithm(p: Sponsor, y: Real, tau: Real) -> Real:
    """Definition (9) for log utility, which the paper leaves out."""
    _, _, delta_3 = deltas(p, y, tau)
    mean = -np.log(y) + (p.r - p.beta + p.eta**2 / 2) * tau
    above_floor = mean * N(delta_3) + p.eta * np.sqrt(tau / (2 * np.pi)) * np.exp(-(delta_3**2) / 2)
    on_floor = np.log(p.K) * N(-delta_3) if p.K > 0 else 0.0
    return np.exp(-p.beta * tau) * (above_floor + on_floor)
