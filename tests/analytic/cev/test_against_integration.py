"""The closed forms against the paper's differential equations, away from the defaults."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from analytic.cev import Liabilities, Overfunded, Underfunded
from analytic.cev.riccati import Riccati

MARKET = {"T": 7, "r": 0.05, "k": 0.11, "sigma": 0.3, "s0": 25}
THREE = {"b": (0.06, 0.09, 0.05 * math.sqrt(2)), "sigma": (0.2, 0.45, 0.3), "s0": (15, 60, 22)}
PLANS = [
    *(
        Underfunded(**MARKET, b=b, beta=beta, alpha=2.5)
        for b in (0.06, 0.05 * math.sqrt(2), 0.05 * math.sqrt(2) + 1e-12, 0.13)
        for beta in (0, -1e-13, -1e-6, -0.3, -0.7)
    ),
    *(
        Overfunded(**MARKET, b=0.09, beta=beta, gamma=gamma)
        for gamma in (0.6, 1 - 1e-9, 1, 10)
        for beta in (0, -1e-9, -0.4)
    ),
    Underfunded(**MARKET | THREE, beta=-0.4),
    Overfunded(**MARKET | THREE, beta=-0.4, gamma=3),
]


def backward(slope, end, start):
    return solve_ivp(slope, (end, 0), start, "DOP853", rtol=1e-12, atol=1e-30, first_step=1e-3).y[:, -1]


@pytest.mark.parametrize("p", PLANS)
def test_A_and_B_solve_their_equations(p):
    b, sigma, beta, r = np.atleast_1d(p.b), np.atleast_1d(p.sigma), p.beta, p.r
    theta = (b - r) / sigma

    def slope(t, unknowns):
        A, B = unknowns[0], unknowns[1:]
        carried = beta * (2 * beta + 1) * sigma**2 @ B
        if isinstance(p, Underfunded):
            dB = -(theta**2) - 2 * beta * (b - 2 * r) * B - 2 * (beta * sigma * B) ** 2
            return [-A * (2 * (p.k - r) + carried), *dB]
        g = p.gamma
        dB = ((1 - g) * theta**2 / 2 + 2 * beta * (b - (1 - g) * r) * B + 2 * (beta * sigma * B) ** 2) / g
        return [-A * ((1 - g) * (p.k - r) + carried), *dB]

    final = 1 / p.alpha if isinstance(p, Underfunded) else (1 - p.gamma) or 1
    truth = backward(slope, p.T, [final, *0 * b])
    assert [p.A(), *(p.B(0, i) for i in range(len(b)))] == pytest.approx(truth, rel=1e-10, abs=0)


@pytest.mark.parametrize("p", PLANS[::3] + PLANS[-2:])
@pytest.mark.parametrize(("power", "t"), [(1, 7), (1, 3), (2, 2)])
def test_moments_solve_the_kolmogorov_equation_under_the_policy(p, power, t):
    b, sigma, beta, ones = np.atleast_1d(p.b), np.atleast_1d(p.sigma), p.beta, np.ones(len(p.prices))

    def slope(time, unknowns):
        c, weight = unknowns[1:], p.holdings(time, 1, *ones)
        source = power * (b - p.r) * weight + power * (power - 1) * (sigma * weight) ** 2 / 2
        dc = source - 2 * beta * (b + power * sigma**2 * weight) * c + 2 * (beta * sigma * c) ** 2
        return [-power * (p.r - p.k) - beta * (2 * beta + 1) * sigma**2 @ c, *-dc]

    a, *c = backward(slope, t, [0, *0 * b])
    truth = np.exp(a + c @ np.array(p.prices) ** (-2 * beta))
    assert p.growth_moment(power, t, *p.prices) == pytest.approx(truth, rel=1e-9)


@pytest.mark.filterwarnings("ignore::analytic.errors.InexactFormulaWarning")
def test_log_utility_is_the_limit_of_power_utility_with_and_without_absorption():
    log = Overfunded(**MARKET | {"sigma": 0.9}, b=0.15, beta=-0.8, gamma=1)
    near = [replace(log, gamma=1 + step) for step in (-1e-4, 1e-4)]
    for name in ("value", "absorbed_value"):
        limit = np.mean([getattr(p, name)(2, 3, 1.2) - 1 / (1 - p.gamma) for p in near])
        assert getattr(log, name)(2, 3, 1.2) == pytest.approx(limit, rel=1e-7)
    assert abs(log.absorbed_value(2, 3, 1.2) - log.value(2, 3, 1.2)) > 1e-3


@pytest.mark.parametrize(
    "coefficients", [(1, 3, 1), (1, -3, 1), (1, -1, 1), (1, 2, 1), (-2, 40, 0.5), (1, -90, 2)]
)
def test_riccati_up_to_its_pole_or_far_out(coefficients):
    B, (c0, c1, c2) = Riccati(*coefficients), coefficients
    tau = min(0.99 * B.pole, 30)
    truth = backward(lambda t, y: [-(c0 + c1 * y[0] + c2 * y[0] ** 2), -y[0]], tau, [0, 0])
    assert [B(tau), B.integral(tau)] == pytest.approx(truth, rel=1e-8)


def test_liabilities_with_varying_growth_and_any_accrual():
    plan = Liabilities(
        P0=3, mu=lambda t: 0.02 + 0.01 * math.cos(t / 5), delta=0.04, accrual=lambda u: ((u - 25) / 40) ** 2
    )

    def promised(t, weight):
        def benefit(time):
            return 3 * math.exp(0.02 * time + 0.05 * math.sin(time / 5))

        return quad(lambda u: math.exp(-0.04 * (65 - u)) * benefit(t + 65 - u) * weight(u), 25, 65)[0]

    assert plan.actuarial_liability(4) == pytest.approx(promised(4, plan.accrual), rel=1e-10)
    assert plan.normal_cost(4) == pytest.approx(promised(4, lambda u: (u - 25) / 800), rel=1e-10)
    before, now, after = plan.actuarial_liability([3.999, 4, 4.001])
    assert (after - before) / 0.002 == pytest.approx(0.04 * now + plan.normal_cost(4) - plan.benefits(4))
