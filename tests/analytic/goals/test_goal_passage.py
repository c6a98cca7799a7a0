"""R, S, T and the costs against collocation and quadrature, where the printed forms are singular too."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_bvp

from analytic.goals import GoalProbability, printed

SURPLUS = {"lower": 5, "x0": 12, "upper": 20, "sigma": 1 / 6}
PLANS = {
    "underfunded": GoalProbability(r=0.03, k=-0.01, b=0.08, sigma=0.25, lower=-30, x0=-11, upper=-4),
    "alpha negative": GoalProbability(k=0.07, **SURPLUS),
    "alpha zero": GoalProbability(k=0.095, **SURPLUS),
    "alpha nearly zero": GoalProbability(k=0.095 + 1e-11, **SURPLUS),
    "k twice r": GoalProbability(k=0.1, **SURPLUS),
    "k nearly twice r": GoalProbability(k=0.1 - 1e-12, **SURPLUS),
    "alpha positive": GoalProbability(k=0.3, **SURPLUS),
}


def collocate(plan, discount, running, ends):
    """Footnote 1's boundary-value problem."""
    spread = plan.r - plan.k

    def slopes(x, y):
        diffusion = 2 * spread**2 * x**2 / plan.theta_squared
        return [y[1], (spread * x * y[1] + discount * y[0] - running(x)) / diffusion]

    mesh = np.linspace(plan.lower, plan.upper, 200)
    found = solve_bvp(
        slopes,
        lambda a, b: [a[0] - ends[0], b[0] - ends[1]],
        mesh,
        np.zeros((2, 200)),
        tol=1e-9,
        max_nodes=10**5,
    )
    assert found.success
    return lambda x: found.sol(x)[0]


@pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
def test_closed_forms_solve_their_boundary_value_problems(plan):
    x = np.linspace(plan.lower, plan.upper, 9)
    pairs = [
        (plan.value, collocate(plan, 0, lambda x: 0, (0, 1))),
        (plan.ruin_probability, collocate(plan, 0, lambda x: 0, (1, 0))),
        (plan.exit_time, collocate(plan, 0, lambda x: 1, (0, 0))),
        (plan.discount_factor, collocate(plan, plan.r, lambda x: 0, (1, 1))),
        (plan.discounted_surplus, collocate(plan, plan.r, lambda x: x, (0, 0))),
        (
            plan.discounted_contributions,
            collocate(plan, plan.r, lambda x: plan.normal_cost - plan.k * x, (0, 0)),
        ),
    ]
    for formula, reference in pairs:
        assert formula(x) == pytest.approx(reference(x), rel=1e-9, abs=1e-10)


@pytest.mark.parametrize("plan", [GoalProbability(k=0.05 - 1e-9), GoalProbability(k=0.05 + 1e-9, **SURPLUS)])
def test_k_next_to_r_creeps_to_the_goal_without_overflow(plan):
    assert plan.value(plan.x0) == pytest.approx(1)
    assert plan.exit_time(plan.x0) == pytest.approx(
        np.log(plan.upper / plan.x0) / (plan.k - plan.r), rel=1e-6
    )
    assert plan.discounted_surplus(plan.x0) == pytest.approx(plan.x0 / plan.r, rel=1e-6)


def test_a_tiny_ruin_probability_keeps_its_digits():
    plan = GoalProbability(k=0.049)
    powers = np.abs([plan.x0, plan.upper, plan.lower]) ** plan.alpha
    expected = (powers[0] - powers[1]) / (powers[2] - powers[1])
    assert plan.ruin_probability(plan.x0) == pytest.approx(expected, rel=1e-10, abs=0)


def test_the_printed_surplus_is_the_negative_of_the_right_one():
    plan = PLANS["underfunded"]
    assert printed.discounted_surplus(plan, -9) == pytest.approx(-plan.discounted_surplus(-9), rel=1e-12)


def test_actuarial_functions_and_secure_cost_equal_their_integrals():
    plan = GoalProbability(r=0.03, P=7, entry_age=30, retirement_age=62)
    liability = quad(lambda age: np.exp(-0.03 * (62 - age)) * 7 * (age - 30) / 32, 30, 62)[0]
    cost = quad(lambda age: np.exp(-0.03 * (62 - age)) * 7 / 32, 30, 62)[0]
    paid = quad(
        lambda t: np.exp(-0.03 * t) * (cost - 0.1 * plan.x0 * np.exp(-0.07 * t)), 0, plan.secure_time(0.1)
    )
    assert (plan.actuarial_liability, plan.normal_cost) == pytest.approx((liability, cost), rel=1e-12)
    assert plan.x0 * np.exp(-0.07 * plan.secure_time(0.1)) == pytest.approx(plan.upper)
    assert plan.secure_contributions(0.1) == pytest.approx(paid[0], rel=1e-12)
