"""sympy under a time limit, with the user's own parameters as symbols."""

import itertools
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import sympy

from pdesolve.expressions.symbolic import to_sympy
from pdesolve.expressions.tree import Name, Node, Number
from pdesolve.model import Model

T = TypeVar("T")


class _OutOfTime(BaseException):
    """Not an `Exception`, because sympy catches those and carries on."""


def within(seconds: float, work: Callable[[], T]) -> T | None:
    """The result, or None if it takes too long or sympy cannot do it. No verdict depends on it."""
    deadline, calls = time.thread_time() + seconds, itertools.count()

    # Unlike an alarm signal, a trace function works on every system and in every thread.
    def watch(*_: object) -> None:
        if next(calls) % 1000 == 0 and time.thread_time() > deadline:
            raise _OutOfTime

    previous = sys.gettrace()
    sys.settrace(watch)
    try:
        return work()
    except (_OutOfTime, Exception):
        return None
    finally:
        sys.settrace(previous)


def symbol_of(model: Model, name: str) -> Any:
    """A symbol that knows if it is positive, so that its powers combine."""
    positive = model.scope.numbers.get(name, 0) > 0 or any(
        s.name == name and s.domain[0] >= 0 for s in model.states
    )
    return sympy.Symbol(name, positive=True) if positive else sympy.Symbol(name, real=True)


def symbolic(model: Model, tree: Node, number: Callable[[float], Any] | None = None) -> Any:
    """The tree in sympy, with decimals as exact fractions unless `number` says otherwise."""

    def leaf(node: Number | Name) -> Any:
        return symbol_of(model, node.name) if isinstance(node, Name) else (number or _fraction)(node.value)

    return to_sympy(tree, leaf)


def _fraction(value: float) -> Any:
    if abs(value) == float("inf"):
        return sympy.oo * value
    exact = sympy.Rational(value)
    near = exact.limit_denominator(10**6)
    return near if abs(near - exact) <= 1e-15 * abs(exact) else sympy.Rational(repr(value))
