"""The shadow price at which a falling function reaches a level."""

from collections.abc import Callable

import numpy as np

from analytic.errors import require
from analytic.sponsor.parameters import Real

LARGEST_LOG_PRICE = 700.0
HALVINGS = 64


def invert(falling: Callable[[Real], Real], level: Real) -> Real:
    """By bisection in ln y, which needs only signs: overflow far from the root does no harm."""
    low, high = np.asarray(-LARGEST_LOG_PRICE), np.asarray(LARGEST_LOG_PRICE)
    with np.errstate(all="ignore"):
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            too_high = falling(np.exp(middle)) <= level
            low, high = np.where(too_high, low, middle), np.where(too_high, middle, high)
    require(
        bool(np.all(abs(low) < LARGEST_LOG_PRICE - 1)),
        "the shadow price is beyond the range of floating point: wealth must be finite, and theta further "
        "from 1 or eta, gamma or T smaller",
    )
    return np.exp((low + high) / 2)[()]
