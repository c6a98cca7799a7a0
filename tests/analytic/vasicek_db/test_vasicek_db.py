"""The DB fund against reference values, and against integration away from the defaults."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad, solve_ivp

from analytic.errors import ParameterError
from analytic.vasicek import bond_price, kernel
from analytic.vasicek.market import h
from analytic.vasicek_db import Fund, liabilities, optimum, pricing, printed, strategy

LOW = Fund(T=7, K=3, r0=0.01, a=0.3, b=0.035, sigma_r=0.025, sigma_P1=0.04, sigma_P2=0.15, X0=-1, gamma=0.55)
HIGH = replace(LOW, alpha=0.01, lambda_r=-0.1, sigma_1=-0.1, k=0.02, m=20, d=65)


def test_reference_values():
    p = Fund()
    start = strategy.holdings(p, 0, p.r0, p.P0, 1.0)
    pairs = [
        (bond_price(p, p.T, p.r0), 0.7028731818),
        (liabilities.actuarial_liability(p, p.r0, p.P0), 2.697199728),
        (liabilities.normal_cost(p, p.r0, p.P0), 0.2065974703),
        (pricing.g(p, p.T, p.r0), 2.106624266),
        (pricing.g_tilde(p, p.T, p.r0), 27.52651084),
        (pricing.H(p, 0, p.r0, p.P0), 2.55673159),
        (pricing.H_tilde(p, 0, p.r0, p.P0), 33.50342838),
        (pricing.Y0(p), 1.38861259),
        (optimum.multiplier(p), 0.5978871121),
        (optimum.value(p), 4.689077073),
        (optimum.solvency_risk(p), 9.108339056),
        (optimum.expected_utility(p), 5.599910979),
        (optimum.overfunded_probability(p), 0.5766282867),
        (optimum.expected_surplus(p), 14.44753053),
        (start.bond, -5.379238772),
        (start.stock, 9.821647681),
    ]
    found, expected = zip(*pairs, strict=True)
    assert found == pytest.approx(expected, rel=1e-9)


def test_printed_forms_give_the_numbers_of_the_errata():
    p = Fund()
    assert printed.g(p, p.T, p.r0) == pytest.approx(2.202229, abs=1e-6)
    assert printed.holdings(p, 0, p.r0, p.P0, 1.0)[1:] == pytest.approx((-19.3211, 7.8544), abs=1e-4)
    assert printed.auxiliary(p, 0, p.r0, 1.0).value == pytest.approx(0.514932, abs=1e-6)
    assert printed.chord_slope(p) == pytest.approx(0.489624, abs=1e-6)


@pytest.mark.parametrize("p", [LOW, HIGH, replace(LOW, a=1e-7, sigma_r=0.005), replace(LOW, a=20)])
def test_prices_equal_the_integrated_differential_equations(p):
    def exponents(start, years, loading, growth):
        def slope(_, state):
            A = state[0]
            return [1 - p.a * A, growth - (p.a * p.b - p.sigma_r * loading) * A + (p.sigma_r * A) ** 2 / 2]

        options = {"method": "DOP853", "rtol": 1e-13, "atol": 1e-15, "dense_output": True}
        return solve_ivp(slope, (0, years), start, **options).sol

    career, r = p.d - p.m, 0.07
    by_age = exponents([0, 0], career, p.sigma_P1, p.mu - p.delta)
    growth = p.k + p.mu - p.lambda_r * p.sigma_P1 - p.lambda_S * p.sigma_P2

    def payoff(years):
        A, D = exponents(by_age(years), 0.5, p.sigma_P1 - p.lambda_r, growth)(0.5)
        return np.exp(D - r * A) * (1 - years / career) * p.sigma_r * by_age(years)[0]

    assert pricing.g(p, 0.5, r) == pytest.approx(quad(payoff, 0, career, epsrel=1e-11)[0], rel=1e-10)
    cost = quad(lambda years: np.exp(by_age(years) @ [-r, 1]), 0, career, epsrel=1e-12)[0] / career
    assert liabilities.normal_cost(p, r, 1.0) == pytest.approx(cost, rel=1e-10)
    flow = quad(lambda tau: pricing.g_tilde(p, tau, r), 0, p.T - 2, epsrel=1e-12)[0]
    assert pricing.H_tilde(p, 2.0, r, 0.3) == pytest.approx(0.3 * flow, rel=1e-11)


@pytest.mark.parametrize("p", [LOW, HIGH])
def test_terminal_surplus_is_the_pointwise_optimum(p):
    assert (optimum.k1(p) < 2 * p.alpha * p.B) == (p is LOW)
    y, x = np.geomspace(0.1, 5, 200), np.linspace(-p.B, 80, 20_001)[:, None]

    def gain(x):
        return np.where(x < 0, -p.alpha * x**2, abs(x) ** (1 - p.gamma) / (1 - p.gamma)) - y * x

    best = optimum.terminal_surplus(p, y / optimum.multiplier(p))
    assert best.min() >= -p.B
    assert np.all(gain(best) >= gain(x).max(axis=0) - 1e-12)


@pytest.mark.parametrize("p", [LOW, HIGH])
def test_budget_and_statistics_equal_quadrature_over_the_kernel(p):
    law = stats.norm(*kernel.terminal_law(p))
    jumps = np.log(np.array([optimum.switch(p), 2 * p.alpha * p.B]) / optimum.multiplier(p))

    def mean(f):
        def integrand(n):
            return f(optimum.terminal_surplus(p, np.exp(n)), np.exp(n)) * law.pdf(n)

        return quad(integrand, -9, 9, points=jumps, epsabs=1e-12)[0]

    assert pricing.Y0(p) == pytest.approx(mean(lambda x, rho: rho * x), abs=1e-9)
    assert optimum.solvency_risk(p) == pytest.approx(mean(lambda x, _: min(x, 0) ** 2))
    assert optimum.expected_utility(p) == pytest.approx(mean(lambda x, _: max(x, 0) ** 0.45 / 0.45))
    assert optimum.overfunded_probability(p) == pytest.approx(mean(lambda x, _: x > 0))
    assert strategy.mean_surplus(p, p.T) == pytest.approx(mean(lambda x, _: x))
    assert strategy.mean_surplus(p, 0) == pytest.approx(p.X0)


@pytest.mark.parametrize("p", [LOW, HIGH])
def test_holdings_carry_the_noise_of_the_fund(p):
    t, r, P, rho, step = 4.0, -0.02, 0.4, 1.3, np.array([1e-5, -1e-5])

    def fund(W_r, W_S):
        rate, benefits = r - p.sigma_r * W_r, P * (1 + p.sigma_P1 * W_r + p.sigma_P2 * W_S)
        surplus = strategy.surplus(p, t, rate, benefits, rho * (1 - p.lambda_r * W_r - p.lambda_S * W_S))
        return surplus + liabilities.actuarial_liability(p, rate, benefits)

    held = strategy.holdings(p, t, r, P, rho)
    assert sum(held) == pytest.approx(fund(0, 0))
    assert held.bond * h(p, p.K) + held.stock * p.sigma_1 == pytest.approx(fund(step, 0) @ step / 2e-10)
    assert held.stock * p.sigma_2 == pytest.approx(fund(0, step) @ step / 2e-10)


def test_a_budget_that_only_pays_for_the_floor_buys_it():
    p = replace(LOW, X0=optimum.least_surplus(LOW))
    assert optimum.multiplier(p) == np.inf
    assert (optimum.solvency_risk(p), optimum.expected_utility(p)) == (p.B**2, 0)
    assert (optimum.overfunded_probability(p), optimum.expected_surplus(p)) == (0, -p.B)
    floor = -p.B * np.exp(p.k * 4) * bond_price(p, 4, 0.05)
    assert strategy.auxiliary(p, 3, 0.05, 0.6) == pytest.approx((floor, floor * h(p, 4), 0))
    assert optimum.value(replace(p, X0=p.X0 + 1e-8)) == pytest.approx(optimum.value(p), rel=1e-6)


def test_an_infeasible_floor_names_the_least_surplus():
    with pytest.raises(ParameterError, match=r"X0 must be at least -7\.7922047"):
        optimum.value(Fund(X0=-8))


def test_the_frontier_trades_risk_for_utility_at_the_rate_alpha():
    risk, utility = optimum.efficient_frontier(LOW, [0.29999, 0.30001])
    assert np.diff(utility) / np.diff(risk) == pytest.approx(0.3)


@pytest.mark.parametrize("change", [{"gamma": 1}, {"alpha": 0}, {"B": -1}, {"d": 20}, {"P0": 0}])
def test_parameters_out_of_range_are_named(change):
    with pytest.raises(ParameterError, match=f"^{next(iter(change))} must be above"):
        Fund(**change)
