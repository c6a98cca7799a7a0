"""Times at which the dynamics change too briefly for even steps to notice."""

import numpy as np

from pdesolve.arrays import Array
from pdesolve.control.scale import resting_controls
from pdesolve.model import TIME, Model
from pdesolve.planning.features import narrow_features
from pdesolve.planning.kinks import find_kinks

_SCAN = np.linspace(0, 1, 1025)
# A coefficient bursts where it adds up this many times faster than on average.
_BURST = 4.0


def with_bursts(model: Model, times: Array) -> Array:
    """Even times, with more at the dynamics' kinks and wherever a drift or a variance is concentrated."""
    moving = [(each, state) for state in model.states for each in state.dynamics if TIME in each.variables]
    if not moving:
        return times
    coefficients, scan = [each for each, _ in moving], times[-1] * _SCAN
    point = {**model.start, **resting_controls(model, model.start)}
    marks = find_kinks(coefficients, {TIME: scan}, [point], set()).along(TIME)
    marks += narrow_features(coefficients, TIME, scan, point)
    scan, steps = np.union1d(scan, marks), len(times) - 1
    for coefficient, state in moving:
        with np.errstate(all="ignore"):
            rates = np.abs(coefficient({**point, TIME: 0.5 * (scan[1:] + scan[:-1])}))
            total = np.cumsum(np.diff(scan) * rates ** (1 if coefficient is state.drift else 2))
        if 0 < total[-1] < np.inf:
            even = np.interp(total[-1] * (np.arange(steps) + 0.5) / steps, total, scan[1:])
            is_close = np.diff(even) < times[1] / _BURST
            marks += [*even[1:][is_close], *even[:-1][is_close]]
    return np.union1d(times, marks)
