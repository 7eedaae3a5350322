"""Figures of a comparison. A scenario has one colour in all of them, and the baseline is grey."""

from __future__ import annotations

from itertools import cycle
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from fishabm.reports.figures import style
from fishabm.reports.measures import Measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_COLOURS = [colour for colour in style.COLOURS if colour != style.GREY]
_MOST_ROWS = 15


def _legend(figure: Figure) -> None:
    figure.legend(loc="outside upper left", ncols=2, frameon=False, fontsize=9.5)


def _zero_line(axes: Axes, label: str) -> None:
    axes.axvline(0, color=style.GREY, linewidth=1)
    axes.set_xlabel(label)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.grid(False, axis="y")
    style.count_axis(axes, "x")


def differences(table: pd.DataFrame, measures: list[Measure]) -> Figure:
    """A panel for each metric, with a line for each scenario."""
    count = table["scenario"].nunique()
    figure, panels = style.new_figure(len(measures), size=(8, len(measures) * (0.9 + 0.36 * count)), squeeze=False)
    for axes, measure in zip(panels.flat, measures, strict=True):
        rows = table[table["metric"] == measure.name]
        change, low, high = rows[["difference", "low", "high"]].to_numpy().T * (100 if measure.is_share else 1)
        lines, colours = np.arange(len(rows)), np.resize(_COLOURS, len(rows))
        axes.hlines(lines, low, high, colors=colours, linewidth=2)
        axes.scatter(change, lines, c=colours, zorder=3)
        axes.set_yticks(lines, [fill(style.literal(name, 56), 32) for name in rows["scenario"]])
        axes.set_ylim(len(rows) - 0.5, -0.5)
        _zero_line(axes, f"Change in {style.literal(measure.phrase, 70)}" + " (percentage points)" * measure.is_share)
    return figure


def spawners(runs: dict[str, Outcome]) -> Figure:
    figure, axes = style.new_figure()
    for (name, run), colour in zip(runs.items(), [style.GREY, *np.resize(_COLOURS, len(runs) - 1)], strict=True):
        judged = run.data["spawners"][:, int(run.data.attrs["founder_years"]) :]
        low, middle, high = np.percentile(judged.values, [25, 50, 75], axis=0)
        axes.fill_between(judged["year"].values, low, high, color=colour, alpha=0.18, linewidth=0)
        axes.plot(
            judged["year"].values, middle, "-" if len(middle) > 1 else "o", color=colour, label=style.literal(name, 56)
        )
    style.year_axis(axes, *axes.dataLim.intervalx)
    style.count_axis(axes)
    axes.set(ylabel="Spawners", ylim=(0, None))
    _legend(figure)
    return figure


def _bars(table: pd.DataFrame, label: str) -> Figure:
    """The rows with the greatest `difference` in any scenario, as bars named by `row`."""
    sizes = table["difference"].abs().groupby(table["row"]).max()
    chosen = sizes[sizes > max(sizes.max() / 200, 1e-12)].nlargest(_MOST_ROWS).index
    rows = table[table["row"].isin(chosen)].groupby("row")["difference"].mean().sort_values(ascending=False).index
    groups = table.groupby("scenario", sort=False)
    figure, axes = style.new_figure(size=(8, 1.3 + max(len(rows), 3) * min(0.16 + 0.1 * len(groups), 0.7)))
    for position, ((name, group), colour) in enumerate(zip(groups, cycle(_COLOURS))):
        own = group.set_index("row").reindex(rows)
        lines = np.arange(len(rows)) - 0.4 + 0.8 * (position + 0.5) / len(groups)
        axes.barh(lines, own["difference"], 0.8 / len(groups), color=colour, label=style.literal(name, 56))
        if "low" in own:
            axes.hlines(lines, own["low"], own["high"], color=style.BLACK, linewidth=1)
    axes.set_yticks(range(len(rows)), [style.literal(row, 48) for row in rows])
    axes.set_ylim(max(len(rows), 1) - 0.5, -0.5)
    axes.use_sticky_edges = False
    _zero_line(axes, label)
    if len(rows):
        _legend(figure)
    else:
        style.say(axes, "Nothing differs")
    return figure


def reaches(table: pd.DataFrame) -> Figure:
    return _bars(table.assign(row=table["reach"]), "Change in mean spawners a year")


def causes(table: pd.DataFrame) -> Figure:
    named = table["stage"] + ", " + table["place"] + ": " + table["cause"]
    changes = table.assign(row=named, difference=100 * table["share_difference"])
    return _bars(changes, "Change in the share lost (percentage points)")
