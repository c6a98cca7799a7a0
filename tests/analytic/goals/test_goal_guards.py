"""Parameters without a solution are refused with the violated condition."""

import math

import pytest

from analytic.errors import ParameterError
from analytic.goals import GoalProbability, GoalReward, GoalTime, RuinPenalty, SuddenTermination, tables


@pytest.mark.parametrize(
    ("model", "parameters", "cause"),
    [
        (GoalProbability, {"k": 0.05}, "k < r"),
        (GoalProbability, {"lower": 1, "x0": 2, "upper": 3}, "k > r"),
        (GoalProbability, {"upper": 0}, "upper < 0 or lower > 0"),
        (GoalProbability, {"x0": -60}, "lower < x0 < upper"),
        (GoalProbability, {"entry_age": 70}, "entry_age < retirement_age"),
        (GoalProbability, {"P": -1}, "P must"),
        (RuinPenalty, {"k": 0.06}, "k < r"),
        (RuinPenalty, {"mu": 0}, "mu must be positive"),
        (RuinPenalty, {"x0": 1}, "lower < x0 < 0"),
        (GoalReward, {"x0": 60}, "0 < x0 < upper"),
        (GoalTime, {"k": 0.095, "sigma": 1 / 6}, r"k < r \+ theta\^2/2"),
        (GoalTime, {"b": 0.05}, "b must differ from r"),
        (GoalTime, {"r": 0}, "r must be positive"),
        (GoalTime, {"sigma": 0}, "sigma must be positive"),
        (GoalTime, {"upper": math.inf}, "upper must be finite"),
        (GoalTime, {"b": (0.1, 0.2)}, "2 by 2"),
        (GoalTime, {"b": (0.1, 0.2), "sigma": ((0.1, 0.2), (0.3,))}, "2 by 2"),
        (GoalTime, {"b": (0.1, 0.2), "sigma": ((0.1, 0.2), (0.2, 0.4))}, "invertible"),
        (SuddenTermination, {"gamma": 1}, "above or below 1"),
        (SuddenTermination, {"gamma": 0.5}, "x0 > 0"),
        (SuddenTermination, {"x0": 20}, "x0 < 0"),
        (SuddenTermination, {"gamma": 0.8, "x0": 20}, "transversality"),
        (SuddenTermination, {"k": -0.1}, "transversality"),
        (SuddenTermination, {"rho": math.nan}, "rho must be finite"),
    ],
)
def test_bad_parameters_name_the_condition(model, parameters, cause):
    with pytest.raises(ParameterError, match=cause):
        model(**parameters)


@pytest.mark.parametrize("model", [GoalProbability, RuinPenalty, GoalReward, GoalTime, SuddenTermination])
def test_a_surplus_outside_the_region_is_refused(model):
    with pytest.raises(ParameterError, match="must lie between"):
        model().value([model.x0, -model.x0])


def test_unreachable_requests_are_refused():
    with pytest.raises(ParameterError, match="rate above r"):
        GoalProbability().secure_time(0.04)
    with pytest.raises(ParameterError, match="ruin probability must lie"):
        tables.with_ruin_probability(GoalProbability(), 0.5)
