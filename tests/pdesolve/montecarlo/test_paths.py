"""Paths kept at chosen times."""

import math

import numpy as np
import pytest

from pdesolve import Control, InputError, Objective, Problem, State
from pdesolve.montecarlo import sample_mean, sample_paths

FUND = Problem(
    {"x": State(-2, "0.05*u", {"W": "0.2*u"}, (-math.inf, 0))},
    Objective("x", sense="max"),
    {"u": Control(("1.5*x", 0))},
    horizon=4,
)
STRIP = Problem({"x": State(0.3, 0, {"W": 1}, (0, 1), lower=0, upper=1)})


def test_a_geometric_state_follows_its_brownian_motion_exactly():
    paths = sample_paths(FUND, {"u": "2*x"}, times=[0, 0.37, 4], paths=50, steps=7)
    assert dict(paths.sizes) == {"t": 3, "path": 50}
    np.testing.assert_allclose(paths.x, -2 * np.exp(0.3 * paths.W + (0.075 - 0.045) * paths.t), rtol=1e-12)
    np.testing.assert_allclose(paths.u, 1.5 * paths.x)


@pytest.mark.parametrize(
    "term",
    [
        "x + t",
        "t - x",
        "x*x",
        "1/(2 + abs(x))",
        "-x",
        "sqrt(3 + x)",
        "min(x, t)",
        "max(t, x)",
        "x*exp(x - t) + x",
    ],
)
def test_the_kernel_computes_what_numpy_does(term):
    states = {"x": State(0, 0, {"W": 0.3}), "y": State(0, term)}
    problem = Problem(states, horizon=1)
    paths = sample_paths(problem, times=[0.5, 1], paths=1000, steps=2)
    drift = problem.model.states[1].drift({"t": 0.5, "x": paths.x.values[0]})
    np.testing.assert_allclose(paths.y.diff("t")[0], 0.5 * drift, atol=1e-14)


def test_paths_stay_at_their_exit():
    paths = sample_paths(STRIP, times=[0.1, 4], paths=4000, steps=800)
    assert set(paths.x.sel(t=4).values) == {0, 1}
    np.testing.assert_array_equal(paths.x.sel(t=0.1).isin([0, 1]), paths.exit_time <= 0.1)
    assert sample_mean(paths.x.sel(t=4)[:2000]).covers(0.3)
    assert sample_mean(paths.exit_time[:2000]).covers(0.3 * 0.7)


@pytest.mark.parametrize(("problem", "times"), [(STRIP, None), (STRIP, []), (STRIP, [math.nan]), (FUND, [5])])
def test_bad_times_are_refused(problem, times):
    with pytest.raises(InputError, match="times"):
        sample_paths(problem, times=times)
