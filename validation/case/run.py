"""What a witness is told: the parameters, the accuracy asked for, and the work already done."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields, is_dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, Generic, Literal, ParamSpec, TypeAlias, TypeVar, cast

import numpy as np

import pdesolve

if TYPE_CHECKING:
    from pdesolve import Problem, Solution
    from pdesolve.montecarlo import Simulation

P = TypeVar("P")
T = TypeVar("T")
Rest = ParamSpec("Rest")
Level: TypeAlias = Literal["quick", "full"]


@dataclass(frozen=True)
class Run(Generic[P]):
    """Parameters `p`, a relative tolerance and a seed. Copies made by `replace` share their results.

    A sampler of your own must draw `run.paths(n)` paths from `run.seed`: a near miss is settled by a
    larger, independent sample.
    """

    p: P
    tol: float = 1e-4
    level: Level = "quick"
    seed: int = 0
    effort: int = 1
    done: dict[Any, Any] = field(default_factory=dict, repr=False, compare=False)

    @property
    def full(self) -> bool:
        """Whether heavy work is wanted."""
        return self.level == "full"

    def paths(self, usual: int) -> int:
        """How many paths to draw, where `usual` is the case's own choice."""
        return usual * self.effort

    def solve(self, problem: "Callable[..., Problem]", *arguments: Any, **options: Any) -> "Solution":
        """`pdesolve.solve(problem(p, *arguments), tol=run.tol, **options)`, done once."""
        options = {"tol": self.tol} | options
        return self._once(
            ("solve", problem, arguments, options),
            lambda: pdesolve.solve(problem(self.p, *arguments), **options),
        )

    def simulate(
        self, problem: "Callable[..., Problem]", *arguments: Any, paths: int = 20_000, **options: Any
    ) -> "Simulation":
        """`pdesolve.simulate(problem(p, *arguments), **options)` from the run's seed, done once."""
        from pdesolve.montecarlo import simulate

        options |= {"paths": self.paths(paths), "seed": self.seed}
        return self._once(
            ("simulate", problem, arguments, options),
            lambda: simulate(problem(self.p, *arguments), **options),
        )

    def _once(self, inputs: tuple[Any, ...], compute: Callable[[], T]) -> T:
        key = _fingerprint((self.p, inputs))
        if key not in self.done:
            # The inputs are kept alive, so that no later object takes an identity that is in the key.
            try:
                self.done[key] = compute(), self.p, inputs
            except Exception as failure:  # A failed solve is as slow as a good one, so it is not repeated.
                self.done[key] = failure, self.p, inputs
        result = self.done[key][0]
        if isinstance(result, Exception):
            raise result
        return cast(T, result)


def shared(function: Callable[Concatenate[Run[P], Rest], T]) -> Callable[Concatenate[Run[P], Rest], T]:
    """Decorate a function of a run, so that checks with the same parameters and tolerance call it once."""

    @wraps(function)
    def once(run: Run[P], /, *arguments: Rest.args, **options: Rest.kwargs) -> T:
        inputs = (function, run.tol, run.level, run.seed, run.effort, arguments, options)
        return run._once(inputs, lambda: function(run, *arguments, **options))

    return once


def _fingerprint(item: Any) -> Hashable:
    """Data by its exact content, and anything else by its identity."""
    if item is None or isinstance(item, int | float | str):
        return item
    if isinstance(item, np.ndarray):
        return item.shape, item.tobytes()
    if isinstance(item, tuple | list):
        return tuple(map(_fingerprint, item))
    if isinstance(item, dict):
        return frozenset((name, _fingerprint(value)) for name, value in item.items())
    if is_dataclass(item) and not isinstance(item, type):
        return type(item), *(_fingerprint(getattr(item, f.name)) for f in fields(item))
    return "object", id(item)
