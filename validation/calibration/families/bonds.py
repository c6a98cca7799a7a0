"""Smooth linear problems: bonds, whose discount rate is a state, and perpetuities."""

from math import inf

from numpy.random import Generator

from pdesolve import Claim, Objective, Problem, State
from validation.calibration.draws import correlated, uniform, unit


def cir_bond(rng: Generator) -> Problem:
    """A zero-coupon bond under a square-root rate, on either side of Feller's condition."""
    p = uniform(rng, a=(0.1, 0.8), level=(0.02, 0.08), r0=(0.005, 0.1), T=(1, 15), feller_ratio=(0.3, 2.5))
    return Problem(
        states={"r": State("r0", "a*(level - r)", {"W": "sigma*sqrt(r)"}, domain=(0, inf))},
        objective=Objective(terminal="face", discount="r"),
        horizon="T",
        parameters=p | {"face": unit(rng)},
        definitions={
            "sigma": "sqrt(2*a*level/feller_ratio)",
            "h": "sqrt(a**2 + 2*sigma**2)",
            "grown": "exp(h*(T - t)) - 1",
            "below": "2*h + (a + h)*grown",
        },
        claim=Claim("face*(2*h*exp((a + h)*(T - t)/2)/below)**feller_ratio*exp(-2*grown*r/below)"),
    )


def vasicek_bond(rng: Generator) -> Problem:
    """A zero-coupon bond under a Gaussian rate."""
    return _gaussian_bond(rng, 1)


def gaussian_bond_2(rng: Generator) -> Problem:
    """The rate is the sum of two correlated factors."""
    return _gaussian_bond(rng, 2)


def gaussian_bond_3(rng: Generator) -> Problem:
    """The rate is the sum of three correlated factors."""
    return _gaussian_bond(rng, 3)


def perpetuity(rng: Generator) -> Problem:
    """A power of a lognormal state, paid for ever."""
    p = uniform(rng, mu=(-0.03, 0.04), sigma=(0.1, 0.35), n=(-1.5, 2), margin=(0.03, 0.15))
    p["growth"] = p["n"] * p["mu"] + p["n"] * (p["n"] - 1) * p["sigma"] ** 2 / 2
    return Problem(
        states={"x": State(unit(rng), "mu*x", {"W": "sigma*x"}, domain=(0, inf))},
        objective=Objective(running="x**n", discount="rho"),
        parameters=p | {"rho": max(p["growth"], 0) + p["margin"]},
        claim=Claim("x**n/(rho - growth)"),
    )


def _gaussian_bond(rng: Generator, count: int) -> Problem:
    speeds, levels = rng.uniform(0.1, 0.8, count), rng.uniform(0.01, 0.06, count) / count
    loadings = rng.uniform(0.008, 0.03, (count, 1)) * correlated(rng, count)
    covariance = loadings @ loadings.T

    def annuity(speed: float) -> str:
        return f"(1 - exp(-{speed}*(T - t)))/{speed}"

    states, exponent = {}, "0"
    for i, (name, a, level) in enumerate(zip("xyz", speeds, levels, strict=False)):
        noise = {f"W{j}": float(loading) for j, loading in enumerate(loadings[i]) if loading}
        states[name] = State(level + rng.uniform(-0.02, 0.02), f"{a}*({level} - {name})", noise)
        exponent += f" - {level}*(T - t) - ({name} - {level})*{annuity(a)}"
        for other, shared in zip(speeds, covariance[i], strict=True):
            overlap = f"T - t - {annuity(a)} - {annuity(other)} + {annuity(a + other)}"
            exponent += f" + ({shared / (2 * a * other)})*({overlap})"
    return Problem(
        states=states,
        objective=Objective(terminal="face", discount=" + ".join(states)),
        horizon="T",
        parameters={"T": rng.uniform(1, 15), "face": unit(rng)},
        claim=Claim(f"face*exp({exponent})"),
    )


FAMILIES = (cir_bond, vasicek_bond, gaussian_bond_2, gaussian_bond_3, perpetuity)
