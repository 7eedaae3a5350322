"""What all figures share. They are made without pyplot, so they need no screen and are safe on any thread."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import LayoutEngine
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from fishabm.reports.figures.fonts import drawable, families_for
from fishabm.reports.page import to_png

# Okabe & Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#666666", "#000000")
BLUE, RED, GREEN, ORANGE, PINK, SKY, GREY, BLACK = COLOURS


class Margins(LayoutEngine):
    """Fixed margins in inches around one row of panels. It takes half the time of measuring every label."""

    _adjust_compatible = _colorbar_gridspec = True

    def __init__(self, left: float = 0.95, right: float = 0.25, top: float = 0.38, bottom: float = 0.55) -> None:
        super().__init__()
        self.left, self.right, self.top, self.bottom = left, right, top, bottom

    def execute(self, fig: Figure) -> None:
        width, height = fig.get_size_inches()
        panels, gap = len(fig.axes), self.left + 0.15
        panel = (width - self.left - self.right - gap * (panels - 1)) / panels
        if panel > 0 and height > self.top + self.bottom:
            sides = (self.left / width, self.bottom / height, 1 - self.right / width, 1 - self.top / height)
            fig.subplots_adjust(*sides, wspace=gap / panel)


class _Figure(Figure):
    def draw(self, renderer: RendererBase) -> None:
        for text in self.findobj(Text):
            if not text.get_text().isascii():
                text.set_fontfamily(families_for(text.get_text()))
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure although pyplot has not set it up to."""
        return to_png(self, 100)


def room_for(labels: Iterable[str]) -> float:
    """The inches that the widest of some labels takes."""
    measure = text_to_path.get_text_width_height_descent
    widths = (measure(label, FontProperties(family=families_for(label)), False)[0] for label in labels)
    return 1.04 * max(widths, default=0) / 72


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    size: tuple[float, float] = (8, 4.5),
    margins: Margins | None = None,
    **grid: Any,
) -> tuple[Figure, Any]:
    """A figure and its axes, in the house style. Without `margins`, they are fitted to the labels."""
    figure = _Figure(figsize=size, layout=margins or "constrained")
    axes = figure.subplots(rows, columns, **grid)
    for each in figure.axes:
        each.spines[["top", "right"]].set_visible(False)
        each.grid(color="#e6e6e6", linewidth=0.8)
        each.set_axisbelow(True)
        each.set_prop_cycle(color=COLOURS)
    return figure, axes


def panels(names: Sequence[str], margin: float, height: float, **grid: Any) -> tuple[Figure, list[Axes]]:
    """A panel for each setting, named along its bottom. The figure is `height` for each row, and `margin`."""
    columns = 2 if len(names) == 4 else min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    figure, _ = new_figure(rows, columns, size=(8, margin + height * rows), **grid)
    for axes in figure.axes[len(names) :]:
        axes.remove()
    for axes, name in zip(figure.axes, names, strict=True):
        axes.set_xlabel(wrapped(name, 84 // columns), fontsize=9.5)
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        count_axis(axes, "x")
    return figure, figure.axes


def literal(name: object, most: int = 40) -> str:
    """A user's name for a label: not read as mathematics, not hidden from a legend, and not too long."""
    text = drawable(" ".join(str(name).split()))
    text = text if len(text) <= most else text[: most - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def wrapped(name: str, width: int) -> str:
    """A user's name in several lines. Dotted keys break at their dots."""
    lines = textwrap.wrap(literal(name, 3 * width).replace(".", ". "), width, break_long_words=False)
    return "\n".join(lines).replace(". ", ".")


def count_axis(axes: Axes, which: str = "y") -> None:
    """Label an axis of fish with 1,500 or 2.5M and no offset."""

    def label(value: float, _: object) -> str:
        return f"{value / 1e6:,.10g}M" if 1e6 <= abs(value) < 1e12 else f"{value:,.6g}"

    (axes.yaxis if which == "y" else axes.xaxis).set_major_formatter(FuncFormatter(label))


def share_axis(axes: Axes, which: str = "y", top: float = 1.0) -> None:
    """Label an axis of shares as percentages, from 0."""
    axis = axes.yaxis if which == "y" else axes.xaxis
    axes.set(**{f"{which}lim": (0, top)})
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(PercentFormatter(1, decimals=0))


def year_axis(axes: Axes, first: float, last: float, label: str = "Year") -> None:
    """Whole years along the bottom."""
    axes.set(xlim=(first, last) if last > first else (first - 0.5, last + 0.5), xlabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.xaxis.set_major_formatter("{x:.0f}")


def legend_above(axes: Axes, columns: int = 5) -> None:
    """A legend where it cannot hide any data."""
    spacing = {"borderaxespad": 0.2, "borderpad": 0, "columnspacing": 1.4, "handlelength": 1.5, "handletextpad": 0.5}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1.01), ncols=columns, frameon=False, fontsize=9.5, **spacing)


def say(axes: Axes, text: str) -> None:
    """Words in the middle of a panel that has nothing else to show."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY, backgroundcolor="white")
