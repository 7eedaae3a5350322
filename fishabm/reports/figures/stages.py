"""How full each rearing stage is, and which one limits each reach."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.patches import Rectangle

from fishabm.reports.figures import style
from fishabm.reports.wording import percent

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_NAMED = 30
# With more stages than this, their names are turned and the cells have no room for figures.
_MOST_LEVEL_LABELS = 7
_MOST_LABELLED_CELLS = 12
_INK_TURNS_WHITE_AT = 0.65


def stages(crowded: pd.DataFrame) -> Figure:
    """`crowded` has the rows of `Outcome.stages` for the stages that have a capacity anywhere."""
    return _reach_by_reach(crowded) if crowded["reach"].nunique() <= MOST_NAMED else _stage_by_stage(crowded)


def _reach_by_reach(crowded: pd.DataFrame) -> Figure:
    reaches = [style.literal(name, 26) for name in crowded["reach"].unique()]
    names = crowded["stage"].unique()
    fullness = crowded["fullness"].to_numpy().reshape(len(reaches), len(names))
    limiting = crowded["limiting"].to_numpy().reshape(fullness.shape)

    left = style.room_for(reaches) + 0.25
    width = min(1.3 * len(names), 7.8 - left)
    is_turned = len(names) > _MOST_LEVEL_LABELS
    labels = [style.literal(name, 18 if is_turned else int(11 * width / len(names))) for name in names]
    top = 0.2 + (style.room_for(labels) if is_turned else 0.2)
    margins = style.Margins(left, 8 - left - width, top, 0.35)
    figure, axes = style.new_figure(size=(8, top + 0.35 + 0.3 * len(reaches)), margins=margins)

    axes.pcolormesh(fullness, cmap=colormaps["Blues"], vmin=-0.1, vmax=1.1, edgecolors="white", linewidth=1.5)
    for row, column in np.argwhere(limiting):
        box = Rectangle((column + 0.02, row + 0.06), 0.96, 0.88, fill=False, edgecolor=style.RED, linewidth=2.5)
        axes.add_patch(box)
    if len(names) <= _MOST_LABELLED_CELLS:
        _label_cells(axes, fullness, limiting)

    axes.set_xticks(np.arange(len(names)) + 0.5, labels, rotation=90 * is_turned)
    axes.set_yticks(np.arange(len(reaches)) + 0.5, reaches)
    axes.set_ylim(len(reaches), 0)
    axes.set_xlabel("How full each stage is. A box marks the one that limits the reach.", loc="left", fontsize=9.5)
    axes.xaxis.tick_top()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(False)
    return figure


def _label_cells(axes: Axes, fullness: np.ndarray, limiting: np.ndarray) -> None:
    for (row, column), share in np.ndenumerate(fullness):
        is_limiting = limiting[row, column]
        if np.isnan(share):
            text = "no room" if is_limiting else "\N{EN DASH}"
        else:
            text = percent(share) if share < 0.99 else f"{share:.0%}"
        axes.text(
            column + 0.5,
            row + 0.53,
            text,
            ha="center",
            va="center",
            fontsize=9.5,
            fontweight="bold" if is_limiting else "normal",
            color="white" if share > _INK_TURNS_WHITE_AT else style.BLACK,
        )


def _stage_by_stage(crowded: pd.DataFrame) -> Figure:
    by_stage = crowded.groupby("stage", sort=False)
    limited = by_stage["limiting"].sum()
    spread = by_stage["fullness"].quantile(np.array([0.05, 0.25, 0.5, 0.75, 0.95])).to_numpy().reshape(-1, 5)
    rows = np.arange(len(limited))
    figure, (counts, fullness) = style.new_figure(1, 2, size=(8, 1.1 + 0.35 * len(rows)), sharey=True)

    bars = counts.barh(rows, limited, height=0.6, color=style.RED)
    counts.bar_label(bars, [f"{count:,}" for count in limited], padding=3, fontsize=9.5)
    counts.set_xlim(0, 1.18 * max(limited.max(), 1))
    counts.set_xlabel("Reaches that the stage limits")
    counts.set_yticks(rows, [style.literal(name, 26) for name in limited.index])
    counts.set_ylim(len(rows) - 0.5, -0.5)
    style.count_axis(counts, "x")

    fullness.hlines(rows, spread[:, 0], spread[:, 4], color=style.SKY, linewidth=2)
    fullness.hlines(rows, spread[:, 1], spread[:, 3], color=style.SKY, linewidth=9)
    fullness.plot(spread[:, 2], rows, "o", color=style.BLACK, markersize=5, clip_on=False)
    fullness.set_xlabel("How full it is in the reaches")
    style.share_axis(fullness, "x", np.nanmax(spread, initial=1.0))
    return figure
