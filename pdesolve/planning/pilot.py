"""A small, crude simulation that shows how far the process spreads. It sizes grids and nothing else."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy.special import exprel

from pdesolve.arrays import Array, Point, spread_over
from pdesolve.compiled import kernel
from pdesolve.expressions.program import Program
from pdesolve.model import TIME, Model
from pdesolve.planning.bursts import burst_times

_PATHS = 512
_STEPS = 16
# The paths from two deviations below the median to two above.
_RANKS = [round(_PATHS * share) for share in (0.023, 0.16, 0.5, 0.84, 0.977)]

Feedback = Callable[[Point], Point]


@lru_cache(maxsize=8)
def _shocks(steps: int, brownians: int) -> Array:
    half = np.random.default_rng(0).standard_normal((steps, brownians, _PATHS // 2))
    return np.concatenate([half, -half], axis=2)


def pilot_times(model: Model, duration: float) -> Array:
    """The times between which the pilot steps."""
    even = np.linspace(0, duration, _STEPS + 1)
    return np.union1d(even, burst_times((each for state in model.states for each in state.dynamics), even))


def spread(
    model: Model,
    closed: Sequence[tuple[bool, bool]],
    times: Array,
    policy: Feedback,
    box: Sequence[tuple[float, float]],
    yardsticks: Sequence[Callable[[Array], Array]] = (),
) -> Array:
    """Five quantiles of each state at each step, of shape (states, 5, steps). Paths stay in `box`."""
    count, shocks = len(model.states), _shocks(len(times) - 1, len(model.brownians))
    program = Program.of([coefficient.root for state in model.states for coefficient in state.dynamics])
    # Fast mean reversion would make a plain step overshoot.
    lengths, reversion = np.diff(times)[:, None, None], [[_reversion(model, i, policy)] for i in range(count)]
    steps = lengths * exprel(-lengths * reversion * np.arange(3))
    middles = (0.5 * (times[1:] + times[:-1])).tolist()
    limits = np.array(
        [
            (_open_end(state.domain, ends), *sides)
            for state, ends, sides in zip(model.states, closed, box, strict=True)
        ]
    )
    history, motions = np.empty((len(times), count, _PATHS)), np.empty((len(program.outputs), _PATHS))
    history[0], reach = [[state.start] for state in model.states], np.full((count, _PATHS), np.inf)
    for index, states in enumerate(history[:-1]):
        point = {TIME: middles[index], **dict(zip(model.state_names, states, strict=True))}
        for row, values in enumerate(program({**point, **policy(point)})):
            motions[row] = values
        for row, yardstick in enumerate(yardsticks):
            with np.errstate(all="ignore"):
                reach[row] = yardstick(states[row])
        _move(states, motions, shocks[index], steps[index], reach, limits, history[index + 1])
    return np.sort(history[1:])[:, :, _RANKS].transpose(1, 2, 0)


def _open_end(domain: tuple[float, float], closed: tuple[bool, bool]) -> float:
    """An end that the process cannot reach, so that it moves in proportion to the distance. NaN if none."""
    ends = (
        end for end, is_closed in zip(domain, closed, strict=True) if math.isfinite(end) and not is_closed
    )
    return next(ends, math.nan)


@kernel
def _move(
    states: Array, motions: Array, shocks: Array, steps: Array, reach: Array, limits: Array, moved: Array
) -> None:
    """`motions` has each state's drift and loadings, and `steps` its step: plain, for drift and for noise."""
    for i in range(len(states)):
        (step, drift_step, noise_step), (end, low, high), first = steps[i], limits[i], i * (1 + len(shocks))
        for path in range(states.shape[1]):
            drift, shock, variance, state = motions[first, path], 0.0, 0.0, states[i, path]
            for k in range(len(shocks)):
                shock += motions[first + 1 + k, path] * shocks[k, path]
                variance += noise_step * motions[first + 1 + k, path] ** 2
            change = drift * drift_step + math.sqrt(noise_step) * shock
            # A gambler's stakes change far faster than a step, so no step goes beyond the yardstick.
            size = 4 * variance + (drift * step) ** 2
            if size > reach[i, path] ** 2:
                calm = reach[i, path] / math.sqrt(size)
                change, variance = calm * change, calm**2 * variance
            new = state + change
            if not math.isnan(end):
                growth = change / (state - end) - variance / (2 * (state - end) ** 2)
                new = end + (state - end) * math.exp(np.minimum(np.maximum(growth, -2.0), 2.0))
            new = np.minimum(np.maximum(new, low), high)
            moved[i, path] = new if math.isfinite(new) else state


def _reversion(model: Model, index: int, policy: Feedback) -> float:
    state = model.states[index]
    shift = 1e-4 * (abs(state.start) or 1.0) * (1 if state.start < state.domain[1] else -1)
    point = {name: np.full(2, value) for name, value in model.start.items()} | {TIME: 0.0}
    point[state.name] = state.start + np.array([0.0, shift])
    here, there = spread_over(state.drift({**point, **policy(point)}), (2,))
    rate = (float(here) - float(there)) / shift
    return rate if 0 < rate < np.inf else 0.0
