"""Central differences with ADI steps: the scheme for linear problems and smooth controlled ones."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from pdesolve.arrays import Array
from pdesolve.control.scale import scale_varies_everywhere
from pdesolve.grids.grid import Grid
from pdesolve.model import TIME
from pdesolve.planning.plan import Plan
from pdesolve.schemes.equation import Equation, Scheme
from pdesolve.schemes.generator import GridGenerator
from pdesolve.schemes.nonlinear import NonlinearTerm
from pdesolve.schemes.operator import Operator
from pdesolve.schemes.payoffs import Exits, terminal_value
from pdesolve.schemes.run import Run
from pdesolve.schemes.safety import NotSmoothError
from pdesolve.schemes.splitting import Splitting
from pdesolve.schemes.steering import SHORTCUT_FIELDS, Steering
from pdesolve.threads.cores import thread_count
from pdesolve.threads.fields import assign
from pdesolve.threads.parts import even_slices, for_each

_DAMPED_STEPS = 2
# Exit payoffs are read this share of a step inside it, if they may jump at its end.
_WITHIN = 1e-7
# Controls and coefficients are computed on slabs of up to about this many nodes, which stay in the cache.
# Where numpy does that only now and then, larger slabs spend less time in the interpreter.
_SLAB_NODES, _LARGE_SLAB_NODES = 24_000, 60_000
_THREADED_NODES = 60_000
# The budget and Ctrl-C are heeded after at most this many node steps, or one step.
_UNINTERRUPTED = 20_000_000


class AdiMarch:
    """The state of the march from the horizon back to time 0."""

    def __init__(self, equation: Equation, plan: Plan, grid: Grid, longest_step: float) -> None:
        model = self._model = equation.model
        self._grid, self._exits = grid, Exits(model, grid)
        self._operator = Operator(grid, equation.generator, longest_step, model.nonlinear is not None)
        self._splitting, self.value = Splitting(self._operator), self._operator.value
        self._slabs = _slabs(equation, grid)
        # Threads in the interpreter keep waking each other, which only work on whole fields repays.
        self._threads = (
            thread_count() if grid.size >= _THREADED_NODES and equation.generator.fills_grid else 1
        )
        self._generator_on = partial(equation.generator.on, grid, plan.roughness)
        self._generators: dict[int, GridGenerator] = {}
        self._within = _WITHIN * bool(plan.time_jumps)
        self._is_constant = equation.generator.is_constant
        self.steps_are_alike = self._is_constant and not self._exits.move and model.nonlinear is None
        assign(self.value, terminal_value(model, grid, plan.roughness.averages.payoff))
        self._exits.impose(self.value, model.horizon or 0.0)
        self.steering = Steering(equation, plan, grid, self._operator) if model.controls else None
        if self.steering:
            for rows in self._slabs:
                self.steering.prepare(rows)
            if not self._renew(model.horizon or 0.0):
                self._on_slabs(self.steering.start)
        self._term = (
            None if model.nonlinear is None else NonlinearTerm(equation, grid, self._operator, self._exits)
        )

    def step(self, later: float, earlier: float, damped: bool, count: int = 1) -> None:
        """Step back, with the coefficients frozen at the middle of the step, or in `count` steps alike."""
        middle, length = 0.5 * (later + earlier), (later - earlier) / count
        if self._step_with_shortcut(middle, length, damped):
            return
        if not (self._is_constant and self._operator.is_loaded):
            self._on_slabs(lambda rows: self._load(rows, middle, length))
            self._operator.close_ends()
        if self._exits.move:
            target = self.value.copy()
            self._exits.impose(target, earlier + self._within * length)
            np.copyto(self._operator.source, (target - self.value) / length, where=self._exits.mask)
        if self._term is None:
            self._splitting.step(length, damped, count)
        else:
            self._term.step(middle, lambda: self._splitting.step(length, damped))

    def jump(self, later: float, earlier: float) -> bool:
        """Carry the exit payoffs across a jump at a step's later end. Whether that changed any."""
        if not self._exits.move:
            return False
        before = self.value[self._exits.mask]
        self._exits.impose(self.value, later - _WITHIN * (later - earlier))
        return not np.allclose(self.value[self._exits.mask], before, rtol=1e-6, atol=0)

    def snapshot(self, time: float) -> tuple[Array, Array]:
        """A copy of the present value, and its controls at exactly this time."""
        fields = np.empty((1 + len(self._model.controls), *self._grid.shape))
        assign(fields[0], self.value)
        if steering := self.steering:
            if self._renew(time):
                steering.report(self._slabs, time, fields[1:])
            else:
                self._on_slabs(lambda rows: steering.optimal(rows, time, fields[1:]))
        return fields[0], fields[1:]

    def _renew(self, time: float) -> bool:
        """Try to find the controls on all slabs in one call of the kernel."""
        renewal = self.steering.renewal(self._slabs, time) if self.steering else None
        return renewal is not None and self._splitting.renew(renewal)

    def _step_with_shortcut(self, time: float, length: float, damped: bool) -> bool:
        """Try to take the step in that same call."""
        if not self.steering or self._exits.move or not (renewal := self.steering.renewal(self._slabs, time)):
            return False
        if not self._operator.is_loaded:
            for rows in self._slabs:
                self._load_fixed(rows, time)
            self._operator.close_ends()
        self._operator.mark_changed()
        return self._splitting.step(length, damped, renewal=renewal)

    def _load_fixed(self, rows: slice, time: float) -> None:
        point = dict.fromkeys(self._model.control_names, 0.0) | {TIME: time}
        self._operator.load(self._generator_on(rows)(point), rows, with_changing=False)

    def _on_slabs(self, work: Callable[[slice], None]) -> None:
        for_each(work, self._slabs, self._threads)

    def _load(self, rows: slice, time: float, length: float) -> None:
        point, steering, operator = dict[str, Any]({TIME: time}), self.steering, self._operator
        if steering and steering.shortcut(rows, time):
            if not operator.is_loaded:
                self._load_fixed(rows, time)
            return
        if steering:
            steering.steer(rows, time, length)
            point |= zip(self._model.control_names, steering.controls[:, rows], strict=True)
        generator = self._generators.get(rows.start) or self._generator_on(rows)
        if not self._is_constant:
            self._generators[rows.start] = generator
        operator.load(generator(point), rows)


def _slabs(equation: Equation, grid: Grid) -> list[slice]:
    if len(grid.shape) == 1:
        return [slice(0, grid.shape[0])]
    is_quadratic = equation.model.controls and not equation.hamiltonian.searched
    is_rare = is_quadratic or equation.generator.is_constant or not equation.generator.fills_grid
    count = min(grid.shape[0], -(-grid.size // (_LARGE_SLAB_NODES if is_rare else _SLAB_NODES)))
    return even_slices(grid.shape[0], count)


def _equal_steps(times: list[float], first: int, kept_times: tuple[float, ...], most: int) -> int:
    """How many steps from this one on have its length, up to the next kept time."""
    length, last = times[first] - times[first + 1], first + 1
    while (
        last - first < most
        and times[last] not in kept_times
        and math.isclose(times[last] - times[last + 1], length, rel_tol=1e-11)
    ):
        last += 1
    return last - first


def _run(equation: Equation, plan: Plan, level: int, coarser: Run | None) -> Run:
    assert plan.time is not None
    grid, times = plan.grid(level), plan.time.nodes(level).tolist()
    run, done = Run(equation.model, grid, level, len(times) - 1), 0
    with np.errstate(all="ignore"):
        march = AdiMarch(equation, plan, grid, max(later - earlier for later, earlier in pairwise(times)))
        steering, most = march.steering, _UNINTERRUPTED // grid.size * march.steps_are_alike
        damped_until = _DAMPED_STEPS * plan.roughness.payoff
        while True:
            time = times[done]
            if time in plan.kept_times:
                run.keep(time, *march.snapshot(time))
            if done == run.steps:
                break
            equation.meter.require()
            if plan.jumps_at(time) and march.jump(time, times[done + 1]):
                damped_until = done + _DAMPED_STEPS
            if done < damped_until:
                count, middle = 1, 0.5 * (time + times[done + 1])
                march.step(time, middle, damped=True)
                march.step(middle, times[done + 1], damped=True)
            else:
                count = _equal_steps(times, done, plan.kept_times, most)
                march.step(time, times[done + count], False, count)
            if steering:
                if not done and steering.watch.doubt:
                    raise NotSmoothError(f"at the horizon {steering.watch.doubt}")
                steering.pins.require_held(time, steering.controls)
                run.keep_policy(done, time, steering.controls)
            done += count
    if steering:
        if run.policy:
            last = run.controls[0.0]
            run.keep_policy(0, 0.0, np.where(np.isnan(last), steering.controls, last))
        steering.switching.record(run)
        run.doubt = steering.watch.doubt
    return run


def _numbers(equation: Equation, nodes: int) -> float:
    """The march's own fields, and numpy's work on the slabs in hand.

    Coefficients that vary along every axis fill fields of their own, as do their copies, the caps and scans.
    """
    model = equation.model
    controls, searched = len(model.controls), equation.hamiltonian.searched if model.controls else {}
    whole = sum(each.variables.issuperset(model.state_names) for each in model.coefficients)
    extra = min(whole, SHORTCUT_FIELDS) * (2 + 2 * controls if controls else 1)
    scans = 26 * sum(scale_varies_everywhere(model, each) for each in model.controls if each.name in searched)
    held = 7 + 4 * len(model.states) + 4 * controls + 8 * (model.nonlinear is not None) + extra + scans
    in_hand = nodes if len(model.states) == 1 else min(nodes, _LARGE_SLAB_NODES)
    return nodes * held + in_hand * (14 + 12 * controls + 100 * bool(searched))


ADI = Scheme("adi", order=2, monotone=False, cost=1, numbers=_numbers, run=_run)
