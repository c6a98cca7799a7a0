"""Controls that jump between their bounds: bang-bang drift and uncertain volatility."""

from math import inf

from numpy.random import Generator

from pdesolve import Claim, Control, Objective, Problem, State
from validation.calibration.draws import coin, uniform, unit
from validation.calibration.families.options import call_price


def bounded_follower(rng: Generator) -> Problem:
    """Beneš, Shepp and Witsenhausen's problem: steer a Brownian motion to zero at bounded speed."""
    size = unit(rng)
    p = uniform(rng, a=(0.3 * size, size), sigma=(0.4 * size, size), rho=(0.2, 1))
    value = "x**2/rho - 2*a*(abs(x) + exp(-decay*abs(x))/decay)/rho**2 + sigma**2/rho**2 + 2*a**2/rho**3"
    return Problem(
        states={"x": State(size * rng.uniform(0.2, 1.5) * rng.choice([-1, 1]), "u", {"W": "sigma"})},
        controls={"u": Control(("-a", "a"))},
        objective=Objective(running="x**2", discount="rho", sense="min"),
        parameters=p,
        definitions={"decay": "(sqrt(a**2 + 2*rho*sigma**2) - a)/sigma**2"},
        claim=Claim(value, {"u": "where(x > 0, -a, a)"}),
    )


def invest_then_stop(rng: Generator) -> Problem:
    """Add capital at full speed until too little time is left for it to pay: a switch in time."""
    size = unit(rng)
    p = uniform(rng, wear=(0.1, 0.4), sigma=(0.1, 0.4), T=(3, 8), last=(0.5, 2.5), most=(0.1 * size, size))
    return Problem(
        states={"x": State(size, "u - wear*x", {"W": "sigma*x"}, domain=(0, inf))},
        controls={"u": Control((0, "most"))},
        objective=Objective(running="x - price*u", sense="max"),
        horizon="T",
        parameters=p,
        definitions={
            "price": "(1 - exp(-wear*last))/wear",
            "worth": "(1 - exp(-wear*(T - t)))/wear",
            "active": "max(T - t - last, 0)",
        },
        claim=Claim(
            "worth*x + most*exp(-wear*last)*(active - (1 - exp(-wear*active))/wear)/wear",
            {"u": "where(worth > price, most, 0)"},
        ),
    )


def bounded_dividends(rng: Generator) -> Problem:
    """Jeanblanc and Shiryaev's problem: pay dividends at a bounded rate until ruin, above a threshold."""
    size = unit(rng)
    p = uniform(rng, mu=(0.6 * size, size), sigma=(0.6 * size, 1.2 * size), rho=(0.05, 0.15))
    p |= uniform(rng, most=(size, 2 * size), place=(1.3, 2.5) if coin(rng) else (0.3, 0.7))
    return Problem(
        states={"x": State("place*barrier", "mu - u", {"W": "sigma"}, domain=(0, inf), lower=0)},
        controls={"u": Control((0, "most"))},
        objective=Objective(running="u", discount="rho", sense="max"),
        parameters=p,
        definitions={
            "up": "(sqrt(mu**2 + 2*rho*sigma**2) - mu)/sigma**2",
            "down": "(sqrt(mu**2 + 2*rho*sigma**2) + mu)/sigma**2",
            "paying": "(sqrt((mu - most)**2 + 2*rho*sigma**2) + mu - most)/sigma**2",
            "at_barrier": "most/rho - 1/paying",
            "barrier": "log((1 + at_barrier*down)/(1 - at_barrier*up))/(up + down)",
            "saving": "(exp(up*x) - exp(-down*x))/(up*exp(up*barrier) + down*exp(-down*barrier))",
        },
        claim=Claim(
            "where(x < barrier, saving, most/rho - exp(-paying*(x - barrier))/paying)",
            {"u": "where(x < barrier, 0, most)"},
        ),
    )


def uncertain_volatility_call(rng: Generator) -> Problem:
    """The highest or lowest price of a call when the volatility is only known to lie in a band."""
    p = uniform(rng, r=(0, 0.06), low=(0.1, 0.2), high=(0.25, 0.45), T=(0.25, 2), m=(0.9, 1.1))
    highest = coin(rng)
    extreme = "high" if highest else "low"
    return Problem(
        states={"s": State("m*K", "r*s", {"W": "u*s"}, domain=(0, inf))},
        controls={"u": Control(("low", "high"))},
        objective=Objective(terminal="max(s - K, 0)", discount="r", sense="max" if highest else "min"),
        horizon="T",
        parameters=p | {"K": unit(rng)},
        claim=Claim(call_price("s", "K*exp(-r*(T - t))", f"{extreme}**2*(T - t)"), {"u": extreme}),
    )


def uncertain_volatility_digital(rng: Generator) -> Problem:
    """The highest probability of ending above a level. A scheme that is not monotone gets it wrong."""
    size = unit(rng)
    p = uniform(rng, low=(0.1 * size, 0.2 * size), high=(0.25 * size, 0.45 * size), T=(0.5, 2), K=(0, size))
    below = "2*high/(low + high)*normcdf((x - K)/(high*sqrt(T - t)))"
    above = "1 - 2*low/(low + high)*normcdf((K - x)/(low*sqrt(T - t)))"
    return Problem(
        states={"x": State(p["K"] + size * rng.uniform(0.03, 0.2) * rng.choice([-1, 1]), 0, {"W": "u"})},
        controls={"u": Control(("low", "high"))},
        objective=Objective(terminal="where(x > K, 1, 0)", sense="max"),
        horizon="T",
        parameters=p,
        claim=Claim(f"where(x < K, {below}, {above})", {"u": "where(x < K, high, low)"}),
    )


FAMILIES = (
    bounded_follower,
    invest_then_stop,
    bounded_dividends,
    uncertain_volatility_call,
    uncertain_volatility_digital,
)
