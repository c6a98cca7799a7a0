"""A check's plots: the formula against its witness, the error over the region, and convergence."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from pdesolve.arrays import Array
from validation.case import Convergence
from validation.report.images import address, styled
from validation.results.records import Exhibit
from validation.text import assignments
from validation.verdicts import Judgement
from validation.verdicts.finding import ROUTE_NAMES, Finding

PANEL = (3.5, 2.5)
MOST_MARKERS, MOST_LINE_POINTS = 13, 80


def check_plots(judgement: Judgement) -> list[Exhibit]:
    """A small panel for each thing that the check has to show."""
    plots = []
    for title, draw in _panels(judgement):
        with styled(PANEL, layout=None) as figure, np.errstate(all="ignore"):
            # Fixed margins cost a third of a computed layout, and a report has hundreds of panels.
            draw(figure.add_axes((0.2, 0.18, 0.76, 0.72)))
            plots.append(Exhibit(title, image=address(figure)))
    return plots


def draw_convergence(axes: Axes, study: Convergence, against: str = "the best estimate") -> None:
    """Errors against the step on logarithmic axes, beside the slope of the observed order."""
    steps, errors = np.asarray(study.steps, dtype=float), np.abs(np.asarray(study.values) - study.limit)
    shown = (errors > 0) & np.isfinite(errors)
    steps, errors = steps[shown], errors[shown]
    axes.plot(steps, errors, "o-", label=f"gap to {against}")
    if study.order is not None and steps.size:
        slope = 0.5 * errors[-1] * (steps / steps[-1]) ** study.order
        axes.plot(steps, slope, "--", color="0.4", label=f"observed order {study.order:.2f}")
    else:
        axes.set_title(f"{study.kind}: no order observed", fontsize=8)
    if steps.size:
        axes.set_xscale("log")
        ticks = steps[_thinned(steps.size, 4)]
        axes.set_xticks(ticks, [f"{step:.3g}" for step in ticks])
        axes.xaxis.set_minor_locator(NullLocator())
        _logarithmic(axes)
    axes.set_xlabel("step")
    axes.legend(loc="upper left")


def _panels(judgement: Judgement) -> Iterator[tuple[str, Callable[[Axes], None]]]:
    measured = [f for f in judgement.findings if f.witness.route != "residual"]
    for finding in measured:
        if finding.gap.size > 2 and np.isfinite(finding.gap).any():
            name, fixed, _ = _line(finding)
            place = f" along {name}, at {assignments(fixed)}" if fixed else ""
            yield f"values{place}", partial(_values, finding=finding)
            over = ", at its worst across the other axes" if finding.gap.squeeze().ndim > 1 else ""
            yield f"error over the region{over}", partial(_errors, finding=finding)
    if judgement.subject and judgement.subject.convergence:
        yield "convergence", partial(draw_convergence, study=judgement.subject.convergence)
    for finding in measured:
        study, check = finding.witness.convergence, finding.check
        if not study or len(study.steps) < 2 or check.expected == "refuted":
            continue
        exact = check.formula and check.relation == "==" and not check.rounding
        if exact and np.array_equal(study.limit, finding.witness.value):
            study = replace(study, limit=finding.there(finding.claimed))
            yield "convergence", partial(draw_convergence, study=study, against="the formula")
        else:
            yield "convergence", partial(draw_convergence, study=study)


def _along(finding: Finding) -> int:
    return int(np.argmax(finding.gap.shape))


def _line(finding: Finding) -> tuple[str, dict[str, float], Callable[[Any], Array]]:
    """The longest line through the worst point: its axis, what is fixed on it, and how to cut it out."""
    index: list[Any] = list(np.unravel_index(finding.worst, finding.gap.shape))
    index[_along(finding)] = slice(None)

    def cut(values: Any) -> Array:
        return np.asarray(np.broadcast_to(values, finding.gap.shape)[tuple(index)])

    points = finding.witness.points
    varying = [name for name, values in points.items() if np.ptp(cut(values)) > 0]
    fixed = {name: value for name, value in finding.where.items() if name not in varying}
    ordered = len(varying) == 1 and len(set(np.sign(np.diff(cut(points[varying[0]]))))) == 1
    return varying[0] if ordered else "entry", fixed, cut


def _abscissa(axes: Axes, finding: Finding) -> Array:
    name, _, cut = _line(finding)
    axes.set_xlabel(name, parse_math=False)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=name == "entry"))
    return cut(finding.witness.points[name]) if name != "entry" else np.arange(1.0, len(cut(0.0)) + 1)


def _values(axes: Axes, finding: Finding) -> None:
    x, cut = _abscissa(axes, finding), _line(finding)[2]
    line, marks = _thinned(len(x), MOST_LINE_POINTS), _thinned(len(x), MOST_MARKERS)
    style = "_" if axes.get_xlabel() == "entry" else "-"
    claim = "formula" if finding.check.formula else "first witness"
    axes.plot(x[line], cut(finding.claimed)[line], style, markersize=9, label=claim)
    marks = line if style == "_" else marks
    witness = ROUTE_NAMES[finding.witness.route]
    axes.plot(x[marks], cut(finding.witness.value)[marks], "o", markersize=4, fillstyle="none", label=witness)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.ticklabel_format(axis="y", scilimits=(-3, 4))
    axes.legend()


def _errors(axes: Axes, finding: Finding) -> None:
    x = _abscissa(axes, finding)
    gap, bar, misses = (
        np.moveaxis(values, _along(finding), 0).reshape(len(x), -1)
        for values in (np.abs(finding.gap), finding.bar, finding.misses)
    )
    # The worst point survives the thinning, so that the plot shows what the verdict saw.
    line = np.union1d(_thinned(len(x), MOST_LINE_POINTS), [misses.max(axis=1).argmax()])
    styles = ("o", "_") if axes.get_xlabel() == "entry" else ("-", "--")
    for values, style, label in zip((gap, bar), styles, ("gap", "error bar"), strict=True):
        worst = values[line, misses.argmax(axis=1)[line]]
        axes.plot(x[line], np.where(worst > 0, worst, np.nan), style, markersize=5, label=label)
    _logarithmic(axes)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 0.98), ncols=2)


def _thinned(count: int, most: int) -> Any:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _logarithmic(axes: Axes) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.set_ylim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
    axes.yaxis.set_major_locator(LogLocator(numticks=6))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_locator(NullLocator())
