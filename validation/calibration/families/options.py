"""Options on one lognormal stock: kinks, jumps and barriers in a linear problem."""

from math import inf

from numpy.random import Generator

from pdesolve import Claim, Objective, Problem, State
from validation.calibration.draws import coin, uniform, unit


def call_price(forward: str, strike: str, variance: str) -> str:
    """Black's formula, undiscounted, as an expression."""
    d1 = f"(log(({forward})/({strike})) + ({variance})/2)/sqrt({variance})"
    return f"(({forward})*normcdf({d1}) - ({strike})*normcdf({d1} - sqrt({variance})))"


def black_scholes(rng: Generator) -> Problem:
    """A call or a put, with dividends."""
    call = f"exp(-r*tau)*{call_price('s*carry', 'K', 'variance')}"
    if coin(rng):
        return _option(rng, "max(s - K, 0)", call)
    return _option(rng, "max(K - s, 0)", f"{call} - exp(-r*tau)*(s*carry - K)")


def digital(rng: Generator) -> Problem:
    """Cash or nothing."""
    return _option(rng, "where(s > K, 1, 0)", f"exp(-r*tau)*{_above('s', 'K')}")


def down_and_out(rng: Generator) -> Problem:
    """A call that dies at a level below its strike, by the method of images."""
    direct, image = (call_price(f"{spot}*carry", "K", "variance") for spot in ("s", "low**2/s"))
    value = f"exp(-r*tau)*({direct} - (low/s)**(2*nu/sigma**2)*{image})"
    return _option(rng, "max(s - K, 0)", value, lower="0")


def up_and_out(rng: Generator) -> Problem:
    """A call that dies in the money, so that its data jump at a corner."""

    def capped(spot: str) -> str:
        calls = " - ".join(call_price(f"{spot}*carry", strike, "variance") for strike in ("K", "high"))
        return f"({calls} - (high - K)*{_above(spot, 'high')})"

    value = f"exp(-r*tau)*({capped('s')} - (high/s)**(2*nu/sigma**2)*{capped('high**2/s')})"
    return _option(rng, "max(s - K, 0)", value, upper="0")


def one_touch(rng: Generator) -> Problem:
    """One unit, paid at the moment the stock touches a level."""
    speed = "sqrt(nu**2 + 2*r*sigma**2)"
    value = " + ".join(
        f"(high/s)**((nu {sign} {speed})/sigma**2)*normcdf(-(log(high/s) {sign} {speed}*tau)/sqrt(variance))"
        for sign in "+-"
    )
    return _option(rng, "0", value, upper="1")


def seasonal_volatility(rng: Generator) -> Problem:
    """A call whose variance rate swings with time."""
    p = uniform(rng, r=(0, 0.06), sigma=(0.15, 0.4), swing=(0.3, 0.9), w=(2, 8), T=(0.5, 3), m=(0.8, 1.2))
    variance = "sigma**2*(T - t + swing*(sin(w*T) - sin(w*t))/w)"
    return Problem(
        states={"s": State("m*K", "r*s", {"W": "sigma*sqrt(1 + swing*cos(w*t))*s"}, domain=(0, inf))},
        objective=Objective(terminal="max(s - K, 0)", discount="r"),
        horizon="T",
        parameters=p | {"K": unit(rng)},
        claim=Claim(call_price("s", "K*exp(-r*(T - t))", variance)),
    )


def _above(spot: str, level: str) -> str:
    return f"normcdf((log({spot}/{level}) + nu*tau)/sqrt(variance))"


def _option(
    rng: Generator, payoff: str, value: str, lower: str | None = None, upper: str | None = None
) -> Problem:
    p = uniform(rng, r=(0, 0.08), q=(0, 0.04), sigma=(0.12, 0.5), T=(0.25, 3))
    size = unit(rng)
    levels = uniform(rng, s0=(0.9, 1.1), K=(0.85, 1.15), low=(0.6, 0.84), high=(1.25, 1.7))
    p |= {name: size * level for name, level in levels.items()}
    domain = (p["low"] if lower else 0, p["high"] if upper else inf)
    return Problem(
        states={"s": State("s0", "(r - q)*s", {"W": "sigma*s"}, domain=domain, lower=lower, upper=upper)},
        objective=Objective(terminal=payoff, discount="r"),
        horizon="T",
        parameters=p,
        definitions={
            "tau": "T - t",
            "variance": "sigma**2*tau",
            "carry": "exp((r - q)*tau)",
            "nu": "r - q - sigma**2/2",
        },
        claim=Claim(value),
    )


FAMILIES = (black_scholes, digital, down_and_out, up_and_out, one_touch, seasonal_volatility)
