"""Figures of a comparison. A scenario has one colour in all of them, and the baseline is grey."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from fishabm.reports.figures import style
from fishabm.reports.measures import Measure
from fishabm.results.estimates import yearly_percentiles
from fishabm.results.spans import after_founders

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_COLOURS = [colour for colour in style.COLOURS if colour != style.GREY]
_MOST_ROWS = 15
# A bar shorter than this share of the longest could not be seen.
_LEAST_LENGTH = 1 / 200
_LONGEST_NAME = 80


def differences(table: pd.DataFrame, measures: list[Measure]) -> Figure:
    """A panel for each metric, with a line for each scenario."""
    count = table["scenario"].nunique()
    figure, panels = style.new_figure(len(measures), size=(8, len(measures) * (0.7 + 0.4 * count)), squeeze=False)

    for axes, measure in zip(panels.flat, measures, strict=True):
        rows = table[table["metric"] == measure.name]
        scale = 100 if measure.is_share else 1
        change, low, high = scale * rows[["difference", "low", "high"]].to_numpy().T

        lines = np.arange(len(rows))
        colours = np.resize(_COLOURS, len(rows))
        axes.hlines(lines, low, high, colors=colours, linewidth=2)
        axes.scatter(change, lines, c=colours, zorder=3)
        axes.set_yticks(lines, [style.wrapped(name, 40) for name in rows["scenario"]], fontsize=9)
        axes.set_ylim(len(rows) - 0.5, -0.5)

        label = f"Change in {measure.phrase}"
        if measure.is_share:
            label += " (percentage points)"
        _axis_of_change(axes, label)
    return figure


def spawners(runs: dict[str, Outcome]) -> Figure:
    """Each run's median and middle half, by its name. The first is the baseline."""
    figure, axes = style.new_figure(size=(8, 4.1 + 0.2 * len(runs)))
    colours = [style.GREY, *np.resize(_COLOURS, len(runs) - 1)]

    for (name, run), colour in zip(runs.items(), colours, strict=True):
        judged = after_founders(run.data)
        years = run.data["year"].values[judged]
        bands = yearly_percentiles(run.data["spawners"].values[:, judged])
        look = "-" if len(years) > 1 else "o"
        axes.fill_between(years, bands.q25, bands.q75, color=colour, alpha=0.18, linewidth=0)
        axes.plot(years, bands.median, look, color=colour, label=style.literal(name, _LONGEST_NAME))

    style.year_axis(axes, *axes.dataLim.intervalx)
    style.count_axis(axes)
    axes.set(ylabel="Spawners (fish)", ylim=(0, None))
    _legend(figure, list(runs))
    return figure


def reaches(table: pd.DataFrame, scenarios: list[str]) -> Figure:
    """The reaches whose mean spawners change most."""
    return _bars(table.assign(label=table["reach"]), scenarios, "Change in mean spawners a year")


def causes(table: pd.DataFrame, scenarios: list[str]) -> Figure:
    """The losses, each with a `label`, whose rates have `moved`."""
    moved = table[table["moved"]]
    changes = moved.assign(difference=100 * moved["rate_difference"])
    return _bars(changes, scenarios, "Change in the share lost (percentage points)")


def _legend(figure: Figure, names: list[str]) -> None:
    columns = 2 if max(map(len, names)) <= _LONGEST_NAME / 2 else 1
    figure.legend(loc="outside upper left", ncols=columns, frameon=False, fontsize=9.5)


def _axis_of_change(axes: Axes, label: str) -> None:
    axes.axvline(0, color=style.GREY, linewidth=1)
    axes.set_xlabel(style.wrapped(label, 60))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=style.ROUND_STEPS))
    axes.grid(False, axis="y")
    style.count_axis(axes, "x")


def _greatest(table: pd.DataFrame) -> pd.Index:
    """The labels with the greatest `difference` in any scenario, from the greatest rise to the greatest fall."""
    sizes = table["difference"].abs().groupby(table["label"]).max()
    visible = sizes[(sizes > _LEAST_LENGTH * sizes.max()) & (sizes > 1e-12)]

    chosen = table[table["label"].isin(visible.nlargest(_MOST_ROWS).index)]
    return chosen.groupby("label")["difference"].mean().sort_values(ascending=False).index


def _bars(table: pd.DataFrame, scenarios: list[str], axis_label: str) -> Figure:
    labels = _greatest(table)
    row_height = min(0.16 + 0.1 * len(scenarios), 0.7)
    figure, axes = style.new_figure(size=(8, 1.1 + 0.2 * len(scenarios) + max(len(labels), 3) * row_height))

    thickness = 0.8 / len(scenarios)
    for position, (name, colour) in enumerate(zip(scenarios, cycle(_COLOURS))):
        rows = table[table["scenario"] == name].set_index("label").reindex(labels)
        lines = np.arange(len(labels)) - 0.4 + thickness * (position + 0.5)
        label = style.literal(name, _LONGEST_NAME)
        axes.barh(lines, rows["difference"].fillna(0), thickness, color=colour, label=label)
        if "low" in rows:
            axes.hlines(lines, rows["low"], rows["high"], color=style.BLACK, linewidth=1)

    axes.set_yticks(range(len(labels)), [style.literal(label, 48) for label in labels])
    axes.set_ylim(max(len(labels), 1) - 0.5, -0.5)
    axes.use_sticky_edges = False
    _axis_of_change(axes, axis_label)

    if len(labels):
        _legend(figure, scenarios)
    else:
        style.say(axes, "Nothing differs")
    return figure
