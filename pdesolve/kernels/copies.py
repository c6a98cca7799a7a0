"""Copies a field, in double or single precision, a range of planes at a time."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from pdesolve.arrays import Array
from pdesolve.compiled import part
from pdesolve.kernels.factors import Range
from pdesolve.kernels.lanes import instruction, read, write
from pdesolve.kernels.operands import Operand, Shape, operand, row_of

# The target, the source, their shape, and whether the target is single. Its address then counts singles.
Copy = tuple[Operand, Operand, Shape, bool]
NO_COPY: Copy = (0, 0, 0, 0), (0, 0, 0, 0), (0, 0, 0), False


def copy_between(target: NDArray[np.floating[Any]], source: Array) -> Copy:
    """For arrays of one shape, with three axes. The caller keeps them alive."""
    size, (planes, height, width) = target.itemsize, target.shape
    assert target.dtype in (np.float32, np.float64) and target.flags.writeable
    assert source.shape == target.shape and target.strides[2] == size
    place = target.ctypes.data // size, target.strides[0] // size, target.strides[1] // size, 1
    return place, operand(source), (planes, height, width), size == 4


@instruction(types.void(types.int64, types.float64))
def _write_single(builder: Any, address: Any, number: Any) -> None:
    where = builder.inttoptr(builder.shl(address, address.type(2)), ir.FloatType().as_pointer())
    builder.store(builder.fptrunc(number, ir.FloatType()), where)


@part
def copy_planes(copy: Copy, planes: Range) -> None:
    """Carry out part of a copy."""
    target, source, (_, height, width), is_single = copy
    for plane in range(planes[0], planes[1]):
        for j in range(height):
            out, row = row_of(target, plane, j), row_of(source, plane, j)
            for k in range(width):
                if is_single:
                    _write_single(out + k, read(row + k * source[3]))
                else:
                    write(out + k, read(row + k * source[3]))
