"""Josa-Fombellida, López-Casado and Rincón-Zapatero (2018), a defined benefit plan with CEV assets.

Each plan holds one problem's parameters, with the paper's illustration as defaults, and its closed forms.
"""

from analytic.cev.liabilities import Liabilities
from analytic.cev.objectives import Overfunded, Underfunded

__all__ = ["Liabilities", "Overfunded", "Underfunded"]
