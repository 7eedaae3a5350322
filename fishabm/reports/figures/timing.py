"""When fish come to each place, and the days and degree-days of their journeys."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.reports.figures import series, style
from fishabm.results.spans import after_founders
from fishabm.scenario.schema.days.calendar import YEAR_DAYS, date_in_words

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

JOURNEY_LABELS = {
    "smolt_travel_days": "Smolts: days to the sea",
    "smolt_degree_days": "Smolts: degree-days on the way",
    "adult_travel_days": "Adults: days to get home",
    "adult_degree_days": "Adults: degree-days on the way",
}
_COLOURS = {"smolt": style.BLUE, "adult": style.RED}
_MOST_CURVES = 20
# The share of the fish at each end that the axis may leave out.
_TAIL = 0.001
_MONTH_STARTS = np.array([1, 32, 60, 91, 121, 152, 182, 213, 244, 274, 305, 335])


def timing(table: pd.DataFrame, curves: np.ndarray) -> Figure:
    """A panel for smolts and one for adults, from the table and the curves of `typical_timing`."""
    stages = [_thinned(rows) for _, rows in table.groupby("stage", sort=False)]
    height = 1.2 + 0.3 * max(len(rows) for rows in stages)
    figure, grid = style.new_figure(1, len(stages), size=(8, max(height, 2.6)), squeeze=False)

    for axes, rows in zip(grid.flat, stages, strict=True):
        _ridges(axes, rows, curves[rows.index])
    return figure


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    """The first and last places, and as many between as there is room for."""
    return rows.iloc[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_CURVES)).round().astype(int)]


def _ridges(axes: Axes, rows: pd.DataFrame, curves: np.ndarray) -> None:
    stage = rows["stage"].iloc[0]
    days = np.arange(1, curves.shape[1] + 1)
    bases = -np.arange(len(rows))
    heights = 0.9 * curves / curves.max(axis=1, keepdims=True)

    for base, height in zip(bases, heights, strict=True):
        axes.fill_between(days, base, base + height, step="mid", color=_COLOURS[stage], alpha=0.45, linewidth=0)
    axes.vlines(rows["median_day"], bases, bases + 0.9, color=style.BLACK, linewidth=1.2)

    so_far = curves.cumsum(axis=1) / curves.sum(axis=1, keepdims=True)
    first = days[(so_far > _TAIL).argmax(axis=1)].min()
    last = days[(so_far > 1 - _TAIL).argmax(axis=1)].max()
    _date_axis(axes, first - 3, last + 3)

    axes.set_yticks(bases, [style.literal(place, 20) for place in rows["place"]], va="bottom")
    axes.tick_params(axis="y", length=0)
    axes.set_ylim(bases[-1], 1)
    axes.set_title(f"{stage.capitalize()}s", loc="left", fontsize=11, y=1)


def _date_axis(axes: Axes, first: int, last: int) -> None:
    """Dates along the bottom: the firsts of months, unless the span is too short to have two."""
    months = np.append(_MONTH_STARTS, _MONTH_STARTS + YEAR_DAYS)
    ticks = months[(months >= first) & (months <= last)]
    if len(ticks) < 2:
        ticks = np.arange(max(first, 1), last + 1)
    ticks = ticks[:: -(-len(ticks) // 5)]

    labels = [f"{day} {month[:3]}" for day, month in (date_in_words(tick).split() for tick in ticks)]
    axes.set_xticks(ticks, labels)
    axes.set_xlim(first, last)


def journeys(outcome: Outcome, names: list[str]) -> Figure:
    """A fan for each of some series of `JOURNEY_LABELS`, in the years after the founders."""
    judged = after_founders(outcome.data)
    years = outcome.data["year"].values[judged]
    figure, panels = style.panels([JOURNEY_LABELS[name] for name in names], margin=0.3, height=2.3)

    for axes, name in zip(panels, names, strict=True):
        colour = _COLOURS[name.split("_")[0]]
        top = series.fan(axes, years, outcome.data[name].values[:, judged], colour)
        axes.set_ylim(0, 1.1 * np.nanmax(top, initial=0) or 1)
        axes.set_title(JOURNEY_LABELS[name], loc="left", fontsize=10, y=1)
        style.year_axis(axes, years[0], years[-1])
        style.count_axis(axes)
    return figure
