"""The limit of a sequence of grid results, and a bound on its error.

Richardson extrapolation removes the powers of the step one by one. Each column of its table is a sequence
with the same limit, and gets a bar from its own last differences and the order that they show, never more
than the order expected. The column with the least bar wins. No column is trusted on one difference alone.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pdesolve.arrays import Array

LEAST_LEVELS = 4
_SAFETY = 2.5
# The bar of a column that does not visibly contract, in units of its largest recent difference.
_ERRATIC = 6.0
# Off the whole numbers, at which a column's own powers vanish.
_ORDERS = np.arange(0.105, 6.0, 0.05)
_COLUMNS = 4


def extrapolate(
    levels: Sequence[int], values: Array, order: int, round_off: Array | float
) -> tuple[Array, Array]:
    """The limit and the error at each point. `values` has one entry for each level on its first axis.

    `order` is the lowest power of the step that the error may hold. The bar is infinite where the
    sequence runs away.
    """
    levels, values = tuple(levels[-7:]), values[-7:]
    with np.errstate(all="ignore"):
        limit, error = _best_column(levels, values, order, round_off)
        if order == 2:
            is_first_order = observed_order(levels, values) < 1.5
            if is_first_order.any():
                slow_limit, slow_error = _best_column(levels, values, 1, round_off)
                limit, error = (
                    np.where(is_first_order, slow_limit, limit),
                    np.where(is_first_order, slow_error, error),
                )
    return limit, np.where(np.isfinite(limit), error + round_off, np.inf)


def observed_order(levels: Sequence[int], values: Array) -> Array:
    """The order that the last three levels show: NaN if they oscillate, and 0 if they do not contract."""
    _, errors = _column(tuple(levels[-3:]), 2, 0)
    with np.errstate(all="ignore"):
        return _order(errors, np.diff(values[-3:], axis=0))


@lru_cache(maxsize=512)
def _column(levels: tuple[int, ...], first_power: int, column: int) -> tuple[Array, Array]:
    """The weights that make a column's last entries from the levels, and what they make of each step**order."""
    steps = levels[-1] / np.array(levels, dtype=float)
    powers = np.array([0, *range(first_power, first_power + column)])
    weights = np.zeros((len(levels) - column, len(levels)))
    for row in range(len(weights)):
        used = slice(row, row + column + 1)
        weights[row, used] = np.linalg.solve(steps[used] ** powers[:, None], np.eye(column + 1)[0])
    return weights[-4:], weights[-4:] @ steps[:, None] ** _ORDERS


def _order(errors: Array, differences: Array) -> Array:
    ratios = (errors[-2] - errors[-3]) / (errors[-1] - errors[-2])
    observed = differences[-2] / differences[-1]
    return np.where(observed > 0, np.interp(observed, ratios, _ORDERS, left=0.0), np.nan)


def _best_column(
    levels: tuple[int, ...], values: Array, first_power: int, round_off: Array | float
) -> tuple[Array, Array]:
    limit, error = values[-1], np.full(values.shape[1:], np.inf)
    for column in range(min(_COLUMNS, len(levels) - 2)):
        weights, errors = _column(levels, first_power, column)
        entries = np.tensordot(weights, values - values[-1], axes=1)
        bar = _bar(errors, np.diff(entries, axis=0), first_power + column, round_off)
        if column == 0:
            runs_away = np.isinf(bar)
        # Only clear contraction in a later column overrules a sequence that runs away.
        is_better = (bar < error) & (~runs_away | (bar < np.abs(values[-1] - values[-2])))
        limit, error = np.where(is_better, values[-1] + entries[-1], limit), np.where(is_better, bar, error)
    return limit, error


def _bar(errors: Array, differences: Array, expected: int, round_off: Array | float) -> Array:
    sizes = np.abs(differences)
    order = _order(errors, differences)
    index = np.searchsorted(_ORDERS, np.minimum(np.nan_to_num(order), expected + 0.01)).clip(1) - 1
    # What each recent difference says of the last entry's error, if the order is right.
    shares = np.abs(errors[-1] / np.diff(errors, axis=0))[:, index]
    contracting = _SAFETY * (sizes * shares).max(axis=0)
    erratic = _ERRATIC * np.maximum(sizes[-2:].max(axis=0), 0.5 * sizes[0])
    bar = np.where(order > 0, contracting, erratic)
    if len(differences) == 3:
        runs_away = (
            (order == 0) & (_order(errors[:-1], differences[:-1]) == 0) & (sizes[-1] > 100 * round_off)
        )
        bar = np.where(runs_away, np.inf, bar)
    return np.where(sizes.max(axis=0) <= 100 * round_off, np.minimum(bar, erratic), bar)
