"""The plan and the market of section 2, with the illustration of section 4 as defaults."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields

import numpy as np

from analytic.cev.asset import Asset
from analytic.cev.liabilities import Liabilities
from analytic.errors import require


@dataclass(frozen=True, kw_only=True)
class Parameters(ABC):
    """A plan that amortises at rate `k` and holds a bond and n uncorrelated CEV assets.

    For several assets, `b`, `sigma` and `s0` are tuples, and the methods take one price for each asset.
    """

    T: float = 10.0
    r: float = 0.01
    k: float = 0.018
    b: float | tuple[float, ...] = 0.02
    sigma: float | tuple[float, ...] = 0.1
    s0: float | tuple[float, ...] = 50.0
    P0: float = 10.0
    mu: float = 0.015
    entry_age: float = 25.0
    retirement_age: float = 65.0
    beta: float
    x0: float

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            require(bool(np.isfinite(value).all()), f"{field.name} must be finite, got {value}")
            require(
                np.all(np.abs(value) < 1e50).item(), f"{field.name} must be below 1e50 in size, got {value}"
            )
        sizes = {np.size(self.b), np.size(self.sigma), np.size(self.s0)}
        require(len(sizes) == 1 and 0 not in sizes, "b, sigma and s0 must each have one entry for each asset")
        for name in ("T", "r", "sigma", "s0"):
            value = getattr(self, name)
            require(np.min(value) > 0, f"{name} must be positive, got {value}")
            require(np.min(value) > 1e-50, f"{name} must be above 1e-50, got {value}")
        require(np.min(self.b) > self.r, f"b must exceed r = {self.r}, got {self.b}")
        require(self.beta <= 0, f"beta must be at most 0, got {self.beta}")
        self._check_objective()
        _ = self.liabilities

    @property
    @abstractmethod
    def risk_aversion(self) -> float:
        """The gamma for which the objective is a multiple of |x|^(1 - gamma)."""

    @abstractmethod
    def _check_objective(self) -> None:
        """Refuse parameters for which the objective is not the paper's."""

    @property
    def liabilities(self) -> Liabilities:
        """The plan's benefits, valued at the riskless rate (Assumption 2)."""
        return Liabilities(
            P0=self.P0, mu=self.mu, delta=self.r, entry_age=self.entry_age, retirement_age=self.retirement_age
        )

    @property
    def assets(self) -> list[Asset]:
        """The risky assets."""
        pairs = zip(np.atleast_1d(self.b).tolist(), np.atleast_1d(self.sigma).tolist(), strict=True)
        return [Asset(self.r, b, sigma, self.beta, self.risk_aversion) for b, sigma in pairs]

    @property
    def prices(self) -> list[float]:
        """The initial price of each asset."""
        return [float(price) for price in np.atleast_1d(self.s0)]

    @property
    def pole(self) -> float:
        """The horizon from which the problem has no solution of the paper's form."""
        return min(asset.B.pole for asset in self.assets)
