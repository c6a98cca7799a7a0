"""Every operation that an expression may use."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

Operation = Callable[..., Any]


def _indicator(comparison: Operation) -> Operation:
    # Comparing with NaN must not turn it into a plausible 0.
    return lambda left, right: np.where(np.isnan(left) | np.isnan(right), np.nan, comparison(left, right))


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, if_true, if_false))


def _normal_density(z: Any) -> Any:
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)


ARITHMETIC: dict[str, Operation] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "neg": np.negative,
}
COMPARISONS: dict[str, Operation] = {
    "<": _indicator(np.less),
    "<=": _indicator(np.less_equal),
    ">": _indicator(np.greater),
    ">=": _indicator(np.greater_equal),
    "==": _indicator(np.equal),
    "!=": _indicator(np.not_equal),
}
FUNCTIONS: dict[str, Operation] = {
    "where": _where,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "erf": special.erf,
    "normcdf": special.ndtr,
    "normpdf": _normal_density,
}
OPERATIONS = ARITHMETIC | COMPARISONS | FUNCTIONS
CONSTANTS = {"pi": np.pi, "π": np.pi, "inf": np.inf}
