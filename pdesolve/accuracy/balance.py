"""Shares nodes between time and the states, by the error that each causes."""

import math

import numpy as np

from pdesolve.accuracy.runner import Probed, Runner
from pdesolve.planning.plan import Plan
from pdesolve.schemes.run import VALUE

# By the number of axes, time included: the most that one axis, and all together, may be made denser.
_LIMITS = {2: (8, 8), 3: (6, 12), 4: (4, 12)}
_GAIN = 20.0


def balanced(runner: Runner, plan: Plan, base: Probed) -> Plan:
    """Double each axis in turn on the coarse level, and refine most where that changes most."""
    count = len(plan.shape(1))
    if count == 1:
        return plan
    values = base.fields[VALUE]
    sizes = np.abs(values) + np.median(np.abs(values))
    changes = np.zeros(count)
    for axis, doubled in enumerate(np.eye(count, dtype=int) + 1):
        refined = runner(plan.denser(doubled.tolist()), base.run.level, base).fields[VALUE]
        changes[axis] = 2 * np.mean(np.abs(refined - values) / np.where(sizes > 0, sizes, np.inf))
    most, total = _LIMITS[count]
    # No denser than lets the first levels, once extrapolated, come near the tolerance.
    most = min(most, math.ceil(math.sqrt(changes.max() / (_GAIN * runner.equation.tol))))
    if most < 2:
        return plan
    # Work is least for a given error when every axis causes the same error.
    needs = np.sqrt(changes / changes.max())
    for top in range(most, 1, -1):
        factors = np.maximum(1, np.round(top * needs)).astype(int)
        if top * needs.min() < 1.3 and math.prod(factors) <= total:
            return plan.denser(factors.tolist())
    return plan
