"""Tables and figures for the report. They illustrate, and carry no verdict."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from validation.case.run import Level, Run

if TYPE_CHECKING:
    import matplotlib.figure

P = TypeVar("P")


@dataclass(frozen=True)
class Table(Generic[P]):
    """Rows of numbers or text under `columns`. `$...$` is typeset in the caption and the columns."""

    title: str
    columns: Sequence[str]
    rows: Callable[[Run[P]], Iterable[Sequence[object]]]
    caption: str = ""
    level: Level = "quick"


@dataclass(frozen=True)
class Figure(Generic[P]):
    """`draw(run, figure)` fills an empty, styled figure: `figure.subplots()`, never pyplot.

    `size` is in inches. Keep to two panels a row, so that a phone can show it.
    """

    title: str
    draw: "Callable[[Run[P], matplotlib.figure.Figure], object]"
    caption: str = ""
    level: Level = "quick"
    size: tuple[float, float] = (7.0, 3.4)
