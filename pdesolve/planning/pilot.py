"""A small, crude simulation that shows how far the process spreads. It sizes grids and nothing else."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from pdesolve.arrays import Array, Point
from pdesolve.expressions.program import Program
from pdesolve.model import TIME, Model

_PATHS = 512
_STEPS = 16
# The paths from two deviations below the median to two above.
_RANKS = [round(_PATHS * share) for share in (0.023, 0.16, 0.5, 0.84, 0.977)]

Feedback = Callable[[Point], Point]


@cache
def _shocks(brownians: int) -> Array:
    half = np.random.default_rng(0).standard_normal((_STEPS, brownians, _PATHS // 2))
    return np.concatenate([half, -half], axis=2)


def spread(
    model: Model,
    closed: Sequence[tuple[bool, bool]],
    duration: float,
    policy: Feedback,
    box: Sequence[tuple[float, float]],
    yardsticks: Sequence[Callable[[Array], Array]] = (),
) -> Array:
    """Five quantiles of each state at each step, of shape (states, 5, steps). Paths stay in `box`."""
    count, step = len(model.states), duration / _STEPS
    program = Program.of([coefficient.root for state in model.states for coefficient in state.dynamics])
    width = 1 + len(model.brownians)
    reversion = [step * _reversion(model, i, policy) for i in range(count)]
    states = np.array([np.full(_PATHS, state.start) for state in model.states])
    history = []
    for index, shocks in enumerate(_shocks(len(model.brownians))):
        point = {TIME: (index + 0.5) * step, **dict(zip(model.state_names, states, strict=True))}
        outputs = program({**point, **policy(point)})
        moved = np.empty_like(states)
        with np.errstate(all="ignore"):
            for i, state in enumerate(model.states):
                drift, *loadings = outputs[i * width : (i + 1) * width]
                # Fast mean reversion would make a plain step overshoot.
                noise_step = step * _damping(2 * reversion[i])
                change = drift * step * _damping(reversion[i]) + np.sqrt(noise_step) * sum(
                    loading * shock for loading, shock in zip(loadings, shocks, strict=True)
                )
                variance = noise_step * sum(loading**2 for loading in loadings)
                if yardsticks:
                    # A gambler's stakes change far faster than a step, so no step goes beyond the yardstick.
                    calm = np.fmin(
                        1.0, yardsticks[i](states[i]) / np.sqrt(4 * variance + (drift * step) ** 2)
                    )
                    change, variance = calm * change, calm**2 * variance
                moved[i] = np.clip(_moved(states[i], change, variance, state.domain, closed[i]), *box[i])
        states = np.where(np.isfinite(moved), moved, states)
        history.append(states)
    return np.sort(np.array(history))[:, :, _RANKS].transpose(1, 2, 0)


def _moved(
    states: Array,
    change: Array,
    variance: Array | float,
    domain: tuple[float, float],
    closed: tuple[bool, bool],
) -> Array:
    for end, is_closed in zip(domain, closed, strict=True):
        if np.isfinite(end) and not is_closed:
            distance = states - end
            return np.asarray(
                end + distance * np.exp(np.clip(change / distance - variance / (2 * distance**2), -2, 2))
            )
    return states + change


def _reversion(model: Model, index: int, policy: Feedback) -> float:
    state = model.states[index]
    shift = 1e-4 * (abs(state.start) or 1.0) * (1 if state.start < state.domain[1] else -1)
    point = {name: np.full(2, value) for name, value in model.start.items()} | {TIME: 0.0}
    point[state.name] = state.start + np.array([0.0, shift])
    here, there = np.broadcast_to(state.drift({**point, **policy(point)}), 2)
    rate = float((here - there) / shift)
    return rate if 0 < rate < np.inf else 0.0


def _damping(rate: float) -> float:
    return float(-np.expm1(-rate) / rate) if rate > 1e-9 else 1.0
