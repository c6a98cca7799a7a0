"""States along which a payoff turns, as `(x - y)^2` does.

The far field follows the payoff with the other states at their start. But they, and the time to go, move the
value's turning point. An edge near it gets the wrong curvature, on which controlled noise feeds, and the
error fades only like a power of the distance.
"""

from dataclasses import replace

import numpy as np

from pdesolve.model import TIME, Model
from pdesolve.planning.plan import Plan

# Cells grow geometrically, so this about doubles their number once the axis is thinned.
_BROADENING = 300.0
_FAR = np.array([-1e6, 0.0, 1e6])


def trough_axes(model: Model) -> tuple[int, ...]:
    """The states on the whole line, with controlled noise, on both sides of which a payoff worsens."""
    if not model.controls:
        return ()
    axes = []
    for index, state in enumerate(model.states):
        point = {**model.start, **dict.fromkeys(model.control_names, 1.0), TIME: model.horizon or 0.0}
        point[state.name] = state.start + _FAR * (abs(state.start) or 1.0)
        if np.isinf(state.domain).all() and state.span is None and model.is_controlled(*state.noise):
            payoffs = [each for each in (model.terminal, model.running) if state.name in each.variables]
            below, middle, above = model.sign * sum((each(point) for each in payoffs), np.zeros(3))
            axes += [index] * bool(-np.inf < below < middle > above > -np.inf)
    return tuple(axes)


def broadened(plan: Plan, axes: tuple[int, ...]) -> Plan:
    """The plan with these axes cut off far further out."""
    plan = plan.thinned(axes)
    wider = [
        axis.widened(0, _BROADENING).widened(1, _BROADENING) if index in axes else axis
        for index, axis in enumerate(plan.axes)
    ]
    return replace(plan, axes=tuple(wider))
