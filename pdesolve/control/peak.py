"""The maximum of a concave quadratic over a box, as expressions with no branch."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

from pdesolve.control.quadratic import SINGULAR
from pdesolve.expressions.tree import ZERO, Node, Number, call

# The first is below the second.
Condition = tuple[Node, Node]
Bounds = tuple[Node, Node]


def peak_of(factors: Sequence[Node], bounds: Sequence[Bounds | None]) -> tuple[list[Node], list[Condition]]:
    """The maximiser, and the conditions under which it is the one maximum.

    `factors` multiply each control and then each pair of controls, in the order of the upper triangle.
    The last two controls with bounds may rest on them. Any others must lie inside theirs.
    """
    count = len(bounds)
    order = sorted(range(count), key=lambda i: bounds[i] is not None)
    # Gaussian elimination on the Hessian's negative.
    matrix, sides = {}, list(factors[:count])
    for (i, j), factor in zip(combinations_with_replacement(range(count), 2), factors[count:], strict=True):
        matrix[i, j] = matrix[j, i] = call("*", Number(-2.0 if i == j else -1.0), factor)
    floors = {i: call("*", Number(SINGULAR), call("abs", matrix[i, i])) for i in order[1:]}
    conditions, reach = [], None
    for place, i in enumerate(order):
        conditions.append((floors.get(i, ZERO), matrix[i, i]))
        later = order[place + 1 :]
        if len(later) == 1 and (held := bounds[i]):
            # With this control at its best, the last one's slope is the middle one of three falling lines:
            # those with this control free and on each bound. So its root is the middle one of theirs.
            (j,) = later
            ends = [call("/", _less(sides[j], matrix[i, j], bound), matrix[j, j]) for bound in held]
            reach = call("min", *ends), call("max", *ends)
        for row, j in enumerate(later):
            multiple = call("/", matrix[i, j], matrix[i, i])
            sides[j] = _less(sides[j], multiple, sides[i])
            for k in later[row:]:
                matrix[j, k] = _less(matrix[j, k], multiple, matrix[i, k])
    for place, i in reversed(list(enumerate(order))):
        for j in order[place + 1 :]:
            sides[i] = _less(sides[i], matrix[i, j], sides[j])
        sides[i] = call("/", sides[i], matrix[i, i])
        if place == count - 1:
            sides[i] = _clipped(sides[i], reach)
        if place >= count - 2:
            sides[i] = _clipped(sides[i], bounds[i])
        elif inside := bounds[i]:
            conditions += [(inside[0], sides[i]), (sides[i], inside[1])]
    return sides, conditions


def _less(total: Node, factor: Node, other: Node) -> Node:
    return call("-", total, call("*", factor, other))


def _clipped(value: Node, bounds: Bounds | None) -> Node:
    return value if bounds is None else call("min", call("max", value, bounds[0]), bounds[1])
