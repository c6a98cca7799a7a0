"""Calls under Heston's stochastic variance, whose noise vanishes at the end of its domain."""

from math import inf

import numpy as np
from numpy.random import Generator
from scipy.integrate import quad

from pdesolve import Claim, Objective, Problem, State
from validation.calibration.draws import uniform, unit


def heston(rng: Generator) -> Problem:
    """Feller's condition holds, so the variance stays away from zero."""
    return _call(rng, feller_ratio=rng.uniform(1.1, 3))


def heston_feller_violated(rng: Generator) -> Problem:
    """The variance touches zero."""
    return _call(rng, feller_ratio=rng.uniform(0.25, 0.9))


def _call(rng: Generator, feller_ratio: float) -> Problem:
    p = uniform(rng, r=(0, 0.05), kappa=(1, 3), level=(0.03, 0.1), v0=(0.03, 0.1), rho=(-0.8, 0.3))
    p |= uniform(rng, T=(0.5, 2), m=(0.9, 1.15))
    p |= {"K": unit(rng), "xi": (2 * p["kappa"] * p["level"] / feller_ratio) ** 0.5}

    @np.vectorize
    def value(t: float, s: float, v: float) -> float:
        """Lewis's integral of the characteristic function along Im = -1/2."""
        strike = p["K"] * np.exp(-p["r"] * (p["T"] - t))

        def integrand(w: float) -> float:
            exponent = 1j * w * np.log(s / strike) + _log_moment(p, 0.5 + 1j * w, p["T"] - t, v)
            return float(np.exp(exponent).real / (w**2 + 0.25))

        integral = quad(integrand, 0, inf, epsabs=1e-13, epsrel=1e-13, limit=1000)[0]
        return float(s - np.sqrt(s * strike) * integral / np.pi)

    variance_noise = {"W": "xi*rho*sqrt(v)", "Z": "xi*sqrt(1 - rho**2)*sqrt(v)"}
    return Problem(
        states={
            "s": State("m*K", "r*s", {"W": "sqrt(v)*s"}, domain=(0, inf)),
            "v": State("v0", "kappa*(level - v)", variance_noise, domain=(0, inf)),
        },
        objective=Objective(terminal="max(s - K, 0)", discount="r"),
        horizon="T",
        parameters=p,
        claim=Claim(value),
    )


def _log_moment(p: dict[str, float], power: complex, tau: float, v: float) -> complex:
    """ln E (S(T)/forward)^power, in the form whose logarithm stays on its principal branch."""
    pull = p["kappa"] - p["rho"] * p["xi"] * power
    root = np.sqrt(pull**2 + p["xi"] ** 2 * power * (1 - power))
    ratio, decay = (pull - root) / (pull + root), np.exp(-root * tau)
    from_level = (pull - root) * tau - 2 * np.log((1 - ratio * decay) / (1 - ratio))
    from_variance = (pull - root) * (1 - decay) / (1 - ratio * decay)
    return complex((p["kappa"] * p["level"] * from_level + v * from_variance) / p["xi"] ** 2)


FAMILIES = (heston, heston_feller_violated)
