"""Times at which a coefficient jumps, such as the day that contributions stop.

Steps must end on them. A jump inside a step can shift all three step sizes alike, which hides the bias.
"""

import numpy as np

from pdesolve.arrays import Array
from pdesolve.expressions.program import Program
from pdesolve.model import TIME
from pdesolve.montecarlo.dynamics import Dynamics
from pdesolve.montecarlo.steppers import nudged, on_paths

_PROBES = 256
_MOST_JUMPS = 64
_BISECTIONS = 40


def find_jumps(dynamics: Dynamics) -> tuple[float, ...]:
    """Times just after each of the largest jumps, found by bisection near the start of the states."""
    model = dynamics.model
    timed = [each.root for each in dynamics.coefficients if TIME in each.variables]
    if model.horizon is None or not timed:
        return ()
    program = Program.of(timed).bind({s.name: np.array([s.start, nudged(s)]) for s in model.states})

    def sample(time: float) -> Array:
        return np.concatenate([np.nan_to_num(on_paths(values, 2)) for values in program({TIME: time})])

    times = np.linspace(0, model.horizon * (1 - 1e-9), _PROBES + 1)
    values = np.array([sample(time) for time in times])
    changes = np.diff(values, axis=0) / np.maximum(np.abs(values).max(axis=0), 1e-300)
    around = np.pad(changes, ((1, 1), (0, 0)), mode="reflect")
    # A smooth change is close to that of one neighbour at least.
    odd = np.minimum(np.abs(changes - around[:-2]), np.abs(changes - around[2:]))
    odd[odd < np.maximum(0.25 * np.abs(changes), 1e-6)] = 0
    jumps = []
    for cell in np.argsort(-odd.max(axis=1))[: min(_MOST_JUMPS, np.count_nonzero(odd.any(axis=1)))]:
        column = odd[cell].argmax()
        (early, late), (before, after) = times[cell : cell + 2], values[cell : cell + 2, column]
        first_gap = abs(after - before)
        for _ in range(_BISECTIONS):
            middle = sample(time := (early + late) / 2)[column]
            if abs(middle - before) > abs(after - middle):
                late, after = time, middle
            else:
                early, before = time, middle
            if abs(after - before) <= 0.02 * first_gap:
                break
        else:
            jumps.append(float(late))
    return tuple(sorted(jumps))
