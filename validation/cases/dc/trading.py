"""The account (2.10) under the formula's holdings, and the conditions that those must meet."""

from typing import TypeVar

import numpy as np

from analytic.dc import LossAverse, loss_aversion, printed, strategy, value_at_risk
from analytic.dc.strategy import Manager
from analytic.vasicek import Holdings
from pdesolve import Objective
from validation.case import Run, Witness
from validation.cases.dc.grids import utility
from validation.cases.dc.sampled import contribution_rate
from validation.cases.vasicek import conditions, replication
from validation.cases.vasicek.sampling import Paths

P = TypeVar("P", bound=Manager)


def holdings(p: Manager, now: Paths) -> Holdings:
    """The formula's holdings on each path."""
    return strategy.holdings(p, now.t, now.r, contribution_rate(p, now), now.kernel)


def pointwise_optimum(p: Manager) -> Witness:
    """(3.5) against (A.5), or (3.20) against (A.27), on both sides of every threshold."""
    spread = np.geomspace(0.2, 5, 40)
    if isinstance(p, LossAverse):
        H, y = loss_aversion.threshold(p) * spread, loss_aversion.multiplier(p)
        return conditions.pointwise_optimum(
            lambda x: utility(p, x), 0.0, y * H, strategy.terminal_wealth(p, H)
        )
    low, high, y = (
        value_at_risk.threshold_low(p),
        value_at_risk.threshold_high(p),
        value_at_risk.multiplier(p),
    )
    H = np.outer([low, high] if 0 < p.alpha < 1 else [low], spread).ravel()
    floor = np.where(high >= H, p.X_tilde, 0.0)
    return conditions.pointwise_optimum(lambda x: utility(p, x), floor, y * H, strategy.terminal_wealth(p, H))


def self_financing(p: Manager) -> list[Witness]:
    """Proposition 3.4 or 3.8 in the drift of (2.10)."""
    objective = Objective(lambda kernel: strategy.terminal_wealth(p, kernel), running="-level", discount="r")
    return conditions.self_financing(
        p,
        ("sigma_C1", "sigma_C2"),
        objective,
        lambda t, r, level, kernel: strategy.wealth(p, t, r, level, kernel),
    )


def loadings(p: Manager) -> list[Witness]:
    """Proposition 3.5 or 3.9 in the noise of (2.10)."""
    return conditions.loadings(
        p,
        lambda now: strategy.wealth(p, now.t, now.r, contribution_rate(p, now), now.kernel),
        lambda now: holdings(p, now),
    )


def replication_order(run: Run[P], *, as_printed: bool = False) -> Witness:
    """Under the right holdings, or under those with the printed density."""
    p, held = run.p, printed.unscaled_density if as_printed else strategy.holdings
    trading = replication.Strategy(
        p.X0,
        lambda now: held(p, now.t, now.r, contribution_rate(p, now), now.kernel),
        lambda now: contribution_rate(p, now),
        lambda now: strategy.terminal_wealth(p, now.kernel),
    )
    return replication.order(run, trading)
