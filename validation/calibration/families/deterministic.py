"""Control without noise, where the equation is of first order."""

from math import inf

from numpy.random import Generator

from pdesolve import Claim, Control, Objective, Problem, State
from validation.calibration.draws import uniform, unit
from validation.calibration.families.regulators import regulator


def noiseless_regulator(rng: Generator) -> Problem:
    """A linear-quadratic regulator in one or two states."""
    return regulator(rng, int(rng.integers(1, 3)), horizon=rng.uniform(0.5, 2), noise=0)


def ramsey_growth(rng: Generator) -> Problem:
    """Optimal saving. Risk aversion equals capital's share, which makes consumption linear in capital."""
    p = uniform(rng, alpha=(0.25, 0.6), wear=(0.03, 0.1), rho=(0.03, 0.08), place=(0.3, 2))
    p["A"] = unit(rng) ** (1 - p["alpha"])
    return Problem(
        states={
            "x": State("place*(A/(rate + wear))**(1/(1 - alpha))", "A*x**alpha - wear*x - c", {}, (0, inf))
        },
        controls={"c": Control((0, inf))},
        objective=Objective(running="c**(1 - alpha)/(1 - alpha)", discount="rho", sense="max"),
        parameters=p,
        definitions={"rate": "(rho + wear*(1 - alpha))/alpha"},
        claim=Claim("(x**(1 - alpha)/(1 - alpha) + A/rho)/rate**alpha", {"c": "rate*x"}),
    )


def bounded_approach(rng: Generator) -> Problem:
    """End as near to zero as a speed limit allows. The value has a flat region and a moving edge."""
    size = unit(rng)
    p = uniform(rng, a=(0.3 * size, size), T=(0.5, 2), beyond=(0.3 * size, size))
    return Problem(
        states={"x": State("a*T + beyond", "u")},
        controls={"u": Control(("-a", "a"))},
        objective=Objective(terminal="x**2", sense="min"),
        horizon="T",
        parameters=p,
        claim=Claim("max(abs(x) - a*(T - t), 0)**2", {"u": "where(x > 0, -a, a)"}),
    )


def nearest_door(rng: Generator) -> Problem:
    """The least time to either end of an interval. Only the viscosity solution has its kink at the top."""
    size = unit(rng)
    p = uniform(rng, left=(0.5 * size, size), right=(size, 2 * size)) | {"L": size}
    watershed = size * p["left"] / (p["left"] + p["right"])
    start = (
        watershed * rng.uniform(0.3, 0.9)
        if rng.integers(2)
        else size - (size - watershed) * rng.uniform(0.3, 0.9)
    )
    return Problem(
        states={"x": State(start, "u", {}, (0, size), lower=0, upper=0)},
        controls={"u": Control(("-left", "right"))},
        objective=Objective(running=1, sense="min"),
        parameters=p,
        claim=Claim("min(x/left, (L - x)/right)", {"u": "where(x/left < (L - x)/right, -left, right)"}),
    )


FAMILIES = (noiseless_regulator, ramsey_growth, bounded_approach, nearest_door)
