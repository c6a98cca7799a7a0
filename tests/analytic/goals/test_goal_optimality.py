"""Each value and policy solves the HJB equation (27), with correlated assets, away from the defaults."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from analytic.goals import GoalProbability, GoalReward, GoalTime, RuinPenalty, SuddenTermination
from analytic.goals.passage import Corridor

MARKET = {"r": 0.03, "b": (0.09, 0.04, 0.07), "sigma": ((0.2, 0, 0.05), (0.15, 0.1, 0), (-0.05, 0.1, 0.3))}
HALF_THETA_SQUARED = GoalTime(**MARKET).theta_squared / 2
SURPLUS = {"lower": 4, "x0": 7, "upper": 15}

PLANS = [
    GoalProbability(**MARKET, k=-0.02, lower=-9, x0=-6, upper=-2),
    GoalProbability(**MARKET, k=0.06, **SURPLUS),
    GoalProbability(**MARKET, k=0.03 + HALF_THETA_SQUARED, **SURPLUS),
    GoalProbability(**MARKET, k=0.4, **SURPLUS),
    RuinPenalty(**MARKET, k=-0.01, mu=0.2, lower=-7, x0=-5),
    *(GoalReward(**MARKET, k=k, mu=0.08, upper=9, x0=2) for k in (0.01, 0.03, 0.2)),
    *(GoalTime(**MARKET, k=k, upper=9, x0=2) for k in (0.01, 0.03, 0.06)),
    SuddenTermination(**MARKET, k=0.04, rho=0.07, gamma=3.5, x0=-3),
    *(SuddenTermination(**MARKET, k=0.02, rho=0.2, gamma=gamma, x0=3) for gamma in (0.3, 0, -2)),
]


def objective(plan, x):
    """The sign that turns the problem into a minimisation, the discount rate and the running payoff."""
    if isinstance(plan, SuddenTermination):
        utility = abs(x) ** plan.gamma / plan.gamma if plan.gamma else math.log(x)
        return (1 if plan.gamma > 1 else -1), plan.rho, utility
    sign = 1 if isinstance(plan, RuinPenalty | GoalTime) else -1
    return sign, getattr(plan, "mu", 0), float(isinstance(plan, GoalTime))


@pytest.mark.parametrize("plan", PLANS)
def test_direct_search_of_the_hamiltonian_finds_zero_at_the_policy(plan):
    x, h = plan.x0, 2e-3 * abs(plan.x0)
    samples = plan.value(x + h * np.arange(-2, 3))
    slope = samples @ [1, -8, 0, 8, -1] / (12 * h)
    curvature = samples @ [-1, 16, -30, 16, -1] / (12 * h**2)
    sign, discount, running = objective(plan, x)

    def hamiltonian(holdings):
        drift = (plan.r - plan.k) * x + holdings @ (np.array(plan.b) - plan.r)
        variance = np.sum((holdings @ np.array(plan.sigma)) ** 2)
        return (
            sign * (drift * slope + variance * curvature / 2 - discount * samples[2] + running) / abs(slope)
        )

    best = minimize(hamiltonian, np.zeros(3), jac="3-point", tol=1e-11)
    assert best.fun == pytest.approx(0, abs=1e-7)
    assert plan.holdings(x) == pytest.approx(best.x, rel=1e-5)


def test_exit_conditions():
    for plan in PLANS[:4]:
        assert plan.value([plan.lower, plan.upper]) == pytest.approx([0, 1], abs=1e-14)
    assert RuinPenalty().value([-50, 0]).tolist() == [1, 0]
    assert GoalReward().value([0, 50]).tolist() == [0, 1]
    assert GoalTime().value(50) == 0


def test_reward_at_k_equal_to_r_is_remark_4_1():
    assert GoalReward(k=0.05, mu=0.07).q == pytest.approx(0.07 / (0.07 + 0.045))


def test_limits_19_and_20_as_the_discount_vanishes():
    assert RuinPenalty(mu=1e-12).investment(-20) == pytest.approx(GoalProbability().investment(-20))
    assert GoalReward(mu=1e-12).investment(20) == pytest.approx(GoalTime().investment(20))
    assert GoalReward(mu=1e-12).value(20) == pytest.approx(1)


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize("asset", [None, 0, 1, 2])
def test_the_plan_borrows_exactly_beyond_the_threshold(plan, asset):
    fund = np.linspace(0.001, 0.999, 500) if plan.x0 < 0 else np.geomspace(1.001, 1e3, 500)
    held = plan.investment(fund - 1) if asset is None else plan.holdings(fund - 1)[asset]
    threshold = plan.borrowing_threshold(asset)
    assert ((held > fund) == (fund < threshold if plan.x0 < 0 else fund > threshold)).all()


@pytest.mark.parametrize("plan", [RuinPenalty(mu=0.2), GoalReward(mu=0.03)])
def test_mean_time_is_the_limit_of_a_corridor_under_the_same_policy(plan):
    level = plan.lower if plan.x0 < 0 else plan.upper
    corridor = Corridor(plan.log_drift, plan.log_variance, 1e-100 * level, level)
    assert plan.mean_time(plan.x0) == pytest.approx(corridor.mean_time(plan.x0))


def test_mean_time_to_ruin_is_infinite_below_its_threshold():
    plan = RuinPenalty()
    threshold = plan.r - plan.k + plan.theta_squared / 2
    assert replace(plan, mu=0.999 * threshold).mean_time(-20) == math.inf
    assert 0 < replace(plan, mu=1.001 * threshold).mean_time(-20) < math.inf
    assert plan.ruin_probability(-20) == pytest.approx(0.2487, abs=5e-5)
    assert replace(plan, mu=0.2).ruin_probability(-20) == 1
    assert GoalReward(mu=0.999 * threshold).goal_probability(20) == 1
    assert GoalReward(mu=1.1 * threshold).goal_probability(20) < 1
