"""A geometric Brownian motion stopped at two levels: the R, S and T of section 3.1.

The paper's expressions overflow as k nears r and are 0/0 at α = 0 and k = 2r. These are the same
functions, written in z = ln|x| with every exponent kept at or below zero.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, hyp1f1

from analytic.goals.fund import Array


@dataclass(frozen=True)
class Corridor:
    """ln|X| has this drift and variance rate until X reaches `near` or `far`, where |near| < |far|."""

    drift: float
    variance: float
    near: float
    far: float

    def probability_of(self, level: float, x: Array) -> Array:
        """The probability of leaving through `level`, which is `near` or `far`: equation (11)."""
        other = self.far if level == self.near else self.near
        alpha = -2 * self.drift / self.variance
        y, width = np.log(x / other), math.log(level / other)
        scale = np.exp(alpha * (y - width)) if alpha * width > 0 else 1.0
        tilt = -abs(alpha * width) / width
        return np.asarray(scale * y * exprel(tilt * y) / (width * exprel(tilt * width)))

    def mean_time(self, x: Array) -> Array:
        """T(x), the mean time to leave."""
        alpha = -2 * self.drift / self.variance
        origin, other = (self.far, self.near) if alpha > 0 else (self.near, self.far)
        y, width = np.log(x / origin), math.log(other / origin)
        # 1F1(1; 3; z) = 2 (e^z - 1 - z)/z², without the cancellation near zero.
        spread = width * hyp1f1(1, 3, alpha * width) - y * hyp1f1(1, 3, alpha * y)
        return np.asarray(y * spread / (self.variance * exprel(alpha * width)))

    def discount_factor(self, rate: float, x: Array) -> Array:
        """R(x) = E exp(-rate τ)."""
        at_near, at_far = self._discounted_exits(rate, x)
        return at_near + at_far

    def discounted_integral(self, rate: float, x: Array) -> Array:
        """S(x) = E ∫ exp(-rate t) X dt up to the exit. It has the sign of X."""
        m1, m2 = self._exponents(rate)

        def particular(level: Array | float) -> Array:
            depth = np.log(self.far / level)
            return np.asarray(2 * level * depth * exprel((1 - m1) * depth) / (self.variance * (1 - m2)))

        return particular(x) - particular(self.near) * self._discounted_exits(rate, x)[0]

    def _exponents(self, rate: float) -> tuple[float, float]:
        """The roots m1 > 0 > m2 of variance m²/2 + drift m = rate."""
        root = math.sqrt(self.drift**2 + 2 * self.variance * rate)
        half_sum = -(self.drift + math.copysign(root, self.drift)) / 2
        roots = (2 * half_sum / self.variance, -rate / half_sum)
        return max(roots), min(roots)

    def _discounted_exits(self, rate: float, x: Array) -> tuple[Array, Array]:
        """The present values of a unit paid on leaving through `near`, and through `far`."""
        m1, m2 = self._exponents(rate)
        above, below = np.log(x / self.near), np.log(self.far / x)
        whole = math.expm1((m2 - m1) * math.log(self.far / self.near))
        return (
            np.exp(m2 * above) * np.expm1((m2 - m1) * below) / whole,
            np.exp(-m1 * below) * np.expm1((m2 - m1) * above) / whole,
        )
