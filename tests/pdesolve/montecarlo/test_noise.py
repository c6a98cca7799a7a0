"""The compiled normal sampler."""

import numpy as np
from scipy import stats

from pdesolve.montecarlo.noise import Noise, _next


def test_the_bits_are_numpys():
    generator = np.random.SFC64(3)
    words = tuple(generator.state["state"]["state"])
    for expected in generator.random_raw(5):
        words, bits = _next(tuple(map(np.uint64, words)))
        assert bits == expected


def test_increments_are_normal_into_the_tails():
    pairs = 4_000_000
    draws = Noise(0).increments(1, pairs, 0.25)[0, :pairs] / 0.5
    edges = np.array([-np.inf, -4.4, *np.linspace(-4, 4, 161), 4.4, np.inf])
    expected = pairs * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(draws, edges)[0], expected).pvalue > 1e-3


def test_paths_are_mirrored_and_all_else_is_independent():
    noise = Noise(0, 1)
    rows = np.vstack(
        [noise.increments(2, 40_000, 1), noise.increments(1, 40_000, 1), Noise(0, 2).increments(1, 40_000, 1)]
    )
    np.testing.assert_array_equal(rows[:, :40_000], -rows[:, 40_000:])
    assert np.abs(np.corrcoef(rows) - np.eye(4)).max() < 4 / 200
