"""The sponsor's market and preferences, with the paper's Table 1 as defaults."""

import math
from dataclasses import asdict, dataclass
from typing import Any, TypeAlias

from analytic.errors import require

# A number, or an array of them.
Real: TypeAlias = Any


@dataclass(frozen=True)
class Sponsor:
    """Problem (1) with no floor: the benchmark of section 4. `gamma = 1` is log utility."""

    T: float = 10.0
    r: float = 0.02
    eta: float = 0.4
    sigma: float = 0.2
    beta: float = 0.01
    gamma: float = 5.0
    theta: float = 2.0
    k: float = 100.0
    W0: float = 1.0

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            require(math.isfinite(value), f"{name} must be a finite number, not {value}")
            if name not in ("r", "beta", "theta"):
                require(value > 0, f"{name} must be above 0, not {value:g}")
        require(self.theta > 1, f"theta must be above 1, for a convex disutility, not {self.theta:g}")

    @property
    def K(self) -> float:
        """The floor under terminal wealth."""
        return 0.0


@dataclass(frozen=True)
class SponsorWithFloor(Sponsor):
    """Problem (1). The funding ratio is the paper's lambda_0 = W0 / (K exp(-rT))."""

    funding_ratio: float = 0.8

    @property
    def K(self) -> float:
        """The floor under terminal wealth."""
        return self.W0 * math.exp(self.r * self.T) / self.funding_ratio
