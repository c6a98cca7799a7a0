"""Shares large grids between cores. The work is split the same way for any thread count."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from typing import TypeVar

Part = TypeVar("Part")


def thread_count() -> int:
    """NUMBA_NUM_THREADS if it is set, or else the cores that this process may use."""
    setting = os.environ.get("NUMBA_NUM_THREADS", "")
    if setting.isdigit():
        return max(1, int(setting))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    # A forked process inherits the pool but not its threads, hence the process in the key.
    return ThreadPoolExecutor(threads)


def for_each(work: Callable[[Part], None], parts: Sequence[Part], threads: int) -> None:
    """Do the work on every part, in this thread and `threads - 1` others."""
    if threads == 1 or len(parts) == 1:
        for part in parts:
            work(part)
        return
    waiting = iter(parts)

    def drain() -> None:
        for part in waiting:
            work(part)

    # numpy keeps its error state in the context, which a thread does not inherit.
    helpers = [
        _pool(threads - 1, os.getpid()).submit(copy_context().run, drain)
        for _ in range(min(threads, len(parts)) - 1)
    ]
    try:
        drain()
    finally:
        for helper in helpers:
            helper.result()
