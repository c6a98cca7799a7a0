"""Figures in one style, saved small enough to embed."""

import base64
import io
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
LARGEST_SVG = 40_000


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
    if not any(axes.collections or axes.images for axes in figure.axes):
        svg = saved(figure, "svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))).decode()
        svg = " ".join(svg[svg.index("<svg") :].split()).replace(
            "'DejaVu Sans'", "'DejaVu Sans', Verdana, sans-serif"
        )
        if len(svg) < LARGEST_SVG:
            return "data:image/svg+xml," + quote(svg, safe=" =:/,;()'")
    pixels = saved(figure, "webp", pil_kwargs={"quality": 80})
    return "data:image/webp;base64," + base64.b64encode(pixels).decode()
