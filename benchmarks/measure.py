"""Times a call in a process of its own, so that first calls and peak memory mean something."""

import math
import os
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from subprocess import PIPE
from typing import Any

THREAD_LIMITS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
ROOT = Path(__file__).resolve().parents[1]
_TURN_SECONDS, _MOST_CALLS = 0.25, 50
# Turns beyond the least are taken only within the patience, in seconds.
_TURNS, _LEAST_TURNS, _PATIENCE = 20, 2, 25.0


@dataclass(frozen=True)
class Timing:
    """Seconds for the first call with its imports, a usual later one, and the peak in megabytes.

    `withheld` is the mean number of cores that a virtual machine's host kept waiting during the later calls.
    """

    first: float
    warm: float | None
    megabytes: float
    result: Any
    withheld: float = 0.0


@dataclass(frozen=True)
class Job:
    """A picklable call. On one thread it is timed by the processor's clock, unless `by_wall`."""

    call: Callable[[], Any]
    threads: int = 1
    by_wall: bool = False


def measure(call: Callable[[], Any], *, threads: int = 1, turns: int = 2) -> Timing:
    """Time one call. With no `turns` it is made only once."""
    return in_turns(Job(call, threads), turns=turns)[0]


def in_turns(*jobs: Job, turns: int = _TURNS) -> list[Timing]:
    """Time calls that are to be compared. They take turns, since a shared machine's speed comes and goes."""
    with ExitStack() as stack:
        children = [stack.enter_context(_child(job)) for job in jobs]
        began = time.perf_counter()
        for turn in range(turns):
            if turn < _LEAST_TURNS or time.perf_counter() - began < _PATIENCE:
                for ask in children:
                    ask(True)
        return [ask(False) for ask in children]


@contextmanager
def _child(job: Job) -> Iterator[Callable[[Any], Any]]:
    """A process that has made the first call. Ask it True for a turn, and False for its timing."""
    limits = dict.fromkeys(THREAD_LIMITS, "1") | {"NUMBA_NUM_THREADS": str(job.threads)}
    command = [sys.executable, "-c", "from benchmarks.measure import _serve; _serve()"]
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            command, stdin=PIPE, stdout=PIPE, stderr=log, cwd=ROOT, env=os.environ | limits
        ) as child,
    ):

        def ask(question: Any) -> Any:
            assert child.stdin and child.stdout
            try:
                child.stdin.write(pickle.dumps(question))
                child.stdin.flush()
                return pickle.load(child.stdout)
            except (EOFError, BrokenPipeError):
                status, _ = child.wait(), log.seek(0)
                raise RuntimeError(
                    (log.read().decode().strip() or f"status {status}").splitlines()[-1]
                ) from None

        ask((pickle.dumps(job.call), job.by_wall or job.threads > 1))
        yield ask


def timed(call: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> tuple[float, Any]:
    """The seconds that a call takes, and its result."""
    began = clock()
    result = call()
    return clock() - began, result


def usual(turns: list[float]) -> float:
    """The mean of the middle half. The best turn would set one side's luck against the other's."""
    middle = sorted(turns)[len(turns) // 4 : len(turns) - len(turns) // 4]
    return sum(middle) / len(middle)


def _serve() -> None:
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def reply(message: Any) -> None:
        pickle.dump(message, answer)
        answer.flush()

    packed, by_wall = pickle.load(sys.stdin.buffer)
    # On one thread, processor time is what a quiet machine's clock would show.
    clock = time.perf_counter if by_wall else time.process_time
    importing, call = timed(lambda: pickle.loads(packed), clock)
    first, result = timed(call, clock)
    warm: list[float] = []
    elapsed = stolen = 0.0
    reply(None)
    while pickle.load(sys.stdin.buffer):
        began, before = time.perf_counter(), _stolen_seconds()
        warm.append(math.inf)
        for _ in range(_MOST_CALLS):
            seconds, result = timed(call, clock)
            warm[-1] = min(warm[-1], seconds)
            if time.perf_counter() - began > _TURN_SECONDS:
                break
        elapsed, stolen = elapsed + time.perf_counter() - began, stolen + _stolen_seconds() - before
        reply(None)
    withheld = stolen / elapsed if warm else 0.0
    reply(Timing(importing + first, usual(warm) if warm else None, _peak_megabytes(), result, withheld))


def _stolen_seconds() -> float:
    counters = Path("/proc/stat")
    return int(counters.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if counters.exists() else 0.0


def _peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's own counter starts from the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
