"""The defaults against separately derived reference values, and the numbers that the paper prints."""

import pytest

from analytic.goals import GoalProbability, GoalReward, GoalTime, RuinPenalty, SuddenTermination


@pytest.mark.parametrize(
    ("model", "quantity", "reference"),
    [
        (GoalProbability, "value", 0.984985048),
        (GoalProbability, "exit_time", 0.6107965627),
        (GoalProbability, "discount_factor", 0.9726429305),
        (GoalProbability, "discounted_contributions", 2.613076255),
        (GoalProbability, "investment", 31.06277335),
        (RuinPenalty, "value", 0.0468656227),
        (RuinPenalty, "investment", 15.38418618),
        (GoalReward, "value", 0.6696019142),
        (GoalReward, "investment", 64.02418618),
        (GoalTime, "value", 11.56932742),
        (GoalTime, "investment", 36),
        (SuddenTermination, "value", 1644.736842),
        (SuddenTermination, "investment", 36),
    ],
)
def test_defaults_match_the_references(model, quantity, reference):
    plan = model()
    assert getattr(plan, quantity)(plan.x0) == pytest.approx(reference, rel=1e-9)


def test_actuarial_functions_match_footnote_2():
    plan = GoalProbability()
    assert plan.normal_cost == pytest.approx(4.3233, abs=5e-5)
    assert plan.actuarial_liability == pytest.approx(113.5335, abs=5e-5)


@pytest.mark.parametrize(("reduction", "years"), [(0.05, 1.65), (0.1, 3.39), (0.2, 7.17)])
def test_secure_management_matches_the_table_captions(reduction, years):
    plan = GoalProbability(upper=GoalProbability.x0 * (1 - reduction))
    assert plan.secure_rate() == pytest.approx(0.0811, abs=5e-5)
    assert plan.secure_time(plan.secure_rate()) == pytest.approx(years, abs=5e-3)
