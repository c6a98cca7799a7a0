"""Corrupted copies of a package's functions, put in the place of the real ones in memory."""

import ast
import copy
import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from types import CodeType, FunctionType, ModuleType
from typing import Any

from validation.mutation.slips import Slip, slips_of

RECORDER = "_mutation_recorder"


@dataclass(frozen=True, eq=False)
class Mutant:
    """A function with one slip. `name` is the same in every process."""

    name: str
    function: FunctionType
    definition: ast.FunctionDef
    slip: Slip

    @cached_property
    def lines(self) -> set[tuple[str, int]]:
        """The files and lines that the slip is in."""
        spans = (range(node.lineno, (node.end_lineno or node.lineno) + 1) for node in self.slip.edits)
        return {(self.function.__code__.co_filename, line) for span in spans for line in span}

    @property
    def is_public(self) -> bool:
        """Whether users can call the function, so that what it returns is itself a result."""
        return not any(
            part.startswith("_") and part != "__call__" for part in self.function.__qualname__.split(".")
        )

    @contextmanager
    def installed(self, *, corrupt: bool = True) -> Iterator[list[Any]]:
        """Run the corrupted code wherever the function is referred to, and collect what it returns."""
        returned: list[Any] = []

        def record(value: Any) -> Any:
            returned.append(value)
            return value

        original = self.function.__code__
        self.function.__globals__[RECORDER] = record
        self.function.__code__ = _compiled(self.definition, self.slip.edits if corrupt else {}, original)
        try:
            yield returned
        finally:
            self.function.__code__ = original


def modules_of(package: str) -> list[ModuleType]:
    """A package's modules, without those that keep misprints on purpose."""
    names = [each.name for each in walk_packages(import_module(package).__path__, f"{package}.")]
    return [import_module(name) for name in names if not name.rpartition(".")[2].startswith("printed")]


def mutants_of(package: str) -> list[Mutant]:
    """Every mutant of every function and method in a package."""
    mutants = []
    for module in modules_of(package):
        for function, definition in _functions(module, ast.parse(Path(inspect.getfile(module)).read_bytes())):
            for number, slip in enumerate(slips_of(definition)):
                place = f"{module.__name__}.{function.__qualname__}, line {next(iter(slip.edits)).lineno}"
                mutants.append(Mutant(f"{place}, #{number}, {slip}", function, definition, slip))
    return mutants


def _functions(owner: Any, tree: ast.Module | ast.ClassDef) -> Iterator[tuple[FunctionType, ast.FunctionDef]]:
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            yield from _functions(vars(owner)[node.name], node)
        elif isinstance(node, ast.FunctionDef) and not _is_guard(node):
            member = vars(owner)[node.name]
            for wrapped in ("fget", "func", "__func__", "pyfunc"):
                member = getattr(member, wrapped, member)
            yield inspect.unwrap(member), node


def _is_guard(function: ast.FunctionDef) -> bool:
    return isinstance(function.returns, ast.Constant) and function.returns.value is None


def _compiled(definition: ast.FunctionDef, edits: dict[ast.expr, ast.expr], original: CodeType) -> CodeType:
    # Copying through a memo that already holds the replacements makes the edits.
    edited = copy.deepcopy(definition, {id(old): copy.deepcopy(new) for old, new in edits.items()})
    for node in _own_returns(edited):
        if node.value:
            node.value = ast.Call(ast.Name(RECORDER, ast.Load()), [node.value], [])
    # Inside a class, so that a method that calls super() keeps its free variable.
    module = ast.parse("class Holder: pass")
    holder: Any = module.body[0]
    holder.body = [edited]
    code = compile(ast.fix_missing_locations(module), original.co_filename, "exec")
    for name in (holder.name, definition.name):
        code = next(each for each in code.co_consts if isinstance(each, CodeType) and each.co_name == name)
    return code


def _own_returns(node: ast.AST) -> Iterator[ast.Return]:
    """Not those of an inner function, such as an equation whose root is sought."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Return):
            yield child
        elif not isinstance(child, ast.FunctionDef):
            yield from _own_returns(child)
