"""The actuarial liability and the normal cost: Proposition 2.1 of Guan, Liang and Xia."""

from typing import NamedTuple

import numpy as np

from analytic.vasicek.market import A, Real, integrals
from analytic.vasicek.quadrature import unit_rule
from analytic.vasicek_db.parameters import Fund


class Cohorts(NamedTuple):
    """A(x, d), D(x, d) and M(x) at the nodes of a rule over the ages x, and the rule's weights."""

    A: Real
    D: Real
    M: Real
    dx: Real

    def integral(self, r: Real, factor: Real) -> Real:
        """The integral of exp(D - r A) factor over the ages."""
        return np.exp(self.D - np.multiply.outer(r, self.A)) @ (factor * self.dx)


def D(p: Fund, years: Real) -> Real:
    """D(x, d), where `years` is d - x."""
    I1, I2 = integrals(p, years)
    return (p.mu - p.delta) * years - (p.a * p.b - p.sigma_r * p.sigma_P1) * I1 + p.sigma_r**2 * I2 / 2


def cohorts(p: Fund) -> Cohorts:
    """The members, from age m to age d."""
    career = p.d - p.m
    accrued, weights = unit_rule(p, career)
    years = career * (1 - accrued)
    return Cohorts(A(p, years), D(p, years), accrued, career * weights)


def f0(p: Fund, r: Real) -> Real:
    """AL / P, Proposition 2.2."""
    ages = cohorts(p)
    return ages.integral(r, ages.M)


def f1(p: Fund, r: Real) -> Real:
    """The drift of f0(r(t))."""
    ages = cohorts(p)
    convexity, duration = ages.integral(r, ages.M * ages.A**2), ages.integral(r, ages.M * ages.A)
    return p.sigma_r**2 / 2 * convexity - p.a * (p.b - r) * duration


def f2(p: Fund, r: Real) -> Real:
    """The loading of f0(r(t)) on W_r."""
    ages = cohorts(p)
    return p.sigma_r * ages.integral(r, ages.M * ages.A)


def actuarial_liability(p: Fund, r: Real, P: Real) -> Real:
    """AL at the rate `r` and the benefits `P`."""
    return P * f0(p, r)


def normal_cost(p: Fund, r: Real, P: Real) -> Real:
    """NC at the rate `r` and the benefits `P`."""
    return P * cohorts(p).integral(r, 1 / (p.d - p.m))
