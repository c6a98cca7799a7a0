"""Picks the terms of a sum that depend on a variable."""

from pdesolve.expressions.tree import ZERO, Call, Node, call, walk


def terms_with(root: Node, name: str) -> Node:
    """A tree that differs from this one by something that does not depend on the variable."""
    kept: dict[Node, Node] = {}
    for node in walk(root):
        if name in node.variables:
            kept[node] = _of_call(node, kept) if isinstance(node, Call) else node
    return kept.get(root, ZERO)


def _of_call(node: Call, kept: dict[Node, Node]) -> Node:
    match node.operation, [argument in kept for argument in node.arguments]:
        case "+" | "-" | "neg", _:
            return call(node.operation, *(kept.get(argument, ZERO) for argument in node.arguments))
        case ("*" | "/", [True, False]) | ("*", [False, True]):
            return call(node.operation, *(kept.get(argument, argument) for argument in node.arguments))
    return node
