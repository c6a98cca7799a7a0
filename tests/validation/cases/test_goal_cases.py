"""The goal models through the command line, away from their defaults."""

import numpy as np
import pytest

from validation.cases.goals import MODELS
from validation.cases.goals.markets import three_assets

AWAY = [
    ("goal-probability", "r=0.03 k=-0.01 b=0.09 sigma=0.22 lower=-9e6 x0=-4e6 upper=-2.5e6 P=1e6"),
    ("goal-probability", "k=0.1 lower=4 x0=9 upper=25"),
    ("ruin-penalty", "r=0.04 k=0.01 mu=0.15 lower=-8 x0=-5"),
    ("goal-reward", "k=0.05 mu=0.02 sigma=0.2 upper=3 x0=2"),
    ("goal-time", "k=0.06 b=0.12 upper=300 x0=40"),
    ("sudden-termination", "gamma=3 rho=0.07 k=0.03 x0=-2"),
    ("sudden-termination", "gamma=0 x0=15"),
    ("sudden-termination", "gamma=-1.5 x0=15"),
]


def options(settings):
    return [word for setting in settings.split() for word in ("--set", setting)]


@pytest.mark.parametrize(("model", "settings"), AWAY)
def test_every_quantity_lies_in_its_numeric_bar_at_1e_5(pdeverify, model, settings):
    exact = pdeverify("value", model, *options(settings), "--json").json["results"]
    grid = pdeverify("value", model, *options(settings), "--by", "numeric", "--tol", "1e-5", "--json")
    assert grid.status == 0
    assert {"value", "investment"} <= grid.json["results"].keys()
    for name, found in grid.json["results"].items():
        truth = exact[name]["value"]
        assert abs(found["value"] - truth) <= found["error"] + 1e-13 * abs(truth), name
        assert found["error"] <= 1e-5 * abs(found["value"]), name


@pytest.mark.parametrize("route", ["analytic", "numeric", "mc"])
@pytest.mark.parametrize(
    ("model", "settings", "condition"),
    [
        ("goal-probability", "k=0.05", "k < r"),
        ("ruin-penalty", "k=0.08", "k < r"),
        ("goal-time", "k=0.2", "k < r + theta^2/2"),
        ("sudden-termination", "gamma=0.9 x0=20", "transversality"),
    ],
)
def test_a_problem_with_no_solution_is_bad_input(pdeverify, model, settings, condition, route):
    outcome = pdeverify("value", model, *options(settings), "--by", route)
    assert outcome.status == 2
    assert condition in " ".join(outcome.err.split())


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_samples_are_admissible_and_keep_their_value_in_a_larger_market(model):
    rng = np.random.default_rng(0)
    for plan in (model.sample(rng) for _ in range(200)):
        assert three_assets(plan).value(plan.x0) == pytest.approx(plan.value(plan.x0), rel=1e-10)
