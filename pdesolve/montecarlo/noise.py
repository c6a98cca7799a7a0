"""Seeded antithetic Brownian increments.

numpy's normal sampler would take half of a simulation's time. This is the same method, the ziggurat of
Marsaglia and Tsang (2000), compiled into one loop with the SFC64 generator, which numpy seeds.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pdesolve.arrays import Array
from pdesolve.compiled import kernel

_LAYERS = 256
_TAIL = 3.6541528853610088  # where the tail starts if 256 layers of equal area cover the density


def _layer_widths() -> Array:
    """From the base, whose width includes the tail's area, to the peak."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / height, _TAIL]
    while len(widths) < _LAYERS:
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()
_HEIGHTS = np.exp(-(_WIDTHS**2) / 2)


class Noise:
    """The random numbers of one chunk, which depend on nothing but the seed and the chunk's key."""

    def __init__(self, seed: int, *key: int) -> None:
        self._state = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)).state["state"]["state"]

    def increments(self, motions: int, pairs: int, h: float) -> Array:
        """One row for each Brownian motion. The second half of the paths mirrors the first."""
        rows = np.empty((motions, 2 * pairs))
        _fill(self._state, rows, math.sqrt(h))
        return rows


def pair_means(values: Array) -> Array:
    """The mean of each antithetic pair. These, unlike the paths, are independent."""
    return np.asarray(values.reshape(2, -1).mean(axis=0))


Words = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


@kernel
def _next(words: Words) -> tuple[Words, np.uint64]:
    a, b, c, counter = words
    bits = a + b + counter
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    return (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + bits, counter + np.uint64(1)), bits


@kernel
def _uniform(words: Words) -> tuple[Words, float]:
    """A draw from (0, 1]."""
    words, bits = _next(words)
    return words, float(np.int64(bits >> np.uint64(11)) + 1) * 2.0**-53


@kernel
def _beyond_core(words: Words, layer: int, z: float) -> tuple[Words, float]:
    """A draw that fell past the layer above: from the tail, or kept if under the density, or else NaN."""
    while layer == 0:
        words, first = _uniform(words)
        words, second = _uniform(words)
        excess = -math.log(first) / _TAIL
        if excess * excess < -2 * math.log(second):
            return words, math.copysign(_TAIL + excess, z)
    words, share = _uniform(words)
    height = _HEIGHTS[layer] + share * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
    return words, z if height < math.exp(-z * z / 2) else math.nan


@kernel
def _fill(state: NDArray[np.uint64], rows: Array, scale: float) -> None:
    words = (state[0], state[1], state[2], state[3])
    pairs = rows.shape[1] // 2
    for k in range(rows.shape[0]):
        drawn, mirrored = rows[k, :pairs], rows[k, pairs:]
        for i in range(pairs):
            while True:
                words, bits = _next(words)
                # The low bits pick the layer, and the high bits, read with their sign, the place in it.
                layer = bits & np.uint64(_LAYERS - 1)
                z = float(np.int64(bits) >> 10) * 2.0**-53 * _WIDTHS[layer]
                if abs(z) < _WIDTHS[layer + np.uint64(1)]:
                    break
                words, z = _beyond_core(words, int(layer), z)
                if not math.isnan(z):
                    break
            drawn[i] = scale * z
        for i in range(pairs):
            mirrored[i] = -drawn[i]
    state[0], state[1], state[2], state[3] = words
