"""The paper's definitions of W_u, G, W_phi and C, as linear problems in the shadow price y."""

import math
from dataclasses import asdict

from analytic.sponsor import Sponsor
from pdesolve import Objective, Problem, State

# For each function: whether it is a price, and what it pays at the horizon or on the way.
DEFINITIONS = {
    "cost": (True, {"terminal": "wealth"}),
    "put_value": (True, {"terminal": "max(K - y**(-1/gamma), 0)"}),
    "unconstrained_allocation": (True, {"terminal": "y**(-1/gamma)"}),
    "expected_utility": (False, {"terminal": "utility"}),
    "present_value": (True, {"running": "contribution"}),
    "expected_disutility": (False, {"running": "k*contribution**theta/theta"}),
    "present_value_by_theta": (True, {"running": "-contribution*log(y/k)/(theta - 1)**2"}),
}


def parameters(p: Sponsor) -> dict[str, float]:
    """The names that expressions may use."""
    return asdict(p) | {"K": p.K}


def utility_of(p: Sponsor, wealth: str) -> str:
    """u as an expression."""
    return f"log({wealth})" if p.gamma == 1 else f"{wealth}**(1 - gamma)/(1 - gamma)"


def typical_price(p: Sponsor) -> float:
    """The marginal utility of the initial wealth, grown at the short rate."""
    return math.pow(p.W0 * math.exp(p.r * p.T), -p.gamma)


def definition(p: Sponsor, name: str, start: float | None = None) -> Problem:
    """One of `DEFINITIONS`, at one shadow price or else over a range about the typical one."""
    is_price, pays = DEFINITIONS[name]
    y = typical_price(p) if start is None else start
    return Problem(
        states={
            "y": State(
                y,
                drift="(beta - r + eta**2)*y" if is_price else "(beta - r)*y",
                noise={"Z": "-eta*y"},
                domain=(0, math.inf),
                region=(y / 3, 3 * y) if start is None else None,
            )
        },
        objective=Objective(discount="r" if is_price else "beta", **pays),
        title=f"The sponsor's {name.replace('_', ' ')} at the shadow price y = {y:.4g}",
        horizon="T",
        parameters=parameters(p),
        definitions={
            "wealth": "max(y**(-1/gamma), K)" if p.K else "y**(-1/gamma)",
            "utility": utility_of(p, "wealth"),
            "contribution": "(y/k)**(1/(theta - 1))",
        },
    )
