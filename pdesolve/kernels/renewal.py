"""Sets the operator on a plane just before a step reads it, while both fit in the cache."""

from typing import NamedTuple

import numpy as np

from pdesolve.compiled import part
from pdesolve.kernels.arithmetic import evaluate
from pdesolve.kernels.ends import Ends, close_ends
from pdesolve.kernels.storage import VALUE, Table


class Renewal(NamedTuple):
    """The arguments of `evaluate` and `close_ends`.

    `operands` has a table for each slab, and `places` has each plane's slab and its place in that.
    """

    instructions: Table
    operands: Table
    registers: int
    places: Table
    ends: Ends


_EMPTY = np.zeros((0, 0), dtype=np.int64)
NO_RENEWAL = Renewal(_EMPTY, _EMPTY[None], 0, _EMPTY, _EMPTY)


@part
def renew(table: Table, renewal: Renewal, plane: int, count: int) -> bool:
    """False if a condition of the arithmetic fails."""
    if not len(renewal.places):
        return True
    operands, place = renewal.operands[renewal.places[plane, 0]], renewal.places[plane, 1]
    planes, size = (place, place + 1), (table[VALUE, 4], count)
    is_set = evaluate(renewal.instructions, operands, renewal.registers, planes, size)
    close_ends(table, renewal.ends, count, (plane, plane + 1))
    return is_set
