"""Shares large grids between cores. The work is split the same way for any thread count."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from itertools import pairwise
from typing import TypeVar

Part = TypeVar("Part")


def thread_count() -> int:
    """NUMBA_NUM_THREADS if it is set, or else the cores that this process may use."""
    setting = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, int(setting)) if setting.isdigit() else core_count()


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    # A forked process inherits the pool but not its threads, hence the process in the key.
    return ThreadPoolExecutor(threads)


def for_each(work: Callable[[Part], None], parts: Sequence[Part], threads: int) -> None:
    """Do the work on every part, in this thread and `threads - 1` others.

    Each thread begins with the same parts at every call, whose data its core may still hold.
    """
    members = min(threads, len(parts))
    if members <= 1:
        for part in parts:
            work(part)
        return
    bounds = pairwise(len(parts) * member // members for member in range(members + 1))
    shares = [deque(parts[first:last]) for first, last in bounds]

    def drain(member: int) -> None:
        for take in (shares[member].popleft, *(share.pop for share in shares)):
            for part in _until_empty(take):
                work(part)

    # numpy keeps its error state in the context, which a thread does not inherit.
    pool = _pool(threads - 1, os.getpid())
    helpers = [pool.submit(copy_context().run, drain, member) for member in range(1, members)]
    try:
        drain(0)
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()


def _until_empty(take: Callable[[], Part]) -> Iterator[Part]:
    with suppress(IndexError):
        while True:
            yield take()
