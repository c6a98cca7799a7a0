"""The fund itself, run under the policy of Proposition 9 with a finite time step."""

from collections.abc import Iterator

import numpy as np

from analytic.sponsor import Sponsor, contributions, optimum, put_strategy
from pdesolve import Control, Estimate, Objective, Problem, State
from pdesolve.arrays import Array
from pdesolve.montecarlo import sample_mean, sample_paths
from validation.case import Check, Run, Table, Witness, derive, shared
from validation.cases.sponsor import pricing

STEPS = (32, 128, 512)
# Sixteen times the steps leave a quarter of a right policy's gap, and nearly all of a wrong one's.
MOST_LEFT = 0.4
# Most paths end on the floor itself, and a finite step puts them on either side, so count with a margin.
MARGIN, MOST_SHORT = 0.005, 0.02


def _fund(p: Sponsor) -> Problem:
    """The fund beside the shadow price, which says where it ought to end."""
    y = float(optimum.shadow_price(p, 0, p.W0))
    prices = y * np.exp(p.eta * np.sqrt(p.T) * np.linspace(10, -10, 1001))

    def price_at(t: float, W: Array) -> Array:
        """Proposition 8 by interpolation, since a root for each path and step would be slow."""
        return np.exp(np.interp(W, optimum.wealth(p, prices, p.T - t), np.log(prices)))

    fund = Problem(
        states={
            "W": State(p.W0, drift="r*W + eta*sigma*u + Y", noise={"Z": "sigma*u"}),
            "y": pricing.definition(p, "expected_utility", y).states["y"],
        },
        controls={"u": Control(), "Y": Control()},
        objective=Objective(sense="max"),
        horizon=p.T,
        parameters=pricing.parameters(p),
    )
    return fund.with_policy(
        {
            "u": lambda t, W: optimum.stock_holding(p, price_at(t, W), p.T - t),
            "Y": lambda t, W: contributions.contribution(p, price_at(t, W)),
        }
    )


@shared
def _misses(run: Run[Sponsor], steps: int) -> dict[str, Array]:
    """On each path: the shortfall from the floor, and the gap to the optimal terminal wealth."""
    p = run.p
    end = sample_paths(_fund(p), times=[p.T], paths=run.paths(4000), steps=steps, seed=run.seed).isel(t=-1)
    W, optimal = end["W"].values, put_strategy.terminal_wealth(p, end["y"].values)
    return {"shortfall": np.maximum(p.K - W, 0), "gap": abs(W - optimal)}


def _pairs(paths: Array) -> Array:
    return np.asarray(paths.reshape(2, -1).mean(axis=0))


def _gap_left(run: Run[Sponsor]) -> Witness:
    fine, coarse = (sample_mean(_pairs(_misses(run, steps)["gap"])) for steps in (STEPS[-1], STEPS[0]))
    return derive(lambda fine, coarse: fine / coarse, fine, coarse)


def _share_short(run: Run[Sponsor]) -> Estimate:
    return sample_mean(_pairs(_misses(run, STEPS[-1])["shortfall"] > MARGIN * run.p.K), bounds=(0, 1))


def checks(p: Sponsor) -> Iterator[Check[Sponsor]]:
    """The fund ends at the optimal wealth as the step shrinks, and so at or above the floor."""
    yield Check(
        "the fund replicates the optimal wealth",
        formula=lambda p: MOST_LEFT,
        mc=_gap_left,
        relation=">=",
        about=f"The mean gap to the optimal terminal wealth at {STEPS[-1]} steps, over that at {STEPS[0]}.",
    )
    if p.K:
        yield Check(
            "the fund ends at or above the floor",
            formula=lambda p: MOST_SHORT,
            mc=_share_short,
            relation=">=",
            about=f"The share of paths that end more than {MARGIN:.1%} below the floor, at {STEPS[-1]} steps.",
        )


def _rows(run: Run[Sponsor]) -> Iterator[list[float]]:
    for steps in STEPS:
        shortfall, gap = _misses(run, steps).values()
        yield [steps, float(gap.mean()), float(shortfall.mean()), float(shortfall.max())]


TABLE = Table[Sponsor](
    "The simulated fund",
    ["Steps", "Mean gap to the optimal wealth", "Mean shortfall", "Largest shortfall"],
    _rows,
    caption="Terminal wealth under the policy of Proposition 9, rebalanced at each step.",
)
