"""`pdeverify check` on whole files: verdicts, exit statuses, and what it tells the author."""

import json
import math
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"
SLIP = (EXAMPLES / "merton_slip.toml").read_text(encoding="utf-8")
MERTON = SLIP.partition("[claim]")[0]
# The equation is also solved by the value x/(rho - mu) plus any multiple of x^2, or of x^-3.
PERPETUITY = """
parameters = { mu = 0.04, sigma = 0.2, rho = 0.12 }
states.x = { start = 1, domain = [0, inf], drift = "mu*x", noise = { W = "sigma*x" } }
objective = { running = "x", discount = "rho" }
"""


@pytest.fixture
def check(pdeverify):
    def run(problem, claim, *options):
        Path("claim.toml").write_text(f"{problem}\n[claim]\n{claim}", encoding="utf-8")
        return pdeverify("check", "claim.toml", *options)

    return run


def verdicts(outcome):
    return {each["name"]: each["verdict"] for each in outcome.json["checks"]}


@pytest.mark.parametrize("name", ["merton", "call", "goal", "consumption"])
def test_the_examples_are_confirmed(pdeverify, name):
    outcome = pdeverify("check", EXAMPLES / f"{name}.toml", "--json")
    assert (outcome.status, outcome.json["verdict"]) == (0, "confirmed")
    routes = {
        w["route"] for each in outcome.json["checks"] for w in each["witnesses"] if w["finding"] == "agrees"
    }
    assert routes == {"residual", "numeric", "mc"}


def test_a_refutation_names_the_condition_the_point_and_the_slip(pdeverify):
    outcome = pdeverify("check", EXAMPLES / "merton_slip.toml", "--set", "T=5", "--out", "report")
    assert outcome.status == 1
    assert (
        "✗ equation" in outcome.out and "fails at t = " in outcome.out and "✓ optimal control" in outcome.out
    )
    assert "residual / value = (b - r)**2*(gamma - 1)/(2*gamma*sigma**2)" in outcome.out
    assert "<math" in Path("report/index.html").read_text(encoding="utf-8")
    (model,) = json.loads(Path("report/results.json").read_text(encoding="utf-8"))["models"]
    assert model["parameters"]["T"] == 5 and model["command"].endswith("merton_slip.toml --set T=5")


RIGHT_VALUE = 'value = "x^(1 - gamma)/(1 - gamma)*exp((1 - gamma)*(r + sharpe^2/(2*gamma))*(T - t))"'


@pytest.mark.parametrize(
    ("claim", "hint"),
    [
        (RIGHT_VALUE.replace("(r + ", "(-r + "), "residual / value = -2*r*(gamma - 1)"),
        (RIGHT_VALUE.replace("/(1 - gamma)*", "*"), "value - payoff = gamma*x**(1 - gamma)/(gamma - 1)"),
        (RIGHT_VALUE + '\ncontrols.u = "sharpe/gamma*x"', "calls for u = x*(b - r)/(gamma*sigma**2)"),
    ],
)
def test_hints_are_in_the_authors_own_symbols(check, claim, hint):
    outcome = check(MERTON, claim)
    assert outcome.status == 1 and hint in outcome.out


def test_a_value_alone_is_confirmed(check):
    assert check(MERTON, RIGHT_VALUE).status == 0


@pytest.mark.parametrize("share", [0.5, 0.334])
def test_a_policy_alone_is_refuted_with_the_value_that_it_loses(check, share):
    def value(w):
        return -math.exp(-2 * (0.02 + 0.04 * w - 0.06 * w**2) * 10) / 2

    outcome = check(MERTON, f'controls.u = "{share}*x"', "--json")
    lost = outcome.json["value_lost"]
    assert (outcome.status, outcome.json["verdict"]) == (1, "refuted")
    assert abs(lost["value"] - (value(1 / 3) - value(share))) <= lost["error"] < 1e-4


def test_a_policy_that_ties_with_the_grids_is_not_refuted(check):
    idle = """horizon = 1
    states.x = { start = 1, drift = 0.1, noise = { W = "u" } }
    controls.u.bounds = [1, 2]
    objective = { sense = "max", terminal = "x" }"""
    assert check(idle, "controls.u = 1.4").status == 0
    assert check(idle, "controls.u = 2.4").status == 1


def test_solutions_of_the_equation_that_are_not_the_value(check):
    assert check(PERPETUITY, 'value = "x/(rho - mu)"').status == 0
    found = verdicts(check(PERPETUITY, 'value = "x/(rho - mu) + x^2"', "--json"))
    assert (found["equation"], found["value at the start"]) == ("confirmed", "refuted")
    found = verdicts(check(PERPETUITY, 'value = "x/(rho - mu) + x^2 - x^-3"', "--json"))
    assert (found["value at the start"], found["value round the start"]) == ("confirmed", "refuted")


def test_a_finite_formula_for_an_infinite_value_is_refuted(check):
    outcome = check(PERPETUITY, 'value = "x/(rho - mu)"', "--set", "rho=0.02")
    assert outcome.status == 1 and "✓ equation" in outcome.out and "unbounded" in outcome.out


def test_a_grid_that_misses_its_tolerance_confirms_nothing(pdeverify):
    outcome = pdeverify("check", EXAMPLES / "call.toml", "--tol", "1e-15", "--seconds", "0.5")
    assert outcome.status == 3 and "Verdict: inconclusive" in outcome.out and "raise" in outcome.out


@pytest.mark.parametrize(
    ("problem", "claim", "cause"),
    [
        (MERTON, "", "claim: there is nothing to check"),
        (MERTON, 'value = "u"', "claim.value: depends on 'u'"),
        (MERTON.replace("r*x +", "sqrt(x - 0.9) +"), RIGHT_VALUE, "states.x.drift"),
    ],
    ids=["no claim", "control in the value", "NaN in the domain"],
)
def test_bad_input_exits_with_2(check, problem, claim, cause):
    outcome = check(problem, claim)
    assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err


def test_a_strict_local_martingale_is_not_judged_by_the_grid_alone(check):
    bubble = """horizon = 1
    states.x = { start = 1, domain = [0, inf], noise = { W = "x^2" } }
    objective.terminal = "x"
    """
    assert check(bubble, 'value = "x"').status in (1, 3)
    assert check(bubble, 'value = "x*(2*normcdf(1/(x*sqrt(1 - t))) - 1)"').status in (0, 3)
