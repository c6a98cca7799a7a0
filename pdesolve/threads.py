"""Shares work between cores. The work is split the same way for any thread count."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from itertools import pairwise
from threading import Lock
from typing import TypeVar

from pdesolve.compiled import IS_JIT_DISABLED
from pdesolve.kernels.team import DISMISSED, Board, new_board

Part = TypeVar("Part")
Result = TypeVar("Result")
Lead = Callable[[Board], bool]
Follow = Callable[[Board, int], bool]
_TRIAL_SECONDS, _REST_SECONDS, _LEAST_CORES = 0.25, 2.0, 1.15
# Memory limits a step, so a larger team would mostly wait.
_LARGEST_TEAM = 8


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


class Overlap:
    """Notices when threads get no more than one core between them. They then only hold each other up."""

    def __init__(self) -> None:
        self._wall = self._processor = self._resume = 0.0

    @property
    def is_futile(self) -> bool:
        """Whether to work alone for now."""
        return time.perf_counter() < self._resume

    def record(self, wall: float, processor: float) -> None:
        """Take note of the seconds that some shared work took."""
        self._wall, self._processor = self._wall + wall, self._processor + processor
        if self._wall > _TRIAL_SECONDS:
            if self._processor < _LEAST_CORES * self._wall:
                self._resume = time.perf_counter() + _REST_SECONDS
            self._wall = self._processor = 0.0


_OVERLAP = Overlap()


def even_slices(count: int, parts: int) -> list[slice]:
    """Cut so many things into nearly equal parts."""
    return [slice(*ends) for ends in pairwise(count * part // parts for part in range(parts + 1))]


def for_each(work: Callable[[Part], None], parts: Sequence[Part], threads: int) -> None:
    """Do the work on every part, in this thread and `threads - 1` others.

    Each thread begins with the same parts at every call, whose data its core may still hold.
    """
    members = min(threads, len(parts))
    if members <= 1 or _OVERLAP.is_futile:
        for part in parts:
            work(part)
        return
    shares = [deque(parts[share]) for share in even_slices(len(parts), members)]

    def drain(member: int) -> None:
        for take in (shares[member].popleft, *(share.pop for share in shares)):
            for part in _until_empty(take):
                work(part)

    began = _clocks()
    _with_helpers(drain, members, threads)
    _record(began)


def mapped(work: Callable[[Part], Result], parts: Sequence[Part], threads: int) -> list[Result]:
    """The results of long and independent pieces of work. Of several errors, the first part's is raised."""
    waiting, results, errors = deque(enumerate(parts)), dict[int, Result](), dict[int, Exception]()

    def drain(_: int) -> None:
        try:
            for index, part in _until_empty(waiting.popleft):
                results[index] = work(part)
        except Exception as error:
            errors[index] = error
        finally:
            waiting.clear()

    _with_helpers(drain, min(threads, len(parts)), threads)
    if errors:
        raise errors[min(errors)]
    return [results[index] for index in range(len(parts))]


def _with_helpers(drain: Callable[[int], None], members: int, threads: int) -> None:
    """Each member drains the same work, so a helper that has not begun by the end is not needed."""
    if members <= 1:
        drain(0)
        return
    pool = _pool(threads - 1, os.getpid())
    _team(threads, os.getpid()).dismiss()
    # numpy keeps its error state in the context, which a thread does not inherit.
    helpers = [pool.submit(copy_context().run, drain, member) for member in range(1, members)]
    try:
        drain(0)
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()


class _Team:
    """The pool's threads as helpers in a kernel, where they stay from one order to the next."""

    def __init__(self, threads: int, process: int) -> None:
        self._pool, self._lock = _pool(threads - 1, process), Lock()
        # Members stay awake while they wait, so each needs a core.
        self._members = min(threads, core_count(), _LARGEST_TEAM)
        self._board, self._helpers, self._since = (
            new_board(self._members),
            dict[int, Future[bool]](),
            _clocks(),
        )

    def dismiss(self) -> None:
        self._board[DISMISSED] = 1

    def carry_out(self, lead: Lead, follow: Follow) -> bool:
        if _OVERLAP.is_futile:
            self.dismiss()
        elif self._lock.acquire(blocking=False):
            try:
                self._summon(follow)
                result = lead(self._board)
                self._since = _record(self._since)
                return result
            finally:
                self._lock.release()
        return lead(new_board(1))

    def _summon(self, follow: Follow) -> None:
        self._board[DISMISSED] = 0
        for member in range(1, self._members):
            if member not in self._helpers or self._helpers[member].done():
                self._helpers[member], self._since = self._pool.submit(follow, self._board, member), _clocks()


_team = cache(_Team)


def as_team(lead: Lead, follow: Follow, threads: int) -> bool:
    """Call a kernel that posts an order on a board, with helpers that `follow` it unless they are busy."""
    if threads == 1 or IS_JIT_DISABLED:
        return lead(new_board(1))
    return _team(threads, os.getpid()).carry_out(lead, follow)


def _clocks() -> tuple[float, float]:
    return time.perf_counter(), time.process_time()


def _record(since: tuple[float, float]) -> tuple[float, float]:
    now = _clocks()
    _OVERLAP.record(now[0] - since[0], now[1] - since[1])
    return now


def _until_empty(take: Callable[[], Part]) -> Iterator[Part]:
    with suppress(IndexError):
        while True:
            yield take()
