"""The times at which paths are stepped."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pdesolve.arrays import Array
from pdesolve.model import TIME
from pdesolve.montecarlo.dynamics import Dynamics

STRIDES = (1, 2, 4)  # fine steps in one step of each coupled level
DOUBLINGS = 24


def whole_strides(steps: float) -> int:
    """The next count of steps that every coupled level can take."""
    return STRIDES[-1] * max(1, math.ceil(steps / STRIDES[-1] - 1e-9))


def windows(dynamics: Dynamics, steps: int, jumps: Sequence[float], split: int = 1) -> list[Array]:
    """Stretches of step times. With no horizon each doubles the time, and paths stop after any of them."""
    if (horizon := dynamics.model.horizon) is not None:
        pieces = [
            np.linspace(start, end, split * whole_strides(steps * (end - start) / horizon) + 1)[1:]
            for start, end in pairwise([0.0, *jumps, horizon])
        ]
        return [np.concatenate(pieces)]
    scale = time_scale(dynamics)
    # Steps grow like the square root of time: they are short where exits from a nearby start happen.
    stretches = [scale * np.linspace(0, 1, steps + 1)[1:] ** 2]
    for k in range(DOUBLINGS):
        count = whole_strides(steps * min(2 ** (k / 2) / 2, 2))
        stretches.append(scale * 2**k * np.linspace(1, 2, count + 1)[1:])
    return stretches


def time_scale(dynamics: Dynamics) -> float:
    """The time to discount by 1/e or to reach the farthest exit, judged at the start."""
    model = dynamics.model
    start = {name: np.array([value]) for name, value in model.start.items()} | {TIME: 0.0}
    crossings = []
    with np.errstate(all="ignore"):
        for state, motion in zip(model.states, dynamics.motions(start), strict=True):
            for end, payoff in zip(state.domain, state.exits, strict=True):
                distance = np.float64(abs(end - state.start))
                pace = np.max(np.maximum(abs(motion.drift) / distance, motion.variance / distance**2))
                if payoff is not None and 0 < pace < math.inf:
                    crossings.append(float(pace))
    pace = max(min(crossings, default=0.0), float(np.max(np.abs(dynamics.discount(start)))))
    return 1 / pace if 0 < pace < math.inf else 1.0
