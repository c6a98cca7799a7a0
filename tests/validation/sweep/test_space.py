"""Grids and samples of parameters."""

import numpy as np
import pytest

from pdesolve import InputError
from validation.sweep.space import Space

CURRENT = {"a": 1.0, "b": 2, "word": "x"}


def axis(values, samples=None, name="a"):
    return Space.of({name: values}, CURRENT, samples, seed=0).axes[name]


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("1, −2,5e-1,1", [1, -2, 0.5]),
        ("-0.3:0.3:7", [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        ("1e-3:1:4:log", [1e-3, 1e-2, 0.1, 1]),
        ("-100:-1:3:log", [-100, -10, -1]),
        (np.arange(3), [0, 1, 2]),
    ],
)
def test_forms(given, values):
    assert axis(given) == values


def test_a_grid_runs_fastest_in_its_last_parameter():
    points = Space.of({"a": "1,2", "word": "x,y"}, CURRENT, None, 0).points
    assert [tuple(point.values()) for point in points] == [(1, "x"), (1, "y"), (2, "x"), (2, "y")]


def test_a_larger_sample_extends_a_smaller_one():
    larger = Space.of({"b": "0:1", "a": "1:100:log"}, CURRENT, 2000, seed=0).axes
    assert larger["a"][:5] == axis("1:100:log", samples=5)
    assert np.median(larger["a"]) == pytest.approx(10, rel=0.2)
    assert abs(np.corrcoef(larger["a"], larger["b"])[0, 1]) < 0.1
    assert set(axis("3,4", samples=50)) == {3, 4}


@pytest.mark.parametrize(
    "given",
    [
        "1:2",
        "1:2:1",
        "1:2:2.5",
        "1:1:3",
        "0:1:3:log",
        "1,nan",
        "1,,2",
        "x",
        "1:2:1e9",
        [],
        5,
        "-1e308:1e308:3",
    ],
)
def test_bad_values_name_their_parameter(given):
    with pytest.raises(InputError, match=r"\ba\b"):
        axis(given)


def test_a_huge_grid_is_refused():
    with pytest.raises(InputError, match="1,000,000 points"):
        Space.of({"a": "0:1:1000", "b": "0:1:1000"}, CURRENT, None, 0)
