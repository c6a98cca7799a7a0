"""The message for a name that is not known."""

from collections.abc import Iterable
from difflib import get_close_matches

from pdesolve.errors import InputError


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """An error that offers the nearest known name, or all of them if none is near."""
    known = list(known)
    folded = [candidate.casefold() for candidate in known]
    if near := get_close_matches(name.casefold(), folded, n=1):
        return InputError(f"unknown {kind} {name!r}; did you mean {known[folded.index(near[0])]!r}?")
    choice = f"choose from {', '.join(known)}" if known else "there are none"
    return InputError(f"unknown {kind} {name!r}; {choice}")
