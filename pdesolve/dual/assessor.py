"""Figures to a tolerance. The multiplier is sharpened only when a figure is too sensitive to it."""

from collections.abc import Callable, Sequence

import numpy as np

from pdesolve.dual.budget import ZERO, Budget, Calibration
from pdesolve.dual.newton import TIGHTEST
from pdesolve.dual.payoff import Choice, Payoff
from pdesolve.dual.pricing import RESPONSE_ERROR, Valuation
from pdesolve.dual.sensitivity import Reading
from pdesolve.estimate import Estimate

# The payoffs that add up to a figure, from the log multiplier and the choices.
Parts = Callable[[float, Sequence[Choice]], Sequence[Payoff]]
# A figure that is all cancellation could ask for any accuracy, so the asking is limited.
MOST_TIGHTENING = 100


class Assessor:
    """Holds the budget's solution, and reads figures off it to a relative `tol`."""

    def __init__(self, budget: Budget, rough: Calibration, tol: float) -> None:
        self.budget, self.tol = budget, tol
        self.calibration = budget.calibrate(tol / 2, rough)

    @property
    def choices(self) -> list[Choice]:
        """The terminal choice, and then the flow if there is one."""
        return self.budget.choices(self.calibration.quantile)

    def figures(self, parts: Parts, power: float, readings: Sequence[Reading] = ()) -> list[Estimate]:
        """Each reading, by default the value, summed over the parts."""
        found = self._read(parts, power, readings, self.tol / 2, slopes=False)
        if any(figure.error + doubt > self.tol * abs(figure.value) for figure, doubt in found):
            self._sharpen(max(self._excess(doubt, figure) for figure, doubt in found))
            excess = max(self._excess(figure.error, figure) for figure, _ in found)
            tighter = self.tol / 2 / (2 * excess if excess > 1 and not readings else 1)
            found = self._read(parts, power, readings, tighter, slopes=bool(readings) and excess > 1)
        return [figure + Estimate(0.0, doubt) for figure, doubt in found]

    def first_flow(self) -> Estimate:
        """The flow at time 0, where the kernel is 1."""

        def read() -> Estimate:
            y, flows = self.calibration.multiplier, self.choices[1:]
            amounts = sum(
                (each.amounts(y.value, np.array([0, -y.error, y.error])) for each in flows), np.zeros(3)
            )
            return Estimate(
                float(amounts[0]), float(abs(amounts - amounts[0]).max() + RESPONSE_ERROR * abs(amounts[0]))
            )

        flow = read()
        self._sharpen(self._excess(flow.error, flow) / 2)
        return read()

    def _read(
        self, parts: Parts, power: float, readings: Sequence[Reading], tol: float, slopes: bool
    ) -> list[tuple[Estimate, float]]:
        """Each figure at the calibration's best estimates, and the doubt that their errors add."""
        y, quantile = self.calibration.multiplier, self.calibration.quantile
        payoffs = parts(y.value, self.choices)
        valued = [self.budget.valued(each, power, max(tol, TIGHTEST), slopes) for each in payoffs]
        return [
            (
                sum((read(part.whole, 0.0) for part in valued), ZERO),
                sum(part.doubt(read, y.error, quantile.error) for part in valued),
            )
            for read in readings or [Valuation.value]
        ]

    def _excess(self, error: float, figure: Estimate) -> float:
        """An error as a multiple of half of what the figure is allowed."""
        allowed = self.tol * abs(figure.value) / 2
        return min(error / allowed, MOST_TIGHTENING) if allowed else 0.0

    def _sharpen(self, excess: float) -> None:
        if excess > 1:
            accuracy = max(self.calibration.multiplier.error / (1.5 * excess), self.tol / MOST_TIGHTENING)
            if accuracy < self.calibration.multiplier.error:
                self.calibration = self.budget.calibrate(accuracy, self.calibration)
