"""Implicit steps with policy iteration: the monotone scheme, and both schemes for stationary problems."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from pdesolve.arrays import Array
from pdesolve.errors import PolicyIterationError, UnboundedValueError, UnstableSchemeError
from pdesolve.grids.grid import Grid
from pdesolve.grids.line import End
from pdesolve.model import Model
from pdesolve.planning.plan import Plan
from pdesolve.schemes.equation import Equation, Scheme
from pdesolve.schemes.improvement import Choice, Improver
from pdesolve.schemes.linear_system import LinearSystem
from pdesolve.schemes.payoffs import Exits, terminal_value
from pdesolve.schemes.run import Run
from pdesolve.schemes.stencil import shared_brownians

# A stationary problem gets this extra discount, relative to its time scale, so that a node which never
# exits has a value of 0 and the system is not singular.
_LEAST_DISCOUNT = 1e-14
_FOREVER = 1e10
_PATIENCE = 12


class _Iteration:
    """Solves shift * (value - later) = the optimal Hamiltonian of value, by policy iteration."""

    def __init__(self, equation: Equation, plan: Plan, grid: Grid, monotone: bool, precision: float) -> None:
        self._equation, self._grid, self._precision = equation, grid, precision
        self.improver = Improver(equation, plan, grid, monotone)
        self.exits = Exits(equation.model, grid)
        self._extrapolates = bool(grid.faces(End.FITTED))
        # The edge of a region of saturated controls may move only a node an iteration.
        self.limit = 100 + max(grid.shape)

    def evaluate(self, choice: Choice, guess: Array, later: Array | float, shift: float) -> Array | None:
        """The value of a fixed choice, or None if it is infinite. `guess` holds the exit payoffs."""
        self._equation.meter.require()
        exits, is_stationary = self.exits.mask, self._equation.model.horizon is None
        stencil = choice.stencil
        if not is_stationary:
            # Growth that a step cannot follow would turn its sign. The limit recedes with refinement.
            stencil = replace(stencil, discount=np.maximum(stencil.discount, -0.5 * shift))
        system = LinearSystem(stencil, shift, exits, self._size(guess), is_stationary)
        residual = np.where(exits, 0.0, stencil.gain(guess)[0] + shift * (later - guess))
        value = guess + system.solve(residual, 1e-3 * self._precision)
        if not np.isfinite(value).all():
            return None
        if self._extrapolates or (is_stationary and stencil.discount.min() < 0):
            # Growth faster than the discount still gives a finite solution, but one of the wrong sign.
            payments = np.where(exits, guess, choice.stencil.running.reshape(exits.shape) + shift * later)
            if payments.min() < 0 < payments.max():
                total = system.solve(np.abs(payments), 1e-6)[self._grid.core]
            else:
                total = value[self._grid.core] * (1 if payments.max() > 0 else -1)
            if not total.min() >= -0.05 * np.abs(total).max():
                return None
        return value

    def has_settled(self, old: Array, new: Array, iteration: int) -> bool:
        """Far edges are not monotone and may cycle, so after a while the core alone decides."""
        change = np.abs(new - old) / self._size(new)
        if iteration < 20:
            return bool(change.max() <= self._precision)
        return bool(change[self._grid.core].max() <= self._precision * (0.01 if iteration < 60 else 1))

    def step(self, choice: Choice, later: Array, time: float, shift: float) -> tuple[Choice, Array]:
        """One implicit time step."""
        value = later.copy()
        self.exits.impose(value, time)
        for iteration in range(self.limit):
            new = self.evaluate(choice, value, later, shift)
            if new is None:
                if not choice.controls.size or iteration > 40:
                    raise UnstableSchemeError(
                        "the solution overflowed, or grew faster than a time step can follow"
                    )
                choice = self.improver.tamed(choice)
                continue
            if iteration and self.has_settled(value, new, iteration):
                return choice, new
            value, better = new, self.improver.improve(new, choice, hold_edges=iteration > _PATIENCE)
            if better is choice:
                return choice, value
            choice = better
        raise PolicyIterationError(
            f"policy iteration did not settle in {self.limit} rounds at t = {time:.6g}"
        )

    def _size(self, value: Array) -> Array:
        size = np.abs(value)
        return np.asarray(size + (size[self._grid.core].mean() or size.max() or 1.0))


def _run_in_time(equation: Equation, plan: Plan, level: int, coarser: Run | None) -> Run:
    assert plan.time is not None
    grid, times = plan.grid(level), plan.time.nodes(level).tolist()
    run = Run(equation.model, grid, level, len(times) - 1)
    iteration = _Iteration(
        equation, plan, grid, True, min(1e-6, 0.02 * equation.tol) / math.sqrt(run.steps) + 1e-13
    )
    improver = iteration.improver

    def keep(time: float) -> None:
        if time in plan.kept_times:
            run.keep(time, value, improver.optimal_controls(value, improver.move_to(time, choice)))

    with np.errstate(all="ignore"):
        value = terminal_value(equation.model, grid)
        iteration.exits.impose(value, times[0])
        choice = improver.move_to(times[0])
        keep(times[0])
        for index, (later, time) in enumerate(pairwise(times)):
            old, start = improver.move_to(0.5 * (later + time), choice), value
            choice, value = iteration.step(old, start, time, 1 / (later - time))
            if index:
                improver.note_step(old, choice, (start, value), later - time)
            run.keep_policy(len(times) - 2 - index, time, choice.controls)
            keep(time)
    improver.switching.record(run)
    return run


def _run_stationary(monotone: bool, equation: Equation, plan: Plan, level: int, coarser: Run | None) -> Run:
    """Policy iteration, approached through ever longer time steps, which keep every value on the way finite."""
    grid, model, rate = plan.grid(level), equation.model, 1 / plan.scales.duration
    iteration = _Iteration(equation, plan, grid, monotone, min(1e-8, 1e-3 * equation.tol) + 1e-12)
    improver = iteration.improver
    with np.errstate(all="ignore"):
        value, choice = np.zeros(grid.shape), improver.move_to(0.0)
        iteration.exits.impose(value, 0.0)
        shift, final_rounds = rate if model.controls else 0.0, 0
        if coarser is not None and coarser.policy is not None:
            controls = np.array([grid.filled(each) for each in coarser.policy(grid.points()).values()])
            choice, shift = improver.move_to(0.0, improver.choose(controls)), 0.0
        for _ in range(iteration.limit + 100):
            new = iteration.evaluate(choice, value, value if shift else 0.0, shift or _LEAST_DISCOUNT * rate)
            if new is None:
                if not model.controls or shift > 1e9 * rate:
                    is_certain = monotone and not grid.faces(End.FITTED) and choice.stencil.discount.min() < 0
                    failure = UnboundedValueError if is_certain else UnstableSchemeError
                    raise failure(
                        "the value is unbounded if, as on this grid, payoffs outgrow their discount"
                    )
                shift = max(8 * shift, 1e-3 * rate)
                continue
            final_rounds = 0 if shift else final_rounds + 1
            is_done = final_rounds > 1 and iteration.has_settled(value, new, final_rounds)
            value, shift = new, shift / 4 if shift > 1e-5 * rate else 0.0
            if is_done:
                break
            choice = improver.improve(value, choice, hold_edges=final_rounds > _PATIENCE)
        else:
            raise PolicyIterationError(f"policy iteration did not settle in {iteration.limit + 100} rounds")
        controls = improver.optimal_controls(value, choice)
    payments = max(
        np.abs(choice.stencil.running).max() / rate, np.abs(value[iteration.exits.mask]).max(initial=0.0)
    )
    if np.abs(value[grid.core]).max() > _FOREVER * payments:
        raise UnboundedValueError("the value is unbounded: the running payoff goes on for ever, undiscounted")
    run = Run(model, grid, level, 1, doubt=improver.watch.doubt)
    improver.switching.record(run)
    run.keep(0.0, value, controls)
    run.keep_policy(0, 0.0, choice.controls)
    return run


def _fields(model: Model) -> float:
    axes = len(model.states)
    columns = 2 * axes + len(shared_brownians(model)) * 2 ** (axes + 1)
    factors = 400 if axes == 2 else 0
    return 40 + 60 * len(model.controls) + 12 * columns + factors


MONOTONE = Scheme("monotone", order=1, monotone=True, cost=20, fields=_fields, run=_run_in_time)
STATIONARY_MONOTONE = Scheme(
    "monotone", order=1, monotone=True, cost=300, fields=_fields, run=partial(_run_stationary, True)
)
STATIONARY_CENTRAL = Scheme(
    "central", order=2, monotone=False, cost=300, fields=_fields, run=partial(_run_stationary, False)
)
