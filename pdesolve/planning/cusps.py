"""Times beside which a coefficient follows a fractional power q of the distance, as a Weibull hazard does.

Even steps then leave an error of order 1 + q. It can hide under the rest, and extrapolation keeps it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pdesolve.arrays import Array, Point
from pdesolve.coefficients import Coefficient
from pdesolve.expressions.program import Program
from pdesolve.expressions.tree import Call, Node, Number, walk
from pdesolve.grids.time_axis import Grading
from pdesolve.model import TIME, Model

# Third differences are taken with each of these steps, as shares of the horizon.
_STEPS = 10.0 ** np.arange(-2, -12, -1)
_SPLIT = 8
_POINTS = _STEPS[:, None] * np.linspace(1, 4, 3 * _SPLIT + 1)
_ROUND_OFF = 1e-13
_ALIKE = 0.15
# Higher powers spoil no order that extrapolation leans on.
_SMOOTH = 1.95
# Steeper gradings would reach the round-off in the time itself.
_STEEPEST = 3.0
# As shares of the horizon: the step that measures a slope, and the reach of the times that close in.
_INSET, _NEAR = 1e-11, 0.15
# Those times, in units of the gap to the cusp.
_CLOSING = 3.0 ** np.arange(1, 22) - 1


@dataclass(frozen=True)
class Cusp:
    """The power that a coefficient follows before a time (`side` -1) or after it (1)."""

    time: float
    side: int
    power: float

    @property
    def grading(self) -> Grading:
        """The steps that bring the cusp's error to the third order, or as near as they can."""
        return Grading(self.time, self.side, _STEEPEST / (1 + max(self.power, 0.0)))

    @property
    def order(self) -> float | None:
        """The order that those steps leave of an infinite coefficient."""
        if self.power > -0.02:
            return None
        # A pole leaves a power that depends on its strength, so the levels must show that.
        return min(2.0, _STEEPEST * (1 + self.power)) if self.power > -0.995 else 2.0


def find_cusps(
    model: Model, terms: Sequence[Coefficient], references: Sequence[Point], kinks: Sequence[float]
) -> set[Cusp]:
    """The cusps at the start, the horizon and the kinks in time."""
    timed = [each for each in terms if TIME in each.variables]
    if not timed or model.horizon is None:
        return set()
    times, sides = _ends(model.horizon, kinks)
    beside = times[:, None, None] + model.horizon * sides[:, None, None] * _POINTS
    beside = np.clip(beside, 0.0, model.horizon)
    with np.errstate(all="ignore"):
        powers = _powers(np.array(list(_samples(model, timed, references, beside))))
    return {
        Cusp(float(times[end]), int(sides[end]), round(float(powers[sample, end]), 3))
        for sample, end in np.argwhere(powers < _SMOOTH)
    }


def near_cusp_times(model: Model, terms: Sequence[Coefficient], kinks: Sequence[float]) -> list[float]:
    """Times that close in on a cusp just out of reach, as in 1/(T - t + 0.001).

    Every step is then short beside its distance from the cusp. These are read from the expressions.
    """
    nodes = walk(*(each.root for each in terms if TIME in each.variables))
    bases = [base for base in map(_base, nodes) if base and base.variables == {TIME}]
    if not bases or model.horizon is None:
        return []
    times, sides = _ends(model.horizon, kinks)
    inset = model.horizon * _INSET
    with np.errstate(all="ignore"):
        values = np.array(Program.of(bases)({TIME: times + sides * inset * np.c_[1:3]}))
        # How far outside each base would reach zero, if it went straight on.
        gaps = inset * values[:, 0] / (values[:, 1] - values[:, 0])
    gaps = np.where(gaps > 10 * inset, gaps, np.inf).min(axis=0)
    offsets = gaps[:, None] * _CLOSING
    marks = (times[:, None] + sides[:, None] * offsets)[offsets < _NEAR * model.horizon]
    return [mark for mark in marks.tolist() if 0 < mark < model.horizon]


def _base(node: Node) -> Node | None:
    """The argument at whose zero a node is not smooth."""
    match node:
        case Call("**", (_, Number(power))) if power >= _SMOOTH:
            return None
        case Call("**" | "sqrt" | "log", (base, *_)) | Call("/", (_, base)):
            return base
    return None


def _ends(horizon: float, kinks: Sequence[float]) -> tuple[Array, Array]:
    """The ends of the smooth stretches of time, and the side on which each stretch lies."""
    dates = np.unique(kinks)
    return np.concatenate([[0.0], dates, dates, [horizon]]), np.repeat([1.0, -1.0], len(dates) + 1)


def _samples(
    model: Model, terms: Sequence[Coefficient], references: Sequence[Point], times: Array
) -> Iterator[Array]:
    loadings = {each.key for state in model.states for each in state.noise}
    for term in terms:
        for point in references if len(term.variables) > 1 else references[:1]:
            values = np.broadcast_to(term({**point, TIME: times}), times.shape)
            yield values
            if term.key in loadings:
                yield values**2


def _powers(values: Array) -> Array:
    """The power at the shortest readable steps, or NaN if they show no steady one."""
    thirds = np.diff(values[..., ::_SPLIT], 3)[..., 0]
    # A high difference of close points keeps only round-off, or a kink in the way.
    noise = np.abs(np.diff(values, 10)).max(axis=-1) + _ROUND_OFF * np.abs(values).max(axis=-1)
    thirds = np.where(np.abs(thirds) > noise, thirds, np.nan)
    powers = np.log10(thirds[..., :-1] / thirds[..., 1:])
    drifts = np.abs(np.diff(powers))
    from_last = np.isfinite(drifts)[..., ::-1].argmax(axis=-1, keepdims=True)
    steady = np.where(drifts < _ALIKE, powers[..., 1:], np.nan)
    return np.take_along_axis(steady[..., ::-1], from_last, axis=-1)[..., 0]
