"""The rate dr = a (b - r) dt - sigma_r dW_r, its bonds, and the assets that carry a given risk."""

import math
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.special import exprel, hyp1f1

from analytic.errors import require

# A number, or an array of them.
Real: TypeAlias = Any


@dataclass(frozen=True)
class Market:
    """DB (2.1) to (2.4) and DC (2.1) to (2.7), up to the horizon `T`. The bond rolls at maturity `K`."""

    T: float = 10.0
    K: float = 8.0
    r0: float = 0.04
    a: float = 0.2
    b: float = 0.02
    sigma_r: float = 0.02
    lambda_r: float = 0.15
    lambda_S: float = 0.2
    sigma_1: float = 0.2
    sigma_2: float = 0.4

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            require(math.isfinite(value), f"{name} must be a finite number, not {value}")
        self._require_positive("T", "K", "a", "sigma_r", "sigma_2")

    @property
    def kernel_growth(self) -> float:
        """By how much the rate at which the kernel discounts falls short of r."""
        return 0.0

    def _require_positive(self, *names: str) -> None:
        for name in names:
            require(getattr(self, name) > 0, f"{name} must be above 0, not {getattr(self, name):g}")


class Position(NamedTuple):
    """A value, and its loadings on W_r and W_S."""

    value: Real
    on_rate: Real
    on_stock: Real

    def plus(self, units: Real, other: "Position") -> "Position":
        """This position, with so many units of another."""
        return Position(*(own + units * added for own, added in zip(self, other, strict=True)))


class Holdings(NamedTuple):
    """Amounts of money."""

    cash: Real
    bond: Real
    stock: Real


def A(p: Market, tau: Real) -> Real:
    """(1 - exp(-a tau)) / a: the duration of a zero-coupon bond with `tau` to run, DC (2.3)."""
    return tau * exprel(-p.a * tau)


def h(p: Market, tau: Real) -> Real:
    """The volatility of that bond, DB section 2.1."""
    return p.sigma_r * A(p, tau)


def integrals(p: Market, tau: Real, q: Real = 0.0) -> tuple[Real, Real]:
    """I1 and I2: the integrals of A(u) + q exp(-a u), and of its square, over u from 0 to `tau`.

    The papers expand them in powers of 1/a, which cancel when reversion is slow. These forms do not.
    """
    z, duration = p.a * tau, A(p, tau)
    first = tau**2 * hyp1f1(1, 3, -z) / 2
    second = tau**3 * (2 * hyp1f1(1, 4, -2 * z) - hyp1f1(1, 4, -z)) / 3
    return first + q * duration, second + q * duration**2 + q**2 * tau * exprel(-2 * z)


def bond_price(p: Market, tau: Real, r: Real) -> Real:
    """exp(C - A r): the price of 1 paid in `tau` years, DC (2.3)."""
    I1, I2 = integrals(p, tau)
    C = -(p.a * p.b + p.sigma_r * p.lambda_r) * I1 + p.sigma_r**2 * I2 / 2
    return np.exp(C - A(p, tau) * r)


def holdings(p: Market, position: Position) -> Holdings:
    """The assets that carry a position, from the noise in DB (2.7) and DC (2.10)."""
    stock = position.on_stock / p.sigma_2
    bond = (position.on_rate - p.sigma_1 * stock) / h(p, p.K)
    return Holdings(position.value - bond - stock, bond, stock)


def time_left(p: Market, t: Real) -> Real:
    """T - t, for a time that is not past the horizon."""
    require(bool(np.all(t <= p.T)), f"t must be at most the horizon T = {p.T:g}, not {np.max(t):g}")
    return p.T - np.asarray(t, dtype=float)
