"""Expands a tree as a quadratic in some of its variables, where it is one."""

from collections.abc import Collection

from pdesolve.expressions.tree import ONE, ZERO, Call, Name, Node, Number, call, walk

# The coefficient of each monomial; a monomial is its variables in order, so u**2 is ("u", "u").
Polynomial = dict[tuple[str, ...], Node]


def as_quadratic(root: Node, unknowns: Collection[str]) -> Polynomial | None:
    """The expansion in the unknowns, or None if the tree is not of degree two or less in them."""
    expanded: dict[Node, Polynomial] = {}
    for node in walk(root):
        if node.variables.isdisjoint(unknowns):
            expanded[node] = {(): node}
        elif isinstance(node, Name):
            expanded[node] = {(node.name,): ONE}
        elif isinstance(node, Call):
            result = _combine(node, [expanded[argument] for argument in node.arguments])
            if result is None or max(map(len, result)) > 2:
                return None
            expanded[node] = result
    return expanded[root]


def _combine(node: Call, parts: list[Polynomial]) -> Polynomial | None:
    match node.operation, parts:
        case "+" | "-" | "neg", _:
            return _termwise(node, [], parts)
        case "where", [condition, *branches] if list(condition) == [()]:
            return _termwise(node, [condition[()]], branches)
        case "*", [left, right]:
            return _product(left, right)
        case "/", [top, bottom] if list(bottom) == [()]:
            return {monomial: call("/", factor, bottom[()]) for monomial, factor in top.items()}
        case "**", [base, _] if isinstance(node.arguments[1], Number) and node.arguments[1].value == 2:
            return _product(base, base)
    return None


def _termwise(node: Call, leading: list[Node], parts: list[Polynomial]) -> Polynomial:
    monomials = sorted({monomial for part in parts for monomial in part})
    return {
        monomial: call(node.operation, *leading, *(part.get(monomial, ZERO) for part in parts))
        for monomial in monomials
    }


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    product: Polynomial = {}
    for first, first_factor in left.items():
        for second, second_factor in right.items():
            monomial = tuple(sorted(first + second))
            product[monomial] = call("+", product.get(monomial, ZERO), call("*", first_factor, second_factor))
    return product
