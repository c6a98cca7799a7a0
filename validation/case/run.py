"""What a witness is told: the parameters, the accuracy asked for, and the work already done."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, Generic, Literal, ParamSpec, TypeAlias, TypeVar, cast

import pdesolve

if TYPE_CHECKING:
    from pdesolve import Problem, Simulation, Solution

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
            ("solve", problem, repr((self.p, arguments, sorted(options.items())))),
            lambda: pdesolve.solve(problem(self.p, *arguments), **options),
        )

    def simulate(
        self, problem: "Callable[..., Problem]", *arguments: Any, paths: int = 20_000, **options: Any
    ) -> "Simulation":
        """`pdesolve.simulate(problem(p, *arguments), **options)` from the run's seed, done once."""
        options |= {"paths": self.paths(paths), "seed": self.seed}
        # The key holds the policy itself, so that its address, which `repr` shows, is never reused.
        held = tuple((options.get("policy") or {}).values())
        return self._once(
            ("simulate", problem, repr((self.p, arguments, sorted(options.items())))),
            lambda: (pdesolve.simulate(problem(self.p, *arguments), **options), held),
        )[0]

    def _once(self, key: Any, compute: Callable[[], T]) -> T:
        if key not in self.done:
            try:
                self.done[key] = compute()
            except Exception as failure:  # A failed solve is as slow as a good one, so it is not repeated.
                self.done[key] = failure
        if isinstance(self.done[key], Exception):
            raise self.done[key]
        return cast(T, self.done[key])


def shared(function: Callable[Concatenate[Run[P], Rest], T]) -> Callable[Concatenate[Run[P], Rest], T]:
    """Decorate a function of a run, so that checks with the same parameters and tolerance call it once."""

    @wraps(function)
    def once(run: Run[P], /, *arguments: Rest.args, **options: Rest.kwargs) -> T:
        key = (function, repr((run, arguments, sorted(options.items()))))
        return run._once(key, lambda: function(run, *arguments, **options))

    return once
