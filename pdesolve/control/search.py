"""The maximum of a general function of one control, at every node: a scan, then safeguarded Newton steps."""

from collections.abc import Callable

import numpy as np

from pdesolve.arrays import Array
from pdesolve.compiled import kernel

_SCAN_POINTS = 21
_MAX_STEPS = 60
# Neighbours for the differences lie this share of the bracket away, and steps below a hundredth of
# that have converged: Newton's next step would be lost in round-off.
_PROBE = 1e-4


def scan_points(low: Array, high: Array, scale: Array) -> Array:
    """Controls to try: even across a box of the control's own scale, geometric across a vast one."""
    rest = np.clip(0.0, low, high)
    unit = np.where(high - low > 30 * scale, 1e-3 * scale, np.maximum(high - low, 1e-300))
    first, last = np.arcsinh((low - rest) / unit), np.arcsinh((high - rest) / unit)
    shares = np.linspace(0, 1, _SCAN_POINTS).reshape(-1, *[1] * low.ndim)
    points = rest + unit * np.sinh(first + shares * (last - first))
    points[0], points[-1] = low, high
    # Kinks in a control, such as trading costs, mostly sit at 0, and a power's optimum may be just beside it.
    beside = np.multiply.outer([0.0, 1e-9, 1e-6, 1e-3], np.where(high > rest, unit, -unit))
    return np.sort(np.concatenate([points, np.clip(rest + beside, low, high)]), axis=0)


def maximise_by_search(gain: Callable[[Array], Array], scan: Array, control: Array) -> None:
    """Overwrite `control` with the maximiser. `gain` takes controls stacked on a leading axis."""

    def flat_gain(stack: Array) -> Array:
        gains = gain(stack.reshape(len(stack), *control.shape))
        return np.array(gains).reshape(stack.shape)

    best = control.reshape(-1)
    points = np.concatenate([scan.reshape(len(scan), -1), best[None]])
    bracket, probes, best_gain = np.empty((3, best.size)), np.empty((3, best.size)), np.empty(best.size)
    _bracket(points, flat_gain(points), bracket, probes, best, best_gain)
    for _ in range(_MAX_STEPS):
        if not _newton_step(flat_gain(probes), bracket, probes, best, best_gain):
            break


@kernel
def _bracket(
    points: Array, gains: Array, bracket: Array, probes: Array, best: Array, best_gain: Array
) -> None:
    """Take the best of the scan and the old control, which is last, and the scan points round it."""
    old = len(points) - 1
    for node in range(len(best)):
        in_box = points[0, node] <= points[old, node] <= points[old - 1, node]
        best[node], best_gain[node] = min(max(best[node], points[0, node]), points[old - 1, node]), -np.inf
        for k in range(old if in_box else old - 1, -1, -1):
            if gains[k, node] > best_gain[node]:
                best[node], best_gain[node] = points[k, node], gains[k, node]
        low, high = points[0, node], points[old - 1, node]
        for k in range(old):
            if points[k, node] < best[node]:
                low = points[k, node]
            if points[old - 1 - k, node] > best[node]:
                high = points[old - 1 - k, node]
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
