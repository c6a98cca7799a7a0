"""`pdeverify solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from validation.cli.console import progress
from validation.cli.options import (
    AsJson,
    Memory,
    Seconds,
    Seed,
    Settings,
    Tolerance,
    budget,
    parse_numbers,
    relative,
)
from validation.cli.value import answer

if TYPE_CHECKING:
    from pdesolve import Problem, Solution
    from validation.values import Reading

USUAL_TOL = 1e-4
# A policy's error costs value only at second order, so a sample cannot see a finer grid than this.
POLICY_TOL = 1e-3


def solve(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A problem file.")],
    by: Annotated[
        Literal["numeric", "mc"], typer.Option(help="On grids, or by simulating the grid's policy.")
    ] = "numeric",
    settings: Settings = None,
    tol: Tolerance = None,
    control_tol: Annotated[
        float | None, typer.Option(metavar="REL", callback=relative, help="Relative error for the controls.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.nc", help="Save the fields as netCDF.")] = None,
    scheme: Annotated[str | None, typer.Option(metavar="NAME", help="Overrule the choice of scheme.")] = None,
    paths: Annotated[int, typer.Option(min=100, metavar="N", help="Paths to start from, by mc.")] = 100_000,
    seed: Seed = 0,
    seconds: Seconds = None,
    memory: Memory = None,
    as_json: AsJson = False,
) -> None:
    """Find a problem file's value and controls at its start.

    On grids the tolerance is 1e-4 unless given. By mc there is none unless given.
    """
    import pdesolve
    from validation.output import prepare_file
    from validation.warned import collected_warnings

    with collected_warnings() as warnings:
        problem = pdesolve.load(file, parse_numbers(settings))
        if out:
            _refuse_overwriting(file, out)
            prepare_file(out)
        solution = None
        with progress(None, problem.title or file.name):
            if by == "numeric" or problem.controls or out:
                grid_tol = tol or USUAL_TOL if by == "numeric" else min(tol or POLICY_TOL, POLICY_TOL)
                limits = budget(seconds, memory)
                solution = pdesolve.solve(
                    problem, tol=grid_tol, control_tol=control_tol, scheme=scheme, budget=limits
                )
            readings = _from_grid(solution) if solution else {}
            if by == "mc":
                readings["value"] = _simulated(problem, solution, tol, paths, seed)
        if out and solution:
            solution.to_netcdf(out)
    facts: dict[str, Any] = {"by": by, "parameters": dict(problem.parameters)}
    lines = []
    if by == "mc":
        facts["seed"] = seed
        lines.append("Simulated under the grid's policy." if problem.controls else "Simulated.")
    if solution:
        facts |= {"scheme": solution.scheme, "monotone": solution.monotone}
        lines.append(f"Scheme: {solution.scheme}, {'monotone' if solution.monotone else 'not monotone'}.")
    answer(readings, facts, warnings, as_json, footer=" ".join(lines))


def _refuse_overwriting(file: Path, out: Path) -> None:
    from pdesolve import InputError

    if out.exists() and out.samefile(file):
        raise InputError(f"--out {out} is the problem file itself")


def _from_grid(solution: "Solution") -> "dict[str, Reading]":
    from validation.values import Reading

    value = Reading(solution.value, solution.error, solution.converged, tuple(solution.notes))
    return {"value": value} | {name: Reading(c.value, c.error, True) for name, c in solution.controls.items()}


def _simulated(
    problem: "Problem", solution: "Solution | None", tol: float | None, paths: int, seed: int
) -> "Reading":
    from pdesolve.montecarlo import simulate
    from validation.values import sampled_to

    policy = solution.policy if solution and problem.controls else None
    return sampled_to(tol, lambda effort: simulate(problem, policy=policy, paths=paths * effort, seed=seed))
