"""When central differences can be trusted with a controlled problem.

They are not monotone, so on a rough or non-concave problem they may converge to something other than the
value. Each test here raises `NotSmoothError`, and the solver then turns to the monotone scheme.
"""

from collections.abc import Mapping

import numpy as np

from pdesolve.arrays import Array
from pdesolve.control.hamiltonian import Derivative
from pdesolve.control.optimiser import Optimiser
from pdesolve.errors import UnstableSchemeError
from pdesolve.model import Model, StateModel
from pdesolve.planning.ends import is_constraint
from pdesolve.planning.plan import Plan


class NotSmoothError(UnstableSchemeError):
    """Central differences are not safe on this problem, however fine the grid."""


def require_smooth(model: Model, plan: Plan) -> None:
    """The tests that need no solve."""
    if not model.controls:
        if plan.roughness.payoff and model.nonlinear is None and all(map(_is_noiseless, model.states)):
            raise NotSmoothError("no noise smooths the payoff's kinks")
        return
    if plan.roughness.kinked:
        raise NotSmoothError("the payoff has a kink or a jump")
    for index, (state, axis) in enumerate(zip(model.states, plan.axes, strict=True)):
        if model.is_controlled(state.drift) and _is_noiseless(state):
            raise NotSmoothError(f"{state.name} is controlled and has no noise")
        if any(axis.reaches_end(side) and is_constraint(plan.scales, index, side) for side in (0, 1)):
            raise NotSmoothError(f"the controls must keep {state.name} inside its domain")


def _is_noiseless(state: StateModel) -> bool:
    return all(loading.is_zero for loading in state.noise)


def central_controls(
    optimiser: Optimiser, derivatives: Mapping[Derivative, Array], previous: Array, core: tuple[slice, ...]
) -> Array:
    """The optimal controls.

    Outside the core the grid may not resolve the value's curvature, and a wild control there would feed on
    itself. So a control that leaps is eased off instead. A smooth policy never leaps on a fine grid.
    """
    controls = optimiser(derivatives, previous)
    wild = optimiser.leaps(previous, controls)
    if not wild.any():
        return controls
    _require_finite(optimiser, controls, core)
    wild[core] = False
    return np.where(wild, optimiser.clipped(0.5 * previous), controls)


def stationary_controls(
    optimiser: Optimiser, derivatives: Mapping[Derivative, Array], previous: Array, core: tuple[slice, ...]
) -> Array:
    """The optimal controls. A node outside the core with no finite optimum keeps its previous ones."""
    controls = optimiser(derivatives, previous)
    _require_finite(optimiser, controls, core)
    return np.where(optimiser.capped(controls).any(axis=0), previous, controls)


def _require_finite(optimiser: Optimiser, controls: Array, core: tuple[slice, ...]) -> None:
    if optimiser.capped(controls)[:, *core].any():
        raise UnstableSchemeError("the Hamiltonian has no finite optimum")


def require_one_curvature(
    optimiser: Optimiser, derivatives: Mapping[Derivative, Array], controls: Array, core: tuple[slice, ...]
) -> None:
    """Refuse a Hamiltonian that is concave in a control at some nodes and convex at others."""
    for curvature in optimiser.curvatures(derivatives, controls):
        inside = np.broadcast_to(curvature, controls.shape[1:])[core]
        if inside.size and min(inside.max(), -inside.min()) > 1e-6 * np.abs(inside).max():
            raise UnstableSchemeError("the value is neither concave nor convex")
