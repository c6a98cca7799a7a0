"""The plan of the time axis, from which every level's steps follow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from pdesolve.arrays import Array
from pdesolve.grids.lattice import Lattice

_CELLS = 4
# Between any two marks, this share of the horizon is stepped evenly, so that no step rounds to nothing.
_UNGRADED = 1e-10


@dataclass(frozen=True)
class Grading:
    """Before a time (`side` -1) or after it (1), the k-th node lies in proportion to k**`power` from it."""

    time: float
    side: int
    power: float


@dataclass(frozen=True)
class TimeAxis:
    """Steps back from the horizon, with a node at each of the `marks`. They shorten towards `gradings`."""

    marks: tuple[float, ...]
    gradings: tuple[Grading, ...] = ()
    density: int = 1

    @classmethod
    def through(cls, horizon: float, times: Sequence[float], gradings: Sequence[Grading] = ()) -> "TimeAxis":
        """An axis with a node at each of the times."""
        marks = [horizon]
        for time in sorted({0.0, *times}, reverse=True):
            if marks[-1] - time > 1e-12 * horizon:
                marks.append(time)
        return cls(tuple(marks), tuple(gradings))

    def graded(self, power: float) -> "TimeAxis":
        """The axis with steps that start at least this short at the horizon."""
        return (
            self if power == 1 else replace(self, gradings=(*self.gradings, Grading(self.horizon, -1, power)))
        )

    @property
    def horizon(self) -> float:
        """The first node."""
        return self.marks[0]

    @property
    def cells(self) -> int:
        """The number of steps at level 1."""
        return int(self._lattice.indices[-1]) * self.density

    def nodes(self, level: int) -> Array:
        """The times of a level, from the horizon down to 0."""
        split, lattice = self.density * level, self._lattice
        index = np.arange(self.cells * level + 1) / split
        times = self.horizon * (1 - self._warped(lattice.position(index), back=False))
        if self.gradings:
            lengths = -np.diff(self.marks)[lattice.indices[1:-1].searchsorted(index)]
            even = np.interp(index, lattice.indices, self.marks)
            times += np.minimum(1, _UNGRADED * self.horizon / lengths) * (even - times)
        times[lattice.indices.astype(int) * split] = self.marks
        return times

    @cached_property
    def _lattice(self) -> Lattice:
        return Lattice(self._warped(1 - np.array(self.marks) / self.horizon, back=True).tolist(), 1 / _CELLS)

    def _warped(self, points: Array, back: bool) -> Array:
        """The shares of the horizon that remain at ascending lattice positions, or the way `back`."""
        points = points.copy()
        for low, high, first, last in self._stretches:
            part = slice(points.searchsorted(low, "right"), points.searchsorted(high))
            share = (points[part] - low) / (high - low)
            share = _from_top(share, 1 / last) ** (1 / first) if back else _from_top(share**first, last)
            points[part] = low + (high - low) * share
        return points

    @cached_property
    def _stretches(self) -> list[tuple[float, float, float, float]]:
        """From one graded time to the next: the shares that remain at both ends, and the powers there."""
        powers: dict[tuple[float, int], float] = {}
        for each in self.gradings:
            mark = self.marks[int(np.abs(np.subtract(self.marks, each.time)).argmin())]
            key = 1 - mark / self.horizon, each.side
            powers[key] = max(each.power, powers.get(key, 1.0))
        ends = sorted({0.0, 1.0, *(share for share, _ in powers)}) if powers else []
        return [
            (low, high, powers.get((low, -1), 1.0), powers.get((high, 1), 1.0))
            for low, high in pairwise(ends)
        ]


def _from_top(shares: Array, power: float) -> Array:
    return shares if power == 1 else 1 - (1 - shares) ** power
