"""How much real noise lies under the diffusion that upwinding adds."""

import numpy as np

from pdesolve.arrays import Array
from pdesolve.schemes.choice import Chooser
from pdesolve.schemes.stencil import shared_brownians


def drowned_noise(choose: Chooser, controls: Array) -> float:
    """The real variance as a share of the upwinded one, averaged over the core, on the worst axis.

    Upwinding adds only what the real variance lacks. Its error falls like the step until the two are equal,
    and then stops, so extrapolating it to a step of zero overshoots by this share.
    """
    grid, coefficients = choose.grid, choose.coefficients(controls)
    shared, shares = shared_brownians(choose.model), []
    for axis, line in enumerate(grid.lines):
        own = sum(loading**2 for k, loading in enumerate(coefficients.noise[axis]) if k not in shared)
        needed = np.abs(coefficients.drift[axis]) * grid.along(axis, np.gradient(line.nodes))
        ratio = grid.filled(own / needed)[grid.core]
        shares.append(float(np.where(ratio < 1, ratio, 0.0).mean()))
    return max(shares)
