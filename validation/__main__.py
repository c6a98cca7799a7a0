"""The `pdeverify` command, which is also `python -m validation`."""

import gc

from validation.cli import main


def command() -> int:
    """`main` as a process of its own.

    The libraries' objects are never garbage, and searching them while they load and again at exit would take
    a third of a short command's time.
    """
    young, middle, old = gc.get_threshold()
    gc.set_threshold(young, middle, 10 * old)
    status = main()
    gc.freeze()
    return status


if __name__ == "__main__":
    raise SystemExit(command())
