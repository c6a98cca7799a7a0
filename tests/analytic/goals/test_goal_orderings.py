"""The corrected conditions of Table 6 against the policies themselves."""

from itertools import product

import numpy as np
import pytest

from analytic.goals import SuddenTermination
from analytic.goals.orderings import orderings


def test_each_condition_decides_its_ordering_both_ways():
    seen = set()
    for k, gamma in product((-0.02, 0.02, 0.045, 0.06, 0.09, 0.2), (-3, -0.2, 0.2, 0.6, 1.5, 3, 9)):
        plan = SuddenTermination(k=k, gamma=gamma, rho=1, x0=-5 if gamma > 1 else 5)
        for name, row in orderings(plan, mu=0.08).items():
            sign = np.sign(row.rival.investment(plan.x0) - plan.investment(plan.x0))
            assert sign == np.sign(row.margin)
            seen.add((gamma > 1, name, sign))
    assert len(seen) == 10


@pytest.mark.parametrize(("gamma", "x0"), [(3, -5), (-1, 5)])
def test_the_policies_coincide_at_the_k_of_remark_5_1(gamma, x0):
    plan = SuddenTermination(k=0.05 - 0.045 / (gamma - 1), gamma=gamma, x0=x0)
    assert orderings(plan)["U"].rival.investment(x0) == pytest.approx(plan.investment(x0))
