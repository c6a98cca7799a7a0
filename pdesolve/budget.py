"""Limits on a solve's time and memory."""

import time
from dataclasses import dataclass

from pdesolve.errors import BudgetError, InputError


@dataclass(frozen=True)
class Budget:
    """A solve stops refining before it would pass either limit, and says which."""

    seconds: float = 100.0
    bytes: float = 2e9

    def __post_init__(self) -> None:
        if not (self.seconds > 0 and self.bytes > 0):
            raise InputError(
                f"budget: limits must be positive, not {self.seconds:g} s and {self.bytes:g} bytes"
            )


class Meter:
    """Measures one solve against its budget. Time spent waiting for a busy machine is not counted."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._wall, self._processor = time.perf_counter(), time.process_time()

    @property
    def elapsed(self) -> float:
        """Seconds used so far."""
        return min(time.perf_counter() - self._wall, time.process_time() - self._processor)

    def require(self, seconds: float = 0.0, memory: float = 0.0) -> None:
        """Raise `BudgetError` unless this much more fits."""
        if memory > self.budget.bytes:
            raise BudgetError(
                f"the memory budget of {self.budget.bytes / 1e6:.4g} MB is exhausted:"
                f" the next grid needs about {memory / 1e6:.4g} MB"
            )
        if self.elapsed + seconds > self.budget.seconds:
            raise BudgetError(f"the time budget of {self.budget.seconds:g} s is exhausted")
