"""The coefficients of the backward equation on a grid."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

from pdesolve.arrays import Point
from pdesolve.expressions.program import Program
from pdesolve.expressions.tree import Node, is_number
from pdesolve.grids.grid import ALL_ROWS, Grid
from pdesolve.model import Model


@dataclass(frozen=True)
class Coefficients:
    """Arrays that broadcast over the grid, or one fact about each of them."""

    drift: list[Any]
    variance: list[Any]
    noise: list[list[Any]]
    covariance: dict[tuple[int, int], Any]
    discount: Any
    running: Any


class Generator:
    """The model's coefficients, compiled once for all grids."""

    def __init__(self, model: Model) -> None:
        self._states, self._brownians = len(model.states), len(model.brownians)
        axes = range(self._states)
        self.pairs = [pair for pair in combinations(axes, 2) if not is_number(model.covariance(*pair), 0)]
        roots = [
            *(state.drift.root for state in model.states),
            *(model.covariance(i, i) for i in axes),
            *(loading.root for state in model.states for loading in state.noise),
            *(model.covariance(*pair) for pair in self.pairs),
            model.discount.root,
            model.running.root,
        ]
        self._program = Program.of(roots)
        # For each coefficient: its tree, the axes along which it varies, and whether steps change it.
        self.roots = self.unpack(roots)
        self.axes = self.unpack([_axes_of(model, root) for root in roots])
        self.changes = self.unpack([_changes(model, root) for root in roots])
        self.moving = [i for i in axes if self.changes.drift[i] or self.changes.variance[i]]
        self.fills_grid = any(len(_axes_of(model, root)) == self._states for root in roots)
        self.is_constant = not any(_changes(model, root) for root in roots)

    def on(self, grid: Grid, jumps: bool, rows: slice = ALL_ROWS) -> "GridGenerator":
        """Fix the states. With `jumps`, a node on a kink takes the mean of the two sides."""
        sides = (-1, 1) if jumps else (0,)
        return GridGenerator(self, [self._program.bind(grid.points(rows, beside)) for beside in sides])

    def unpack(self, outputs: list[Any]) -> Coefficients:
        """Name the program's outputs."""
        values = iter(outputs)
        return Coefficients(
            drift=[next(values) for _ in range(self._states)],
            variance=[next(values) for _ in range(self._states)],
            noise=[[next(values) for _ in range(self._brownians)] for _ in range(self._states)],
            covariance={pair: next(values) for pair in self.pairs},
            discount=next(values),
            running=next(values),
        )


def _changes(model: Model, root: Node) -> bool:
    return not root.variables.issubset(model.state_names)


def _axes_of(model: Model, root: Node) -> frozenset[int]:
    """With controls, all that changes is computed together, at every node."""
    is_whole = model.controls and _changes(model, root)
    return frozenset(i for i, name in enumerate(model.state_names) if is_whole or name in root.variables)


@dataclass(frozen=True)
class GridGenerator:
    """The coefficients as a function of time and the controls."""

    generator: Generator
    programs: list[Program]

    def __call__(self, point: Point) -> Coefficients:
        """The coefficients at a time and controls."""
        outputs = self.programs[0](point)
        for program in self.programs[1:]:
            outputs = [0.5 * (left + right) for left, right in zip(outputs, program(point), strict=True)]
        return self.generator.unpack(outputs)
