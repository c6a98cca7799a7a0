"""Seeded markets for the studies that vary every parameter."""

import numpy as np

RANGES = {
    "K": (2, 20),
    "r0": (-0.01, 0.07),
    "a": (0.1, 0.6),
    "b": (0.01, 0.05),
    "sigma_r": (0.005, 0.025),
    "lambda_r": (0.05, 0.25),
    "lambda_S": (0.1, 0.3),
    "sigma_1": (0.0, 0.25),
    "sigma_2": (0.15, 0.45),
}


def draw(random: np.random.Generator, **ranges: tuple[float, float]) -> dict[str, float]:
    """The market's parameters and those named here, each uniform on its range."""
    return {name: float(f"{random.uniform(*ends):.3g}") for name, ends in (RANGES | ranges).items()}
