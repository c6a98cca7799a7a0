"""Figures in one style, saved small enough to embed."""

import base64
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

from matplotlib import cycler, rc_context  # type: ignore[attr-defined]
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "svg.fonttype": "none",
    "svg.hashsalt": "pdeverify",
}
LARGEST_SVG = 50_000


@contextmanager
def styled(size: tuple[float, float], layout: Any = "constrained") -> Iterator[Figure]:
    """An empty figure. Draw it and save it inside the block."""
    with rc_context(STYLE):
        yield Figure(figsize=size, layout=layout)


def saved(figure: Figure, kind: str, **options: Any) -> bytes:
    """The figure as a file's contents."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=170, **options)
    return buffer.getvalue()


def address(figure: Figure) -> str:
    """A data address: sharp vectors where they are small, and pixels otherwise."""
    if not any(axes.images for axes in figure.axes):
        svg = _compact(saved(figure, "svg").decode())
        if len(svg) < LARGEST_SVG:
            return "data:image/svg+xml," + quote(svg, safe=" =:/,;()")
    pixels = saved(figure, "webp", pil_kwargs={"quality": 80})
    return "data:image/webp;base64," + base64.b64encode(pixels).decode()


def _compact(svg: str) -> str:
    """The same picture without its metadata, unused names, and digits below a hundredth of a point."""
    svg = svg[svg.index("<svg") :].replace("; font-family: 'DejaVu Sans', sans-serif", "")
    svg = svg.replace("*{", "*{font-family: DejaVu Sans, Verdana, sans-serif; ", 1)
    svg = re.sub(r"<metadata>.*</metadata>|<!--.*?-->|(?<=<g) id=\"[^\"]*\"", "", svg, flags=re.DOTALL)
    svg = re.sub(r' transform="rotate\(-0 [^"]*"', "", svg)
    svg = re.sub(r' (?:d|x|y)="[^"]*"', lambda place: re.sub(r"(\.\d\d)\d+", r"\1", place[0]), svg)
    return re.sub(r"(?<=>)\s*\n\s*(?=<)|\n", "", svg)
