"""Exits between two steps, which a test of the end points alone would miss."""

import math

import numpy as np
from numpy.typing import NDArray

from pdesolve.arrays import Array
from pdesolve.compiled import kernel

_NEGLIGIBLE_EXPONENT = 36.0


@kernel
def bridge_crossings(
    before: Array, after: Array, variance: Array, h: float, survival: Array
) -> tuple[NDArray[np.int64], Array, Array]:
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
    return paths[:count], chance[:count], when[:count]
