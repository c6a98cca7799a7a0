"""Expectations of piecewise powers of a lognormal variable, which is what every optimal payoff here is."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from analytic.vasicek.market import Real


class Piece(NamedTuple):
    """The function `coefficient * y**power` for low < y <= high, and 0 elsewhere."""

    coefficient: Real
    power: float
    low: float = 0.0
    high: float = math.inf

    def at(self, y: Real) -> Real:
        """Its value."""
        inside = (self.low < y) & (y <= self.high)
        return np.where(inside, self.coefficient * np.where(inside, y, 1.0) ** self.power, 0.0)


class Lognormal(NamedTuple):
    """The law of y, by the mean and the standard deviation of ln y."""

    mean: Real
    deviation: Real

    def shifted(self, shift: Real) -> "Lognormal":
        """The law of y exp(shift)."""
        return Lognormal(self.mean + shift, self.deviation)

    def score(self, level: float, power: float = 0.0) -> Real:
        """The papers' d(level): ln(level) in deviations, under the measure that weights by y**power."""
        logarithm = math.log(level) if level else -math.inf
        return (logarithm - self.mean) / self.deviation - power * self.deviation

    def exceeded_with(self, probability: Real) -> Real:
        """The level that y exceeds with this probability."""
        return np.exp(self.mean - self.deviation * ndtri(probability))

    def log_moment(self, power: float) -> Real:
        """ln E y**power."""
        return power * self.mean + (power * self.deviation) ** 2 / 2

    def expect(self, pieces: Iterable[Piece]) -> Real:
        """The expectation of the sum of the pieces: DC (A.18) and (A.19)."""
        return sum(
            c * np.exp(self.log_moment(n) + _log_mass(self.score(low, n), self.score(high, n)))
            for c, n, low, high in pieces
            if low < high
        )

    def expect_logarithm(self, low: float, high: float) -> Real:
        """E[ln y; low < y <= high]."""
        left, right = self.score(low), self.score(high)
        return self.mean * (ndtr(right) - ndtr(left)) + self.deviation * (density(left) - density(right))

    def slope_within(self, pieces: Iterable[Piece]) -> Real:
        """The derivative of `expect` in the mean, as far as it comes from the powers: the terms in Phi."""
        return self.expect(Piece(c * n, n, low, high) for c, n, low, high in pieces if n)

    def slope_at_ends(self, pieces: Iterable[Piece]) -> Real:
        """The rest of that derivative, from mass that crosses the ends of the pieces: the terms in phi."""
        return sum(
            sign * c * end**n * density(self.score(end)) / self.deviation
            for c, n, low, high in pieces
            for sign, end in ((1, low), (-1, high))
            if 0 < end < math.inf
        )


def density(score: Real) -> Real:
    """The standard normal density."""
    return np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)


def _log_mass(left: Real, right: Real) -> Real:
    """ln(Phi(right) - Phi(left)), taken in the nearer tail, where it keeps its digits."""
    near, far = log_ndtr(np.minimum(right, -left)), log_ndtr(np.minimum(left, -right))
    with np.errstate(divide="ignore"):
        return near + np.log(-np.expm1(far - near))
