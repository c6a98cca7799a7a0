"""The pointwise optimisers against brute force."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from pdesolve.control.peak import peak_of
from pdesolve.control.quadratic import maximise_quadratic
from pdesolve.control.search import Scan, maximise_by_search
from pdesolve.expressions.parser import parse
from pdesolve.expressions.program import Program
from pdesolve.expressions.terms import terms_with
from pdesolve.expressions.tree import Name


@pytest.mark.parametrize("count", [1, 2, 3])
def test_any_quadratic_is_maximised_over_its_box(count):
    rng, nodes = np.random.default_rng(count), 200
    pairs = list(combinations_with_replacement(range(count), 2))
    factors = rng.normal(size=(count + len(pairs), nodes))
    factors[count:, ::2] -= 2 * np.array([[i == j] for i, j in pairs])
    low, high = -rng.uniform(0.1, 2, (count, nodes)), rng.uniform(0.1, 2, (count, nodes))

    def gain(u):
        return sum(f * m for f, m in zip(factors, [*u, *(u[i] * u[j] for i, j in pairs)], strict=True))

    found = np.zeros((count, nodes))
    maximise_quadratic(list(factors), low, high, found)
    shares = np.array(np.meshgrid(*[np.linspace(0, 1, 15)] * count)).reshape(count, -1, 1)
    assert ((low <= found) & (found <= high)).all()
    assert (gain(found) >= gain(low[:, None] + shares * (high - low)[:, None]).max(axis=0) - 1e-12).all()


@pytest.mark.parametrize("is_bounded", [each for n in (1, 2, 3, 4) for each in product((0, 1), repeat=n)])
def test_the_peak_as_expressions_is_the_one_that_trying_every_face_finds(is_bounded):
    rng, count, nodes = np.random.default_rng(0), len(is_bounded), 400
    root = rng.normal(size=(count, count + 1, nodes))
    hessian = -np.einsum("ikn,jkn->ijn", root, root)
    hessian[0, 0, :20] = 1
    pairs = combinations_with_replacement(range(count), 2)
    factors = [*rng.normal(size=(count, nodes)), *(hessian[i, j] / (1 + (i == j)) for i, j in pairs)]
    low, high = np.sort(rng.normal(size=(2, count, nodes)), axis=0)
    high[:, 20:30] = low[:, 20:30]
    low[np.equal(is_bounded, 0)], high[np.equal(is_bounded, 0)] = -1e9, 1e9
    expected = np.zeros((count, nodes))
    maximise_quadratic(factors, low, high, expected)

    arrays = {"factor": factors, "low": low, "high": high}
    point = {f"{kind} {k}": row for kind, rows in arrays.items() for k, row in enumerate(rows)}
    bounds = [(Name(f"low {k}"), Name(f"high {k}")) if has else None for k, has in enumerate(is_bounded)]
    peak, conditions = peak_of([Name(f"factor {k}") for k in range(len(factors))], bounds)
    holds = np.all([np.less(*Program.of(condition)(point)) for condition in conditions], axis=0)
    assert not holds[:20].any()
    assert holds[20:].all() if sum(is_bounded) <= 2 else holds.any()
    assert np.array(Program.of(peak)(point))[:, holds] == pytest.approx(expected[:, holds], rel=1e-8)


def test_a_control_that_changes_nothing_rests():
    found, box = np.ones((2, 1)), np.full((2, 1), 1e3)
    maximise_quadratic([1.0, 0.0, -1.0, 0.0, 0.0], -box, box, found)
    assert found.ravel().tolist() == [0.5, 0.0]


def searched(gain, low, high, nodes):
    found = np.full(nodes, 0.5)
    with np.errstate(all="ignore"):
        maximise_by_search(gain, Scan(low, high, 1.0, (nodes,)), found)
    return found


@pytest.mark.parametrize("gamma", [0.3, 2, 8])
def test_consumption_is_found_over_many_decades(gamma):
    best = np.geomspace(1e-7, 500, 60)
    found = searched(lambda c: c ** (1 - gamma) / (1 - gamma) - best**-gamma * c, 0.0, 1e3, len(best))
    assert found == pytest.approx(best, rel=2e-6)


def test_a_kink_and_a_bound_are_found_exactly():
    slopes = np.array([-9.0, -2.0, 0.3, 2.0, 9.0])
    found = searched(lambda u: slopes * u - np.abs(u) - u**2, -1.0, 2.0, len(slopes))
    assert found == pytest.approx([-1, -0.5, 0, 0.5, 2], abs=1e-9)


def test_the_higher_of_two_peaks_is_found():
    found = searched(lambda u: -((u**2 - 1) ** 2) - 0.1 * u, -2.0, 2.0, 1)
    assert found == pytest.approx(min(np.roots([-4, 0, 4, -0.1]).real), abs=1e-6)


def test_each_node_is_searched_in_its_own_box():
    high, peak = np.linspace(0.2, 3, 7)[:, None], np.linspace(-1, 2, 5)
    found, scan = np.full((7, 5), 2.5), Scan(0.0, high, 1.0, (7, 5))
    maximise_by_search(lambda u: -np.cosh(u - peak), scan, found)
    assert found == pytest.approx(np.clip(peak, 0, high), abs=1e-6)
    assert scan.points.shape[1:] == high.shape


@pytest.mark.parametrize(
    ("expression", "kept"),
    [
        ("y*x + (1 + x)*u - exp(y)", "(1 + x)*u"),
        ("-(y - u^2)*x/(2 + x)", "u^2*x/(2 + x)"),
        ("x/(y + u) + y", "x/(y + u)"),
        ("(u + y)*(u + x) + exp(y + u) + y", "(u + y)*(u + x) + exp(y + u)"),
        ("x + y", "0"),
    ],
)
def test_only_terms_free_of_a_control_are_left_out_of_its_scale(expression, kept):
    point = dict(zip("xyu", np.random.default_rng(0).random((3, 9)), strict=True))
    found, expected = terms_with(parse(expression), "u"), parse(kept)
    assert found.variables == expected.variables
    np.testing.assert_allclose(*Program.of([found, expected])(point), rtol=1e-14)
