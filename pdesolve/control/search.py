"""The maximum of a general function of one control, at every node: a scan, then safeguarded Newton steps."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdesolve.arrays import Array, spread_over
from pdesolve.compiled import kernel

Indices = NDArray[np.intp]
_SCAN_POINTS = 21
_MAX_STEPS = 60
# Neighbours for the differences lie this share of the bracket away, and steps below a hundredth of
# that have converged: Newton's next step would be lost in round-off.
_PROBE = 1e-4


class Scan:
    """The controls to try at nodes of a shape. `points` span only the axes along which the box varies."""

    def __init__(self, low: Any, high: Any, scale: Any, shape: tuple[int, ...]) -> None:
        low, high, scale, _ = np.broadcast_arrays(low, high, scale, np.zeros([1] * len(shape)))
        self.points = _scan_points(low, high, scale)
        # Each node's column in a table of the points.
        self.columns = np.broadcast_to(np.arange(low.size).reshape(low.shape), shape).flatten()
        self.table = self.points.reshape(len(self.points), -1)


def _scan_points(low: Array, high: Array, scale: Array) -> Array:
    """Even across a box of the control's own scale, and geometric across a vast one."""
    rest = np.clip(0.0, low, high)
    unit = np.where(high - low > 30 * scale, 1e-3 * scale, np.maximum(high - low, 1e-300))
    first, last = np.arcsinh((low - rest) / unit), np.arcsinh((high - rest) / unit)
    shares = np.linspace(0, 1, _SCAN_POINTS).reshape(-1, *[1] * low.ndim)
    points = rest + unit * np.sinh(first + shares * (last - first))
    points[0], points[-1] = low, high
    # Kinks in a control, such as trading costs, mostly sit at 0, and a power's optimum may be just beside it.
    beside = np.multiply.outer([0.0, 1e-9, 1e-6, 1e-3], np.where(high > rest, unit, -unit))
    return np.sort(np.concatenate([points, np.clip(rest + beside, low, high)]), axis=0)


def maximise_by_search(gain: Callable[[Array], Any], scan: Scan, control: Array) -> None:
    """Overwrite `control` with the maximiser. `gain` takes controls stacked on a leading axis."""

    def flat_gain(stack: Array) -> Array:
        gains = spread_over(gain(stack), (len(stack), *control.shape))
        return np.require(gains, float, ["C", "W"]).reshape(len(stack), -1)

    best, best_gain = control.reshape(-1), flat_gain(control[None])[0].copy()
    bracket, probes = np.empty((2, 3, best.size))
    _take_best(scan.table, scan.columns, flat_gain(scan.points), best, best_gain)
    _bracket(scan.table, scan.columns, best, bracket, probes)
    for _ in range(_MAX_STEPS):
        if not _newton_step(flat_gain(probes.reshape(3, *control.shape)), bracket, probes, best, best_gain):
            break


@kernel
def _take_best(points: Array, columns: Indices, gains: Array, best: Array, best_gain: Array) -> None:
    """Replace the old control where it is outside the box, or a point of the scan beats it."""
    winners = np.full(len(best), -1)
    for node, column in enumerate(columns):
        low, high = points[0, column], points[-1, column]
        if not (low <= best[node] <= high and best_gain[node] > -np.inf):
            best[node], best_gain[node] = min(max(best[node], low), high), -np.inf
    for k in range(len(points) - 1, -1, -1):
        row = gains[k]
        for node in range(len(best)):
            wins = row[node] > best_gain[node]
            winners[node] = k if wins else winners[node]
            best_gain[node] = row[node] if wins else best_gain[node]
    for node, winner in enumerate(winners):
        if winner >= 0:
            best[node] = points[winner, columns[node]]


@kernel
def _bracket(points: Array, columns: Indices, best: Array, bracket: Array, probes: Array) -> None:
    """Take the points of the scan on each side of the best control, and place the first probes."""
    last, below = len(points) - 1, 0
    for node, column in enumerate(columns):
        # Neighbours have much the same place in their scans.
        while below < last and points[below + 1, column] < best[node]:
            below += 1
        while below > 0 and not points[below, column] < best[node]:
            below -= 1
        above = below
        while above < last and not points[above, column] > best[node]:
            above += 1
        low, high = points[below, column], points[above, column]
        span = min(high - low, 4 * abs(best[node])) if best[node] and low * high >= 0 else high - low
        bracket[0, node], bracket[1, node], bracket[2, node] = low, high, _PROBE * span
        centre = min(max(best[node], low + bracket[2, node]), high - bracket[2, node])
        for k in range(3):
            probes[k, node] = min(max(centre + (k - 1) * bracket[2, node], low), high)


@kernel
def _newton_step(gains: Array, bracket: Array, probes: Array, best: Array, best_gain: Array) -> int:
    """Move each unfinished node's probes, and count those still unfinished. Reach 0 marks the finished."""
    unfinished = 0
    for node in range(len(best)):
        low, high, reach = bracket[0, node], bracket[1, node], bracket[2, node]
        if reach == 0:
            continue
        left, middle, right = gains[0, node], gains[1, node], gains[2, node]
        centre = probes[1, node]
        for k in range(3):
            if gains[k, node] > best_gain[node]:
                best[node], best_gain[node] = probes[k, node], gains[k, node]
        curvature = left - 2 * middle + right
        target = centre - 0.5 * reach * (right - left) / curvature if -np.inf < curvature < 0 else np.nan
        if abs(target - centre) < 0.01 * reach:
            if middle >= best_gain[node] - 1e-12 * abs(middle):
                best[node] = target
            bracket[2, node] = 0
            continue
        if right > left or (np.isnan(left) and best[node] >= centre):
            low = probes[0, node] if middle >= right else centre
        else:
            high = probes[2, node] if middle >= left else centre
        if right == left == middle or high - low < 1e-9 * (abs(low) + abs(high)) or reach < 1e-300:
            bracket[2, node] = 0
            continue
        if high - low < 4 * reach:
            # A kink or a bound is this near. A bound that still wins is the maximum.
            if best[node] in (bracket[0, node], bracket[1, node]) and not curvature < -0.1 * abs(
                right - left
            ):
                bracket[2, node] = 0
                continue
            reach = 0.1 * (high - low)
        centre = target if low + reach < target < high - reach else 0.5 * (low + high)
        if low * high > 0:
            reach = min(reach, 4 * _PROBE * abs(centre))
        bracket[0, node], bracket[1, node], bracket[2, node] = low, high, reach
        for k in range(3):
            probes[k, node] = centre + (k - 1) * reach
        unfinished += 1
    return unfinished
