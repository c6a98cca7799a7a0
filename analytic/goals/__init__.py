"""Josa-Fombellida and Rincón-Zapatero (2006), "Optimal investment decisions with a liability".

Each class holds one problem's parameters, with the paper's illustration as defaults, and its closed forms.
"""

from analytic.goals.discounted import GoalReward, RuinPenalty
from analytic.goals.least_time import GoalTime
from analytic.goals.probability import GoalProbability
from analytic.goals.termination import SuddenTermination

__all__ = ["GoalProbability", "GoalReward", "GoalTime", "RuinPenalty", "SuddenTermination"]
