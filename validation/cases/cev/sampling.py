"""Random admissible plans, for the studies that try every formula away from the defaults."""

from typing import Any

import numpy as np

from analytic.cev import Overfunded, Underfunded


def _market(rng: np.random.Generator) -> dict[str, Any]:
    """Drawn by local volatility and Sharpe ratio, and kept clear of absorption and of the pole."""
    beta = 0.0 if rng.random() < 0.1 else rng.uniform(-0.8, 0)
    T, r, s0 = rng.uniform(2, 12), rng.uniform(0.01, 0.05), rng.uniform(2, 80)
    # This keeps zero at least seven standard deviations away in s^(-beta).
    volatility = min(rng.uniform(0.08, 0.25), 1 / (7 * max(-beta, 1e-9) * T**0.5))
    return {
        "T": T,
        "r": r,
        "k": rng.uniform(0, 0.1),
        "b": r + volatility * rng.uniform(0.1, 0.3),
        "sigma": volatility * s0**-beta,
        "s0": s0,
        "beta": beta,
        "P0": rng.uniform(5, 20),
        "mu": rng.uniform(0, 0.04),
        "entry_age": rng.uniform(20, 30),
        "retirement_age": rng.uniform(60, 70),
    }


def underfunded(rng: np.random.Generator) -> Underfunded:
    """A plan in deficit."""
    return Underfunded(**_market(rng), alpha=rng.uniform(0.2, 3), x0=-rng.uniform(2, 40))


def overfunded(rng: np.random.Generator) -> Overfunded:
    """A plan in surplus; one in ten has log utility."""
    gamma = 1.0 if rng.random() < 0.1 else float(np.exp(rng.uniform(np.log(0.6), np.log(10))))
    return Overfunded(**_market(rng), gamma=gamma, x0=rng.uniform(2, 40))
