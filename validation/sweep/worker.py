"""A local worker: reads a study and then points from standard input, and answers on standard output."""

import os
import pickle
import sys
import threading
from queue import SimpleQueue
from typing import Any


def serve() -> None:
    """Answer until the sweep closes the pipe or dies, which ends even a point under way."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not corrupt the answers
    requests: SimpleQueue[Any] = SimpleQueue()
    study = pickle.load(sys.stdin.buffer)

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(study.at(requests.get()), answers)
        answers.flush()
