"""A model's checks with their witnesses, gathered once from the uncorrupted code."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import FrameType
from typing import Any

from analytic.errors import ParameterError
from validation.case import Check, Model, Run, Witness
from validation.verdicts import Judgement, gather, judge


@dataclass(frozen=True)
class Judge:
    """A check that confirms the real formula, the `lines` of it that it runs, and what it costs."""

    check: Check[Any]
    p: Any
    witnesses: list[Witness]
    baseline: Judgement
    lines: set[tuple[str, int]]
    seconds: float

    def __call__(self) -> Judgement:
        """The verdict on the formula as it now stands."""
        return judge(self.check, self.p, self.witnesses)


def panel_of(model: Model[Any], p: Any, files: set[str], forget: Callable[[], None]) -> list[Judge]:
    """The quick checks that confirm a closed form in `files` at `p`, the cheapest first."""
    run, judges = Run(p), []
    for check in model.checks_at(p, errata=p == model.defaults):
        if check.expected != "confirmed" or not (check.formula or check.residual):
            continue
        with suppress(ParameterError):  # The check does not apply at these parameters.
            witnesses = gather(check, run)
            forget()
            began = time.process_time()
            with _traced(files) as lines:
                baseline = judge(check, p, witnesses)
            if baseline.verdict == "confirmed":
                judges.append(Judge(check, p, witnesses, baseline, lines, time.process_time() - began))
    return sorted(judges, key=lambda each: each.seconds)


@contextmanager
def _traced(files: set[str]) -> Iterator[set[tuple[str, int]]]:
    lines: set[tuple[str, int]] = set()

    def trace(frame: FrameType, event: str, argument: Any) -> Any:
        if frame.f_code.co_filename not in files:
            return None
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        yield lines
    finally:
        sys.settrace(previous)
