"""Formulas as our machine-read copy of the January 2006 manuscript prints them. They are wrong on purpose."""

import math

import numpy as np
from numpy.typing import ArrayLike

from analytic.goals.discounted import RuinPenalty
from analytic.goals.fund import Array
from analytic.goals.probability import GoalProbability


def discounted_surplus(plan: GoalProbability, x: ArrayLike) -> Array:
    """S(x) of section 3.1, which starts with |x| and so is positive in a deficit."""
    diffusion = 2 * (plan.r - plan.k) ** 2 / plan.theta_squared
    m1, m2 = np.roots([diffusion, -(plan.r - plan.k + diffusion), -plan.r])
    size, low, up = np.abs(x), abs(plan.lower), abs(plan.upper)
    delta = low**m1 * up**m2 - low**m2 * up**m1
    ends = (up * low**m2 - low * up**m2) * size**m1 + (low * up**m1 - up * low**m1) * size**m2
    return np.asarray((size + ends / delta) / (2 * plan.r - plan.k))


def discounted_contributions(plan: GoalProbability, x: ArrayLike) -> Array:
    """NC (1 - R)/r - k S with the printed S."""
    return plan.normal_cost * (1 - plan.discount_factor(x)) / plan.r - plan.k * discounted_surplus(plan, x)


def cost_ratio(plan: GoalProbability) -> float:
    """The ratio behind Tables 1 to 4: both managements are costed as if C = NC - k|X|."""
    rate = plan.secure_rate()
    time = plan.secure_time(rate)
    normal, supplementary = -math.expm1(-plan.r * time) / plan.r, -math.expm1(-rate * time)
    sensible = plan.normal_cost * (1 - plan.discount_factor(plan.x0)) / plan.r
    sensible -= plan.k * abs(plan.discounted_surplus(plan.x0))
    return float(sensible) / (plan.normal_cost * normal - abs(plan.x0) * supplementary)


def mean_time_to_ruin(plan: RuinPenalty) -> float:
    """Equation (18), which the text states for every μ."""
    theta2, q = plan.theta_squared, plan.q
    return math.log(plan.lower / plan.x0) / (plan.r - plan.k + theta2 / (1 - q) - theta2 / (2 * (1 - q) ** 2))


def investment_at_alpha_zero(plan: GoalProbability, x: ArrayLike) -> Array:
    """The policy of Proposition 3.2 in its second form, with AL - F where X = F - AL belongs."""
    return np.asarray(-plan.growth_portfolio.sum() * np.asarray(x))


def log_variance(plan: GoalProbability) -> float:
    """The squared diffusion of X over X² in Remark 3.2, which lacks a division by θᵀθ."""
    return 4 * (plan.r - plan.k) ** 2
