"""Problem files: TOML data that is read, and never executed."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from pdesolve.errors import InputError
from pdesolve.files.schema import problem_from
from pdesolve.files.syntax import parse_toml
from pdesolve.files.text import read_text
from pdesolve.problem import Problem
from pdesolve.resolve import resolve_claim


def load(path: str | PathLike[str], parameters: Mapping[str, float] | None = None) -> Problem:
    """The problem in a file, with `parameters` in place of the file's own values.

    Anything malformed raises `InputError`, whose message names the file, the key and the cause.
    """
    try:
        problem = problem_from(parse_toml(read_text(Path(path)))).with_parameters(**(parameters or {}))
        _resolve_everything(problem)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return problem


def _resolve_everything(problem: Problem) -> None:
    """Find unknown names now, in the claim too, and not in the middle of a long run."""
    model = problem.model
    if problem.claim is not None:
        resolve_claim(model, problem.claim)
