"""Controls that enter the running payoff or the discount rate, and not only quadratically."""

from math import inf

from numpy.random import Generator

from pdesolve import Claim, Control, Objective, Problem, State
from validation.calibration.draws import coin, market, risk_aversion, uniform, unit
from validation.calibration.families.merton import POWER, wealth

_CONTROLS = {"u": Control(), "c": Control((0, inf))}
_FELICITY = "c**(1 - gamma)/(1 - gamma)"


def consumption_finite(rng: Generator) -> Problem:
    """Merton's consumption and investment, with a bequest."""
    return Problem(
        states={"x": wealth(unit(rng), income="-c")},
        controls=_CONTROLS,
        objective=Objective(
            terminal=f"bequest**gamma*{POWER}", running=_FELICITY, discount="rho", sense="max"
        ),
        horizon="T",
        parameters=_investor(rng) | uniform(rng, T=(2, 15), bequest=(0.5, 4)),
        definitions={"annuity": "1/nu + (bequest - 1/nu)*exp(-nu*(T - t))"},
        claim=Claim(f"annuity**gamma*{POWER}", {"u": "theta*x/(gamma*sigma)", "c": "x/annuity"}),
    )


def consumption_infinite(rng: Generator) -> Problem:
    """The same for ever, with the controls as amounts or as fractions of wealth."""
    times, whole = ("", "x") if coin(rng) else ("*x", "1")
    return Problem(
        states={"x": wealth(unit(rng), f"u{times}", f"-c{times}")},
        controls=_CONTROLS,
        objective=Objective(running=f"(c{times})**(1 - gamma)/(1 - gamma)", discount="rho", sense="max"),
        parameters=_investor(rng),
        claim=Claim(f"{POWER}/nu**gamma", {"u": f"theta*{whole}/(gamma*sigma)", "c": f"nu*{whole}"}),
    )


def consumption_log(rng: Generator) -> Problem:
    """Logarithmic utility for ever."""
    return Problem(
        states={"x": wealth(unit(rng), income="-c")},
        controls=_CONTROLS,
        objective=Objective(running="log(c)", discount="rho", sense="max"),
        parameters=market(rng) | uniform(rng, rho=(0.04, 0.15)),
        claim=Claim("log(rho*x)/rho + (r - rho + theta**2/2)/rho**2", {"u": "theta*x/sigma", "c": "rho*x"}),
    )


def labour_income(rng: Generator) -> Problem:
    """A constant wage, against which the investor may borrow: wealth can be negative."""
    size, p = unit(rng), _investor(rng, least_rate=0.02)
    p["human"] = size * rng.uniform(0.5, 3)
    return Problem(
        states={"x": wealth(size * rng.uniform(-0.2, 1), income="r*human - c", floor=-p["human"])},
        controls=_CONTROLS,
        objective=Objective(running=_FELICITY, discount="rho", sense="max"),
        parameters=p,
        definitions={"total": "x + human"},
        claim=Claim(
            "total**(1 - gamma)/(1 - gamma)/nu**gamma", {"u": "theta*total/(gamma*sigma)", "c": "nu*total"}
        ),
    )


def controlled_discount(rng: Generator) -> Problem:
    """Pay for an intensity `u` at which an asset is sold for x**n, with or without a deadline."""
    p = uniform(rng, mu=(-0.02, 0.04), sigma=(0.1, 0.4), n=(0.3, 1), rho=(0.06, 0.2), cost=(0.5, 4), T=(1, 6))
    deadline = coin(rng)
    return Problem(
        states={"x": State(unit(rng), "mu*x", {"W": "sigma*x"}, domain=(0, inf))},
        controls={"u": Control((0, inf))},
        objective=Objective(running="(u - cost*u**2/2)*x**n", discount="rho + u", sense="max"),
        horizon="T" if deadline else None,
        parameters=p,
        definitions={
            "middle": "1 + cost*(rho - n*mu - n*(n - 1)*sigma**2/2)",
            "root": "sqrt(middle**2 - 1)",
            "left": "exp(-root*(T - t)/cost)" if deadline else "0",
            "share": "(1 - left)/(middle + root - (middle - root)*left)",
        },
        claim=Claim("share*x**n", {"u": "(1 - share)/cost"}),
    )


def _investor(rng: Generator, least_rate: float = 0.0) -> dict[str, float]:
    """A market and preferences whose limiting propensity to consume, `nu`, is safely positive."""
    p = market(rng) | uniform(rng, r=(least_rate, 0.06)) | {"gamma": risk_aversion(rng)}
    gain = (1 - p["gamma"]) * (p["r"] + p["theta"] ** 2 / (2 * p["gamma"]))
    p["rho"] = max(gain, 0) + rng.uniform(0.03, 0.1)
    return p | {"nu": (p["rho"] - gain) / p["gamma"]}


FAMILIES = (consumption_finite, consumption_infinite, consumption_log, labour_income, controlled_discount)
