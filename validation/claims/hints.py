"""What is left of a failed condition, as a short expression that points at the slip."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import sympy

from pdesolve import Claim, Problem
from pdesolve.model import SOLUTION, gradient_name
from pdesolve.resolve import resolve_claim
from validation.case import Witness
from validation.claims.algebra import symbol_of, symbolic, within
from validation.claims.residual.candidate import Candidate
from validation.claims.residual.edges import edges_of
from validation.claims.residual.hamiltonian import Hamiltonian, weights_of
from validation.claims.residual.interior import EQUATION, OPTIMAL_CONTROL
from validation.claims.residual.jet import derivative_trees, orders_of
from validation.claims.residual.sample import axes_of

SECONDS = 3.0
LONGEST = 160


def hint(problem: Problem, failed: Witness) -> str | None:
    """The shortest form found in the time allowed, if that is short."""
    value, policy = resolve_claim(problem.model, problem.claim or Claim())
    candidate = Candidate(problem, value, policy, axes_of(problem.model, {}), 0.0)
    if not candidate.expression:
        return None
    worst = int(np.argmax(np.abs(failed.value) / failed.error))
    point = {name: np.ravel(column)[worst : worst + 1] for name, column in failed.points.items()}
    forms: list[str] = []
    with np.errstate(all="ignore"):
        best = Hamiltonian(candidate, point).optimum()
    here = problem.model.scope.numbers | {name: float(column[0]) for name, column in (point | best).items()}
    # `extend` keeps the forms that came before time ran out.
    within(SECONDS, lambda: forms.extend(_Algebra(candidate, here).forms(failed.label)))
    return min((form for form in forms if len(form) <= LONGEST), key=len, default=None)


class _Algebra:
    """The claim in symbols. `here` is the worst point with its best controls, which picks among branches."""

    def __init__(self, candidate: Candidate, here: Mapping[str, float]) -> None:
        self.candidate, self.model = candidate, candidate.model
        self.here = {symbol_of(self.model, name): value for name, value in here.items()}
        self.controls = [symbol_of(self.model, name) for name in self.model.control_names]
        self.value = self.read(candidate.expression)

    def read(self, tree: Any) -> Any:
        return symbolic(self.model, tree)

    def forms(self, condition: str) -> Iterator[str]:
        if condition == EQUATION:
            residual = self.left_side().subs(self.best_controls())
            for form in _simplified(residual / self.value):
                yield f"residual / value = {form}"
            for form in _simplified(residual):
                yield f"residual = {form}"
        if condition == OPTIMAL_CONTROL:
            best = [f"{name} = {_tidy(form)}" for name, form in self.best_controls().items()]
            yield f"the claimed value calls for {', '.join(best)}"
        for edge in edges_of(self.candidate):
            if edge.condition == condition:
                end = self.read(self.model.scope.coefficient("end", edge.end, ()).written)
                gap = (self.value - self.read(edge.payoff.written)).subs(
                    symbol_of(self.model, edge.variable), end
                )
                yield from (f"value - payoff = {form}" for form in _simplified(gap))

    def left_side(self) -> Any:
        model = self.model
        assert self.candidate.expression is not None
        trees = derivative_trees(self.candidate.expression, orders_of(model))
        slopes = {order: self.read(tree) for order, tree in trees.items()}
        weights = weights_of(model, {each: self.read(each.written) for each in model.coefficients})
        total = self.read(model.running.written) + sum(
            w * slopes[order] for order, w in weights.items() if w != 0
        )
        if model.nonlinear:
            unknowns = {SOLUTION: slopes[()]} | {gradient_name(x): slopes[x,] for x in model.state_names}
            total += self.read(model.nonlinear.written).subs(
                {symbol_of(model, k): v for k, v in unknowns.items()}
            )
        return total

    def best_controls(self) -> dict[Any, Any]:
        """Each control's bound, claimed form or first-order condition: whichever gives the optimum here."""
        chosen = {}
        for name, control in zip(self.controls, self.model.controls, strict=True):
            known = [*control.bounds, self.candidate.controls.get(control.name)]
            for form in (self.read(each.written) for each in known if each):
                if self.is_best(name, form):
                    chosen[name] = form
        if not (free := [name for name in self.controls if name not in chosen]):
            return chosen
        left_side = self.left_side().subs(chosen)
        conditions = [sympy.factor_terms(sympy.powsimp(left_side.diff(name))) for name in free]
        roots = sympy.solve(conditions, free, dict=True, check=False, simplify=False)
        root = next(root for root in roots if all(self.is_best(name, root[name]) for name in free))
        return chosen | {name: _tidy(form) for name, form in root.items()}

    def is_best(self, control: Any, form: Any) -> bool:
        with suppress(TypeError):  # The form is not real here.
            return abs(float(form.evalf(subs=self.here)) - self.here[control]) <= 1e-6 * abs(
                self.here[control]
            )
        return False


def _simplified(expression: Any) -> Iterator[Any]:
    """Forms in the order of their cost."""
    if not expression.has(sympy.nan, sympy.zoo):
        yield (factored := _tidy(sympy.powsimp(sympy.expand(expression))))
        if len(str(factored)) > LONGEST / 2:
            yield sympy.simplify(factored)


def _tidy(expression: Any) -> Any:
    """Factored, with powers of one base gathered."""
    return sympy.signsimp(sympy.factor_terms(sympy.powsimp(sympy.factor(expression))))
