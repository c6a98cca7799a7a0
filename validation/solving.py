"""A problem's value and controls at its start, on grids or by simulating the grid's policy."""

from typing import Any

import pdesolve
from pdesolve import Problem, Solution
from validation.values import Reading, sampled_to

USUAL_TOL = 1e-4
# A policy's error costs value only at second order, so a sample cannot see a finer grid than this.
_POLICY_TOL = 1e-3


def grid_for(problem: Problem, by: str | None, tol: float | None, **options: Any) -> Solution:
    """The solution that a route needs. `options` go to `solve`."""
    grid_tol = min(tol or _POLICY_TOL, _POLICY_TOL) if by == "mc" else tol or USUAL_TOL
    return pdesolve.solve(problem, tol=grid_tol, **options)


def from_grid(solution: Solution | None) -> dict[str, Reading]:
    """The value and the controls, if there is a grid."""
    if solution is None:
        return {}
    value = Reading(solution.value, solution.error, solution.converged, solution.notes)
    return {"value": value} | {name: Reading(c.value, c.error, True) for name, c in solution.controls.items()}


def simulated(
    problem: Problem, solution: Solution | None, tol: float | None, seed: int, paths: int = 100_000
) -> Reading:
    """The value of the solution's policy, from a sample that grows to meet `tol`."""
    policy = solution.policy if solution and problem.controls else None
    return sampled_to(tol, lambda effort: pdesolve.simulate(problem, policy, paths=paths * effort, seed=seed))
