"""Manufactured problems against equations derived by hand."""

import numpy as np
import pytest

from pdesolve import Control, InputError, Objective, Problem, State
from pdesolve.manufactured import diffusion, manufacture


def evaluate(problem, term, point):
    return problem.model.scope.coefficient("test", term, list(point))(point)


def test_the_source_term_has_time_drift_cross_and_discount_parts():
    template = Problem(
        states={"x": State(0, lambda y: y, {"W": 2}), "y": State(0, 0, {"W": "c", "Z": 1}, (-1, 1), upper=0)},
        objective=Objective(discount=0.5),
        horizon=2,
        parameters={"a": 1, "c": 1},
    )
    problem = manufacture("a*t*x**2*y", template).with_parameters(a=3, c=5)
    t, x, y = point = (0.7, 1.3, -0.4)
    generator = 3 * (x**2 * y + y * 2 * t * x * y + 4 * t * y + 2 * 5 * 2 * t * x - 0.5 * t * x**2 * y)
    here = dict(zip("txy", point, strict=True))
    assert problem.model.running(here) == pytest.approx(-generator)
    assert (
        problem.model.terminal(here)
        == problem.model.states[1].exits[1](here)
        == pytest.approx(3 * t * x**2 * y)
    )
    assert problem.model.states[1].exits[0] is None


@pytest.mark.parametrize(("sense", "sign"), [("max", 1), ("min", -1)])
@pytest.mark.parametrize(("x", "best"), [(0.2, 0.4), (0.9, 1.0)])
def test_the_hamiltonian_peaks_at_zero_at_the_clipped_policy(sense, sign, x, best):
    template = Problem(
        {"x": State(0, "u", {"W": "u"})}, Objective(discount=1, sense=sense), {"u": Control((-1, 1))}
    )
    problem = manufacture("sin(x)", template, {"u": "2*x"})
    u = np.linspace(-1, 1, 201)
    hamiltonian = sign * (
        u * np.cos(x) - (u**2 / 2 + 1) * np.sin(x) + problem.model.running({"x": x, "u": u})
    )
    assert hamiltonian.max() == pytest.approx(0, abs=1e-14)
    assert u[hamiltonian.argmax()] == pytest.approx(best)
    assert evaluate(problem, problem.claim.controls["u"], {"x": x}) == pytest.approx(best)


@pytest.mark.parametrize(
    "value", ["normcdf(x)", "erf(x)*tan(x)", "atan(x)/cosh(x)", "exp(1)*pi**x*log(2 + x)"]
)
def test_every_smooth_function_survives_differentiation(value):
    template = Problem({"x": State(0, 1)}, horizon=1, parameters={"E": 7, "pi": 2})
    problem = manufacture(value, template)
    below, above = (evaluate(problem, value, {"x": 0.3 + step}) for step in (-1e-6, 1e-6))
    assert problem.model.running({"x": 0.3}) == pytest.approx((below - above) / 2e-6, rel=1e-8)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("abs(x)", diffusion("x")), "must be smooth"),
        (("x + y", diffusion("x")), "unknown name 'y'"),
        (("x*t", diffusion("x", horizon=None)), "depends on 't'"),
        (("x", diffusion("x"), {"u": "x"}), "unknown control 'u'"),
        (("x", diffusion("x"), None, 0), "penalty"),
    ],
)
def test_bad_requests_name_the_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        manufacture(*arguments)
