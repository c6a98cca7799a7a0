"""The market that two papers share: a Vasicek rate, a rolling bond, a stock, and their lognormal kernel.

"DB" cites Guan, Liang and Xia (`analytic.vasicek_db`), and "DC" Guan and Liang, 2016 (`analytic.dc`).
"""

from analytic.vasicek.market import Holdings, Market, bond_price

__all__ = ["Holdings", "Market", "bond_price"]
