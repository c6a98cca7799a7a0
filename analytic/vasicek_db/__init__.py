"""Guan, Liang and Xia, "Optimal management of DB pension fund under both underfunded and overfunded cases".

`Fund` holds the parameters. Every closed form takes it first, and broadcasts over time and the states.
"""

from analytic.vasicek_db import liabilities, optimum, pricing, strategy
from analytic.vasicek_db.parameters import Fund

__all__ = ["Fund", "liabilities", "optimum", "pricing", "strategy"]
