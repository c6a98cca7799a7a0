"""Times a call in a process of its own, so that first calls and peak memory mean something."""

import os
import pickle
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

THREAD_LIMITS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
ROOT = Path(__file__).resolve().parents[1]
_WARM_SECONDS, _MOST_CALLS = 1.0, 30


@dataclass(frozen=True)
class Timing:
    """Seconds for the first call with its imports, the best of the later ones, and the peak in megabytes.

    `withheld` is the mean number of cores that a virtual machine's host kept waiting during the later calls.
    """

    first: float
    warm: float | None
    megabytes: float
    result: Any
    withheld: float = 0.0


def measure(
    call: Callable[[], Any],
    *,
    threads: int = 1,
    repeats: int = 1,
    by_wall: bool = False,
    environment: Mapping[str, str] | None = None,
) -> Timing:
    """Time a picklable call, which is repeated at least `repeats` times, and for a second if at all."""
    limits = dict.fromkeys(THREAD_LIMITS, "1") | {"NUMBA_NUM_THREADS": str(threads)}
    child = subprocess.run(
        [sys.executable, "-c", "from benchmarks.measure import _serve; _serve()"],
        input=pickle.dumps((pickle.dumps(call), by_wall or threads > 1, repeats)),
        capture_output=True,
        cwd=ROOT,
        env={**os.environ, **limits, **(environment or {})},
    )
    if child.returncode:
        raise RuntimeError((child.stderr.decode().strip() or f"status {child.returncode}").splitlines()[-1])
    timing: Timing = pickle.loads(child.stdout)
    return timing


def timed(call: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> tuple[float, Any]:
    """The seconds that a call takes, and its result."""
    began = clock()
    result = call()
    return clock() - began, result


def _serve() -> None:
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    packed, by_wall, repeats = pickle.load(sys.stdin.buffer)
    # On one thread, processor time is what a quiet machine's clock would show.
    clock = time.perf_counter if by_wall else time.process_time
    importing, call = timed(lambda: pickle.loads(packed), clock)
    first, result = timed(call, clock)
    warm: list[float] = []
    began, stolen = time.perf_counter(), _stolen_seconds()
    while len(warm) < repeats or (repeats and sum(warm) < _WARM_SECONDS and len(warm) < _MOST_CALLS):
        seconds, result = timed(call, clock)
        warm.append(seconds)
    withheld = (_stolen_seconds() - stolen) / (time.perf_counter() - began) if warm else 0.0
    timing = Timing(importing + first, min(warm, default=None), _peak_megabytes(), result, withheld)
    with answer:
        pickle.dump(timing, answer)


def _stolen_seconds() -> float:
    counters = Path("/proc/stat")
    return int(counters.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if counters.exists() else 0.0


def _peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's own counter starts from the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
