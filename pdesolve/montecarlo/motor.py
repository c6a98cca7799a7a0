"""Translates a problem's coefficients for the step kernel.

The kernel does the plain arithmetic. Powers, other functions and callables stay with numpy, which is as fast.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pdesolve.arrays import Array, Mask
from pdesolve.expressions.division import divided
from pdesolve.expressions.program import Instruction
from pdesolve.model import TIME
from pdesolve.montecarlo import machine
from pdesolve.montecarlo.dynamics import Dynamics
from pdesolve.montecarlo.steppers import Stepper

_OPERATIONS: dict[Any, int] = {
    np.add: machine.ADD,
    np.subtract: machine.SUBTRACT,
    np.multiply: machine.MULTIPLY,
    np.divide: machine.DIVIDE,
    np.negative: machine.NEGATE,
    np.sqrt: machine.ROOT,
    np.abs: machine.ABSOLUTE,
    np.minimum: machine.LEAST,
    np.maximum: machine.GREATEST,
}


class Step(NamedTuple):
    """The states after a step, and from before it the rates and the variance of each state with an exit."""

    moved: Array
    running: Any
    discount: Any
    variances: dict[int, Array]


class Motor:
    """Moves the states of a problem under a policy."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics, model, program = dynamics, dynamics.model, dynamics.program
        self.steppers = [Stepper.of(dynamics, index) for index in range(len(model.states))]
        states = [program.inputs.get(name, -1 - k) for k, name in enumerate(model.state_names)]
        varying, compiled = divided(program, states, _is_plain)
        results = [slot for slot, _, _ in compiled]
        wanted = {*program.outputs, *(slot for _, _, operands in compiled for slot in operands)}
        fields = sorted(wanted & varying - {*states, *results})
        numbers = sorted(wanted - varying)
        register = {slot: k for k, slot in enumerate([*states, *fields, *numbers, *results])}
        self._prelude, self._fields = program.only([*fields, *numbers]), len(fields)
        # Each rate is a number from the prelude, or a row that the kernel reports.
        self._rates = [numbers.index(slot) if slot in numbers else None for slot in program.outputs[-2:]]
        self._exiting = [index for index, state in enumerate(model.states) if any(state.exits)]
        reported = [register[slot] for slot in program.outputs[-2:] if slot in varying]
        motions = np.array([register[slot] for slot in program.outputs[:-2]]).reshape(len(states), -1)
        motions[:, 1:][np.array([[term.is_zero for term in s.noise] for s in model.states], bool)] = (
            machine.ABSENT
        )
        rows = [
            (_OPERATIONS[f], register[slot], register[on[0]], register[on[-1]]) for slot, f, on in compiled
        ]
        self._code = machine.Code(
            np.array(rows, dtype=np.int64).reshape(-1, 4),
            motions,
            np.array([(math.nan if s.origin is None else s.origin, *s.walls) for s in self.steppers]),
            np.array(reported + [len(register) + index for index in self._exiting], dtype=np.int64),
        )

    def step(self, time: float, states: Array, noise: Array, h: float, pushed: Mask) -> Step:
        """One step of length `h` from `time`. Marks in `pushed` the paths that a wall held back."""
        values = self._prelude({TIME: time} | dict(zip(self.dynamics.model.state_names, states, strict=True)))
        fields = np.empty((self._fields, states.shape[1]))
        for row, value in zip(fields, values, strict=False):
            row[:] = value
        numbers = np.array([np.asarray(value).item() for value in values[self._fields :]], dtype=float)
        moved, reports = machine.step(self._code, states, fields, numbers, noise, h, pushed)
        rows = iter(reports)
        running, discount = (next(rows) if place is None else numbers[place] for place in self._rates)
        return Step(moved, running, discount, dict(zip(self._exiting, rows, strict=True)))


def _is_plain(instruction: Instruction) -> bool:
    return isinstance(instruction[1], np.ufunc) and instruction[1] in _OPERATIONS
