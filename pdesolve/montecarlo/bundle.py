"""One chunk of antithetic paths, walked at one step size or at several on the same Brownian motion."""

import math
from collections.abc import Sequence

import numpy as np

from pdesolve.arrays import Array
from pdesolve.montecarlo.clock import STRIDES
from pdesolve.montecarlo.noise import Noise
from pdesolve.montecarlo.walker import Walker

_NEGLIGIBLE_SURVIVAL = 1e-12
_SWEEP_EVERY = 4 * STRIDES[-1]


class Bundle:
    """Walkers from fine to coarse. A pair of paths is dropped once it has left at every step size."""

    def __init__(self, walkers: Sequence[Walker], noise: Noise) -> None:
        self.walkers, self._noise = walkers, noise
        count = walkers[0].gain.size
        self._live = np.arange(count)
        self._gains = np.zeros((len(walkers), count))
        self._pushed = 0

    @property
    def gains(self) -> Array:
        """The payoff so far of every path, with one row for each step size."""
        self._gains[:, self._live] = [walker.gain for walker in self.walkers]
        return self._gains.copy()

    @property
    def pushed(self) -> int:
        """How many fine paths were pushed against an end that is no exit."""
        return self._pushed + int(self.walkers[0].pushed.sum())

    @property
    def is_finite(self) -> bool:
        """Whether every state and payoff is a number."""
        return bool(np.isfinite(self.gains).all() and all(np.isfinite(w.states).all() for w in self.walkers))

    def walk(self, times: Array) -> None:
        """Step through `times`, whose count every stride divides."""
        fine = self.walkers[0]
        waiting: list[Array | None] = [None] * len(self.walkers)
        for step, time in enumerate(times.tolist(), start=1):
            if not self._live.size:
                return
            noise = self._noise.increments(len(fine.model.brownians), self._live.size // 2, time - fine.time)
            for level, walker in enumerate(self.walkers):
                walker.advance(time, noise)
                if level + 1 == len(self.walkers):
                    break
                # Two steps of one level make one of the next.
                first, waiting[level] = waiting[level], None
                if first is None:
                    waiting[level] = noise
                    break
                noise = first + noise
            if fine.exits and step % _SWEEP_EVERY == 0:
                self._drop_finished()

    def _drop_finished(self) -> None:
        live = np.any([walker.survival > _NEGLIGIBLE_SURVIVAL for walker in self.walkers], axis=0)
        pairs = live.reshape(2, -1).any(axis=0)
        if pairs.sum() > math.floor(0.85 * pairs.size):
            return
        kept = np.tile(pairs, 2)
        self._gains = self.gains
        self._pushed += int(self.walkers[0].pushed[~kept].sum())
        self._live = self._live[kept]
        for walker in self.walkers:
            walker.keep(kept)
