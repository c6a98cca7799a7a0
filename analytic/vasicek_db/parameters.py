"""The fund and its objective, with the paper's section 5 as defaults."""

from dataclasses import dataclass

from analytic.errors import require
from analytic.vasicek.market import Market


@dataclass(frozen=True)
class Fund(Market):
    """Problem (3.4). Benefits accrue evenly from age `m` to age `d`: M(x) = (x - m) / (d - m)."""

    delta: float = 0.005
    k: float = 0.06
    P0: float = 0.15
    mu: float = 0.04
    sigma_P1: float = 0.1
    sigma_P2: float = 0.1
    m: float = 25.0
    d: float = 55.0
    X0: float = 0.0
    gamma: float = 0.4
    alpha: float = 0.1
    B: float = 5.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("P0", "alpha", "B")
        require(0 < self.gamma < 1, f"gamma must be above 0 and below 1, not {self.gamma:g}")
        require(self.m < self.d, f"d must be above the entry age m = {self.m:g}, not {self.d:g}")

    @property
    def kernel_growth(self) -> float:
        """The surplus earns r - k, and so the kernel (4.1) discounts at that rate."""
        return self.k
