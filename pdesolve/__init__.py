"""Generic numerics for diffusions: HJB and Kolmogorov equations, Riccati systems and Monte Carlo."""

from pdesolve.errors import InputError, SolveError
from pdesolve.estimate import Estimate
from pdesolve.problem import Claim, Control, Objective, Problem, State

__all__ = ["Claim", "Control", "Estimate", "InputError", "Objective", "Problem", "SolveError", "State"]
