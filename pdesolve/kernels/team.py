"""Lets threads share a kernel's tasks without returning to the interpreter.

Work comes in phases, with one task for each member. A member keeps to its own tasks, whose data are in its
core's cache. It takes another's only when that one is late, so no member waits for one that has not begun.
A phase lasts less than it takes to wake a sleeping core, so a waiting member stays awake for a while.
"""

import os
import platform
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from pdesolve.compiled import part
from pdesolve.kernels.lanes import call_named, instruction, pointer
from pdesolve.kernels.operands import start_of

Board = NDArray[np.int64]
# The counters lie on different cache lines: the tasks done and failed, and then each member's tasks taken.
_APART = 16
_COUNTER = ir.IntType(64)
# Polls, of some tens of nanoseconds, until a member is late, and until waiting for it gives way to sleep.
_LATE, _DROWSY = 2_000, 30_000


def new_board(members: int) -> Board:
    """The counters for one call of a kernel by a team."""
    return np.zeros(_APART * (members + 1), dtype=np.int64)


@instruction(types.boolean(types.int64, types.int64))
def _advance(builder: Any, address: Any, count: Any) -> Any:
    """Raise a counter by 1 if it stands at this count, and say whether it did."""
    where, raised = pointer(builder, address, _COUNTER), builder.add(count, _COUNTER(1))
    return builder.extract_value(builder.cmpxchg(where, count, raised, "seq_cst", "seq_cst"), 1)


@instruction(types.int64(types.int64))
def _increment(builder: Any, address: Any) -> Any:
    return builder.atomic_rmw("add", pointer(builder, address, _COUNTER), _COUNTER(1), "seq_cst")


@instruction(types.int64(types.int64))
def _count(builder: Any, address: Any) -> Any:
    return builder.load_atomic(pointer(builder, address, _COUNTER), "acquire", 8)


@instruction(types.void())
def _pause(builder: Any) -> None:
    """Tell the processor, and a virtual machine's host, that this thread is only waiting."""
    if platform.machine() in ("x86_64", "AMD64"):
        call_named(builder, "llvm.x86.sse2.pause", ir.VoidType())


@instruction(types.void())
def _doze(builder: Any) -> None:
    """On a busy machine, the thread that is waited for may need this core."""
    if os.name == "posix":
        call_named(builder, "usleep", ir.IntType(32), ir.IntType(32)(20))


@part
def take(board: Board, me: int, phases: int, is_alone: bool) -> tuple[int, int, bool]:
    """The phase and the owner of the next task, or `phases` once all are done.

    Then whether this member `is_alone`: it stands in for a late one, and has no need to wait for it again.
    """
    done, members = start_of(board), len(board) // _APART - 1
    while True:
        phase = _count(done) // members
        if phase == phases or _claim(done, me, phase):
            return phase, me, is_alone
        polls = _LATE if is_alone else 0
        while _count(done) < (phase + 1) * members:
            for other in range(members if polls == _LATE else 0):
                if _claim(done, other, phase):
                    return phase, other, True
            _pause()
            if polls > _DROWSY:
                _doze()
            polls, is_alone = polls + 1, False


@part
def _claim(done: int, owner: int, phase: int) -> bool:
    taken = done + _APART * (owner + 1)
    return bool(_count(taken) == phase and _advance(taken, phase))


@part
def finish(board: Board) -> None:
    """Report a task as done."""
    _increment(start_of(board))


@part
def fail(board: Board) -> None:
    """Report a failure, which all members see from the next phase on."""
    _increment(start_of(board) + 1)


@part
def has_failed(board: Board) -> bool:
    """Whether a member has reported a failure."""
    return bool(board[1])


@part
def share(count: int, task: int, tasks: int) -> tuple[int, int]:
    """A task's range, out of `count` things."""
    return count * task // tasks, count * (task + 1) // tasks
