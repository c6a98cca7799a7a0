"""The actuarial liability and the normal cost of Proposition 2.1."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad

from analytic.cev.riccati import Array
from analytic.errors import require


@dataclass(frozen=True, kw_only=True)
class Liabilities:
    """Benefits that start at `P0`, grow at the rate `mu` and are valued at the rate `delta`.

    `mu` is a number or a function of time. `accrual` is the distribution M of age; the default is uniform.
    """

    P0: float = 10.0
    mu: float | Callable[[float], float] = 0.015
    delta: float = 0.01
    entry_age: float = 25.0
    retirement_age: float = 65.0
    accrual: Callable[[float], float] | None = None

    def __post_init__(self) -> None:
        a, d = self.entry_age, self.retirement_age
        require(0 < self.P0 < math.inf, f"P0 must be positive and finite, got {self.P0}")
        require(0 <= a < d < math.inf, f"0 <= entry_age < retirement_age must hold, got {a} and {d}")
        require(math.isfinite(self.delta), f"delta must be finite, got {self.delta}")
        limit = 300 / (d - a)
        require(
            abs(self._mu(0.0) - self.delta) < limit,
            f"mu must be within {limit:.4g} of the valuation rate, or the liability overflows",
        )
        ends = abs(self._accrued(a)) + abs(self._accrued(d) - 1)
        require(ends < 1e-12, "accrual must be 0 at entry_age and 1 at retirement_age")

    def benefits(self, t: ArrayLike) -> Array:
        """P(t) = P0 exp(∫mu), Assumption 1."""
        return self.P0 * np.exp(_at_each(lambda time: self._growth(0.0, time), t))

    def actuarial_liability(self, t: ArrayLike = 0.0) -> Array:
        """AL(t) = h(t) P(t), equation (3)."""
        return self.benefits(t) * _at_each(lambda time: self._over_ages(time, lambda _: 1.0), t)

    def normal_cost(self, t: ArrayLike = 0.0) -> Array:
        """NC(t) of equation (4), with h' + (mu - delta) h as the one integral of its proof."""
        excess = _at_each(lambda time: self._over_ages(time, lambda due: self._mu(due) - self.delta), t)
        return self.benefits(t) * (1 + excess)

    def _over_ages(self, t: float, weight: Callable[[float], float]) -> float:
        """h(t), with each age weighted by a function of the date on which it retires."""

        def cohort(age: float) -> float:
            wait = self.retirement_age - age
            value = math.exp(self._growth(t, t + wait) - self.delta * wait)
            return weight(t + wait) * value * self._accrued(age)

        return _integrate(cohort, self.entry_age, self.retirement_age)

    def _mu(self, t: float) -> float:
        return self.mu(t) if callable(self.mu) else self.mu

    def _growth(self, start: float, end: float) -> float:
        return _integrate(self.mu, start, end) if callable(self.mu) else self.mu * (end - start)

    def _accrued(self, age: float) -> float:
        if self.accrual is None:
            return (age - self.entry_age) / (self.retirement_age - self.entry_age)
        return self.accrual(age)


def _integrate(function: Callable[[float], float], start: float, end: float) -> float:
    return float(quad(function, start, end, epsabs=1e-13, epsrel=1e-12, limit=200)[0])


def _at_each(function: Callable[[float], float], t: ArrayLike) -> Array:
    return np.asarray(np.vectorize(function, otypes=[float])(t))
