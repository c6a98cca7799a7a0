"""What is kept of a chunk of paths."""

from dataclasses import dataclass

from pdesolve.arrays import Array
from pdesolve.montecarlo.bundle import Bundle
from pdesolve.montecarlo.noise import pair_means
from pdesolve.montecarlo.tally import Tally

_KEPT_ENDS = 256


@dataclass(frozen=True)
class Differences:
    """Payoffs at step h less those at 2h (`fine`), and at 2h less those at 4h (`coarse`), by pair.

    `products` sums the deviations of `fine` times those of the payoff itself.
    """

    fine: Tally
    coarse: Tally
    products: float

    @classmethod
    def of(cls, gains: Array) -> "Differences":
        """From the payoffs of each path at the three step sizes."""
        first, second, third = map(pair_means, gains)
        gap = first - second
        products = float(((gap - gap.mean()) * (first - first.mean())).sum())
        return cls(Tally.of(gap), Tally.of(second - third), products)

    def __add__(self, other: "Differences") -> "Differences":
        return Differences(self.fine + other.fine, self.coarse + other.coarse, self.products + other.products)


@dataclass(frozen=True)
class Summary:
    """Payoffs by path and by pair, and what else the error depends on.

    `left_out` sums the payoff beyond the cut-off over the paths. `ends` holds some final states, by row.
    `trapped` is the share of paths still live, if they were stopped because the steps had grown too long.
    """

    paths: Tally
    pairs: Tally
    differences: Differences | None
    left_out: float
    stopped_at: float
    trapped: float
    pushed: int
    ends: Array

    @classmethod
    def of(cls, bundle: Bundle, remainder: float, trapped: float) -> "Summary":
        """Summarise a bundle that has been walked to its end."""
        gains, fine = bundle.gains, bundle.walkers[0]
        return cls(
            paths=Tally.of(gains[0]),
            pairs=Tally.of(pair_means(gains[0])),
            differences=Differences.of(gains) if len(gains) > 1 else None,
            left_out=remainder * gains.shape[1],
            stopped_at=fine.time,
            trapped=trapped,
            pushed=bundle.pushed,
            ends=fine.states[:, :_KEPT_ENDS].copy(),
        )

    def __add__(self, other: "Summary") -> "Summary":
        mine, theirs = self.differences, other.differences
        return Summary(
            paths=self.paths + other.paths,
            pairs=self.pairs + other.pairs,
            differences=mine + theirs if mine and theirs else mine or theirs,
            left_out=self.left_out + other.left_out,
            stopped_at=max(self.stopped_at, other.stopped_at),
            trapped=max(self.trapped, other.trapped),
            pushed=self.pushed + other.pushed,
            ends=self.ends,
        )
