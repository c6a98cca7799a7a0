"""The interval of a sample's mean, and the summary that it is made from."""

import math

import numpy as np
import pytest

from pdesolve import InputError, SolveError
from pdesolve.montecarlo import sample_mean
from pdesolve.montecarlo.tally import Tally


def lognormal(generator, sigma, count):
    return np.exp(sigma * generator.standard_normal(count) - sigma**2 / 2)


def test_normal_samples_get_about_the_textbook_interval():
    samples = np.random.default_rng(0).normal(5, 2, 100_000)
    mean = sample_mean(samples)
    assert mean.reliable and mean.covers(5)
    assert mean.error == pytest.approx(3.2905 * 2 / math.sqrt(samples.size), rel=0.05)


@pytest.mark.parametrize("sigma", [1, 1.6, 2.5, 4.2])
def test_skewed_samples_are_covered_or_flagged(sigma):
    generator = np.random.default_rng(0)
    means = [sample_mean(lognormal(generator, sigma, 5000)) for _ in range(400)]
    assert sum(not mean.covers(1) for mean in means) <= 2
    reliable = np.mean([mean.reliable for mean in means])
    assert reliable > 0.7 if sigma < 2 else reliable < 0.2


def test_a_dominated_mean_says_so_and_has_no_bar():
    mean = sample_mean(lognormal(np.random.default_rng(0), 4.2, 100_000))
    assert (mean.reliable, mean.error) == (False, math.inf)
    assert "a few paths dominate" in mean.notes[0]


def test_no_hits_is_not_no_error():
    assert sample_mean(np.zeros(1000)).error == math.inf
    # Clopper and Pearson's upper limit for 0 hits is 1 - 0.0005**(1/n).
    assert sample_mean(np.zeros(1000), bounds=(0, 1)).error == pytest.approx(1 - 0.0005**0.001, rel=0.01)


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_the_unit_does_not_matter(unit):
    samples = lognormal(np.random.default_rng(0), 1, 2000)
    assert sample_mean(unit * samples).error / unit == pytest.approx(sample_mean(samples).error)


def test_bad_samples_are_refused():
    with pytest.raises(SolveError, match="1 of 100 samples are not finite"):
        sample_mean([math.nan] + [1.0] * 99)
    with pytest.raises(InputError, match="at least 50"):
        sample_mean([1, 2, 3])
    with pytest.raises(InputError, match="outside the bounds"):
        sample_mean(np.arange(100), bounds=(0, 1))


def test_merged_tallies_are_the_tally_of_all_samples():
    samples = 1e6 + lognormal(np.random.default_rng(0), 1, 5000)
    merged, whole = Tally.of(samples[:1234]) + Tally.of(samples[1234:]), Tally.of(samples)
    assert (merged.count, merged.mean) == (5000, pytest.approx(whole.mean, rel=1e-14))
    assert merged.variance == pytest.approx(samples.var(ddof=1))
    np.testing.assert_array_equal(merged.extremes, whole.extremes)
