"""What upwinding loses by holding a state still, which refinement alone would not see.

Within about a cell of a steady state, neither one-sided difference favours a move, so the state stays
where it is. A node that all levels share then has the same wrong value and control on every one of them.
"""

import numpy as np

from pdesolve.arrays import Array
from pdesolve.grids.grid import face
from pdesolve.schemes.choice import Choice
from pdesolve.schemes.iteration import PolicyIteration
from pdesolve.schemes.run import VALUE, gradient_key

# The central difference that stands in for the true slope is itself taken from the held value.
_SAFETY = 3.0
_STILL = 1e-6


class Resting:
    """Compares each held node with the optimum for central differences, and adds up the gain forgone."""

    def __init__(self, iteration: PolicyIteration) -> None:
        self._iteration, self._choose = iteration, iteration.choose
        model, grid = self._choose.model, self._choose.grid
        self._steered = [axis for axis, state in enumerate(model.states) if model.is_controlled(state.drift)]
        self._loss = np.zeros(grid.shape)

    def note_step(self, choice: Choice, value: Array, shift: float) -> None:
        """Carry the loss back over a step of length 1/`shift`, along the paths of the step's own policy."""
        gaps, zeros = self._gaps(value, choice.controls, choice.coefficients.drift), np.zeros(value.shape)
        if not gaps and not self._loss.any():
            return
        rate = gaps.get(VALUE, zeros).ravel()
        if self._choose.model.horizon is None:
            # With no discount, a policy can only hold a state where that costs nothing.
            rate = np.where(choice.stencil.discount > 0, rate, 0.0)
        payments = rate.reshape(value.shape) + shift * self._loss
        self._loss = np.abs(self._iteration.accumulate(choice, payments, value, shift))

    def errors(self, value: Array, controls: Array) -> dict[str, Array]:
        """The hidden errors of the value and its reported controls, by the results' names."""
        gaps = self._gaps(value, controls, self._choose.coefficients(controls).drift) if self._steered else {}
        gaps.pop(VALUE, None)
        if self._loss.any():
            gaps[VALUE] = self._loss
        return {name: _SAFETY * gap for name, gap in gaps.items()}

    def _gaps(self, value: Array, controls: Array, drifts: list[Array]) -> dict[str, Array]:
        """At held nodes, how far the Hamiltonian, controls and slopes are from the central optimum's."""
        model, grid, optimiser = self._choose.model, self._choose.grid, self._choose.optimiser
        still = {}
        for axis in self._steered:
            speed = np.abs(grid.filled(drifts[axis]))
            mask = (speed <= _STILL * np.nanmax(speed)) & ~self._iteration.exits.mask
            # A state that is held on an end is held by the constraint.
            mask[face(axis, 0)] = mask[face(axis, 1)] = False
            if mask.any():
                still[axis] = mask, speed
        if not still:
            return {}
        derivatives, central = self._iteration.improver.central_optimum(value, controls)
        wanted, free = self._choose.coefficients(central).drift, ~optimiser.any_capped(central)
        forgone, gaps = optimiser.difference(derivatives, central, controls), {}
        held = np.zeros(grid.shape, dtype=bool)
        for axis, (mask, speed) in still.items():
            mask &= free & (speed < 1e-3 * np.abs(wanted[axis])) & np.isfinite(forgone)
            held |= mask
            # The gain is half the drift times the slope's distance from the one that would justify rest.
            gaps[gradient_key(model.state_names[axis])] = np.where(
                mask, 2 * forgone / np.abs(wanted[axis]), 0.0
            )
        if not held.any():
            return {}
        moves = np.where(held, np.abs(central - controls), 0.0)
        return gaps | {
            VALUE: np.where(held, forgone, 0.0),
            **dict(zip(model.control_names, moves, strict=True)),
        }
