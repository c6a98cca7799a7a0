"""Seeded antithetic Brownian increments."""

import math
from numbers import Integral

import numpy as np

from pdesolve.arrays import Array
from pdesolve.errors import InputError


def stream(seed: int, *key: int) -> np.random.Generator:
    """The random numbers of one chunk, which depend on nothing but the seed and the chunk's key."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def increments(generator: np.random.Generator, motions: int, pairs: int, h: float) -> Array:
    """One row for each Brownian motion. The second half of the paths mirrors the first."""
    normals = generator.standard_normal((motions, 1, pairs))
    mirror = np.array([[math.sqrt(h)], [-math.sqrt(h)]])
    return (normals * mirror).reshape(motions, 2 * pairs)


def pair_means(values: Array) -> Array:
    """The mean of each antithetic pair. These, unlike the paths, are independent."""
    return np.asarray(values.reshape(2, -1).mean(axis=0))


def check_count(name: str, count: object, least: int) -> None:
    """Refuse what is not a whole number of at least `least`."""
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < least:
        raise InputError(f"{name}: expected a whole number of at least {least}, not {count!r}")
