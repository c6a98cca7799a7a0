"""The account and its two objectives, with the paper's section 4 as defaults."""

from dataclasses import dataclass

from analytic.errors import require
from analytic.vasicek.market import Market


@dataclass(frozen=True)
class Account(Market):
    """The wealth (2.10), fed by the contributions (2.8)."""

    T: float = 40.0
    K: float = 20.0
    C0: float = 0.15
    mu: float = 0.02
    sigma_C1: float = 0.0
    sigma_C2: float = 0.0
    X0: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.C0 >= 0, f"C0 must be at least 0, not {self.C0:g}")


@dataclass(frozen=True)
class LossAverse(Account):
    """Problem (3.2) with the utility (3.1), as in Figure 3."""

    A: float = 2.25
    B: float = 1.0
    theta: float = 1000.0
    gamma_1: float = 0.2
    gamma_2: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("A", "B", "theta")
        require(0 < self.gamma_1 <= 1, f"gamma_1 must be above 0 and at most 1, not {self.gamma_1:g}")
        require(0 < self.gamma_2 < 1, f"gamma_2 must be above 0 and below 1, not {self.gamma_2:g}")


@dataclass(frozen=True)
class ValueAtRisk(Account):
    """Problem (3.18) with power utility, as in Figure 7. `gamma = 1` is log utility."""

    X_tilde: float = 200.0
    alpha: float = 0.5
    gamma: float = 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("X_tilde", "gamma")
        require(0 <= self.alpha <= 1, f"alpha must be from 0 to 1, not {self.alpha:g}")
