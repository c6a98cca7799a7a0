"""How one state takes a step without leaving its domain."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from pdesolve.arrays import Array
from pdesolve.model import TIME, StateModel
from pdesolve.montecarlo.dynamics import Dynamics
from pdesolve.planning.occasions import nudged, telling_times

_PROBED_DISTANCES = np.array([1.0, 1e-2, 1e-4, 1e-6, 1e-8])


def on_paths(values: Any, count: int) -> Array:
    """A number or an array as one contiguous value for each path."""
    if np.shape(values) == (count,):
        return np.ascontiguousarray(values, dtype=float)
    return np.full(count, values, dtype=float)


@dataclass(frozen=True)
class Stepper:
    """A step in log|x - origin| if the state has an origin, else between its `walls`, else Euler's."""

    state: StateModel
    origin: float | None
    walls: tuple[float, float]

    @classmethod
    def of(cls, dynamics: Dynamics, index: int) -> "Stepper":
        """The step that suits how the state's coefficients behave at the ends of its domain."""
        state = dynamics.model.states[index]
        low, high = state.domain
        walls = (low if state.exits[0] is None else -math.inf, high if state.exits[1] is None else math.inf)
        for end, other_wall in ((low, walls[1]), (high, walls[0])):
            if math.isfinite(end) and math.isinf(other_wall) and _is_geometric(dynamics, index, end):
                return cls(state, end, walls)
        return cls(state, None, walls)

    def distance(self, x: Array, side: int) -> Array:
        """How far inside an end of the domain the paths are, in the coordinate that is stepped."""
        end = self.state.domain[side]
        if self.origin is None:
            return end - x if side else x - end
        return np.log((end - self.origin) / (x - self.origin))


def _is_geometric(dynamics: Dynamics, index: int, end: float) -> bool:
    """Whether drift and noise shrink in proportion to the distance to this end, which is then never met."""
    model = dynamics.model
    state = model.states[index]
    if state.start == end:
        return False
    x = end + (state.start - end) * _PROBED_DISTANCES
    for time, moved in product(telling_times(model).tolist(), (False, True)):
        others = {each.name: nudged(each) if moved else each.start for each in model.states}
        motion = dynamics.motions(others | {TIME: time, state.name: x})[index]
        with np.errstate(all="ignore"):
            rate = np.abs(motion.drift / (x - end)) + motion.variance / np.square(x - end)
        if not (np.isfinite(rate).all() and rate[2:].max() <= 3 * rate[:2].max()):
            return False
    return True
