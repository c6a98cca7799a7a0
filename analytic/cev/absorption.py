"""What absorption of a price at zero does to the affine solution. The paper leaves this out.

h = g^(1/gamma) solves a linear equation, and must take the bond-only value at s = 0. Under the measure that
the affine h defines, y is a squared Bessel process on a known clock, so its time of absorption has a known
law, and the true h is the affine one times a single integral over that time.
"""

from collections.abc import Callable

import numpy as np
from scipy.integrate import quad
from scipy.special import exprel, gammaincc, gammaln, xlogy

from analytic.cev.asset import Asset


def absorption_probability(asset: Asset, tau: float, s: float) -> float:
    """The probability that a price of `s` reaches zero within `tau`."""
    if asset.beta == 0 or tau == 0:
        return 0.0
    clock = (asset.beta * asset.sigma) ** 2 * tau * exprel(2 * asset.beta * asset.b * tau)
    return float(gammaincc(-1 / (2 * asset.beta), asset.y(s) / (2 * clock)))


def value_factor(asset: Asset, tau: float, s: float) -> float:
    """The true value over the affine one, for a power objective."""
    return float((1 + _over_absorption(asset, tau, s, gammaincc, _power_loss(asset))) ** asset.gamma)


def weight_shift(asset: Asset, tau: float, s: float) -> float:
    """The true holding less the affine one, as a multiple of the surplus."""
    loss = _power_loss(asset)
    slope = _over_absorption(asset, tau, s, _density_in_logs, loss)
    return 2 * asset.beta * slope / (1 + _over_absorption(asset, tau, s, gammaincc, loss))


def log_value_shift(asset: Asset, tau: float, s: float) -> float:
    """The true value less the affine one, for log utility."""
    rate = -asset.inflow * asset.theta**2 / 2
    return _over_absorption(asset, tau, s, gammaincc, lambda left: rate * float(asset.B.response(left)))


def _density_in_logs(order: float, z: float) -> float:
    """z times the gamma law's density."""
    return float(np.exp(xlogy(order, z) - z - gammaln(order)))


def _power_loss(asset: Asset) -> Callable[[float], float]:
    """The slope in the time left of the true h over the affine h, at s = 0."""
    B, rate = asset.B, asset.inflow / asset.gamma
    return lambda left: float(rate * B(left) * np.exp(rate * B.integral(left)))


def _over_absorption(
    asset: Asset, tau: float, s: float, law: Callable[[float, float], float], loss: Callable[[float], float]
) -> float:
    """The integral over the time left of `loss`, weighted by the `law` of having been absorbed by then."""
    if asset.inflow == 0 or tau == 0:
        return 0.0
    B, order, y = asset.B, -1 / (2 * asset.beta), float(asset.y(s))
    speed = float(B.response_slope(tau)) / (asset.beta * asset.sigma) ** 2

    def integrand(left: float) -> float:
        elapsed = float(B.response(tau) - B.response(left))
        chance = law(order, y * speed / (2 * elapsed)) if elapsed > 0 else 0.0
        return chance * loss(left) if chance else 0.0

    return float(quad(integrand, 0, tau, epsabs=1e-14, epsrel=1e-11, limit=200, full_output=True)[0])
