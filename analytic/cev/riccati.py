"""Every branch of a constant-coefficient Riccati equation, in one form that divides by no coefficient."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import hyp1f1

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Riccati:
    """dB/dτ = c0 + c1 B + c2 B² with B(0) = 0, for τ below the pole.

    The solution is c0 S / (C - c1 S/2), with C = cosh(dτ), S = sinh(dτ)/d and d² the discriminant.
    That is (24), (25) and (26) at once, and stays accurate where those divide zero by zero.
    """

    c0: float
    c1: float
    c2: float

    @property
    def discriminant(self) -> float:
        """d². Negative in the tangent branch (24), zero in (25) and positive in (26)."""
        return self.c1**2 / 4 - self.c0 * self.c2

    @property
    def pole(self) -> float:
        """The first τ at which B is infinite, or infinity if there is none."""
        d, product = math.sqrt(abs(self.discriminant)), self.c0 * self.c2
        if self.discriminant < 0:
            return math.atan2(d, self.c1 / 2) / d
        if product <= 0 or self.c1 <= 0:
            return math.inf
        return math.asinh(d / math.sqrt(product)) / d if d else 2 / self.c1

    def __call__(self, tau: ArrayLike) -> Array:
        """B(τ)."""
        return self.c0 * self.response(tau)

    def response(self, tau: ArrayLike) -> Array:
        """B/c0, which keeps its meaning at c0 = 0."""
        _, sine, denominator = self._parts(tau)
        return sine / denominator

    def response_slope(self, tau: ArrayLike) -> Array:
        """The derivative of `response`: 1/(C - c1 S/2)²."""
        exponent, _, denominator = self._parts(tau)
        return np.asarray(np.exp(-2 * exponent) / denominator**2)

    def integral(self, tau: ArrayLike) -> Array:
        """∫B from 0 to τ, the paper's φ(T) - φ(t): -(c1 τ/2 + ln(C - c1 S/2)) / c2, or its limit."""
        tau = np.asarray(tau, dtype=float)
        if self.c0 * self.c2 == 0:
            return np.asarray(self.c0 * tau**2 / 2 * hyp1f1(1, 3, self.c1 * tau))
        exponent, sine, denominator = self._parts(tau)
        d = math.sqrt(abs(self.discriminant))
        # Near beta = 0 the denominator is close to 1, and its logarithm needs the difference itself.
        excess = -self.c1 * sine / 2 - (d * sine if self.discriminant > 0 else 2 * np.sin(d * tau / 2) ** 2)
        logarithm = np.where(excess > -0.5, np.log1p(np.maximum(excess, -0.5)), np.log(denominator))
        return np.asarray(-(self.c1 * tau / 2 + exponent + logarithm) / self.c2)

    def about(self, level: float) -> "Riccati":
        """The equation of B - level, for a solution that starts at `level` instead of 0."""
        return Riccati(self.c0 + self.c1 * level + self.c2 * level**2, self.c1 + 2 * self.c2 * level, self.c2)

    def _parts(self, tau: ArrayLike) -> tuple[Array, Array, Array]:
        """An exponent z, then S and C - c1 S/2, both divided by exp(z) so that neither overflows."""
        tau = np.asarray(tau, dtype=float)
        d = math.sqrt(abs(self.discriminant))
        if self.discriminant <= 0:
            sine = tau * np.sinc(d * tau / np.pi)
            return np.zeros_like(tau), sine, np.cos(d * tau) - self.c1 * sine / 2
        sine = -np.expm1(-2 * d * tau) / (2 * d)
        gap = self.c0 * self.c2 / (self.c1 / 2 + d) if self.c1 > 0 else self.c1 / 2 - d
        return d * tau, sine, np.exp(-2 * d * tau) - gap * sine
