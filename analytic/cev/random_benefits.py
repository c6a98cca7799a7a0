"""Remark 3.1's plan with lognormal benefits and unconstrained investment. This goes beyond the paper."""

import math
from dataclasses import dataclass, fields

from scipy.special import exprel

from analytic.cev.liabilities import Liabilities
from analytic.errors import require


@dataclass(frozen=True, kw_only=True)
class RandomBenefits:
    """Benefits have the volatility `sigma_P`, and the correlation `rho` with a lognormal stock."""

    T: float = 10.0
    r: float = 0.03
    k: float = 0.05
    b: float = 0.07
    sigma: float = 0.15
    P0: float = 10.0
    mu: float = 0.015
    entry_age: float = 25.0
    retirement_age: float = 65.0
    sigma_P: float = 0.08
    rho: float = 0.9
    alpha: float = 1.0
    x0: float = -40.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            require(abs(value) < 1e50, f"{field.name} must be finite and below 1e50 in size, got {value}")
        for name in ("T", "sigma", "alpha"):
            require(getattr(self, name) > 0, f"{name} must be positive, got {getattr(self, name)}")
        require(self.b > self.r, f"b must exceed r = {self.r}, got {self.b}")
        require(self.sigma_P >= 0, f"sigma_P must be at least 0, got {self.sigma_P}")
        require(abs(self.rho) <= 1, f"rho must lie between -1 and 1, got {self.rho}")
        rate = abs(self.r - self.k) + abs(self.mu) + self.theta * self.theta + self.sigma_P**2
        require(rate * self.T < 100, "T (|r - k| + |mu| + theta² + sigma_P²) must be below 100")
        _ = self.liability

    @property
    def theta(self) -> float:
        """The stock's Sharpe ratio."""
        return (self.b - self.r) / self.sigma

    @property
    def liability(self) -> float:
        """AL(0), equation (3), at the valuation rate r + rho sigma_P theta."""
        ages = {"entry_age": self.entry_age, "retirement_age": self.retirement_age}
        delta = self.r + self.rho * self.sigma_P * self.theta
        return float(
            Liabilities(P0=self.P0, mu=self.mu, delta=delta, accrual=None, **ages).actuarial_liability()
        )

    def value(self) -> float:
        """The least E alpha X(T)²: Remark 3.1's value, plus each unhedged shock's share of it."""
        decay = (2 * (self.r - self.k) - self.theta**2) * self.T
        growth = (2 * self.mu + self.sigma_P**2) * self.T
        unhedged = (1 - self.rho**2) * (self.sigma_P * self.liability) ** 2 * self.T * exprel(growth - decay)
        return float(self.alpha * math.exp(decay) * (self.x0**2 + unhedged))

    def investment(self) -> float:
        """Remark 3.1's investment, plus the hedge of the liability."""
        return (self.rho * self.sigma_P * self.liability - self.theta * self.x0) / self.sigma
