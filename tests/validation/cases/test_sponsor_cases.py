"""The sponsor models as a user meets them, and proof that their checks can fail."""

import numpy as np
import pytest

from analytic.sponsor import SponsorWithFloor, contributions, optimum
from validation.case import Run
from validation.catalogue import find
from validation.verdicts import examine

FLOOR = {
    "value": -0.193109725,
    "shadow_price": 1.222304269,
    "contribution_pv": 0.2509763625,
    "equity_weight": 0.5066163299,
    "contribution_rate": 0.01222304269,
    "put_value": 0.5449816737,
    "unconstrained_allocation": 0.7059946888,
}
BENCHMARK = {
    "value": -0.04967938896,
    "shadow_price": 0.1789840813,
    "contribution_pv": 0.03675089321,
    "equity_weight": 0.4882021437,
    "contribution_rate": 0.001789840813,
}


def results(pdeverify, model, *options):
    outcome = pdeverify("value", model, "--json", *options)
    assert outcome.status == 0, outcome.err
    return outcome.json["results"]


@pytest.mark.parametrize(
    ("model", "references"), [("sponsor-floor", FLOOR), ("sponsor-benchmark", BENCHMARK)]
)
@pytest.mark.parametrize(("route", "tol"), [("analytic", 1e-9), ("numeric", 1e-5), ("mc", 5e-2)])
def test_each_route_gives_the_references(pdeverify, model, references, route, tol):
    found = results(pdeverify, model, "--by", route, *(["--tol", "1e-5"] if route == "numeric" else []))
    assert found.keys() >= ({"value", "contribution_pv"} if route == "mc" else references.keys())
    for name, figure in found.items():
        size = abs(references[name])
        assert abs(figure["value"] - references[name]) <= figure["error"] + 1e-9 * size, name
        assert figure["error"] <= tol * size, name


@pytest.mark.parametrize(
    "settings",
    ["theta=1.2", "gamma=1 funding_ratio=1.2", "gamma=0.5 theta=3 r=-0.01 T=3", "W0=2.5e6 k=1e-36 beta=0.06"],
)
def test_the_dual_route_agrees_away_from_the_defaults(pdeverify, settings):
    options = [word for setting in settings.split() for word in ("--set", setting)]
    exact = results(pdeverify, "sponsor-floor", *options)
    for name, figure in results(
        pdeverify, "sponsor-floor", "--by", "numeric", "--tol", "1e-5", *options
    ).items():
        assert (
            abs(figure["value"] - exact[name]["value"]) <= figure["error"] <= 1e-5 * abs(figure["value"])
        ), name


@pytest.mark.parametrize("setting", ["theta=1", "funding_ratio=0", "gamma=-2", "T=0"])
def test_parameters_with_no_solution_exit_with_the_condition(pdeverify, setting):
    outcome = pdeverify("value", "sponsor-floor", "--set", setting)
    assert outcome.status == 2
    assert f"{setting.partition('=')[0]} must be above" in outcome.err


def verdict(name):
    p = SponsorWithFloor()
    (check,) = (check for check in find("sponsor-floor").checks_at(p) if check.name == name)
    return examine(check, Run(p)).verdict


def test_a_fund_with_too_much_stock_does_not_replicate(monkeypatch):
    right = optimum.stock_holding
    monkeypatch.setattr(optimum, "stock_holding", lambda p, y, tau: 1.1 * right(p, y, tau))
    assert verdict("the fund replicates the optimal wealth") == "refuted"


def test_a_fund_with_no_contributions_misses_the_floor(monkeypatch):
    monkeypatch.setattr(contributions, "contribution", lambda p, y: np.zeros_like(y))
    assert verdict("the fund ends at or above the floor") == "refuted"
