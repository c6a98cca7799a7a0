"""What `pdeverify value` offers for the sponsor's plan, at time 0."""

from collections.abc import Callable
from functools import partial

from analytic.sponsor import Sponsor, optimum, put_strategy
from validation.case import Quantity
from validation.cases.sponsor import dual, sampling

_quantity: Callable[..., Quantity[Sponsor]] = partial(Quantity, tol=dual.TOL)

OF_EVERY_PLAN = [
    _quantity(
        "value",
        "Expected utility of terminal wealth less the disutility of contributions (17)",
        analytic=lambda p: optimum.value(p, 0, p.W0),
        numeric=lambda run: dual.plan(run).value,
        mc=sampling.value,
    ),
    _quantity(
        "shadow_price",
        "The multiplier y of the budget (18)",
        analytic=lambda p: optimum.shadow_price(p, 0, p.W0),
        numeric=lambda run: dual.plan(run).multiplier,
    ),
    _quantity(
        "contribution_pv",
        "The present value X0 of the contributions (13)",
        analytic=lambda p: optimum.contribution_pv(p, 0, p.W0),
        numeric=lambda run: -dual.plan(run).flow_price,
        mc=lambda run: sampling.mean(run, "present_value"),
    ),
    _quantity(
        "equity_weight",
        "The share of wealth in the stock (Proposition 9)",
        analytic=lambda p: optimum.equity_weight(p, 0, p.W0),
        numeric=lambda run: dual.investment(run.p, dual.plan(run)) / run.p.W0,
    ),
    _quantity(
        "contribution_rate",
        "Contributions a year as a share of wealth (Proposition 9)",
        analytic=lambda p: optimum.contribution_rate(p, 0, p.W0),
        numeric=lambda run: -dual.plan(run).flow / run.p.W0,
    ),
]

OF_THE_PUT = [
    _quantity(
        "put_value",
        "The price of the put that secures the floor",
        analytic=lambda p: put_strategy.put_value(p, optimum.shadow_price(p, 0, p.W0), p.T),
        numeric=lambda run: dual.put_strategy(run)[1],
        mc=lambda run: sampling.mean(run, "put_value"),
    ),
    _quantity(
        "unconstrained_allocation",
        "The money in the unconstrained portfolio, on which the put is written (19)",
        analytic=lambda p: put_strategy.unconstrained_allocation(p, optimum.shadow_price(p, 0, p.W0), p.T),
        numeric=lambda run: dual.put_strategy(run)[0],
        mc=lambda run: sampling.mean(run, "unconstrained_allocation"),
    ),
]
