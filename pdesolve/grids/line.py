"""One axis at one level: its nodes, and stencil weights with the boundary conditions folded in."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy.special import exprel

from pdesolve.arrays import Array
from pdesolve.grids.axis import Axis, Profile

# Coefficients are read this share of a cell inside a closed end on which they are singular.
_INSET = 1e-10


class End(Enum):
    """What holds at an end node."""

    EXIT = auto()  # the exit payoff
    CLOSED = auto()  # the equation itself, with no noise across the end
    FITTED = auto()  # beyond it the solution grows as the payoff does
    FLAT = auto()  # no payoff to follow: an inward drift acts, an outward one stops


@dataclass(frozen=True)
class Line:
    """`weights` are those of (left - centre) and (right - centre), in the first and second derivative."""

    axis: Axis
    nodes: Array
    points: Array
    weights: Array
    ends: tuple[End, End]
    core: slice
    split: int

    @property
    def first(self) -> Array:
        """The first derivative's weights."""
        return self.weights[:2]

    @property
    def second(self) -> Array:
        """The second derivative's weights."""
        return self.weights[2:]

    @cached_property
    def slope(self) -> Array:
        """The first derivative's weights within a cross derivative.

        Beside a closed end one cell is three times the last, and `first` leans so hard on the shorter that
        the cross term can outweigh the diffusion. The chord across both cells cannot.
        """
        if End.CLOSED not in self.ends and End.EXIT not in self.ends:
            return self.first
        slope = self.first.copy()
        slope[:, 1:-1] = np.outer([-1, 1], 1 / (self.nodes[2:] - self.nodes[:-2]))
        return slope

    @property
    def body(self) -> slice:
        """The inner nodes from before any widening, less the outermost cell where the domain is cut off."""
        axis = self.axis
        low, high = ((end - axis.ends[0]) * self.split for end in axis.first_ends or axis.ends)
        margins = [1 if axis.reaches_end(side) else self.split for side in (0, 1)]
        return slice(low + margins[0], high + 1 - margins[1])

    @cached_property
    def outskirts(self) -> Array | None:
        """The cells on each side of the inner nodes added towards a flat end, and 0 at the others."""
        axis = self.axis
        low, high = axis.first_ends or axis.ends
        index = axis.ends[0] + np.arange(1, len(self.nodes) - 1) / self.split
        added = ((index < low) & (self.ends[0] is End.FLAT)) | ((index > high) & (self.ends[1] is End.FLAT))
        if not added.any():
            return None
        cells = np.diff(self.nodes)
        return np.pad(added * np.array([cells[:-1], cells[1:]]), ((0, 0), (1, 1)))

    @classmethod
    def of(cls, axis: Axis, level: int) -> "Line":
        """The line of an axis at a level."""
        padded = axis.nodes(level, ghosts=1)
        nodes = padded[1:-1]
        for side, (ghost, edge, inner) in enumerate(((0, 1, 2), (-1, -2, -3))):
            if axis.reaches_end(side):
                padded[ghost] = 2 * padded[edge] - padded[inner]
        both = _weights(padded) if axis.power is None else _fitted_weights(padded, axis)
        first, second = both[:2], both[2:]
        points = nodes.copy()
        ends = []
        for side, outer in enumerate((padded[:3], padded[:-4:-1])):
            end, ratio = _end(axis, side, outer)
            ends.append(end)
            # The ghost node continues the last cell: ghost - edge = ratio * (edge - inner).
            for weights in (first, second):
                is_mirror = weights is second and end is End.FLAT and axis.reflects
                weights[1 - side, -side] -= (0.0 if is_mirror else ratio) * weights[side, -side]
                weights[side, -side] = 0
                if end is End.FLAT and axis.absorbs[side]:
                    weights[1 - side, -side] = 0
            if axis.reaches_end(side):
                second[1 - side, -side] = 0
                inset = max(_INSET * abs(outer[2] - outer[1]), np.spacing(abs(outer[1])))
                points[-side] += (1 - 2 * side) * inset * axis.singular[side]
        low, high = np.searchsorted(nodes, axis.core)
        core = slice(max(int(low) - 1, 1), min(int(high) + 1, len(nodes) - 1))
        return cls(axis, nodes, points, both, (ends[0], ends[1]), core, axis.density * level)


def _weights(nodes: Array) -> Array:
    """Three-point weights at the inner nodes. They are exact for quadratics on any spacing."""
    cells = nodes[1:] - nodes[:-1]
    left, right = cells[:-1], cells[1:]
    return np.divide([-right / left, left / right, 2 / left, 2 / right], left + right)


def _fitted_weights(nodes: Array, axis: Axis) -> Array:
    """Three-point weights that are exact for straight lines and for the payoff's own power or exponential.

    They are of second order for any function, and keep a steep utility from needing many more nodes.
    """
    assert axis.power is not None
    power, centres = axis.power, nodes[1:-1]
    steps = np.array([nodes[:-2], nodes[2:]]) - centres
    coordinate = axis.stretch.coordinate
    # `bends` takes the place of step**2 / 2 in Taylor's formula.
    if coordinate.linear:
        bends = (np.expm1(power * steps) - power * steps) / power**2
    else:
        distances = centres - min(coordinate.domain, key=abs)
        logs = np.log1p(steps / distances)
        bends = distances * (distances * logs * exprel(power * logs) - steps) / (power - 1)
    return np.array([-bends[1], bends[0], steps[1], -steps[0]]) / (steps[1] * bends[0] - steps[0] * bends[1])


def _end(axis: Axis, side: int, outer: Array) -> tuple[End, float]:
    """The condition at an end, and the ghost ratio, given the ghost, edge and inner nodes."""
    if axis.exits[side] and (axis.reaches_end(side) or not axis.stretch.coordinate.closed[side]):
        return End.EXIT, 1.0
    if axis.reaches_end(side):
        return End.CLOSED, 1.0
    ratios = [_ratio(profile(outer)) for profile in axis.growth if _is_steady(axis, side, profile)]
    if ratios and 0 < max(ratios) < np.inf:
        return End.FITTED, max(ratios)
    return End.FLAT, _ratio(axis.stretch.coordinate.of(outer))


def _ratio(values: Array) -> float:
    with np.errstate(all="ignore"):
        return float((values[0] - values[1]) / (values[1] - values[2]))


def _is_steady(axis: Axis, side: int, profile: Profile) -> bool:
    """Whether the profile clearly rises or falls through the edge. The answer holds for every level."""
    values = profile(axis.states_at(axis.ends[side] + np.linspace(-0.5, 0.5, 9)))
    with np.errstate(invalid="ignore"):
        changes = np.diff(values)
    if not np.isfinite(changes).all():
        return False
    clear = 1e-7 * np.abs(values[1:])
    return bool((changes > clear).all() or (changes < -clear).all())
