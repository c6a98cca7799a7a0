"""What our copy of the paper prints where it is wrong. These forms exist to be refuted."""

import numpy as np

from analytic.sponsor import contributions
from analytic.sponsor.parameters import Sponsor


def present_value_by_theta(p: Sponsor, y: float) -> float:
    """Section 5.4: the second term lacks the divisor 1 - exp(-alpha_phi T)."""
    alpha = contributions.alpha_phi(p)
    alpha_slope = (p.beta - p.r + p.eta**2 * (p.theta + 1) / (2 * (p.theta - 1))) / (p.theta - 1) ** 2
    annuity_term = alpha_slope * (1 - (1 + alpha * p.T) * np.exp(-alpha * p.T)) / alpha
    bracket = np.log(y / p.k) / (p.theta - 1) ** 2 + annuity_term
    return float(-contributions.present_value(p, y, p.T) * bracket)
