"""The policy-improvement step of the implicit schemes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pdesolve.arrays import Array, Mask
from pdesolve.control.hamiltonian import Derivative
from pdesolve.control.optimiser import Optimiser
from pdesolve.grids.differences import difference
from pdesolve.grids.grid import ALL_ROWS, Grid, face
from pdesolve.grids.line import End
from pdesolve.model import TIME
from pdesolve.planning.ends import is_constraint, leaves_domain
from pdesolve.planning.plan import Plan
from pdesolve.schemes.equation import Equation
from pdesolve.schemes.generator import Coefficients
from pdesolve.schemes.safety import NO_OPTIMUM, Watch
from pdesolve.schemes.stencil import Stencil, StencilBuilder, shared_brownians
from pdesolve.schemes.switching import Switching

# Beyond a constraining end the value is made to fall this much more steeply than inside.
_WALL = 1e6
_SMALL_MOVE = 1e-3


@dataclass(frozen=True)
class Choice:
    """Controls at every node, and the equation that they give."""

    controls: Array
    coefficients: Coefficients
    stencil: Stencil


class Improver:
    """Chooses controls by the discrete Hamiltonian itself, so that no node's choice ever gets worse.

    The candidates are the optimum for central differences and, where the drift dominates, the optima for
    each one-sided difference and the control between them at which the drift is zero.
    """

    def __init__(self, equation: Equation, plan: Plan, grid: Grid, monotone: bool) -> None:
        self._model = model = equation.model
        self._grid, self._monotone, self._duration = grid, monotone, plan.scales.duration
        self._generator = equation.generator.on(grid, plan.roughness.coefficients)
        self._build = StencilBuilder(model, grid, equation.generator.pairs, monotone)
        self._optimiser = Optimiser(equation.hamiltonian, plan.scales, plan.cap_factor, grid.points())
        self._steered = [axis for axis, state in enumerate(model.states) if model.is_controlled(state.drift)]
        self._walls = [each for each in grid.faces(End.CLOSED) if is_constraint(plan.scales, *each)]
        self._one_sided = {axis: _one_sided_weights(grid, axis) for axis in self._steered}
        self._is_slanted = any(
            model.is_controlled(state.noise[k]) for k in shared_brownians(model) for state in model.states
        )
        self._time = 0.0
        self.watch, self.switching = Watch(plan, grid), Switching(grid)
        self._far_edges, self._pinned = np.zeros((2, *grid.shape), dtype=bool)
        for each in grid.faces(End.FITTED):
            self._far_edges[face(*each)] = True
        # An edge that stops the drift would pay for any amount of consumption.
        for axis, side in grid.faces(End.FLAT):
            if not model.running.variables.isdisjoint(
                model.states[axis].drift.variables & {*model.control_names}
            ):
                self._pinned[face(axis, side)] = True

    def move_to(self, time: float, choice: Choice | None = None) -> Choice:
        """Set the time, and carry a choice over to it. With none, start from modest controls."""
        self._time = time
        self._optimiser.move_to(time)
        if choice is None:
            return self.choose(self._optimiser.modest())
        controls = self._optimiser.clipped(choice.controls)
        is_same = TIME not in self._generator.programs[0].inputs and np.array_equal(controls, choice.controls)
        return choice if is_same else self.choose(controls)

    def choose(self, controls: Array) -> Choice:
        """The equation under these controls."""
        coefficients = self._coefficients(controls)
        return Choice(controls, coefficients, self._build(coefficients))

    def tamed(self, choice: Choice) -> Choice:
        """A choice nearer to rest."""
        return self.choose(0.5 * (choice.controls + self._optimiser.clipped(0.1 * self._optimiser.modest())))

    def improve(self, value: Array, current: Choice, hold_edges: bool) -> Choice:
        """The best of the current choice and the candidates. It is the same object if nothing is better.

        A far field is not monotone, so its controls can cycle unless they are held.
        """
        held = self._pinned | (self._far_edges & hold_edges)
        if not self._model.controls:
            return current
        if not self._monotone:
            controls = self._optimiser(self._derivatives(value), current.controls)
            capped = self._optimiser.capped(controls).any(axis=0)
            self.watch.doubt = ""
            self.watch.report(capped, NO_OPTIMUM, value)
            return self.choose(np.where(capped | held, current.controls, controls))
        candidates = [
            (choice, eligible & ~held) for choice, eligible in self._candidates(value, current.controls)
        ]
        best = self._best(value, current, candidates, is_stale=True)
        if not self._is_slanted:
            return best
        return self._best(
            value, best, self._compromises(best.controls, candidates[0][0].controls, held), is_stale=False
        )

    def _compromises(self, best: Array, central: Array, held: Mask) -> Iterator[tuple[Choice, Mask]]:
        """More candidates where the central optimum is capped or lost by far, since a slanted arm may overshoot."""
        differs = np.abs(best - central) > 0.2 * np.maximum(np.abs(best), np.abs(central))
        lost = (differs | self._optimiser.capped(central)).any(axis=0) & ~held
        if not lost[self._grid.core].any():
            return
        trials = [0.5 * (best + central), 0.5 * best]
        if len(best) > 1:
            trials += [
                alone * central for alone in np.eye(len(best)).reshape(-1, len(best), *[1] * lost.ndim)
            ]
        for controls in trials:
            yield self.choose(self._optimiser.clipped(controls)), lost

    def note_step(self, old: Choice, new: Choice, values: tuple[Array, Array], length: float) -> None:
        """Look for switches in a time step, given the value at both its ends."""

        def loss() -> Array:
            return length * np.sum(
                [np.abs(new.stencil.gain(each)[0] - old.stencil.gain(each)[0]) for each in values], axis=0
            )

        self.switching.in_time(self._optimiser, old.controls, new.controls, loss)

    def optimal_controls(self, value: Array, current: Choice) -> Array:
        """The controls to report: those of this value alone, and NaN on a cap."""
        if not self._model.controls:
            return current.controls
        candidates = self._candidates(value, current.controls)
        first, _ = next(candidates)
        controls = self._best(value, first, candidates, is_stale=False).controls
        if self._time != self._model.horizon:
            self.switching.in_space(self._optimiser, controls)
        return np.where(self._optimiser.capped(controls), np.nan, controls)

    def _coefficients(self, controls: Array) -> Coefficients:
        return self._generator(
            {TIME: self._time, **dict(zip(self._model.control_names, controls, strict=True))}
        )

    def _best(
        self, value: Array, first: Choice, candidates: Iterable[tuple[Choice, Mask | bool]], is_stale: bool
    ) -> Choice:
        last, controls, is_first = first, first.controls, is_stale
        top, noise = self._merit(value, first)
        for candidate, eligible in candidates:
            merit, own_noise = self._merit(value, candidate)
            # Within round-off of a tie, a small move is taken, or the policy would lag; a large one is not.
            moves = np.abs(candidate.controls - controls)
            is_small = moves.any(axis=0) & (moves <= _SMALL_MOVE * np.abs(controls)).all(axis=0)
            better = eligible & (
                merit > top + np.where(is_small & is_first, -1, 1) * np.maximum(noise, own_noise)
            )
            is_first = False
            if better.any():
                last = candidate
                controls = np.where(better, candidate.controls, controls)
                top, noise = np.where(better, merit, top), np.where(better, own_noise, noise)
        for axis, side in self._walls:
            if np.isneginf(top[face(axis, side)]).any():
                raise leaves_domain(self._model.states[axis], side, "no admissible control keeps it inside")
        return last if np.array_equal(controls, last.controls) else self.choose(controls)

    def _merit(self, value: Array, choice: Choice) -> tuple[Array, Array]:
        gain, noise = choice.stencil.gain(value)
        merit = np.fmax(self._model.sign * gain, -np.inf)
        for axis, side in self._walls:
            line, edge = self._grid.lines[axis], face(axis, side)
            length = float(line.axis.stretch.coordinate.length(line.nodes[-side]))
            drift = np.broadcast_to(choice.coefficients.drift[axis], value.shape)[edge]
            variance = np.broadcast_to(choice.coefficients.variance[axis], value.shape)[edge]
            escape = np.maximum((2 * side - 1) * drift / length, variance / length**2) * self._duration
            merit[edge][escape > 1e-8] = -np.inf
        return merit, np.where(np.isfinite(merit), noise, 0.0)

    def _derivatives(self, value: Array) -> dict[Derivative, Array]:
        derivatives = {axes: self._grid.derivative(value, axes) for axes in self._optimiser.derivatives}
        for axis, side in self._walls:
            if (axis, axis) in derivatives:
                cell = abs(np.diff(self._grid.lines[axis].nodes)[-side])
                steepness = _WALL**2 * self._steepness(value, axis, side) / cell
                derivatives[axis, axis][face(axis, side)] = -self._model.sign * steepness
        return derivatives

    def _steepness(self, value: Array, axis: int, side: int) -> Array:
        line, edge = self._grid.lines[axis], face(axis, side)
        length = float(line.axis.stretch.coordinate.length(line.nodes[-side]))
        rise = np.abs(value[face(axis, side, depth=1)] - value[edge]) / abs(np.diff(line.nodes)[-side])
        return np.asarray(rise + (np.abs(value).mean() or 1.0) / length)

    def _candidates(self, value: Array, previous: Array) -> Iterator[tuple[Choice, Mask | bool]]:
        derivatives = self._derivatives(value)
        central = self.choose(self._optimiser(derivatives, previous))
        yield central, True
        for axis in self._steered if self._monotone else ():
            upwinded = self._upwinded(central.coefficients, axis)
            walls = [side for wall_axis, side in self._walls if wall_axis == axis]
            if not (walls or upwinded[self._grid.core].any()):
                continue
            sides = []
            for side, weights in enumerate(self._one_sided[axis]):
                slope = difference(value, axis, weights, ALL_ROWS)
                if side in walls:
                    slope[face(axis, side)] = (
                        (1 - 2 * side) * self._model.sign * _WALL * self._steepness(value, axis, side)
                    )
                    upwinded[face(axis, side)] = True
                sides.append(self.choose(self._optimiser(derivatives | {(axis,): slope}, central.controls)))
            yield from ((choice, upwinded) for choice in sides)
            if (still := self._standing_still(axis, *sides)) is not None:
                yield still, upwinded

    def _upwinded(self, coefficients: Coefficients, axis: int) -> Mask:
        cells = self._grid.along(axis, np.gradient(self._grid.lines[axis].nodes))
        excess = np.abs(coefficients.drift[axis]) * cells - coefficients.variance[axis]
        return self._grid.filled(excess) >= 0

    def _standing_still(self, axis: int, backward: Choice, forward: Choice) -> Choice | None:
        """Where the two one-sided optima drive the state opposite ways, the control between with no drift."""
        ends = [backward.controls, forward.controls]
        drifts = [backward.coefficients.drift[axis], forward.coefficients.drift[axis]]
        opposed = drifts[0] * drifts[1] < 0
        if not opposed.any():
            return None
        size = np.minimum(np.abs(drifts[0]), np.abs(drifts[1]))
        for _ in range(30):
            share = np.where(opposed, drifts[0] / (drifts[0] - drifts[1]), 0.0)
            controls = ends[0] + share * (ends[1] - ends[0])
            drift = self._coefficients(controls).drift[axis]
            if not (opposed & (np.abs(drift) > 1e-10 * size)).any():
                break
            # False position, with the kept end halved so that it cannot stall.
            crossed = drift * drifts[1] < 0
            ends = [np.where(crossed, ends[1], ends[0]), controls]
            drifts = [np.where(crossed, drifts[1], 0.5 * drifts[0]), drift]
        return self.choose(controls)


def _one_sided_weights(grid: Grid, axis: int) -> tuple[Array, Array]:
    """Backward and forward differences. An end with no such neighbour keeps its central one."""
    line = grid.lines[axis]
    backward, forward = np.zeros((2, *line.first.shape))
    backward[0, 1:], forward[1, :-1] = -1 / np.diff(line.nodes), 1 / np.diff(line.nodes)
    backward[:, 0], forward[:, -1] = line.first[:, 0], line.first[:, -1]
    return backward, forward
