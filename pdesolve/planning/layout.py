"""Lays out the axes of a plan over given extents."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdesolve.arrays import Array, Point
from pdesolve.control.scale import ControlScales
from pdesolve.grids.axis import Axis, TimeAxis
from pdesolve.grids.lattice import Lattice, Stretch
from pdesolve.model import TIME, Model, StateModel
from pdesolve.planning.extent import Extent
from pdesolve.planning.growth import with_growth
from pdesolve.planning.kinks import find_kinks, slope_jumps
from pdesolve.planning.plan import Plan, Roughness

_CELLS = 8
_LARGEST_STEP = 0.46
# A kink or an exit this many extents away, about ten deviations, is still put on the grid.
_FEATURE_REACH = 0.6


def lay_out(model: Model, extents: Sequence[Extent], scales: ControlScales, times: Sequence[float]) -> Plan:
    """A plan with uniform time steps and far fields that follow the payoffs."""
    stretches = [_stretch(state, extent) for state, extent in zip(model.states, extents, strict=True)]
    scans = {
        state.name: _scan(model, state, *each)
        for state, *each in zip(model.states, extents, stretches, strict=True)
    }  # type: ignore[arg-type]
    references = _references(model, extents, scales)
    declared = {state.name for state in model.states if state.breaks}
    at_horizon = [{**point, TIME: model.horizon} for point in references]
    in_payoff = find_kinks([model.terminal], scans, at_horizon, declared)
    timeline = {} if model.horizon is None else {TIME: np.linspace(0, model.horizon, 257)}
    in_equation = find_kinks(
        [*model.coefficients, *model.exit_payoffs], scans | timeline, references, declared
    )
    axes, joins, rough_equation = [], [], False
    for state, extent, stretch in zip(model.states, extents, stretches, strict=True):
        name, scan = state.name, scans[state.name]
        breaks = [point for point in state.breaks if scan[0] < point < scan[-1]]
        kinks = [*in_payoff.along(name), *in_equation.along(name), *breaks]
        axes.append(with_growth(_axis(model, state, extent, stretch, kinks), model, state, scales))
        for point in [*in_payoff.along(name), *breaks] if name in model.terminal.variables else ():
            step = 1e-6 * float(extent.coordinate.length(point))
            joins.append(any(slope_jumps(model.terminal, each, name, point, step) for each in at_horizon))
        rough_equation |= bool(in_equation.along(name)) or (
            bool(breaks) and any(each.tree is None and name in each.variables for each in model.coefficients)
        )
    oblique = min((model.state_names.index(name) for name in in_payoff.oblique), default=None)
    time, kinked = None, any(joins) or oblique is not None
    if model.horizon is not None:
        switches = [
            t
            for t in in_equation.along(TIME)
            if min(abs(t - other) for other in times) > 1e-6 * model.horizon
        ]
        time = TimeAxis.through(model.horizon, [*times, *switches], graded=False)
        kinked |= _has_corner(model, axes, at_horizon)
    probes = tuple(_probes(state, axis) for state, axis in zip(model.states, axes, strict=True))
    return Plan(
        tuple(axes),
        time,
        tuple(times),
        scales,
        Roughness(kinked or bool(joins), kinked, rough_equation, oblique),
        probes,
    )


def _stretch(state: StateModel, extent: Extent) -> Stretch:
    low, high = np.clip(extent.core, *extent.coordinate.limits)
    centre = 0.25 * (low + high) + 0.5 * float(extent.coordinate.of(state.start))
    is_even = state.grid in ("uniform", "logarithmic")
    return Stretch(extent.coordinate, float(centre), extent.width * (1e4 if is_even else 1 / 6))


def _feature_range(model: Model, state: StateModel, extent: Extent) -> Array:
    """The coordinates within which a feature may matter. Controls and long waits go further than a pilot."""
    goes_far = model.horizon is None or model.is_controlled(*state.dynamics)
    reach = extent.width * (10 if goes_far else _FEATURE_REACH) * (state.span is None)
    if not extent.coordinate.linear:
        reach = min(reach, max(8.0, _FEATURE_REACH * extent.width))
    return np.clip([extent.outer[0] - reach, extent.outer[1] + reach], *extent.coordinate.limits)


def _scan(model: Model, state: StateModel, extent: Extent, stretch: Stretch) -> Array:
    low, high = stretch.position(_feature_range(model, state, extent))
    return stretch.state_at(np.linspace(low, high, 1027)[1:-1])


def _references(model: Model, extents: Sequence[Extent], scales: ControlScales) -> list[Point]:
    """The start, and two other points through which a kink that is not straight would move."""
    points: list[Point] = [model.start]
    for shares in ((0.29, 0.63, 0.43), (0.77, 0.19, 0.87)):
        places = (
            each.states(each.core) @ [1 - share, share] for each, share in zip(extents, shares, strict=False)
        )
        points.append(
            {TIME: shares[0] * (model.horizon or 0.0), **dict(zip(model.state_names, places, strict=True))}
        )
    return [{**point, **scales.modest_controls(point)} for point in points]


def _axis(model: Model, state: StateModel, extent: Extent, stretch: Stretch, kinks: Sequence[float]) -> Axis:
    coordinate = extent.coordinate

    def position(x: float) -> float:
        return float(stretch.position(coordinate.of(x)))

    cover = [*extent.outer, *coordinate.of(kinks)]
    if kinks:
        margin = extent.width / 6
        cover += [float(coordinate.of(min(kinks))) - margin, float(coordinate.of(max(kinks))) + margin]
    reach = _feature_range(model, state, extent)
    for side, limit in enumerate(coordinate.limits):
        if (
            coordinate.closed[side]
            and state.exits[side] is not None
            and (reach[side] == limit or model.horizon is None)
        ):
            cover.append(limit)
    low, high = np.clip([min(cover), max(cover)], *coordinate.limits)
    step = min(_LARGEST_STEP, float(stretch.position(high) - stretch.position(low)) / _CELLS)
    anchors = [end for end, closed in zip(state.domain, coordinate.closed, strict=True) if closed]
    on_nodes = []
    for point, least_gap in [*((kink, 1e-6) for kink in kinks), (state.start, 0.05)]:
        if all(abs(position(point) - position(other)) > least_gap * step for other in anchors):
            anchors.append(point)
            on_nodes += [point] * (point in kinks)
    anchors.sort()
    stationary = model.horizon is None
    exits = [
        payoff is not None and (closed or stationary)
        for payoff, closed in zip(state.exits, coordinate.closed, strict=True)
    ]
    core = extent.states(extent.core)
    lattice = Lattice([position(anchor) for anchor in anchors], step)
    axis = Axis(
        state.name,
        stretch,
        lattice,
        tuple(anchors),
        (0, 0),
        (core[0], core[1]),
        (exits[0], exits[1]),
        tuple(on_nodes),
    )
    return replace(axis, ends=(axis.enclosing(low, 0), axis.enclosing(high, 1)))


def _has_corner(model: Model, axes: Sequence[Axis], at_horizon: Sequence[Point]) -> bool:
    """Whether the terminal payoff jumps to an exit payoff, or is infinite, at an end of the grid."""
    for state, axis in zip(model.states, axes, strict=True):
        for side in filter(axis.reaches_end, (0, 1)):
            for point in at_horizon:
                corner = {**point, state.name: state.domain[side]}
                terminal = float(model.terminal(corner))
                payoff = float((state.exits[side] or model.terminal)(corner))
                size = abs(float(model.terminal(point)))
                if not (math.isfinite(terminal) and math.isclose(terminal, payoff, abs_tol=1e-9 * size)):
                    return True
    return False


def _probes(state: StateModel, axis: Axis) -> Array:
    """Points across the region, or else the start and the node of every level on each side of it."""
    if state.region is not None:
        coordinate = axis.stretch.coordinate
        low, high = np.clip(coordinate.of(state.region), *coordinate.limits)
        return np.unique([state.start, *state.region, *coordinate.at(np.linspace(low, high, 9)[1:-1])])
    nodes = axis.nodes(1)[1:-1]
    return np.unique([state.start, *nodes[nodes < state.start][-1:], *nodes[nodes > state.start][:1]])
