"""The DC plan against reference values, and against integration away from the defaults."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from analytic.dc import (
    LossAverse,
    ValueAtRisk,
    contributions,
    loss_aversion,
    printed,
    strategy,
    value_at_risk,
)
from analytic.errors import ParameterError
from analytic.vasicek import kernel
from analytic.vasicek.market import A, h

AWAY = {"T": 25, "K": 7, "a": 0.3, "b": 0.03, "sigma_C1": 0.05, "sigma_C2": 0.08, "X0": 3, "sigma_1": 0.1}
AVERSE = LossAverse(**AWAY, theta=60, gamma_1=0.7, gamma_2=0.4, B=1.5)
BINDING = ValueAtRisk(**AWAY, X_tilde=22, alpha=0.1, gamma=2)
MANAGERS = [
    AVERSE,
    BINDING,
    replace(BINDING, gamma=1),
    replace(BINDING, X_tilde=2),
    replace(BINDING, X_tilde=12, alpha=0),
    replace(BINDING, alpha=1, gamma=0.6),
]


def start(p):
    return strategy.holdings(p, 0, p.r0, p.C0, 1.0)


def test_reference_values_under_loss_aversion():
    p, m = LossAverse(), loss_aversion
    found = [m.multiplier(p), m.threshold(p), m.value(p), m.shortfall_probability(p), *start(p)[1:]]
    expected = [0.249014713, 0.04266336052, -6.360888486, 0.7745540879, -3.656689827, 5.285604944]
    assert found == pytest.approx(expected, rel=1e-9)
    assert contributions.present_value(p, 0, p.r0, p.C0) == pytest.approx(4.692377801, rel=1e-9)


def test_reference_values_under_value_at_risk():
    p, m = ValueAtRisk(), value_at_risk
    found = [m.multiplier(p), m.threshold_low(p), m.threshold_high(p), m.value(p), m.shortfall_probability(p)]
    assert found == pytest.approx([1.308363689, 0.01102674981, 0.1164880654, 10.42341317, 0.5], rel=1e-9)
    assert start(p)[1:] == pytest.approx((-2.006554298, 3.664605132), rel=1e-9)


def test_printed_forms_give_the_numbers_of_the_errata():
    p, q = LossAverse(), ValueAtRisk()
    found = [
        *printed.unscaled_density(p, 0, p.r0, p.C0, 1.0)[1:],
        printed.bond_with_density_for_distribution(replace(p, theta=1)),
        printed.bond_with_horizon_duration(replace(q, K=5)),
        printed.stock_with_gamma_for_y(q),
        printed.G_as_if_binding(replace(q, X_tilde=10)),
    ]
    assert found == pytest.approx([-11.3190, 12.8126, -0.3415, -5.2477, 3.8731, 6.4941], abs=1e-4)


def test_contributions_equal_equation_3_8_as_the_paper_writes_it():
    p, r = AVERSE, 0.06
    on_rate, on_stock = p.sigma_C1 - p.lambda_r, p.sigma_C2 - p.lambda_S
    drift = p.mu - (p.sigma_C1**2 + p.sigma_C2**2 + p.lambda_r**2 + p.lambda_S**2) / 2

    def D(tau):
        variance = quad(lambda u: (h(p, u) + on_rate) ** 2 + on_stock**2, 0, tau)[0]
        return np.exp(drift * tau - (r - p.b) * A(p, tau) - p.b * tau + variance / 2)

    assert contributions.present_value(p, 10, r, 0.2) == pytest.approx(0.2 * quad(D, 0, 15)[0], rel=1e-11)


def utility(p, x):
    if isinstance(p, LossAverse):
        return -p.A * (p.theta - x) ** p.gamma_1 if x <= p.theta else p.B * (x - p.theta) ** p.gamma_2
    return np.log(x) if p.gamma == 1 else x ** (1 - p.gamma) / (1 - p.gamma)


@pytest.mark.parametrize("p", MANAGERS)
def test_budget_value_and_shortfall_equal_quadrature_over_the_kernel(p):
    law, claim = stats.norm(*kernel.terminal_law(p)), strategy.claim(p)
    jumps = [np.log(piece.high / claim.multiplier) for piece in claim.pieces if piece.high < np.inf]
    formulas, level = (loss_aversion, p.theta) if p is AVERSE else (value_at_risk, p.X_tilde)

    def mean(f):
        def integrand(n):
            return f(float(strategy.terminal_wealth(p, np.exp(n))), np.exp(n)) * law.pdf(n)

        return quad(integrand, -14, 10, points=jumps, epsabs=1e-12)[0]

    assert contributions.budget(p) == pytest.approx(mean(lambda x, H: H * x), rel=1e-9)
    assert formulas.value(p) == pytest.approx(mean(lambda x, _: utility(p, x)), rel=1e-9)
    assert formulas.shortfall_probability(p) == pytest.approx(mean(lambda x, _: x < level), abs=1e-10)


@pytest.mark.parametrize("p", MANAGERS)
def test_the_multiplier_is_the_marginal_value_of_wealth(p):
    formulas = loss_aversion if p is AVERSE else value_at_risk
    up, down = (formulas.value(replace(p, X0=p.X0 + step)) for step in (1e-4, -1e-4))
    assert formulas.multiplier(p) == pytest.approx((up - down) / 2e-4, rel=1e-6)


@pytest.mark.parametrize("p", MANAGERS)
def test_holdings_carry_the_noise_of_the_wealth(p):
    t, r, C, H, step = 15.0, -0.02, 0.4, 0.5, np.array([1e-5, -1e-5])

    def wealth(W_r, W_S):
        paid, prices = 1 + p.sigma_C1 * W_r + p.sigma_C2 * W_S, 1 - p.lambda_r * W_r - p.lambda_S * W_S
        return strategy.wealth(p, t, r - p.sigma_r * W_r, C * paid, H * prices)

    held = strategy.holdings(p, t, r, C, H)
    assert sum(held) == pytest.approx(wealth(0, 0))
    assert held.bond * h(p, p.K) + held.stock * p.sigma_1 == pytest.approx(wealth(step, 0) @ step / 2e-10)
    assert held.stock * p.sigma_2 == pytest.approx(wealth(0, step) @ step / 2e-10)


def test_the_constraint_costs_something_only_when_it_binds():
    free = value_at_risk.value(replace(BINDING, alpha=1))
    assert value_at_risk.value(replace(BINDING, X_tilde=2)) == pytest.approx(free, rel=1e-13)
    assert value_at_risk.value(BINDING) < free
    assert value_at_risk.shortfall_probability(BINDING) == pytest.approx(BINDING.alpha)


def test_an_infeasible_level_names_the_least_wealth():
    p = ValueAtRisk(X_tilde=250)
    least = value_at_risk.least_wealth(p)
    assert least == pytest.approx(5.1714 * 250 / 200 - 4.6924, abs=2e-4)
    with pytest.raises(ParameterError, match=f"X0 must exceed {least:.10g}"):
        value_at_risk.value(p)
    assert value_at_risk.shortfall_probability(replace(p, X0=least + 1e-6)) == pytest.approx(p.alpha)


def test_debt_beyond_the_contributions_is_refused():
    with pytest.raises(ParameterError, match=r"X0 must exceed -4\.692377"):
        loss_aversion.value(LossAverse(X0=-5))


@pytest.mark.parametrize(
    ("manager", "name", "value"),
    [
        (LossAverse, "gamma_2", 1),
        (LossAverse, "theta", 0),
        (ValueAtRisk, "alpha", 1.1),
        (ValueAtRisk, "C0", -1),
    ],
)
def test_parameters_out_of_range_are_named(manager, name, value):
    with pytest.raises(ParameterError, match=f"^{name} must be"):
        manager(**{name: value})
