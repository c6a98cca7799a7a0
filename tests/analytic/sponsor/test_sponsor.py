"""The sponsor's closed forms against reference values, quadrature and the HJB equation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.stats import norm

from analytic.errors import ParameterError
from analytic.sponsor import Sponsor, SponsorWithFloor, contributions, optimum, put_strategy

AWAY = {"T": 7, "r": 0.035, "eta": 0.3, "sigma": 0.25, "beta": 0.05, "theta": 2.6, "k": 30, "W0": 2.5}
PLANS = [
    SponsorWithFloor(),
    SponsorWithFloor(**AWAY, gamma=3, funding_ratio=1.1),
    SponsorWithFloor(**AWAY, gamma=1, funding_ratio=0.9),
    SponsorWithFloor(gamma=0.6, theta=1.7, r=-0.01),
    SponsorWithFloor(r=0.085),  # alpha_phi = 0
    Sponsor(**AWAY, gamma=2),
    Sponsor(**AWAY, gamma=1),
]


def at_start(p):
    y = optimum.shadow_price(p, 0, p.W0)
    forms = (optimum.value, optimum.contribution_pv, optimum.equity_weight, optimum.contribution_rate)
    parts = (put_strategy.put_value, put_strategy.unconstrained_allocation)
    return [y, *(form(p, 0, p.W0) for form in forms), *(part(p, y, p.T) for part in parts)]


def test_reference_values():
    floor = [1.222304269, -0.193109725, 0.2509763625, 0.5066163299, 0.01222304269, 0.5449816737, 0.7059946888]
    benchmark = [0.1789840813, -0.04967938896, 0.03675089321, 0.4882021437, 0.001789840813, 0, 1.03675089321]
    assert at_start(SponsorWithFloor()) == pytest.approx(floor, rel=1e-9, abs=0)
    assert at_start(Sponsor()) == pytest.approx(benchmark, rel=1e-9, abs=0)


def discounted_mean(p, y, t, payoff):
    """E exp(-beta t) payoff(y xi_t), by quadrature over the Brownian motion."""
    centre, spread = np.log(y) + (p.beta - p.r - p.eta**2 / 2) * t, p.eta * np.sqrt(t)
    kink = [np.clip((-p.gamma * np.log(p.K) - centre) / spread, -14, 14)] if p.K else None

    def integrand(x):
        return payoff(np.exp(centre + spread * x)) * np.exp(-x * x / 2) / np.sqrt(2 * np.pi)

    return np.exp(-p.beta * t) * quad(integrand, -15, 15, points=kink, epsabs=0, epsrel=1e-11)[0]


@pytest.mark.parametrize("p", PLANS)
def test_definitions_by_quadrature(p):
    y, tau = 0.4, 0.6 * p.T

    def utility(x):
        return np.log(x) if p.gamma == 1 else x ** (1 - p.gamma) / (1 - p.gamma)

    def at_end(payoff):
        return discounted_mean(p, y, tau, lambda m: payoff(m, put_strategy.terminal_wealth(p, m)))

    def on_the_way(payoff):
        return quad(lambda t: discounted_mean(p, y, t, payoff), 0, tau)[0]

    pairs = {
        put_strategy.cost: at_end(lambda m, x: m / y * x),
        put_strategy.put_value: at_end(lambda m, x: m / y * (x - m ** (-1 / p.gamma))),
        put_strategy.expected_utility: at_end(lambda m, x: utility(x)),
        contributions.present_value: on_the_way(lambda m: m / y * (m / p.k) ** (1 / (p.theta - 1))),
        contributions.expected_disutility: on_the_way(
            lambda m: p.k / p.theta * (m / p.k) ** (p.theta / (p.theta - 1))
        ),
    }
    for form, integral in pairs.items():
        assert form(p, y, tau) == pytest.approx(integral, rel=1e-9), form.__name__


def slope(f, x, h=1e-3):
    return (8 * (f(x + h) - f(x - h)) - f(x + 2 * h) + f(x - 2 * h)) / (12 * h)


@pytest.mark.parametrize("p", PLANS)
def test_value_and_policy_solve_the_hjb_equation_even_in_debt(p):
    t, W = 0.4 * p.T, p.W0 * np.array([-0.5, 0.3, 1.0, 2.0])
    V_t = slope(lambda s: optimum.value(p, s, W), t)
    V_W = slope(lambda w: optimum.value(p, t, w), W, 1e-4)
    V_WW = slope(lambda w: optimum.shadow_price(p, t, w), W, 1e-4)
    u, Y = W * optimum.equity_weight(p, t, W), W * optimum.contribution_rate(p, t, W)
    assert optimum.shadow_price(p, t, W) == pytest.approx(V_W, rel=1e-7)
    assert u == pytest.approx(-p.eta * V_W / (p.sigma * V_WW), rel=1e-7)
    assert p.k * Y ** (p.theta - 1) == pytest.approx(V_W, rel=1e-7)
    growth = (p.r * W + p.eta * p.sigma * u + Y) * V_W + (p.sigma * u) ** 2 * V_WW / 2
    loss = p.k * Y**p.theta / p.theta + p.beta * optimum.value(p, t, W)
    assert V_t == pytest.approx(loss - growth, rel=1e-6)


@pytest.mark.parametrize("p", PLANS)
def test_derivatives(p):
    y = 0.4
    by_y = slope(lambda m: put_strategy.cost(p, m, p.T), y, 1e-4)
    assert put_strategy.cost_slope(p, y, p.T) == pytest.approx(by_y, rel=1e-7)
    by_y = slope(lambda m: contributions.present_value(p, m, p.T), y)
    assert contributions.present_value_slope(p, y, p.T) == pytest.approx(by_y, rel=1e-7)
    by_theta = slope(lambda theta: contributions.present_value(replace(p, theta=theta), y, p.T), p.theta)
    assert contributions.present_value_by_theta(p, y, p.T) == pytest.approx(by_theta, rel=1e-7)


@pytest.mark.parametrize("p", PLANS)
def test_the_best_split_between_the_two_problems_is_the_optimum(p):
    """Theorem 7: V = max J(W0 + X0) - L(X0)."""

    def loss(X0):
        J = put_strategy.expected_utility(p, put_strategy.shadow_price(p, p.W0 + X0, p.T), p.T)
        return contributions.expected_disutility(p, contributions.shadow_price(p, X0, p.T), p.T) - J

    deficit = max(p.K * np.exp(-p.r * p.T) - p.W0, 0)
    best = minimize_scalar(loss, bounds=(deficit + 1e-9, deficit + 5), options={"xatol": 1e-10})
    assert -best.fun == pytest.approx(optimum.value(p, 0, p.W0), rel=1e-9)
    assert best.x == pytest.approx(optimum.contribution_pv(p, 0, p.W0), rel=1e-5)


def test_shadow_price_after_a_return_prices_the_stock():
    p, t = PLANS[1], 3.0
    returns = norm(p.r + p.eta * p.sigma - p.sigma**2 / 2, p.sigma / np.sqrt(t))
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    R = returns.mean() + returns.std() * nodes
    kernel = np.exp(-p.beta * t) * optimum.shadow_price_after(p, t, R) / optimum.shadow_price(p, 0, p.W0)
    assert np.average(kernel * np.exp(R * t), weights=weights) == pytest.approx(1, rel=1e-12)
    assert np.average(kernel, weights=weights) == pytest.approx(np.exp(-p.r * t), rel=1e-12)


@pytest.mark.parametrize("theta", [1.05, 1.01])
def test_budget_holds_where_the_annuity_overflows(theta):
    p = SponsorWithFloor(theta=theta)
    y = optimum.shadow_price(p, 0, p.W0)
    assert y < 1e-5
    assert put_strategy.cost(p, y, p.T) - optimum.contribution_pv(p, 0, p.W0) == pytest.approx(p.W0, rel=1e-5)


@pytest.mark.parametrize(
    "change", [{"theta": 1}, {"gamma": 0}, {"eta": 0}, {"k": -1}, {"funding_ratio": 0}, {"r": np.nan}]
)
def test_bad_parameters_are_named(change):
    with pytest.raises(ParameterError, match=f"^{next(iter(change))} must be"):
        SponsorWithFloor(**change)


def test_states_out_of_reach_are_refused():
    with pytest.raises(ParameterError, match="below T"):
        optimum.value(Sponsor(), 10, 1)
    with pytest.raises(ParameterError, match="floating point"):
        optimum.value(Sponsor(theta=1.0001), 0, 1)
    with pytest.raises(ParameterError, match=r"must exceed the discounted floor .* 1\.25"):
        put_strategy.shadow_price(SponsorWithFloor(), 1, 10)
