"""The maximum of a concave quadratic, as expressions."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

from pdesolve.control.quadratic import SINGULAR
from pdesolve.expressions.tree import ZERO, Node, Number, call

# The first is below the second.
Condition = tuple[Node, Node]


def stationary_point(factors: Sequence[Node], count: int) -> tuple[list[Node], list[Condition]]:
    """Where the gradient vanishes, and the conditions under which that is the one maximum.

    `factors` multiply each control and then each pair of controls, in the order of the upper triangle.
    """
    pairs = combinations_with_replacement(range(count), 2)
    # Gaussian elimination on the Hessian's negative.
    matrix = {
        (i, j): call("*", Number(-2.0 if i == j else -1.0), factor)
        for (i, j), factor in zip(pairs, factors[count:], strict=True)
    }
    sides, conditions = list(factors[:count]), []
    floors = [call("*", Number(SINGULAR), call("abs", matrix[i, i])) if i else ZERO for i in range(count)]
    for i in range(count):
        conditions.append((floors[i], matrix[i, i]))
        for j in range(i + 1, count):
            multiple = call("/", matrix[i, j], matrix[i, i])
            sides[j] = call("-", sides[j], call("*", multiple, sides[i]))
            for k in range(j, count):
                matrix[j, k] = call("-", matrix[j, k], call("*", multiple, matrix[i, k]))
    for i in reversed(range(count)):
        for j in range(i + 1, count):
            sides[i] = call("-", sides[i], call("*", matrix[i, j], sides[j]))
        sides[i] = call("/", sides[i], matrix[i, i])
    return sides, conditions
