"""A bundle of paths that advance together at one step size and collect their payoffs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pdesolve.arrays import Array, Mask
from pdesolve.model import TIME
from pdesolve.montecarlo.bridge import bridge_crossings
from pdesolve.montecarlo.motor import Motor, Step


class Crossing(NamedTuple):
    """The paths that may have left through one end in a step, the chance, and the share of the step gone."""

    state: int
    side: int
    paths: Any
    chance: Array
    when: Array


class Walker:
    """Paths at one time. No path is killed at random: `survival` is its chance of having met no exit.

    `decay` is the integral of the discount rate and `gain` the discounted payoff so far.
    """

    def __init__(self, motor: Motor, count: int) -> None:
        self._motor, self.dynamics, self.model = motor, motor.dynamics, motor.dynamics.model
        self.steppers = motor.steppers
        self.time = 0.0
        self.states = np.array([np.full(count, state.start) for state in self.model.states])
        self.survival, self.gain = np.ones(count), np.zeros(count)
        self.pushed = np.zeros(count, dtype=bool)
        self.decay: Any = 0.0
        self.exits = [
            (index, side, payoff)
            for index, stepper in enumerate(self.steppers)
            for side, payoff in enumerate(stepper.state.exits)
            if payoff is not None and stepper.state.domain[side] != stepper.origin
        ]
        self._last_step = 0.0
        self._last_rate: Any = 0.0
        self._last_flow: Any = 0.0

    @property
    def point(self) -> dict[str, Any]:
        """The time and the states by name."""
        return {TIME: self.time} | dict(zip(self.model.state_names, self.states, strict=True))

    @property
    def weight(self) -> Array:
        """What a unit paid now on each path is worth."""
        return np.asarray(self.survival * np.exp(-self.decay))

    def advance(self, time: float, noise: Array) -> list[Crossing]:
        """Step to `time` with these Brownian increments, one row for each motion."""
        h = time - self.time
        step = self._motor.step(self.time, self.states, noise, h, self.pushed)
        self._accrue(step, h)
        crossings = list(self._leave(step, h))
        # A path that is out has no weight. Holding it inside keeps its coefficients finite.
        self.states = np.where(self.survival > 0, step.moved, self.states) if self.exits else step.moved
        self.decay = self.decay + step.discount * h
        self.time, self._last_step = time, h
        return crossings

    def finish(self) -> None:
        """Collect the terminal payoff."""
        self.gain += np.where(self.survival > 0, self.weight * self.model.terminal(self.point), 0.0)

    def keep(self, kept: Mask) -> None:
        """Drop the other paths."""
        self.states = self.states.compress(kept, axis=1)
        self.survival, self.gain, self.pushed = self.survival[kept], self.gain[kept], self.pushed[kept]
        self.decay, self._last_rate, self._last_flow = (
            _part(values, kept) for values in (self.decay, self._last_rate, self._last_flow)
        )

    def _accrue(self, step: Step, h: float) -> None:
        """Pay the coming step at today's rates, and correct the last one to the trapezoidal rule."""
        half = self._last_step / 2
        if self.dynamics.discount.variables:
            self.decay = self.decay + (step.discount - self._last_rate) * half
            self._last_rate = step.discount
        if not self.dynamics.running.is_zero:
            flow = step.running * np.exp(-self.decay)
            earned = flow * (h + half) - self._last_flow * half
            self.gain += earned * self.survival if self.exits else earned
            self._last_flow = flow

    def _leave(self, step: Step, h: float) -> Iterator[Crossing]:
        """Pay each exit in proportion to the chance of meeting it in this step."""
        for index, side, payoff in self.exits:
            stepper, x = self.steppers[index], self.states[index]
            distances = stepper.distance(x, side), stepper.distance(step.moved[index], side)
            variance = stepper.variance(x, step.variances[index])
            paths, chance, when = bridge_crossings(*distances, variance, h, self.survival)
            if not paths.size:
                continue
            # The other states are read after the step: by optional stopping, that is right to first order.
            point = {
                state.name: np.clip(values[paths], *state.domain)
                for state, values in zip(self.model.states, step.moved, strict=True)
                if state.name in payoff.variables
            }
            point |= {TIME: self.time + when * h, stepper.state.name: stepper.state.domain[side]}
            decay = _part(self.decay, paths) + _part(step.discount, paths) * when * h
            paid = payoff(point) * np.exp(-decay) - _part(self._last_flow, paths) * (1 - when) * h
            leaving = self.survival[paths] * chance
            self.gain[paths] += paid * leaving
            self.survival[paths] -= leaving
            yield Crossing(index, side, paths, chance, when)


def _part(values: Any, paths: Any) -> Any:
    return values[paths] if np.ndim(values) else values
