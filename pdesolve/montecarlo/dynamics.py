"""A problem's coefficients under a policy, evaluated together so that the policy is computed once a step."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from pdesolve.arrays import Point
from pdesolve.coefficients import Coefficient, Term
from pdesolve.errors import InputError
from pdesolve.expressions.program import Program
from pdesolve.expressions.tree import Node, call, is_number, substitute
from pdesolve.model import TIME, ControlModel, Model
from pdesolve.names import suggestion


class Motion(NamedTuple):
    """One state's drift, and its loadings by the index of their Brownian motion. Numbers or arrays."""

    drift: Any
    loadings: dict[int, Any]

    @property
    def variance(self) -> Any:
        """The variance in a unit of time."""
        squares = [loading * loading for loading in self.loadings.values()]
        return sum(squares[1:], squares[0]) if squares else 0.0


class Rates(NamedTuple):
    """Every coefficient at one time, on all paths."""

    motions: list[Motion]
    running: Any
    discount: Any


class Dynamics:
    """The model with each control replaced by its policy, clipped to the control's bounds."""

    def __init__(self, model: Model, policy: Mapping[str, Term]) -> None:
        _check(model, policy)
        self.model = model
        observed = model.state_names if model.horizon is None else (TIME, *model.state_names)
        self.policy = {
            name: model.scope.coefficient(f"policy.{name}", policy[name], observed)
            for name in model.control_names
        }
        self.controls = {each.name: _clipped(self.policy[each.name].root, each) for each in model.controls}
        self.coefficients = [
            Coefficient(each.key, substitute(each.root, self.controls)) for each in model.coefficients
        ]
        self.running, self.discount = self.coefficients[-2:]
        self._program = Program.of([each.root for each in self.coefficients])

    def __call__(self, point: Point) -> Rates:
        """The coefficients at a time and at states."""
        values = iter(self._program(point))
        motions = []
        for state in self.model.states:
            drift = next(values)
            loadings = enumerate(zip(state.noise, values, strict=False))
            motions.append(Motion(drift, {k: value for k, (term, value) in loadings if not term.is_zero}))
        return Rates(motions, *values)


def _check(model: Model, policy: Mapping[str, Term]) -> None:
    if model.nonlinear is not None:
        raise InputError("objective.nonlinear: a nonlinear equation is no expectation, so it has no paths")
    for name in policy:
        if name not in model.control_names:
            raise InputError(f"policy: unknown control {name!r}{suggestion(name, model.control_names)}")
    for name in model.control_names:
        if name not in policy:
            raise InputError(f"policy: none is given for {name!r}; pass a term, or `solve(problem).policy`")


def _clipped(policy: Node, control: ControlModel) -> Node:
    low, high = (bound.root for bound in control.bounds)
    if not is_number(low, -math.inf):
        policy = call("max", policy, low)
    return policy if is_number(high, math.inf) else call("min", policy, high)
