"""With no horizon, the hills and wells that a state's drift makes against its noise.

With little or no discount the paths cross any hill, however far beyond the pilot's it lies. A cut-off short
of one turns them all back, so every domain gives the same wrong value. The height is the logarithm of the
scale density: a hill of height h takes about exp(h) times as long to cross as flat ground.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from pdesolve.arrays import Array, Point
from pdesolve.control.scale import ControlScales, resting_controls
from pdesolve.errors import UnboundedValueError
from pdesolve.grids.lattice import Stretch
from pdesolve.model import Model, StateModel

_CELLS = 2048
# A slope has turned once it has gone back this far.
_TURNED = 2.0
# Past so many e-folds of discount, a wider domain shows whether a turn matters.
_DISCOUNTED = 3.0
# No grid waits long enough to leave a well this deep.
_DEEPEST = 36.0
# A way that is this much higher than another is taken too rarely to count.
_NEGLIGIBLE = 30.0
# The most that a cell of level 1 may rise. Central weights turn negative at 2.
_RISE, _DENSEST = 3.0, 16


@dataclass(frozen=True)
class Turn:
    """A coordinate just past a hill or a well, and the steepest slope on the way, by lattice position."""

    place: float
    slope: float

    def density(self, step: float) -> int:
        """How often to split cells of this size, so that even the coarsest level lets paths climb."""
        return min(math.ceil(self.slope * step / _RISE), _DENSEST)


def turns_beyond(
    scales: ControlScales, state: StateModel, stretch: Stretch, outer: tuple[float, float]
) -> list[Turn]:
    """The first turn on each side of `outer`, under resting and under modest controls."""
    model, found = scales.model, []
    places, point = _line(model, state, stretch)
    policies = [resting_controls(model, point)]
    policies += [scales.modest_controls(point)] if model.is_controlled(*state.dynamics) else []
    cell, start = np.ptp(stretch.position(places[:2])), stretch.coordinate.of(state.start)
    for policy, side in product(policies, (0, 1)):
        outward = 2 * side - 1
        way = places[1:-1][::outward]
        rises, losses = _slopes(model, state, stretch, places, {**point, **policy})[:, ::outward]
        first, edge = (outward * way).searchsorted([outward * start, outward * outer[side]])
        past = edge + _first_turn(outward * rises[edge:])
        is_felt = past > edge and not np.nansum(losses[first:past]) > _DISCOUNTED
        if is_felt and not _moves_on_end(model, state, stretch, side):
            steepest = np.nan_to_num(np.abs(rises[first:past]), posinf=0.0).max()
            found.append(Turn(float(way[past]), float(steepest / cell)))
    return found


def require_way_out(model: Model, stretches: Sequence[Stretch]) -> None:
    """Refuse exits that are sure to be met, but only after a wait that no grid can tell from never."""
    exiting = [(state, each) for state, each in zip(model.states, stretches, strict=True) if any(state.exits)]
    wells = [well for state, stretch in exiting if (well := _deep_well(model, state, stretch))]
    if len(wells) == len(exiting):
        raise UnboundedValueError(
            f"the wait for an exit is beyond any grid's reach: the drift holds {wells[0]} all but for ever;"
            " give a discount or a horizon, or end the domain there with an exit"
        )


def _moves_on_end(model: Model, state: StateModel, stretch: Stretch, side: int) -> bool:
    """Whether an end is reached, and is no trap."""
    point = {**model.start, state.name: state.domain[side]}
    point |= resting_controls(model, point)
    return stretch.coordinate.closed[side] and any(abs(each(point)) > 0 for each in state.dynamics)


def _line(model: Model, state: StateModel, stretch: Stretch) -> tuple[Array, Point]:
    """Nodes over all of the coordinate, and the inner ones as a point with the others at their start."""
    low, high = stretch.position(np.array(stretch.coordinate.limits))
    places = stretch.coordinate_at(np.linspace(low, high, _CELLS + 1))
    return places, {**model.start, state.name: stretch.coordinate.at(places[1:-1])}


@np.errstate(all="ignore")
def _slopes(model: Model, state: StateModel, stretch: Stretch, places: Array, point: Point) -> Array:
    """From the middle of each cell to the next: the rise, and the logarithm of what the discount takes."""
    stretching = np.diff(stretch.coordinate.at(places)) / np.diff(places)
    lengths = np.diff(stretch.coordinate.at(0.5 * (places[1:] + places[:-1])))
    times = lengths**2 / sum(each(point) ** 2 for each in state.noise)
    rises = np.diff(np.log(stretching)) - 2 * state.drift(point) * times / lengths
    squared = 2 * np.abs(model.discount(point)) * times
    return np.array([rises, squared / (np.sqrt(rises**2 / 4 + squared) + np.abs(rises) / 2)])


@np.errstate(all="ignore")
def _first_turn(rises: Array) -> int:
    """Where the ground has turned from its first slope, or 0 if it never does, or only out of reach."""
    heights = rises.cumsum()
    along = heights * np.sign(heights[:1])
    # NaN, where the noise ends, hides all that lies beyond.
    turned = np.flatnonzero(np.maximum.accumulate(along) - along > _TURNED)
    return int(turned[0]) if turned.size and heights[: turned[0]].max() < _DEEPEST + _NEGLIGIBLE else 0


@np.errstate(all="ignore")
def _deep_well(model: Model, state: StateModel, stretch: Stretch) -> str:
    """Where a state that moves on its own is held, if its paths get there and its noise reaches an exit."""
    if not all(each.variables <= {state.name} for each in state.dynamics):
        return ""
    ends = [end for end, payoff in zip(state.domain, state.exits, strict=True) if payoff is not None]
    if not any(each({state.name: end}) != 0 for end in ends for each in state.noise):
        return ""
    places, point = _line(model, state, stretch)
    rises = _slopes(model, state, stretch, places, point)[0]
    start = min(int(point[state.name].searchsorted(state.start)), len(rises) - 1)
    # Summed outwards, since the far ends are so high that they would drown the rest.
    heights = np.concatenate([-rises[:start][::-1].cumsum()[::-1], [0.0], rises[start:].cumsum()])
    is_wall = [_moves_on_end(model, state, stretch, side) and state.exits[side] is None for side in (0, 1)]
    below = math.inf if is_wall[0] else np.maximum.accumulate(heights)
    above = math.inf if is_wall[1] else np.maximum.accumulate(heights[::-1])[::-1]
    rims = np.minimum(below, above)
    climbs = np.concatenate(
        [np.maximum.accumulate(heights[start::-1])[:0:-1], np.maximum.accumulate(heights[start:])]
    )
    depths = np.where(climbs < rims[start] + _NEGLIGIBLE, rims - heights, 0.0)
    if not _DEEPEST < depths.max() < math.inf:
        return ""
    middle = int(depths.argmax())
    return f"{state.name} near {float(stretch.coordinate.at(places[middle : middle + 2].mean())):.2g}"
