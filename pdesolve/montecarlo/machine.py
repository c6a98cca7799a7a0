"""One step of every path in a single compiled call, with no compilation for each problem.

The kernel interprets a list of arithmetic instructions over blocks of paths that fit the processor's
fastest cache, and then moves the states. A call is long and free of the interpreter's lock, so threads scale.
Its parts share this file because numba's cache does not notice a change in another one.
"""

import math
from typing import NamedTuple, cast

import numba
import numpy as np
from numpy.typing import NDArray

from pdesolve.arrays import Array, Mask
from pdesolve.compiled import Function, kernel

ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATE, ROOT, ABSOLUTE, LEAST, GREATEST = range(9)
ABSENT = -1
_BLOCK = 776
# Past this ratio of variance to squared mean, a parabola no longer fits a step well (Andersen, 2008).
_WIDEST_SQUARE = 1.5
# exp is not vectorised, but its series is, and within this reach it is exact to round-off.
_SERIES_REACH = 0.4
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
_TINY = 1e-150  # a distance whose square would underflow


def _inlined(function: Function) -> Function:
    """A part of the kernel. A call for each block and instruction would cost a third of its time."""
    return cast(Function, numba.njit(inline="always")(function))


class Code(NamedTuple):
    """Instructions over numbered registers. The states fill the first ones, then `fields`, then `numbers`.

    Attributes:
        instructions: Rows of operation, result, first operand and second operand.
        motions: For each state, the registers of its drift and of its loadings, `ABSENT` for a zero.
        geometry: For each state, its origin (NaN if none) and its two walls.
        reported: Registers to copy out. After the last result come the states' variances.
    """

    instructions: NDArray[np.int64]
    motions: NDArray[np.int64]
    geometry: Array
    reported: NDArray[np.int64]


@kernel
def step(
    code: Code, states: Array, fields: Array, numbers: Array, noise: Array, h: float, pushed: Mask
) -> tuple[Array, Array]:
    """The moved states, and the reported values."""
    count, given = states.shape[1], len(states) + len(fields)
    variances = given + len(numbers) + len(code.instructions)
    registers = _aligned_zeros(variances + len(states) + 1)
    moved, reports = np.empty_like(states), np.empty((len(code.reported), count))
    for k in range(len(numbers)):
        registers[given + k] = numbers[k]
    for start in range(0, count, _BLOCK):
        end = min(start + _BLOCK, count)
        for k in range(given):
            _copy(
                states[k, start:end] if k < len(states) else fields[k - len(states), start:end], registers[k]
            )
        for k in range(len(code.instructions)):
            operation, result, first, second = code.instructions[k]
            _apply(operation, registers[result], registers[first], registers[second])
        for k in range(len(states)):
            x, drift = states[k, start:end], registers[code.motions[k, 0]]
            shock, variance = registers[-1], registers[variances + k]
            is_first = True
            for w in range(len(noise)):
                if code.motions[k, 1 + w] != ABSENT:
                    loading = registers[code.motions[k, 1 + w]]
                    _add_loading(shock, variance, loading, noise[w, start:end], is_first)
                    is_first = False
            if is_first:
                shock[:] = 0.0
            origin, low, high = code.geometry[k]
            out = moved[k, start:end]
            if not math.isnan(origin):
                _geometric_step(out, x, origin, drift, variance, shock, h)
            elif math.isfinite(low) or math.isfinite(high):
                _confined_step(out, x, low, high, drift, variance, shock, h, pushed[start:end])
            else:
                for i in range(x.size):
                    out[i] = x[i] + drift[i] * h + shock[i]
        for k in range(len(reports)):
            _copy(registers[code.reported[k], : end - start], reports[k, start:end])
    return moved, reports


@_inlined
def _geometric_step(
    moved: Array, x: Array, end: float, drift: Array, variance: Array, shock: Array, h: float
) -> None:
    """A step in log|x - end|, by Ito's formula. The change in that logarithm overwrites `shock`."""
    change, large = shock, 0
    for i in range(x.size):
        distance = x[i] - end
        inverse = 1 / distance if abs(distance) > _TINY else 0.0
        change[i] = ((drift[i] - 0.5 * variance[i] * inverse) * h + shock[i]) * inverse
        large += not abs(change[i]) <= _SERIES_REACH
    for i in range(x.size):
        growth = 0.0
        for coefficient in _EXP_SERIES:
            growth = growth * change[i] + coefficient
        moved[i] = end + (x[i] - end) * growth
    for i in range(x.size if large else 0):
        if not abs(change[i]) <= _SERIES_REACH:
            # An overflow must not look like ruin.
            moved[i] = end + (x[i] - end) * math.exp(change[i]) if change[i] > -math.inf else math.nan


@_inlined
def _confined_step(
    moved: Array,
    x: Array,
    low: float,
    high: float,
    drift: Array,
    variance: Array,
    shock: Array,
    h: float,
    pushed: Mask,
) -> None:
    """A step with Euler's mean and variance that stays on its side of the nearer end.

    It follows Andersen's quadratic-exponential law. `pushed` marks paths that sit on an end and do not rest.
    """
    near_an_end = 0
    for i in range(x.size):
        inward = 1.0 if x[i] - low <= high - x[i] else -1.0
        distance = min(x[i] - low, high - x[i])
        mean, spread = distance + inward * drift[i] * h, variance[i] * h
        # The step is quadratic in the shock. This much curvature keeps the parabola clear of the end.
        inverse = 0.25 / mean
        bend = inverse * (1 + 4 * spread * inverse * inverse)
        slope = math.sqrt(1 - 2 * spread * bend * bend)
        skew = inward * bend * (shock[i] * shock[i] - spread)
        moved[i] = min(max(x[i] + drift[i] * h + slope * shock[i] + skew, low), high)
        near_an_end += (distance == 0) | (mean <= _TINY) | (not spread <= _WIDEST_SQUARE * mean * mean)
    for i in range(x.size if near_an_end else 0):
        inward = 1.0 if x[i] - low <= high - x[i] else -1.0
        distance = min(x[i] - low, high - x[i])
        mean, spread = distance + inward * drift[i] * h, variance[i] * h
        if distance == 0 and (mean < 0 or spread > 0):
            pushed[i] = True
        if not math.isfinite(mean + spread):
            moved[i] = math.nan
        elif mean <= _TINY or spread > _WIDEST_SQUARE * mean * mean:
            gap = 0.0
            if mean > _TINY:
                clear = 2 * mean * mean / (spread + mean * mean)  # the chance of not resting on the end
                beyond = 0.5 * math.erfc(inward * shock[i] / math.sqrt(2 * spread))
                gap = min(mean / clear * math.log(clear / beyond), high - low) if beyond < clear else 0.0
            moved[i] = low + gap if inward > 0 else high - gap


@_inlined
def _aligned_zeros(rows: int) -> Array:
    """A vector that straddles two cache lines takes twice as long to read or write."""
    block = np.zeros(rows * _BLOCK + 8)
    skipped = -(np.int64(block.ctypes.data) // 8) % 8
    return block[skipped : skipped + rows * _BLOCK].reshape(rows, _BLOCK)


@_inlined
def _copy(source: Array, target: Array) -> None:
    for i in range(source.size):  # several times faster than numba's slice assignment
        target[i] = source[i]


@_inlined
def _add_loading(shock: Array, variance: Array, loading: Array, noise: Array, is_first: bool) -> None:
    for i in range(noise.size if is_first else 0):
        shock[i], variance[i] = loading[i] * noise[i], loading[i] * loading[i]
    for i in range(0 if is_first else noise.size):
        shock[i] += loading[i] * noise[i]
        variance[i] += loading[i] * loading[i]


@_inlined
def _apply(operation: int, out: Array, a: Array, b: Array) -> None:
    # A loop for each operation, so that each is vectorised.
    if operation == ADD:
        for i in range(out.size):
            out[i] = a[i] + b[i]
    elif operation == SUBTRACT:
        for i in range(out.size):
            out[i] = a[i] - b[i]
    elif operation == MULTIPLY:
        for i in range(out.size):
            out[i] = a[i] * b[i]
    elif operation == DIVIDE:
        for i in range(out.size):
            out[i] = a[i] / b[i]
    elif operation == NEGATE:
        for i in range(out.size):
            out[i] = -a[i]
    elif operation == ROOT:
        for i in range(out.size):
            out[i] = math.sqrt(a[i])
    elif operation == ABSOLUTE:
        for i in range(out.size):
            out[i] = abs(a[i])
    else:
        sign = 1.0 if operation == GREATEST else -1.0
        for i in range(out.size):
            out[i] = a[i] if sign * a[i] > sign * b[i] or math.isnan(a[i]) else b[i]
