"""The compiled loops over paths. They take plain arrays, so they compile once for every problem."""

import math

import numpy as np
from numba import njit

from pdesolve.arrays import Array, Mask

# Past this ratio of variance to squared mean, a squared Gaussian no longer fits a step well (Andersen, 2008).
_WIDEST_SQUARE = 1.5
_NEGLIGIBLE_EXPONENT = 36.0

kernel = njit(cache=True, nogil=True, error_model="numpy")


@kernel  # type: ignore[untyped-decorator]
def log_increments(x: Array, end: float, drift: Array, variance: Array, shock: Array, h: float) -> Array:
    """The change in log|x - end| over a step, by Ito's formula."""
    change = np.empty_like(x)
    for i in range(x.size):
        distance = x[i] - end
        inverse = 1 / distance if abs(distance) > 1e-150 else 0.0
        change[i] = ((drift[i] - 0.5 * variance[i] * inverse) * h + shock[i]) * inverse
    return change


@kernel  # type: ignore[untyped-decorator]
def confined_step(
    x: Array, low: float, high: float, drift: Array, variance: Array, shock: Array, h: float, pushed: Mask
) -> Array:
    """A step with Euler's mean and variance that stays on its side of the nearer end.

    This is Andersen's quadratic-exponential law. `pushed` marks paths that sit on an end and do not rest.
    """
    moved = np.empty_like(x)
    near_an_end = 0
    for i in range(x.size):
        inward = 1.0 if x[i] - low <= high - x[i] else -1.0
        distance = min(x[i] - low, high - x[i])
        mean, spread = distance + inward * drift[i] * h, variance[i] * h
        root = math.sqrt(mean * mean - 0.5 * spread)
        bend = 0.5 / (mean + root)
        skew = inward * bend * (shock[i] * shock[i] - spread)
        moved[i] = min(max(x[i] + drift[i] * h + 2 * math.sqrt(root * bend) * shock[i] + skew, low), high)
        near_an_end += (distance == 0) | (mean <= 0) | (not spread <= _WIDEST_SQUARE * mean * mean)
    for i in range(x.size if near_an_end else 0):
        inward = 1.0 if x[i] - low <= high - x[i] else -1.0
        distance = min(x[i] - low, high - x[i])
        mean, spread = distance + inward * drift[i] * h, variance[i] * h
        if distance == 0 and (mean < 0 or spread > 0):
            pushed[i] = True
        if not math.isfinite(mean + spread):
            moved[i] = math.nan
        elif mean <= 0 or spread > _WIDEST_SQUARE * mean * mean:
            gap = 0.0
            if mean > 0:
                clear = 2 * mean * mean / (spread + mean * mean)  # the chance of not resting on the end
                beyond = 0.5 * math.erfc(inward * shock[i] / math.sqrt(2 * spread))
                gap = min(mean / clear * math.log(clear / beyond), high - low) if beyond < clear else 0.0
            moved[i] = low + gap if inward > 0 else high - gap
    return moved


@kernel  # type: ignore[untyped-decorator]
def bridge_crossings(
    before: Array, after: Array, variance: Array, h: float, survival: Array
) -> tuple[Array, Array, Array]:
    """The paths that may have touched a barrier in a step, the chance that they did, and how far through it.

    `before` and `after` are distances to the barrier. In between, a path is a Brownian bridge.
    """
    paths = np.empty(before.size, np.int64)
    chance, when = np.empty_like(before), np.empty_like(before)
    count = 0
    for i in range(before.size):
        exponent = 2 * before[i] * after[i] / (variance[i] * h) if after[i] > 0 else 0.0
        if survival[i] > 0 and exponent < _NEGLIGIBLE_EXPONENT:
            paths[count] = i
            chance[count] = math.exp(-exponent)
            when[count] = before[i] / (before[i] + abs(after[i])) if before[i] > 0 else 0.0
            count += 1
    return paths[:count], chance[:count], when[:count]  # type: ignore[return-value]
