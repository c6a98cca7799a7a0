"""The five problems of Josa-Fombellida and Rincón-Zapatero (2006)."""

from validation.cases.goals.growth import GOAL_REWARD, GOAL_TIME
from validation.cases.goals.penalty import RUIN_PENALTY
from validation.cases.goals.probability import GOAL_PROBABILITY
from validation.cases.goals.termination import SUDDEN_TERMINATION

MODELS = [GOAL_PROBABILITY, RUIN_PENALTY, GOAL_REWARD, GOAL_TIME, SUDDEN_TERMINATION]
