"""How the payoffs grow along a state, which the far field and the stencil follow."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdesolve.arrays import Array, spread_over
from pdesolve.coefficients import Coefficient
from pdesolve.control.scale import ControlScales, resting_controls
from pdesolve.grids.axis import Axis, Profile
from pdesolve.grids.coordinate import Coordinate
from pdesolve.model import TIME, Model, StateModel
from pdesolve.planning.extent import Extent


def with_growth(axis: Axis, model: Model, state: StateModel, scales: ControlScales) -> Axis:
    """The axis with its far field. All of it comes from the problem's own payoffs."""
    profiles = tuple(
        _profile(model, state, scales, payoff)
        for payoff in (model.terminal, model.running)
        if (state.name in payoff.variables or model.is_controlled(payoff))
        and not _has_bubble(model, state, axis)
    )
    is_controlled = model.is_controlled(*state.dynamics)
    coordinate = axis.stretch.coordinate
    powers = [_power(coordinate, axis.core, each) for each in profiles if is_controlled and not axis.kinks]
    # A stopped edge would keep a factor at its most extreme for good. But a controller could exploit a
    # reflection, and with no horizon it would turn an escape to infinity into a certain return.
    reflects = model.horizon is not None and not is_controlled
    # A state at an end that it cannot reach stays there, which with a discount has a finite value.
    is_discounted = model.horizon is None and is_controlled and not model.discount.is_zero
    low, high = (
        is_discounted and math.isfinite(end) and not closed
        for end, closed in zip(state.domain, coordinate.closed, strict=True)
    )
    return replace(
        axis, growth=profiles, reflects=reflects, absorbs=(low, high), power=powers[0] if powers else None
    )


def with_logarithms(scales: ControlScales, extents: Sequence[Extent]) -> ControlScales:
    """The scales, told of each state that is a logarithm, as log wealth is.

    Controls that move such a state evenly earn a pure exponential of it. Were they to grow with the distance
    from the start, as a regulator's do, a first policy would have no finite value.
    """
    model, names = scales.model, []
    for state, extent in zip(model.states, extents, strict=True):
        if extent.coordinate.linear and all(map(model.is_controlled, (state.drift, model.running))):
            profile = _profile(model, state, replace(scales, logarithms=(state.name,)), model.running)
            if _power(extent.coordinate, extent.states(extent.core), profile) is not None:
                names.append(state.name)
    return replace(scales, logarithms=tuple(names)) if names else scales


def _has_bubble(model: Model, state: StateModel, axis: Axis) -> bool:
    """Whether the noise outgrows the state. The equation then has solutions that grow as the payoff does
    and are not the value, and a far field that follows the payoff would pick one on every domain."""
    length = float(axis.stretch.coordinate.length(state.start))
    for outward in (np.sign(end) for end in state.domain if math.isinf(end)):
        distances = length * np.array([1e6, 1e9])
        point = {**model.start, state.name: state.start + outward * distances}
        point |= resting_controls(model, point)
        for loading in state.noise:
            near, far = np.abs(loading(point) / distances)
            if far > 1.01 * near:
                return True
    return False


def _profile(model: Model, state: StateModel, scales: ControlScales, payoff: Coefficient) -> Profile:
    start = {**model.start, TIME: (model.horizon or 0.0) if payoff is model.terminal else 0.0}
    is_controlled = model.is_controlled(payoff)

    def along(values: Array) -> Array:
        point = {**start, state.name: values}
        controls = scales.modest_controls(point) if is_controlled else {}
        return spread_over(payoff({**point, **controls}), values.shape)

    return along


def _power(coordinate: Coordinate, core: Sequence[float], profile: Profile) -> float | None:
    """The profile's exponent, if it has just one and polynomial weights are not exact for it already."""
    if any(coordinate.closed) or np.isfinite(coordinate.domain).all():
        return None
    low, high = coordinate.of(core)
    states = coordinate.at(np.linspace(low, high, 9))
    spaced = states if coordinate.linear else np.log(np.abs(states - min(coordinate.domain, key=abs)))
    with np.errstate(all="ignore"):
        rises = np.diff(profile(states))
        exponents = np.log(rises[1:] / rises[:-1])
    if not np.ptp(exponents) < 1e-8:
        return None
    power = float(exponents.mean() / (spaced[1] - spaced[0]))
    is_polynomial = (
        abs(exponents.mean()) < 1e-4 if coordinate.linear else min(abs(power - 1), abs(power - 2)) < 1e-3
    )
    return None if is_polynomial else power
