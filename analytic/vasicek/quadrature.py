"""Gauss rules for the integrals that the closed forms leave open."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import roots_hermitenorm, roots_sh_legendre

from analytic.vasicek.market import A, Market, Position, Real

MOST_NODES = 400


def unit_rule(p: Market, years: float) -> tuple[Real, Real]:
    """Nodes and weights on [0, 1], to stretch over `years`. Fast reversion makes a layer that needs more."""
    return _legendre(min(20 + math.ceil(3 * math.sqrt((p.a + 0.1) * years)), MOST_NODES))


def mean_position(p: Market, t: float, loading: float, position: Callable[[Real], Position]) -> Position:
    """E[Z position(r(t))], where Z is the exponential martingale with this loading on W_r."""
    mean = p.r0 + (p.a * (p.b - p.r0) - p.sigma_r * loading) * A(p, t)
    deviation = p.sigma_r * np.sqrt(A(p, 2 * t) / 2)
    nodes, weights = roots_hermitenorm(24)
    return Position(*(part @ weights / weights.sum() for part in position(mean + deviation * nodes)))


@cache
def _legendre(count: int) -> tuple[Real, Real]:
    nodes, weights = roots_sh_legendre(count)
    return nodes, weights
