"""What all figures share. They are made without pyplot, so they need no screen and are safe on any thread."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeAlias

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import LayoutEngine
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from fishabm.reports.figures.fonts import drawable, families_for
from fishabm.reports.pictures import to_png

Which: TypeAlias = Literal["x", "y"]

# Okabe & Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#666666", "#000000")
BLUE, RED, GREEN, ORANGE, PINK, SKY, GREY, BLACK = COLOURS
ROUND_STEPS = (1, 2, 5, 10)


class Margins(LayoutEngine):
    """Fixed margins in inches around one row of panels. It takes half the time of measuring every label."""

    _adjust_compatible = True
    _colorbar_gridspec = True

    def __init__(self, left: float = 0.95, right: float = 0.25, top: float = 0.38, bottom: float = 0.55) -> None:
        super().__init__()
        self.left = left
        self.right = right
        self.top = top
        self.bottom = bottom

    def execute(self, fig: Figure) -> None:
        width, height = fig.get_size_inches()
        count = len(fig.axes)
        gap = self.left + 0.15
        panel_width = (width - self.left - self.right - gap * (count - 1)) / count
        if panel_width <= 0 or height <= self.top + self.bottom:
            return

        fig.subplots_adjust(
            left=self.left / width,
            right=1 - self.right / width,
            bottom=self.bottom / height,
            top=1 - self.top / height,
            wspace=gap / panel_width,
        )


class _Figure(Figure):
    def draw(self, renderer: RendererBase) -> None:
        for text in self.findobj(Text):
            if not text.get_text().isascii():
                text.set_fontfamily(families_for(text.get_text()))
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure although pyplot has not set it up to."""
        return to_png(self, 100)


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

    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e6e6e6", linewidth=0.8)
        panel.set_axisbelow(True)
        panel.set_prop_cycle(color=COLOURS)
        panel.set_title("", y=1)  # spares matplotlib measuring every label to find room for a title
    return figure, axes


def panels(names: Sequence[str], margin: float, height: float, **grid: Any) -> tuple[Figure, list[Axes]]:
    """A panel for each setting, named along its bottom. The figure is `height` for each row, and `margin`."""
    columns = 2 if len(names) == 4 else min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    figure, _ = new_figure(rows, columns, size=(8, margin + height * rows), **grid)
    for spare in figure.axes[len(names) :]:
        spare.remove()

    for axes, name in zip(figure.axes, names, strict=True):
        axes.set_xlabel(wrapped(name, 84 // columns), fontsize=9.5)
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=ROUND_STEPS))
        count_axis(axes, "x")
    return figure, figure.axes


def room_for(labels: Iterable[str]) -> float:
    """The inches that the widest of some labels takes."""
    widest = 0.0
    for label in labels:
        font = FontProperties(family=families_for(label))
        points, _, _ = text_to_path.get_text_width_height_descent(label, font, False)
        widest = max(widest, points)
    return 1.04 * widest / 72


def literal(name: object, most: int = 40) -> str:
    """A user's name for a label: not read as mathematics, not hidden from a legend, and not too long."""
    text = drawable(" ".join(str(name).split()))
    if len(text) > most:
        text = text[: most - 1] + "…"
    if text.startswith("_"):
        text = f" {text}"
    return text.replace("$", r"\$")


def wrapped(name: str, width: int) -> str:
    """A user's name in several lines. Dotted keys break at their dots."""
    text = literal(name, 3 * width)
    if " " in text:
        return textwrap.fill(text, width, break_long_words=False)
    return textwrap.fill(text.replace(".", ". "), width, break_long_words=False).replace(". ", ".")


def axis_of(axes: Axes, which: Which) -> Axis:
    return axes.xaxis if which == "x" else axes.yaxis


def count_axis(axes: Axes, which: Which = "y") -> None:
    """Label an axis of fish with 1,500 or 2.5M and no offset."""

    def label(value: float, _: object) -> str:
        return f"{value / 1e6:,.10g}M" if 1e6 <= abs(value) < 1e12 else f"{value:,.6g}"

    axis_of(axes, which).set_major_formatter(FuncFormatter(label))


def share_axis(axes: Axes, which: Which = "y", top: float = 1.0) -> None:
    """Label an axis of shares as percentages, from 0."""
    set_limits = axes.set_xlim if which == "x" else axes.set_ylim
    set_limits(0, top)

    axis = axis_of(axes, which)
    axis.set_major_locator(MaxNLocator(5, steps=ROUND_STEPS))
    axis.set_major_formatter(PercentFormatter(1, decimals=0))


def year_axis(axes: Axes, first: float, last: float, label: str = "Year") -> None:
    """Whole years along the bottom."""
    padding = 0 if last > first else 0.5
    axes.set_xlim(first - padding, last + padding)
    axes.set_xlabel(label)

    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=ROUND_STEPS, min_n_ticks=1))
    axes.xaxis.set_major_formatter("{x:.0f}")


def legend_above(axes: Axes, columns: int = 5) -> None:
    """A legend where it cannot hide any data."""
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1.01),
        ncols=columns,
        frameon=False,
        fontsize=9.5,
        borderaxespad=0.2,
        borderpad=0,
        columnspacing=1.4,
        handlelength=1.5,
        handletextpad=0.5,
    )


def say(axes: Axes, text: str) -> None:
    """Words in the middle of a panel that has nothing else to show."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY, backgroundcolor="white")
