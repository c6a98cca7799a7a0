"""What one uncorrelated CEV asset contributes to the solution, in the variable y = s^(-2 beta)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analytic.cev.riccati import Array, Riccati


@dataclass(frozen=True)
class Asset:
    """An asset of equation (22), as a manager with the objective x^(1 - gamma) sees it.

    The underfunded equations (23), (34) and (35) are the overfunded (28), (41) and (42) at gamma = -1.
    """

    r: float
    b: float
    sigma: float
    beta: float
    gamma: float

    @property
    def theta(self) -> float:
        """The Sharpe ratio at a price of 1."""
        return (self.b - self.r) / self.sigma

    @property
    def inflow(self) -> float:
        """beta (2 beta + 1) sigma², the drift of y at 0. It carries B into A in (35) and (42)."""
        return self.beta * (2 * self.beta + 1) * self.sigma**2

    @property
    def B(self) -> Riccati:
        """B as a function of the time to go: the solution of (34) or (41)."""
        return Riccati(
            c0=-(1 - self.gamma) * self.theta**2 / (2 * self.gamma),
            c1=-2 * self.beta * (self.b - (1 - self.gamma) * self.r) / self.gamma,
            c2=-2 * self.beta**2 * self.sigma**2 / self.gamma,
        )

    def y(self, s: ArrayLike) -> Array:
        """s^(-2 beta)."""
        return np.asarray(np.asarray(s, dtype=float) ** (-2 * self.beta))

    def weight(self, tau: ArrayLike, s: ArrayLike) -> Array:
        """The optimal holding as a multiple of the surplus, (23) and (28)."""
        return (self.theta / self.sigma + 2 * self.beta * self.B(tau)) * self.y(s) / self.gamma

    def log_gain(self, tau: ArrayLike, s: ArrayLike) -> Array:
        """What the asset adds to E ln X(T) under log utility: θ²/2 times the integral of E y."""
        gain = Riccati(c0=self.theta**2 / 2, c1=-2 * self.beta * self.b, c2=0.0)
        return gain(tau) * self.y(s) + self.inflow * gain.integral(tau)

    def kernel_moment(self, q: float) -> Riccati:
        """The equation of c in E[Z^q] = exp(c y + inflow ∫c), for Z the risk-neutral density."""
        return Riccati(
            c0=q * (q - 1) * self.theta**2 / 2,
            c1=-2 * self.beta * (self.b - q * (self.b - self.r)),
            c2=2 * self.beta**2 * self.sigma**2,
        )
