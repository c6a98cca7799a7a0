"""Central differences with ADI steps: the scheme for linear problems and smooth controlled ones.

The controls of a step come from the value at its later end. That costs no order, because the Hamiltonian
is flat at its optimum.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pdesolve.arrays import Array
from pdesolve.control.optimiser import Optimiser
from pdesolve.grids.grid import Grid
from pdesolve.model import SOLUTION, TIME, Model, gradient_name
from pdesolve.planning.plan import Plan
from pdesolve.schemes.equation import Equation, Scheme
from pdesolve.schemes.payoffs import Exits, terminal_value
from pdesolve.schemes.run import Run
from pdesolve.schemes.safety import NotSmoothError, Watch
from pdesolve.schemes.splitting import Splitting
from pdesolve.schemes.switching import Switching
from pdesolve.threads import for_each

_DAMPED_STEPS = 2
# A rationed control may move a state by this share of its length in one step. Its cap is out of the way.
_RATION = 0.2
_RATIONED_CAPS = 1e6
# Controls and coefficients are computed on slabs of about this many nodes, which stay in the cache.
_SLAB_NODES = 24_000


class _Slab:
    """Some rows of the grid, with their controls and coefficients."""

    def __init__(self, equation: Equation, plan: Plan, grid: Grid, rows: slice) -> None:
        self.rows, self._grid = rows, grid
        self.generator = equation.generator.on(grid, plan.roughness.coefficients, rows)
        self.optimiser = None
        if equation.model.controls:
            cap_factor = plan.cap_factor * (_RATIONED_CAPS if plan.rationed else 1)
            self.optimiser = Optimiser(equation.hamiltonian, plan.scales, cap_factor, grid.points(rows))

    def derivatives(self, optimiser: Optimiser, value: Array) -> dict[tuple[int, ...], Array]:
        return {axes: self._grid.derivative(value, axes, self.rows) for axes in optimiser.derivatives}


class AdiMarch:
    """The state of the march from the horizon back to time 0."""

    def __init__(self, equation: Equation, plan: Plan, grid: Grid, longest_step: float) -> None:
        self._model, self._grid = equation.model, grid
        self._splitting = Splitting(grid, equation.generator.pairs, longest_step)
        self._exits = Exits(self._model, grid)
        count = min(grid.shape[0], -(-grid.size // _SLAB_NODES))
        bounds = pairwise(grid.shape[0] * part // count for part in range(count + 1))
        self._slabs = [_Slab(equation, plan, grid, slice(*rows)) for rows in bounds]
        self._is_loaded, self._rationed = False, plan.rationed
        self.watch, self.switching = Watch(plan, grid), Switching(grid)
        self.value = self._splitting.value
        self.value[...] = terminal_value(self._model, grid, plan.roughness.oblique)
        self._exits.impose(self.value, self._model.horizon or 0.0)
        self.controls = np.empty((len(self._model.controls), *grid.shape))
        for_each(self._start_controls, self._slabs, self._splitting.threads)

    def step(self, later: float, earlier: float, damped: bool) -> None:
        """Step back, with the coefficients frozen at the middle of the step."""
        middle, length, splitting = 0.5 * (later + earlier), later - earlier, self._splitting
        if not (self._is_loaded and self._slabs[0].generator.is_constant):
            for_each(lambda slab: self._load(slab, middle, length), self._slabs, splitting.threads)
            splitting.close_ends()
            self._is_loaded = True
        if self._exits:
            target = self.value.copy()
            self._exits.impose(target, earlier)
            np.copyto(splitting.source, (target - self.value) / length, where=self._exits.mask)
        if self._model.nonlinear is None:
            splitting.step(length, damped)
        else:
            self._nonlinear_step(middle, length, damped)

    def optimal_controls(self, time: float) -> Array:
        """The controls for the present value, at exactly this time."""
        controls = self.controls.copy()
        for_each(lambda slab: self._optimise(slab, time, controls), self._slabs, self._splitting.threads)
        return controls

    def _start_controls(self, slab: _Slab) -> None:
        if optimiser := slab.optimiser:
            optimiser.move_to(self._model.horizon or 0.0)
            derivatives = slab.derivatives(optimiser, self.value)
            best = optimiser(derivatives, modest := optimiser.modest())
            if not self._rationed:
                self.watch.at_horizon(optimiser, derivatives, best, slab.rows)
                best = np.where(optimiser.capped(best), modest, best)
            self.controls[:, slab.rows] = best

    def _optimise(self, slab: _Slab, time: float, controls: Array) -> None:
        if optimiser := slab.optimiser:
            optimiser.move_to(time)
            derivatives = slab.derivatives(optimiser, self.value)
            curvatures = optimiser.curvatures(derivatives, controls[:, slab.rows])
            self.watch.curvature(curvatures, self.value, slab.rows)
            best = optimiser(derivatives, controls[:, slab.rows])
            if time != self._model.horizon:
                self.switching.in_space(optimiser, best)
            controls[:, slab.rows] = np.where(optimiser.capped(best), np.nan, best)

    def _load(self, slab: _Slab, time: float, length: float) -> None:
        controls = self.controls[:, slab.rows]
        if optimiser := slab.optimiser:
            optimiser.move_to(time)
            derivatives = slab.derivatives(optimiser, self.value)
            best = optimiser(derivatives, controls)
            if self._rationed:
                best = optimiser.rationed(best, _RATION * (self._model.horizon or 0.0) / length)
            self.switching.in_time(
                optimiser,
                controls,
                best,
                lambda: length * optimiser.difference(derivatives, controls, best),
                slab.rows,
            )
            controls[...] = self.watch.calmed(optimiser, controls, best, self.value, slab.rows)
        point = {TIME: time, **dict(zip(self._model.control_names, controls, strict=True))}
        self._splitting.load(slab.generator(point), slab.rows)

    def _nonlinear_step(self, time: float, length: float, damped: bool) -> None:
        """Predict with the term at the step's start, then repeat with it at the predicted middle."""
        assert self._model.nonlinear is not None
        splitting, grid = self._splitting, self._grid
        start, source = self.value.copy(), splitting.source.copy()
        for _ in range(2):
            middle = 0.5 * (start + self.value)
            point = {**grid.points(), TIME: time, SOLUTION: middle}
            point |= {
                gradient_name(name): grid.derivative(middle, (i,))
                for i, name in enumerate(self._model.state_names)
            }
            np.add(source, self._model.nonlinear(point), out=splitting.source, where=~self._exits.mask)
            self.value[...] = start
            splitting.step(length, damped)
        splitting.source[...] = source


def _substeps(index: int, later: float, earlier: float, rough: bool) -> Iterator[tuple[float, float, bool]]:
    if rough and index < _DAMPED_STEPS:
        middle = 0.5 * (later + earlier)
        yield from ((later, middle, True), (middle, earlier, True))
    else:
        yield later, earlier, False


def _run(equation: Equation, plan: Plan, level: int, coarser: Run | None) -> Run:
    assert plan.time is not None
    grid, times = plan.grid(level), plan.time.nodes(level).tolist()
    run = Run(equation.model, grid, level, len(times) - 1)
    with np.errstate(all="ignore"):
        march = AdiMarch(equation, plan, grid, -np.diff(times).min())
        for index, time in enumerate(times):
            if index:
                equation.meter.require()
                for substep in _substeps(index - 1, times[index - 1], time, plan.roughness.payoff):
                    march.step(*substep)
                if index == 1 and march.watch.doubt:
                    raise NotSmoothError(f"at the horizon {march.watch.doubt}")
                run.keep_policy(index - 1, times[index - 1], march.controls)
            if time in plan.kept_times:
                run.keep(time, march.value, march.optimal_controls(time))
    run.keep_policy(0, 0.0, np.where(np.isnan(run.controls[0.0]), march.controls, run.controls[0.0]))
    march.switching.record(run)
    run.doubt = march.watch.doubt
    return run


def _fields(model: Model) -> float:
    return 7 + 4 * len(model.states) + 4 * len(model.controls) + 8 * (model.nonlinear is not None)


ADI = Scheme("adi", order=2, monotone=False, cost=1, fields=_fields, run=_run)
