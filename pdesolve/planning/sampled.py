"""The waves, ramps and bumps that a Python callable has in time, found from samples."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.ndimage import median_filter

from pdesolve.arrays import Array, Point
from pdesolve.expressions.program import Program, curve_of
from pdesolve.expressions.tree import Call
from pdesolve.model import TIME
from pdesolve.planning.zoom import ZOOM

# A callable of time alone is often a schedule, and is cheap to sample closely.
_CELLS, _SCHEDULE_CELLS, _MOST_CELLS = 256, 2048, 100_000
# A grid's policy wobbles by less than this share of its size.
_SLIGHT = 1e-3
# A ramp is this much steeper than most of so many cells round it.
_STEEPER, _AROUND = 4.0, 31
# From a ramp's middle, as shares of the horizon. What is over within the first is a jump.
_OFFSETS = 4.0 ** np.arange(-14, -2)
_GOLDEN = (5**0.5 - 1) / 2


class Samples:
    """A callable from time 0 to the horizon, through a reference point."""

    def __init__(self, node: Call, reference: Point, horizon: float) -> None:
        self._curve, self._horizon = curve_of(Program.of([node]), reference, TIME), horizon
        cells = _SCHEDULE_CELLS if node.variables == {TIME} else _CELLS
        while True:
            # Even times could meet a wave at the same phase each time.
            index = np.arange(cells)
            self._times = horizon * (index + 0.25 + 0.5 * (index**2 * _GOLDEN % 1)) / cells
            self._values = self._at(self._times)
            self._least = _SLIGHT * np.abs(self._values).max()
            rises = np.diff(self._values)
            self.half_waves = int(np.count_nonzero(np.diff(rises[np.abs(rises) > self._least] > 0)))
            if self.half_waves < cells / 4 or 8 * cells > _MOST_CELLS:
                break
            cells *= 8

    def marks(self) -> list[float]:
        """Times ever closer round the middle of each ramp. Jumps and both ends are left to other scans."""
        stride = max(1, len(self._times) // max(_CELLS, 4 * self.half_waves))
        climbs = np.abs(self._values[stride:] - self._values[:-stride])
        usual = median_filter(climbs[::stride], _AROUND, mode="mirror").repeat(stride)[: len(climbs)]
        steep = np.flatnonzero(climbs > _STEEPER * usual + self._least)
        marks: list[float] = []
        for run in np.split(steep, np.flatnonzero(np.diff(steep) > 1) + 1) if steep.size else []:
            if run[0] > 0 and run[-1] < len(climbs) - 1:
                marks += self._round(self._steepest(self._times[run[0]], self._times[run[-1] + stride]))
        return marks

    def _steepest(self, early: float, late: float) -> float:
        for _ in range(5):
            times = early + (late - early) * ZOOM
            cell = int(np.abs(np.diff(self._at(times))).argmax())
            early, late = times[cell], times[cell + 1]
        return float(early + late) / 2

    def _round(self, middle: float) -> list[float]:
        times = np.clip(middle + np.outer([-1, 1], self._horizon * _OFFSETS), 0, self._horizon)
        changes = np.abs(np.diff(self._at(times), axis=0))[0]
        is_wide = changes > 0.2 * changes.max()
        return [] if is_wide[0] or not is_wide.any() else [middle, *times[:, is_wide].ravel().tolist()]

    @np.errstate(all="ignore")
    def _at(self, times: Array) -> Array:
        return np.asarray(np.nan_to_num(self._curve(times), posinf=0.0, neginf=0.0))


# Several scans ask for each callable, and a grid's policy is slow to sample.
_TAKEN = WeakKeyDictionary[Call, dict[tuple[float, ...], Samples]]()


def samples_of(node: Call, reference: Point, horizon: float) -> Samples:
    """The samples of a callable, taken once."""
    key = (horizon, *(float(reference[name]) for name in sorted(node.variables - {TIME})))
    if key not in (taken := _TAKEN.setdefault(node, {})):
        taken[key] = Samples(node, reference, horizon)
    return taken[key]
