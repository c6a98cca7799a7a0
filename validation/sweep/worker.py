"""A local worker: reads a study and then points from standard input, and answers on standard output."""

import os
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any


def serve() -> None:
    """Answer until the sweep closes the pipe or dies, which ends even a point under way."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not corrupt the answers
    requests: SimpleQueue[Any] = SimpleQueue()
    with _ending_with_the_sweep():
        study = pickle.load(sys.stdin.buffer)

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        outcome = study.at(requests.get())
        with _ending_with_the_sweep():
            pickle.dump(outcome, answers)
            answers.flush()


@contextmanager
def _ending_with_the_sweep() -> Iterator[None]:
    """Leave without a word if a pipe breaks. An ordinary exit would flush it again, and complain."""
    try:
        yield
    except (EOFError, pickle.UnpicklingError, BrokenPipeError):
        os._exit(0)
