"""A number with the bound on its error."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """The true figure lies within `error` of `value`. An infinite error means that no bound is known."""

    value: float
    error: float

    def covers(self, figure: float) -> bool:
        """Whether `figure` lies inside the error bar."""
        return abs(figure - self.value) <= self.error
