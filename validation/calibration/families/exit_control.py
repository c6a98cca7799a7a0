"""Control until an exit, in one and two states."""

from math import inf

from numpy.random import Generator

from pdesolve import Claim, Control, Objective, Problem, State
from validation.calibration.draws import market, uniform, unit


def quickest_escape(rng: Generator) -> Problem:
    """Leave an interval in the least mean time, at bounded speed."""
    size = unit(rng)
    p = uniform(rng, a=(0.3 * size, 2 * size), sigma=(0.4 * size, size)) | {"L": size}
    start = size * rng.uniform(0.1, 0.8) * rng.choice([-1, 1])
    return Problem(
        states={"x": State(start, "u", {"W": "sigma"}, (-size, size), lower=0, upper=0)},
        controls={"u": Control(("-a", "a"))},
        objective=Objective(running=1, sense="min"),
        parameters=p,
        definitions={"layer": "sigma**2/(2*a)"},
        claim=Claim(
            "(L - abs(x) - layer*(exp(-abs(x)/layer) - exp(-L/layer)))/a", {"u": "where(x > 0, a, -a)"}
        ),
    )


def lifetime_ruin(rng: Generator) -> Problem:
    """Young's problem: the least probability of running out of money before a random death."""
    size = unit(rng)
    p = market(rng) | uniform(rng, r=(0.02, 0.06), hazard=(0.02, 0.08), theta=(0.15, 0.35)) | {"safe": size}
    wealth = State(
        size * rng.uniform(0.15, 0.6), "r*(x - safe) + sigma*theta*u", {"W": "sigma*u"}, (0, size), 1, 0
    )
    return Problem(
        states={"x": wealth},
        controls={"u": Control()},
        objective=Objective(discount="hazard", sense="min"),
        parameters=p,
        definitions={"m": "r + hazard + theta**2/2", "power": "(m + sqrt(m**2 - 4*r*hazard))/(2*r)"},
        claim=Claim("(1 - x/safe)**power", {"u": "theta*(safe - x)/(sigma*(power - 1))"}),
    )


def insurer_survival(rng: Generator) -> Problem:
    """Browne's insurer invests to reach a goal before ruin, against claims that it cannot hedge."""
    size = unit(rng)
    p = market(rng) | uniform(rng, premium=(0.02 * size, 0.1 * size), risk=(0.2 * size, 0.5 * size))
    noise = {"W": "sigma*u", "Z": "risk"}
    return Problem(
        states={"x": State(size * rng.uniform(0.15, 0.7), "premium + sigma*theta*u", noise, (0, size), 0, 1)},
        controls={"u": Control()},
        objective=Objective(sense="max"),
        parameters=p | {"goal": size},
        definitions={"eta": "(premium + sqrt(premium**2 + (theta*risk)**2))/risk**2"},
        claim=Claim("(1 - exp(-eta*x))/(1 - exp(-eta*goal))", {"u": "theta/(sigma*eta)"}),
    )


def fastest_growth(rng: Generator) -> Problem:
    """Reach a level of wealth in the least mean time. The value is infinite at the open end."""
    size = unit(rng)
    wealth = State(
        size * rng.uniform(0.2, 0.8), "(r + sigma*theta*u)*x", {"W": "sigma*u*x"}, (0, size), upper=0
    )
    return Problem(
        states={"x": wealth},
        controls={"u": Control()},
        objective=Objective(running=1, sense="min"),
        parameters=market(rng) | {"goal": size},
        claim=Claim("log(goal/x)/(r + theta**2/2)", {"u": "theta/sigma"}),
    )


def costly_escape_1(rng: Generator) -> Problem:
    """Pay for time and for effort until leaving a half-line. exp(-V/σ²) solves a linear equation."""
    p = uniform(rng, sigma=(0.4, 1), toll=(0.3, 2), mu=(-0.5, 0.5)) | {"L": unit(rng)}
    return Problem(
        states={"x": State(p["L"] * rng.uniform(0.3, 2), "L*(mu + u)", {"W": "L*sigma"}, (0, inf), lower=1)},
        controls={"u": Control()},
        objective=Objective(running="toll + u**2/2", sense="min"),
        parameters=p,
        definitions={"slope": "mu + sqrt(mu**2 + 2*toll)"},
        claim=Claim("1 + slope*x/L", {"u": "-slope"}),
    )


def costly_escape_2(rng: Generator) -> Problem:
    """The same in a square, with two controls and a payoff that varies along the sides."""
    size = unit(rng)
    p = uniform(rng, sigma=(0.6, 1), a=(0.5, 1.5), b=(0.5, 1.5)) | {"L": size}
    value = "3 - sigma**2*log(cosh(a*x/(L*sigma**2))*cosh(b*y/(L*sigma**2)))"
    return Problem(
        states={
            "x": State(size * rng.uniform(0.2, 0.7), "L*u", {"W": "L*sigma"}, (-size, size), value, value),
            "y": State(-size * rng.uniform(0.2, 0.7), "L*v", {"Z": "L*sigma"}, (-size, size), value, value),
        },
        controls={"u": Control(), "v": Control()},
        objective=Objective(running="(a**2 + b**2 + u**2 + v**2)/2", sense="min"),
        parameters=p,
        claim=Claim(value, {"u": "a*tanh(a*x/(L*sigma**2))", "v": "b*tanh(b*y/(L*sigma**2))"}),
    )


FAMILIES = (
    quickest_escape,
    lifetime_ruin,
    insurer_survival,
    fastest_growth,
    costly_escape_1,
    costly_escape_2,
)
