"""A process for each model. One that dies takes only the task that it was on."""

import multiprocessing
import os
import signal
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from multiprocessing import forkserver, resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from validation import catalogue
from validation.runner.job import Job
from validation.runner.tasks import Done, crashed, perform

THREAD_LIMITS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass
class _Worker:
    process: BaseProcess
    job: int
    task: int


def in_processes(jobs: Sequence[Job], processes: int) -> Generator[tuple[int, Done], None, None]:
    """Each task's result with the index of its job, as it arrives."""
    waiting = [(index, 0) for index in range(len(jobs))]
    running: dict[Any, _Worker] = {}
    try:
        while waiting or running:
            while waiting and len(running) < processes:
                index, first = waiting.pop(0)
                pipe, process = _launch(jobs[index], first)
                running[pipe] = _Worker(process, index, first)
            ready: list[Any] = wait(list(running))
            for pipe in ready:
                worker, job = running[pipe], jobs[running[pipe].job]
                try:
                    yield worker.job, pipe.recv()
                    worker.task += 1
                except (EOFError, OSError):
                    running.pop(pipe).process.join()
                    pipe.close()
                    if worker.task < len(job.tasks):
                        cause = f"its process died with status {worker.process.exitcode}"
                        yield worker.job, crashed(job, job.tasks[worker.task], cause)
                        waiting.insert(0, (worker.job, worker.task + 1))
    finally:
        for worker in running.values():
            worker.process.kill()


def _launch(job: Job, first: int) -> tuple[Connection, BaseProcess]:
    context = _context()
    receiver, sender = context.Pipe(duplex=False)
    choices = {f.name: getattr(job, f.name) for f in fields(job) if f.name != "model"}
    process = context.Process(target=_work, args=(job.model.name, choices, first, sender), daemon=True)
    with sender, _one_thread():
        process.start()
    return receiver, process


def _context() -> Any:
    """A plain fork is unsafe once a kernel has started threads. A fork server imports the libraries once."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    forkserver.set_forkserver_preload(["validation.runner.preload"])
    resource_tracker.ensure_running()
    # The server inherits the block, so Ctrl-C during its imports prints no traceback.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        with _one_thread():
            forkserver.ensure_running()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return multiprocessing.get_context("forkserver")


def _work(name: str, choices: dict[str, Any], first: int, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer.
    with suppress(BrokenPipeError):
        for done in perform(Job(catalogue.find(name), **choices), first):
            pipe.send(done)


@contextmanager
def _one_thread() -> Iterator[None]:
    """The processes fill the cores, so threads inside them would only compete."""
    unset = [name for name in THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]
