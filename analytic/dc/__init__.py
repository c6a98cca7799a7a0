"""Guan and Liang (2016), "Optimal management of DC pension plan under loss aversion and Value-at-Risk
constraints", Insurance: Mathematics and Economics 69.

`LossAverse` and `ValueAtRisk` hold the parameters. `contributions` and `strategy` take either.
"""

from analytic.dc import contributions, loss_aversion, strategy, value_at_risk
from analytic.dc.parameters import LossAverse, ValueAtRisk

__all__ = ["LossAverse", "ValueAtRisk", "contributions", "loss_aversion", "strategy", "value_at_risk"]
