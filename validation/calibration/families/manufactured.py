"""Random smooth functions as values, under coefficients that vary in space and time."""

from dataclasses import replace

from numpy.random import Generator

from pdesolve import Control, Problem
from pdesolve.manufactured import diffusion, manufacture
from validation.calibration.draws import coin, combination, unit


def manufactured_1(rng: Generator) -> Problem:
    """One state."""
    return _manufactured(rng, "x")


def manufactured_2(rng: Generator) -> Problem:
    """Two states."""
    return _manufactured(rng, "xy")


def manufactured_3(rng: Generator) -> Problem:
    """Three states."""
    return _manufactured(rng, "xyz")


def manufactured_volatility(rng: Generator) -> Problem:
    """One state, with a bounded control in the noise as well as the drift."""
    template = diffusion("x", controlled=True, exits=coin(rng))
    state = replace(template.states["x"], noise={"W": "0.6 + 0.3*u"})
    template = replace(template, states={"x": state}, controls={"u": Control((-0.5, rng.uniform(0.3, 0.7)))})
    return manufacture(_wave(rng, "x", timed=True), template)


def _manufactured(rng: Generator, names: str) -> Problem:
    """Linear or controlled, with exits or open ends, and with a horizon two times in three."""
    horizon = rng.uniform(0.5, 1.5) if rng.integers(3) else None
    template = diffusion(names, controlled=coin(rng), exits=coin(rng), horizon=horizon)
    size = unit(rng)
    return manufacture(f"{size}*({_wave(rng, names, timed=bool(horizon))})", template, penalty=size)


def _wave(rng: Generator, names: str, *, timed: bool) -> str:
    phase, ramp = (combination(rng.uniform(-top, top, len(names)), names) for top in (1.5, 1))
    shape = rng.choice(["tanh{}", "exp(-{}**2)", "sqrt(1 + {}**2)"]).format(ramp)
    delay, fade = (" + t", "*exp(-t/2)") if timed else ("", "")
    return f"2 + sin({phase} + {rng.uniform(0, 6)}{delay})/2 + {shape}{fade}"


FAMILIES = (manufactured_1, manufactured_2, manufactured_3, manufactured_volatility)
