"""The same work on one core and on two."""

from collections.abc import Callable
from typing import Any

from benchmarks.measure import Job, in_turns
from benchmarks.rows import Race

TARGET = 1.6


def second_core(work: str, call: Callable[[], Any], size: str = "") -> Race:
    """Both by the wall's clock. The results must be equal to the last bit."""
    one, two = in_turns(Job(call, by_wall=True), Job(call, threads=2))
    is_same = one.result == two.result
    details = [size, "equal results" if is_same else "RESULTS DIFFER"]
    if one.withheld or two.withheld:
        details.append(f"the host withheld {two.withheld:.2f} and {one.withheld:.2f} of a core")
    detail = "; ".join(filter(None, details))
    return Race(f"{work} on two cores", "one core", two, one, TARGET, detail, is_same)
