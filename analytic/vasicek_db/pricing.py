"""The prices that remove the extra drift from the surplus: Appendix C of Guan, Liang and Xia."""

from typing import NamedTuple

import numpy as np

from analytic.vasicek.market import A, Position, Real, integrals, time_left
from analytic.vasicek.quadrature import unit_rule
from analytic.vasicek_db.liabilities import cohorts
from analytic.vasicek_db.parameters import Fund


class Priced(NamedTuple):
    """The prices of the payoffs f2 and f0 per unit of benefits, and their derivatives in r."""

    f2: Real
    f0: Real
    f2_r: Real
    f0_r: Real


def exponents(p: Fund, tau: Real) -> tuple[Real, Real]:
    """A-tilde and D-tilde, `tau` before the payment, with the ages along a new last axis.

    D-tilde solves the paper's ODE. Its printed solution does not: see `printed.g`.
    """
    ages, tau = cohorts(p), np.expand_dims(tau, -1)
    I1, I2 = integrals(p, tau, ages.A)
    growth = p.k + p.mu - p.lambda_r * p.sigma_P1 - p.lambda_S * p.sigma_P2
    pull = p.a * p.b + p.sigma_r * (p.lambda_r - p.sigma_P1)
    return A(p, tau) + ages.A * np.exp(-p.a * tau), ages.D + growth * tau - pull * I1 + p.sigma_r**2 * I2 / 2


def over_ages(p: Fund, r: Real, A_tilde: Real, D_tilde: Real) -> Priced:
    """The integrals over the ages that make g and g-tilde."""
    ages = cohorts(p)
    terms = np.exp(D_tilde - np.expand_dims(r, -1) * A_tilde) * ages.M * ages.dx
    slopes, volatility = -A_tilde * terms, p.sigma_r * ages.A
    return Priced(terms @ volatility, terms.sum(-1), slopes @ volatility, slopes.sum(-1))


def g(p: Fund, tau: Real, r: Real) -> Real:
    """The solution of (C.3) with payoff f2, `tau` = s - t before it is paid."""
    return over_ages(p, r, *exponents(p, tau)).f2


def g_tilde(p: Fund, tau: Real, r: Real) -> Real:
    """The solution of (C.3) with payoff f0."""
    return over_ages(p, r, *exponents(p, tau)).f0


def flows(p: Fund, t: Real, r: Real) -> Priced:
    """The integrals of g and g-tilde over the dates of payment from t to T."""
    nodes, weights = unit_rule(p, p.T)
    left = time_left(p, t)
    dated = over_ages(p, np.expand_dims(r, -1), *exponents(p, np.multiply.outer(left, nodes)))
    return Priced(*(left * (part @ weights) for part in dated))


def H(p: Fund, t: Real, r: Real, P: Real) -> Real:
    """The price of the flow P f2(r) until T, (C.5)."""
    return P * flows(p, t, r).f2


def H_tilde(p: Fund, t: Real, r: Real, P: Real) -> Real:
    """The price of the flow P f0(r) until T, (C.7)."""
    return P * flows(p, t, r).f0


def extra_drift(p: Fund, t: Real, r: Real) -> Position:
    """J = Y - X of section 4.1, per unit of benefits, with its loadings."""
    c, price = p.lambda_r * p.sigma_P1 + p.lambda_S * p.sigma_P2 - p.delta, flows(p, t, r)
    J, J_r = p.lambda_r * price.f2 + c * price.f0, p.lambda_r * price.f2_r + c * price.f0_r
    return Position(J, p.sigma_P1 * J - p.sigma_r * J_r, p.sigma_P2 * J)


def Y0(p: Fund) -> float:
    """The budget: the initial surplus and the price of the extra drift, section 4.1."""
    return float(p.X0 + p.P0 * extra_drift(p, 0.0, p.r0).value)
