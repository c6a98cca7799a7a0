"""The dual route for complete markets: the optimal plan from a utility alone, by linear equations only."""

from pdesolve.dual.guards import InfeasibleError
from pdesolve.dual.market import Market
from pdesolve.dual.plan import Plan
from pdesolve.dual.route import solve_dual
from pdesolve.dual.utility import Shortfall, Utility

__all__ = ["InfeasibleError", "Market", "Plan", "Shortfall", "Utility", "solve_dual"]
