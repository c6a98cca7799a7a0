"""States along which a payoff turns, as `(x - y)^2` does.

The far field follows the payoff with the other states at their start. But they, and the time to go, move the
value's turning point. An edge near it gets the wrong curvature, on which controlled noise feeds, and the
error fades only like a power of the distance.
"""

from dataclasses import replace

import numpy as np

from pdesolve.control.scale import resting_controls
from pdesolve.grids.axis import Axis
from pdesolve.model import TIME, Model
from pdesolve.planning.plan import Plan

# Cells grow geometrically, so this about triples their number.
_BROADENING = 300.0
_OFFSETS = np.geomspace(1e-2, 1e6, 33)


def trough_axes(model: Model) -> tuple[int, ...]:
    """The unbounded states with controlled noise along which the payoffs are best somewhere inside."""
    axes = []
    for index, state in enumerate(model.states):
        if np.isinf(state.domain).any() and state.span is None and model.is_controlled(*state.noise):
            places = state.start + (abs(state.start) or 1.0) * np.concatenate([-_OFFSETS[::-1], _OFFSETS])
            places = places[(state.domain[0] < places) & (places < state.domain[1])]
            point = {**model.start, TIME: model.horizon or 0.0, state.name: places}
            point |= resting_controls(model, point)
            payoffs = [each for each in (model.terminal, model.running) if state.name in each.variables]
            with np.errstate(all="ignore"):
                gains = model.sign * sum((each(point) for each in payoffs), np.zeros(len(places)))
            axes += [index] * bool(np.isfinite(gains).all() and gains[0] < gains.max() > gains[-1])
    return tuple(axes)


def is_unconstrained(model: Model, axes: tuple[int, ...]) -> bool:
    """Whether nothing near the turning point needs fine cells, as a wall or a control's bound would."""
    return not model.limits_controls and all(np.isinf(model.states[each].domain).all() for each in axes)


def broadened(plan: Plan, axes: tuple[int, ...]) -> Plan:
    """The plan with these axes cut off far further out."""
    if is_unconstrained(plan.scales.model, axes):
        plan = plan.thinned(axes)
    return replace(plan, axes=tuple(_broad(each) if i in axes else each for i, each in enumerate(plan.axes)))


def _broad(axis: Axis) -> Axis:
    coordinate, edges = axis.stretch.coordinate, axis.nodes(1)[[0, -1]]
    far = edges.mean() + _BROADENING * (edges - edges.mean())
    low, high = (
        axis.enclosing(float(coordinate.of(far[side])), side) if np.isinf(end) else axis.ends[side]
        for side, end in enumerate(coordinate.domain)
    )
    return replace(axis, ends=(low, high), first_ends=axis.ends)
