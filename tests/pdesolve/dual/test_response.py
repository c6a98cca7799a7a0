"""The best amount at each price, from a utility alone."""

import numpy as np
import pytest
from scipy.optimize import brentq

from pdesolve import InputError
from pdesolve.dual.response import Response
from pdesolve.dual.utility import Utility

Z = np.linspace(-9, 9, 400)
Y = np.exp(Z)
POSITIVE = (0, np.inf)

KNOWN = {
    "power": (Utility(lambda x: x**-4 / -4, POSITIVE), Y**-0.2),
    "steep power": (Utility(lambda x: x**0.9 / 0.9, POSITIVE), Y**-10),
    "logarithm": (Utility(np.log, POSITIVE), 1 / Y),
    "floor and cap": (Utility(np.log, (0.5, 30)), np.clip(1 / Y, 0.5, 30)),
    "exponential": (Utility(lambda x: -np.exp(-2 * x) / 2), -Z / 2),
    "subsistence": (Utility(lambda x: -1 / (x - 3), (3, np.inf)), 3 + Y**-0.5),
    "quadratic": (Utility(lambda x: -((x - 2) ** 2) / 2), 2 - Y),
    "cost": (Utility(lambda x: -100 * (-x) ** 1.05 / 1.05, (-np.inf, 0)), -((Y / 100) ** 20)),
    "kink": (
        Utility(lambda x: np.log(x / 2) * np.where(x < 2, 3, 1), POSITIVE, [2]),
        np.minimum(3 / Y, np.maximum(2, 1 / Y)),
    ),
    "linear to a goal": (Utility(lambda x: np.minimum(x, 4), POSITIVE, [4]), 4.0 * (Y < 1)),
    "goal": (Utility(lambda x: 1.0 * (x >= 4), POSITIVE, [4]), 4.0 * (Y < 0.25)),
}


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("scale", [1.0, 300.0])
def test_known_responses(name, scale):
    utility, best = KNOWN[name]
    assert Response(utility, scale)(Z) == pytest.approx(
        best, rel=1e-9, abs=1e-10 * (name in ("exponential", "quadratic"))
    )


@pytest.mark.parametrize("unit", [1.0, 2.5e6])
def test_an_s_shaped_utility_jumps_at_its_tangent(unit):
    def utility(x):
        gain = x / unit - 10
        return np.where(gain > 0, abs(gain) ** 0.4, -2 * abs(gain) ** 0.7)

    gain = brentq(lambda g: g**0.4 + 2 * 10**0.7 - 0.4 * g**-0.6 * (g + 10), 1e-6, 10, xtol=1e-15)
    jump = np.log(0.4 * gain**-0.6 / unit)
    response = Response(Utility(utility, POSITIVE, [10 * unit]), unit)
    assert response.jumps == pytest.approx([jump], abs=1e-10)
    assert response.crossing(5 * unit) == pytest.approx(jump, abs=1e-10)
    assert response(jump + np.array([-1e-9, 1e-9])) == pytest.approx([(10 + gain) * unit, 0], rel=1e-9)


def test_kinks_are_found_on_both_sides_of_a_knot():
    breaks = [z for z in Response(KNOWN["kink"][0], 1).breaks if abs(z) < 100]
    assert sorted(breaks) == pytest.approx(np.log([0.5, 1.5]), abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_no_amount_beats_the_response_of_a_wavy_utility(seed):
    size, speed = np.random.default_rng(seed).uniform([0.1, 1], [0.5, 4])
    utility = Utility(lambda x: np.log(x) + size * np.sin(speed * x), (0.1, 12))
    response, rivals = Response(utility, 1), np.linspace(0.1, 12, 20001)
    best = response(Z)
    assert len(response.jumps) > 0
    assert np.all(utility(best) - Y * best >= np.max(utility(rivals) - np.outer(Y, rivals), axis=1) - 1e-10)


@pytest.mark.parametrize(
    ("function", "bounds", "message"),
    [
        (lambda x: x, POSITIVE, r"towards \+inf"),
        (lambda x: x**2, POSITIVE, r"towards \+inf"),
        (np.arctan, (-np.inf, np.inf), "towards -inf"),
        (lambda x: -x, POSITIVE, "never rises"),
        (np.log, (-np.inf, np.inf), "not a number at -"),
        (lambda x: max(x, 0), POSITIVE, "failed on an array"),
        (np.log, (2, 1), "low end"),
        ("log(x)", POSITIVE, "expected a function"),
    ],
)
def test_a_utility_with_no_best_amount_is_refused(function, bounds, message):
    with pytest.raises(InputError, match=message):
        Response(Utility(function, bounds), 1)


def test_a_utility_that_underflows_far_out_has_no_jump():
    rng = np.random.default_rng(1)
    for gamma, scale in zip(rng.uniform(2, 12, 60), 10 ** rng.uniform(-1, 3, 60), strict=True):
        response = Response(Utility(lambda x, g=gamma: x ** (1 - g) / (1 - g), POSITIVE), scale)
        assert response.reach == POSITIVE
        assert response(Z[::40]) == pytest.approx(Y[::40] ** (-1 / gamma), rel=1e-9)
