"""The policy that a grid found, as a function of time and the states."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdesolve.arrays import Array, Point
from pdesolve.compiled import kernel
from pdesolve.model import TIME, Model


class GridPolicy:
    """Linear between nodes and between time steps, and within the controls' bounds.

    Beyond the grid a control is constant, except that it shrinks towards a finite end as it did over the
    last cell. Otherwise a fixed amount invested would drive a dwindling wealth below zero.
    """

    def __init__(self, model: Model, nodes: Sequence[Array], most_times: int) -> None:
        self._model, self._axes = model, len(nodes)
        padding = 3 - len(nodes)
        self._nodes = (*nodes, *[np.zeros(1)] * padding)
        self._shape = (len(model.controls), *map(len, self._nodes))
        self._domains = np.array([state.domain for state in model.states] + [(0.0, 0.0)] * padding)
        self._times: list[float] = []
        # The latest time comes first. One large block gets its pages far more cheaply than many small ones.
        self._tables = np.empty((most_times, *self._shape), dtype=np.float32)

    def add(self, time: float, controls: Array) -> Any:
        """Add the controls at an earlier time than all so far, and return their copy."""
        table = self._tables[len(self._times)].reshape(controls.shape)
        table[...] = controls
        self._times.insert(0, time)
        return table

    def __call__(self, point: Point) -> dict[str, Array]:
        """All the controls at a time and states."""
        return {name: self.control(index, point) for index, name in enumerate(self._model.control_names)}

    def control(self, index: int, point: Point) -> Array:
        """One control at a time and states."""
        time = np.asarray(point.get(TIME, 0.0))
        *states, times = np.broadcast_arrays(*(point[name] for name in self._model.state_names), time)
        flat = np.zeros((3, times.size))
        flat[: self._axes] = np.reshape(states, (self._axes, -1))
        if time.size == 1:
            values = self._at_time(index, float(time.item()), flat)
        else:
            values = np.empty(times.size)
            for each in np.unique(time):
                chosen = times.ravel() == each
                values[chosen] = self._at_time(index, float(each), np.ascontiguousarray(flat[:, chosen]))
        low, high = self._model.controls[index].bounds
        return np.minimum(np.maximum(values.reshape(times.shape), low(point)), high(point))

    def terms(self) -> dict[str, "PolicyTerm"]:
        """Each control as a term of a problem."""
        observed = (
            self._model.state_names if self._model.horizon is None else (TIME, *self._model.state_names)
        )
        return {
            name: PolicyTerm(self, index, observed) for index, name in enumerate(self._model.control_names)
        }

    def _at_time(self, index: int, time: float, states: Array) -> Array:
        later = min(bisect_left(self._times, time), len(self._times) - 1)
        earlier = max(later - 1, 0)
        gap = self._times[later] - self._times[earlier]
        share = min((time - self._times[earlier]) / gap, 1.0) if gap else 0.0
        values = np.empty(states.shape[1])
        last = len(self._times) - 1
        tables = (self._tables[last - earlier, index], self._tables[last - later, index])
        _interpolate(tables, share, self._nodes, self._domains, states, values)
        return values


@dataclass(frozen=True)
class PolicyTerm:
    """One control of a grid's policy. Call it with time and the states, by name or in that order."""

    policy: GridPolicy
    index: int
    argument_names: tuple[str, ...]

    def __call__(self, /, *values: Any, **point: Any) -> Array:
        """The control there."""
        return self.policy.control(self.index, dict(zip(self.argument_names, values, strict=False)) | point)


@kernel
def _interpolate(
    tables: tuple[Array, Array],
    share: float,
    nodes: tuple[Array, ...],
    domains: Array,
    states: Array,
    out: Array,
) -> None:
    cell, fraction = np.zeros(3, dtype=np.int64), np.zeros(3)
    earlier, later = tables
    corners = [min(len(line), 2) for line in nodes]
    for point in range(len(out)):
        for axis in range(3):
            line, state = nodes[axis], states[axis, point]
            if len(line) > 1:
                low = domains[axis, 0] if np.isfinite(domains[axis, 0]) else line[0]
                high = domains[axis, 1] if np.isfinite(domains[axis, 1]) else line[-1]
                left = min(max(np.searchsorted(line, state) - 1, 0), len(line) - 2)
                cell[axis] = left
                fraction[axis] = (min(max(state, low), high) - line[left]) / (line[left + 1] - line[left])
        total = 0.0
        for a in range(corners[0]):
            for b in range(corners[1]):
                for c in range(corners[2]):
                    weight = (fraction[0] if a else 1 - fraction[0]) * (fraction[1] if b else 1 - fraction[1])
                    weight *= fraction[2] if c else 1 - fraction[2]
                    i, j, k = cell[0] + a, cell[1] + b, cell[2] + c
                    total += weight * ((1 - share) * earlier[i, j, k] + share * later[i, j, k])
        out[point] = total
