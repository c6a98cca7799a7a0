"""Merton's problem for terminal wealth, with holdings as amounts or as fractions."""

from math import inf

import numpy as np
from numpy.random import Generator

from pdesolve import Claim, Control, Objective, Problem, State
from validation.calibration.draws import coin, combination, correlated, market, risk_aversion, uniform, unit

POWER = "x**(1 - gamma)/(1 - gamma)"
# The certainty-equivalent growth rate when a constant `share` of wealth is in the stock.
GROWTH = "r + sigma*theta*share - gamma*(sigma*share)**2/2"


def wealth(start: float, amount: str = "u", income: str = "0", floor: float = 0.0) -> State:
    """Wealth above `floor`, with `amount` in the stock and the rest in the bond."""
    drift = f"r*x + sigma*theta*{amount} + {income}"
    return State(start, drift, {"W": f"sigma*{amount}"}, domain=(floor, inf))


def merton_power(rng: Generator) -> Problem:
    """Power utility."""
    p = market(rng) | {"gamma": risk_aversion(rng)}
    return _constant_share(rng, p, POWER, f"{POWER}*exp((1 - gamma)*growth*(T - t))")


def merton_log(rng: Generator) -> Problem:
    """Logarithmic utility."""
    return _constant_share(rng, market(rng) | {"gamma": 1.0}, "log(x)", "log(x) + growth*(T - t)")


def merton_bounded(rng: Generator) -> Problem:
    """No short sales, and a cap on the stock's share that binds more often than not."""
    p = market(rng) | {"gamma": risk_aversion(rng)}
    p["cap"] = rng.uniform(0.3, 1.3) * p["theta"] / (p["gamma"] * p["sigma"])
    return _constant_share(rng, p, POWER, f"{POWER}*exp((1 - gamma)*growth*(T - t))")


def merton_exponential(rng: Generator) -> Problem:
    """Exponential utility, with wealth on the whole line."""
    size = unit(rng)
    return Problem(
        states={"x": wealth(size * rng.uniform(-0.5, 1.5), floor=-inf)},
        controls={"u": Control()},
        objective=Objective(terminal="-exp(-a*x)", sense="max"),
        horizon="T",
        parameters=market(rng) | uniform(rng, T=(1, 8), a=(0.5 / size, 3 / size)),
        claim=Claim(
            "-exp(-a*x*exp(r*(T - t)) - theta**2*(T - t)/2)", {"u": "theta*exp(-r*(T - t))/(a*sigma)"}
        ),
    )


def merton_two_assets(rng: Generator) -> Problem:
    """Power utility with two correlated stocks."""
    loadings, theta = rng.uniform(0.15, 0.4, (2, 1)) * correlated(rng, 2), rng.uniform(0.1, 0.35, 2)
    shares = np.linalg.solve(loadings.T, theta)
    noise = {f"W{j}": combination(column, "uv") for j, column in enumerate(loadings.T)}
    return Problem(
        states={
            "x": State(unit(rng), f"r*x + {combination(loadings @ theta, 'uv')}", noise, domain=(0, inf))
        },
        controls={"u": Control(), "v": Control()},
        objective=Objective(terminal=POWER, sense="max"),
        horizon="T",
        parameters=uniform(rng, r=(0, 0.05), T=(1, 10)) | {"gamma": risk_aversion(rng)},
        claim=Claim(
            f"{POWER}*exp((1 - gamma)*(r + {theta @ theta}/(2*gamma))*(T - t))",
            {name: f"{share}*x/gamma" for name, share in zip("uv", shares, strict=True)},
        ),
    )


def quadratic_target(rng: Generator) -> Problem:
    """The least mean squared distance to a target, the core of mean-variance investment."""
    size = unit(rng)
    return Problem(
        states={"x": wealth(size, floor=-inf)},
        controls={"u": Control()},
        objective=Objective(terminal="(x - target)**2", sense="min"),
        horizon="T",
        parameters=market(rng) | uniform(rng, T=(1, 6), target=(1.6 * size, 3 * size)),
        definitions={"gap": "target*exp(-r*(T - t)) - x"},
        claim=Claim("gap**2*exp((2*r - theta**2)*(T - t))", {"u": "theta*gap/sigma"}),
    )


def _constant_share(rng: Generator, p: dict[str, float], utility: str, value: str) -> Problem:
    amount, whole = ("u", "x") if coin(rng) else ("u*x", "1")
    share = "theta/(gamma*sigma)"
    return Problem(
        states={"x": wealth(unit(rng) * rng.uniform(0.8, 3), amount)},
        controls={"u": Control((0, f"cap*{whole}")) if "cap" in p else Control()},
        objective=Objective(terminal=utility, sense="max"),
        horizon="T",
        parameters=p | uniform(rng, T=(1, 10)),
        definitions={"share": f"min({share}, cap)" if "cap" in p else share, "growth": GROWTH},
        claim=Claim(value, {"u": f"share*{whole}"}),
    )


FAMILIES = (merton_power, merton_log, merton_bounded, merton_exponential, merton_two_assets, quadratic_target)
