"""The slips that a derivation can have, as edits to a function's syntax tree."""

import ast
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

SCALED, SIGN, HALF, SWAP = KINDS = ("scaled by 1.001", "sign flipped", "factor 1/2 dropped", "two swapped")
SWAPS_PER_FUNCTION = 3
# Guards, messages, conditions and indices are not part of a formula.
_NOT_FORMULA = (ast.Raise, ast.Assert, ast.Expr, ast.JoinedStr, ast.Compare, ast.arguments, ast.Subscript)


@dataclass(frozen=True)
class Slip:
    """The nodes to replace, and what replaces each."""

    kind: str
    edits: dict[ast.expr, ast.expr]

    def __str__(self) -> str:
        old, new = next(iter(self.edits.items()))
        if self.kind == SCALED:
            return f"{self.kind}: {ast.unparse(old):.70}"
        return f"{self.kind}: {ast.unparse(old):.70} -> {ast.unparse(new):.70}"


def slips_of(function: ast.FunctionDef) -> Iterator[Slip]:
    """Every scaling, sign and half in a function, and a few swaps of its parameters."""
    nodes = [node for statement in function.body for node in _formula_nodes(statement)]
    for node in nodes:
        if isinstance(node, ast.Return) and node.value:
            for part in _returned(node.value):
                yield Slip(SCALED, {part: ast.BinOp(part, ast.Mult(), ast.Constant(1.001))})
        if isinstance(node, ast.BinOp | ast.UnaryOp):
            for kind, corrupted in ((SIGN, _flipped(node)), (HALF, _without_half(node))):
                if corrupted:
                    yield Slip(kind, {node: corrupted})
    yield from _swaps(nodes)


def _formula_nodes(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, ast.Subscript):
        yield from _formula_nodes(node.value)
    elif not isinstance(node, _NOT_FORMULA):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from _formula_nodes(child)


def _returned(value: ast.expr) -> list[ast.expr]:
    """What a function returns, or the parts of it if that is a tuple or a record."""
    match value:
        case ast.Tuple(parts) | ast.List(parts):
            return [inner for part in parts for inner in _returned(part)]
        case ast.Call(ast.Name(name), arguments, keywords) if name.lstrip("_")[:1].isupper():
            return [inner for part in (*arguments, *(k.value for k in keywords)) for inner in _returned(part)]
        case ast.Starred() | ast.Compare() | ast.JoinedStr() | ast.Constant(str() | bool() | None | 0):
            return []
    return [value]


def _flipped(node: ast.expr) -> ast.expr | None:
    match node:
        case ast.BinOp(left, ast.Add(), right):
            return ast.BinOp(left, ast.Sub(), right)
        case ast.BinOp(left, ast.Sub(), right):
            return ast.BinOp(left, ast.Add(), right)
        case ast.UnaryOp(ast.USub(), operand):
            return operand
    return None


def _without_half(node: ast.expr) -> ast.expr | None:
    match node:
        case ast.BinOp(kept, ast.Div(), ast.Constant(2)) | ast.BinOp(ast.Constant(0.5), ast.Mult(), kept):
            return kept
        case ast.BinOp(above, ast.Div(), ast.BinOp(ast.Constant(2), ast.Mult(), below)):
            return ast.BinOp(above, ast.Div(), below)
    return None


def _swaps(nodes: list[ast.AST]) -> Iterator[Slip]:
    """Neighbouring attributes of one object, such as `p.r` and `p.k`, exchanged throughout."""
    holders = {node.func for node in nodes if isinstance(node, ast.Call)}
    holders |= {node.value for node in nodes if isinstance(node, ast.Attribute)}
    uses: dict[str, dict[str, list[ast.Attribute]]] = defaultdict(lambda: defaultdict(list))
    for node in nodes:
        if isinstance(node, ast.Attribute) and node not in holders:
            uses[ast.unparse(node.value)][node.attr].append(node)
    pairs = [
        pair
        for owner, names in uses.items()
        if owner not in ("np", "math")
        for pair in pairwise(names.values())
    ]
    for first, second in pairs[:SWAPS_PER_FUNCTION]:
        yield Slip(SWAP, {**dict.fromkeys(first, second[0]), **dict.fromkeys(second, first[0])})
