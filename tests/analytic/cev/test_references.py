"""Figures that were derived apart from the product."""

import math
import warnings

import pytest

from analytic.cev import Overfunded, Underfunded
from analytic.cev.absorption import absorption_probability
from analytic.errors import InexactFormulaWarning, ParameterError

VOLATILE = {"r": 0.03, "b": 0.08, "sigma": 0.4, "s0": 1}


@pytest.mark.parametrize(
    ("plan", "figures"),
    [
        (Underfunded(), [82.70948097, 94.23122475, 1.172777503, 0.1000416875, -6.387090898]),
        (Overfunded(), [5.254972051, 26.38742861, 0.5205115959, -0.05153399584, 8.705805397]),
    ],
)
def test_the_illustration(plan, figures):
    start = (0, plan.x0, plan.s0)
    found = [plan.value(*start), plan.investment(*start), plan.A(), plan.B(), plan.expected_surplus()]
    assert found == pytest.approx(figures, rel=1e-9)
    assert plan.liabilities.actuarial_liability() == pytest.approx(214.0275816, rel=1e-9)
    assert plan.contribution(0, plan.x0) == pytest.approx(11.07013791 - 0.018 * plan.x0, rel=1e-9)


@pytest.mark.parametrize(
    ("plan", "pole"),
    [
        (Underfunded(), 444.29),
        (Underfunded(r=0.03, b=0.08, sigma=0.2, beta=-1), 27.388),
        (Underfunded(r=0.05, b=0.05 * math.sqrt(2), beta=-1), 34.142),
        (Underfunded(r=0.05, b=0.06, beta=-1), 45.436),
        (Overfunded(), 523.23),
        (Overfunded(r=0.03, b=0.08, sigma=0.2, beta=-0.5), 22.335),
        (Overfunded(gamma=5), math.inf),
        (Overfunded(gamma=1), math.inf),
        (Underfunded(beta=0), math.inf),
    ],
)
def test_poles(plan, pole):
    assert plan.pole == pytest.approx(pole, rel=3e-5)


def test_the_mean_surplus_is_refused_where_it_is_infinite():
    market = {"r": 0.03, "b": 0.08, "sigma": 0.2, "beta": -0.5, "s0": 0.1}
    assert Overfunded(T=14, **market).expected_surplus() > 0
    with pytest.raises(ParameterError, match=r"infinite.*14\.17"):
        Overfunded(T=14.2, **market).expected_surplus()


@pytest.mark.parametrize(
    ("kind", "changes", "chance", "value", "investment"),
    [
        (Underfunded, {"beta": -1}, 0.263, 194.459, -0.3287),
        (Underfunded, {"beta": -1, "T": 20}, 0.307, 126.648, -10.546),
        (Underfunded, {"beta": -0.75}, 0.238, 207.553, 1.1500),
        (Underfunded, {"beta": -0.25, "b": 0.15, "sigma": 0.8}, 0.470, 220.791, 1.4468),
        (Overfunded, {"beta": -1, "gamma": 5}, 0.263, -1.04507e-4, 0.1260),
    ],
)
def test_absorption_is_warned_of_and_priced(kind, changes, chance, value, investment):
    with pytest.warns(InexactFormulaWarning, match="absorbed at zero"):
        plan = kind(**VOLATILE | changes)
    assert absorption_probability(plan.assets[0], plan.T, 1) == pytest.approx(chance, abs=5e-4)
    assert plan.absorbed_value(0, plan.x0, 1) == pytest.approx(value, rel=5e-6)
    assert plan.absorbed_investment(0, plan.x0, 1) == pytest.approx(investment, rel=4e-4)


def test_no_warning_where_the_affine_formula_is_exact():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        plans = [Underfunded(), Overfunded(beta=-0.2), Underfunded(**VOLATILE, beta=-0.5)]
    for plan in plans:
        assert plan.absorbed_value(0, plan.x0, plan.s0) == pytest.approx(plan.value(0, plan.x0, plan.s0))


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        (Underfunded, {"T": 500}, r"below 444\.288.*pole"),
        (Underfunded, {"beta": 0.1}, "beta must be at most 0"),
        (Underfunded, {"x0": 1}, "x0 must be negative"),
        (Underfunded, {"alpha": 0}, "alpha must be positive"),
        (Underfunded, {"sigma": 0}, "sigma must be positive"),
        (Underfunded, {"sigma": 1e200}, "sigma must be below"),
        (Underfunded, {"k": math.nan}, "k must be finite"),
        (Underfunded, {"b": 0.005}, "b must exceed r"),
        (Underfunded, {"b": (0.02, 0.03)}, "one entry for each asset"),
        (Underfunded, {"entry_age": 70}, "entry_age < retirement_age"),
        (Underfunded, {"mu": 100}, "mu must be within"),
        (Overfunded, {"gamma": 0}, "gamma must be positive"),
        (Overfunded, {"x0": -1}, "x0 must be positive"),
        (Overfunded, {"beta": -2}, "overflows"),
    ],
)
def test_bad_parameters_name_their_range(kind, changes, message):
    with pytest.raises(ParameterError, match=message):
        kind(**changes)


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ((11, 1, 50), "between 0 and T"),
        ((0, -1, 50), "surplus"),
        ((0, 1, -5), "price"),
        ((0, 1), "one price"),
    ],
)
def test_points_outside_the_domain_are_refused(point, message):
    with pytest.raises(ParameterError, match=message):
        Overfunded().value(*point)
