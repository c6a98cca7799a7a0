"""What our copy of the paper prints: its figures, and the forms that exist to be refuted."""

import numpy as np

from analytic.sponsor import contributions
from analytic.sponsor.parameters import Sponsor

# Sections 5.1 and 5.2, as (plan, quantity, figure as printed). Money is in percent of W0.
NUMBERS = [
    ("benchmark", "contribution_pv", "3.68"),
    ("benchmark", "shadow_price", "0.18"),
    ("80% funded", "deficit", "25"),
    ("80% funded", "contribution_pv", "25.10"),
    ("80% funded", "shadow_price", "1.22"),
    ("80% funded", "endowment", "125.10"),
    ("80% funded", "unconstrained_allocation", "70.60"),
    ("80% funded", "put_value", "54.50"),
    ("80% funded", "floor", "153"),
    ("120% funded", "contribution_pv", "4.15"),
    ("120% funded", "shadow_price", "0.20"),
    ("120% funded", "extra_contribution", "0.47"),
    ("120% funded", "endowment", "104.15"),
    ("120% funded", "unconstrained_allocation", "101.21"),
    ("120% funded", "put_value", "2.94"),
    ("120% funded", "floor", "102"),
    ("120% funded, no contributions", "unconstrained_allocation", "95.92"),
    ("120% funded, no contributions", "put_value", "4.08"),
]
# Section 5.1: what the 80% funded plan's put is said to be written on.
PUT_UNDERLYING = 0.7070


def present_value_by_theta(p: Sponsor, y: float) -> float:
    """Section 5.4: the second term lacks the divisor 1 - exp(-alpha_phi T)."""
    alpha = contributions.alpha_phi(p)
    alpha_slope = (p.beta - p.r + p.eta**2 * (p.theta + 1) / (2 * (p.theta - 1))) / (p.theta - 1) ** 2
    annuity_term = alpha_slope * (1 - (1 + alpha * p.T) * np.exp(-alpha * p.T)) / alpha
    bracket = np.log(y / p.k) / (p.theta - 1) ** 2 + annuity_term
    return float(-contributions.present_value(p, y, p.T) * bracket)
