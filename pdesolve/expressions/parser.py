"""Text to tree. Python's own parser is of no use here: `lambda` is a name and `^` a power."""

import re
from functools import lru_cache, reduce

from pdesolve.errors import InputError
from pdesolve.expressions.operations import COMPARISONS, FUNCTIONS
from pdesolve.expressions.tree import Name, Node, Number, call
from pdesolve.names import suggestion

MAX_LENGTH = 10_000
MAX_NESTING = 50
MAX_EXPONENT = 1000

_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="})
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|[^\W\d]\w*|\*\*|[<>=!]=|\S")
_ARGUMENT_COUNTS = dict.fromkeys(FUNCTIONS, 1) | {"where": 3}


@lru_cache(maxsize=1024)
def parse(text: str) -> Node:
    """The tree of an expression. Anything outside the whitelist raises `InputError`."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the expression is longer than the limit of {MAX_LENGTH} characters")
    parser = _Parser(_TOKEN.findall(text.translate(_TYPOGRAPHY)))
    tree = parser.comparison()
    if parser.ahead:
        raise InputError(f"unexpected {parser.ahead!r}; is an operator missing before it?")
    return tree


class _Parser:
    def __init__(self, tokens: list[str]) -> None:
        self.tokens = ["", *reversed(tokens)]
        self.nesting = 0

    @property
    def ahead(self) -> str:
        return self.tokens[-1]

    def accept(self, *choices: str) -> str:
        return self.tokens.pop() if self.ahead in choices else ""

    def close(self) -> None:
        if not self.accept(")"):
            raise InputError(f"expected ')' but found {repr(self.ahead) if self.ahead else 'the end'}")

    def comparison(self) -> Node:
        left, links = self.sum(), []
        while operator := self.accept(*COMPARISONS):
            right = self.sum()
            links.append(call(operator, left, right))
            left = right
        return reduce(lambda a, b: call("*", a, b), links) if links else left

    def sum(self) -> Node:
        tree = self.product()
        while operator := self.accept("+", "-"):
            tree = call(operator, tree, self.product())
        return tree

    def product(self) -> Node:
        tree = self.signed()
        while operator := self.accept("*", "/"):
            tree = call(operator, tree, self.signed())
        return tree

    def signed(self) -> Node:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise InputError(f"the expression is nested deeper than the limit of {MAX_NESTING}")
        sign = self.accept("+", "-")
        tree = self.signed() if sign else self.power()
        self.nesting -= 1
        return call("neg", tree) if sign == "-" else tree

    def power(self) -> Node:
        base = self.atom()
        if not self.accept("**", "^"):
            return base
        exponent = self.signed()
        if isinstance(exponent, Number) and abs(exponent.value) > MAX_EXPONENT:
            raise InputError(f"the exponent {exponent.value:g} is past the limit of {MAX_EXPONENT}")
        return call("**", base, exponent)

    def atom(self) -> Node:
        if not self.ahead:
            raise InputError("the expression ends where a value is expected")
        token = self.tokens.pop()
        if token == "(":
            tree = self.comparison()
            self.close()
            return tree
        if re.fullmatch(_NUMBER, token):
            return Number(float(token))
        if not token.isidentifier():
            raise InputError(f"unexpected {token!r}")
        return self.function(token) if self.accept("(") else Name(token)

    def function(self, name: str) -> Node:
        if name not in FUNCTIONS:
            raise InputError(f"unknown function {name!r}{suggestion(name, FUNCTIONS)}")
        arguments = [self.comparison()]
        while self.accept(","):
            arguments.append(self.comparison())
        self.close()
        if name in ("min", "max"):
            if len(arguments) < 2:
                raise InputError(f"{name} takes two or more arguments")
            return reduce(lambda a, b: call(name, a, b), arguments)
        if len(arguments) != _ARGUMENT_COUNTS[name]:
            raise InputError(f"{name} takes {_ARGUMENT_COUNTS[name]} argument(s), not {len(arguments)}")
        return call(name, *arguments)
