"""Figures of a sweep. Its table has a column for each key, and for each metric with its `_low` and `_high`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishabm.reports.figures import style
from fishabm.reports.measures import Measure
from fishabm.reports.setting_names import SettingName, setting_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LINES = 12
_MOST_TICKS = 30
_MOST_LABELS = 8
_MOST_DOTS = 40
# The letters that fit on one line of an axis's label, and in all the tick labels along the bottom.
_LABEL_WIDTH = {"x": 80, "y": 45}
_TICK_LETTERS = 70


def label_setting(axes: Axes, which: style.Which, setting: SettingName) -> None:
    """Name an axis after a setting, and write its numbers out."""
    axis = style.axis_of(axes, which)
    axis.set_label_text(style.wrapped(setting.heading, _LABEL_WIDTH[which]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: setting_text(round(value, 12))))


def label_measure(axes: Axes, which: style.Which, measure: Measure) -> None:
    """Name an axis after a metric, and write its numbers as counts or percentages."""
    axis = style.axis_of(axes, which)
    axis.set_label_text(fill(style.literal(measure.label, 120), _LABEL_WIDTH[which]))
    if measure.is_share:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(100 * value, 10):g}%"))
    else:
        style.count_axis(axes, which)


def mark_today(axes: Axes, setting: SettingName, values: pd.Series) -> None:
    """A dotted line at the scenario's own value of the setting along the bottom, if it lies among those drawn."""
    if not _spans_today(setting, values):
        return

    assert setting.today is not None
    axes.axvline(setting.today, color=style.GREY, linestyle=":", linewidth=1.4)
    axes.annotate(
        f"Today: {setting_text(setting.today)}",
        xy=(setting.today, 0),
        xycoords=axes.get_xaxis_transform(),
        xytext=(3, 4),
        textcoords="offset points",
        rotation=90,
        va="bottom",
        color="#444444",
        fontsize=9,
    )


def draw_curves(axes: Axes, table: pd.DataFrame, settings: Sequence[SettingName], columns: Sequence[str]) -> str:
    """Draw three columns as a value and its band against the first setting, with a line for each of the others.

    Returns a caption.
    """
    along, *others = settings
    positions = pd.Series(_positions(axes, "x", along, table[along.key]), table.index)
    is_numeric = _is_numeric(table[along.key])

    lines = list(table.groupby([other.key for other in others], sort=False)) if others else [((), table)]
    shown = [lines[position] for position in _spread(len(lines), _MOST_LINES)]
    colours = _line_colours(table, others, len(shown))

    for number, ((values, rows), colour) in enumerate(zip(shown, colours, strict=False)):
        x = positions[rows.index].sort_values()
        value, low, high = rows.loc[x.index, list(columns)].to_numpy(float).T
        label = _values_text(values)
        if others and all(other.is_today(own) for other, own in zip(others, values, strict=True)):
            label += " (today)"
        if is_numeric and len(rows) > 1:
            axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
            axes.plot(x, value, "o-" if len(rows) <= _MOST_DOTS else "-", color=colour, markersize=4, label=label)
        else:
            if not is_numeric:  # side by side
                x = x + 0.5 * (number - (len(shown) - 1) / 2) / len(shown)
            axes.vlines(x, low, high, color=colour)
            axes.plot(x, value, "o", color=colour, label=label)

    mark_today(axes, along, table[along.key])
    if others:
        title = "\n".join(style.wrapped(other.heading, 22) for other in others)
        axes.legend(title=title, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9.5)

    value_column, low_column, _ = columns
    if table[value_column].isna().all():
        style.say(axes, "No value at any point")

    caption = []
    if table[low_column].notna().any():
        caption.append("Bands and bars are the simulation error (95%), not the range of futures.")
    if len(shown) < len(lines):
        caption.append(f"Only {len(shown)} of the {len(lines)} lines are drawn.")
    return " ".join(caption)


def response(table: pd.DataFrame, settings: Sequence[SettingName], measure: Measure) -> tuple[Figure, str]:
    """A metric's response curves, and their caption."""
    figure, axes = style.new_figure()
    caption = draw_curves(axes, table, settings, [measure.name, f"{measure.name}_low", f"{measure.name}_high"])
    label_measure(axes, "y", measure)

    _, top = axes.get_ylim()
    if not table[measure.name].max() > 0:
        top = 1
    axes.set_ylim(-0.02 * top, min(top, 1.02) if measure.is_share else top)
    return figure, caption


def heat_map(table: pd.DataFrame, settings: Sequence[SettingName], measure: Measure) -> Figure:
    """A metric over two settings, with contours if both are numbers."""
    along, up = settings
    figure, axes = style.new_figure(size=(8, 5.2))
    x = _positions(axes, "x", along, table[along.key])
    y = _positions(axes, "y", up, table[up.key])

    results = table[measure.name]
    grid = pd.Series(results.to_numpy(), pd.MultiIndex.from_arrays([y, x])).unstack()
    heights = np.ma.masked_invalid(grid.to_numpy())
    differs = results.nunique() > 1

    colours = "YlOrRd" if measure.kind == "chance" else "YlGnBu"
    mesh = axes.pcolormesh(grid.columns, grid.index, heights, shading="nearest", cmap=colours, alpha=0.65)
    if not differs:
        mesh.set_clim(0, max(results.fillna(0).max(), 1))
    label_measure(figure.colorbar(mesh).ax, "y", measure)
    axes.grid(False)

    for axis, setting, ticks in ((axes.xaxis, along, grid.columns), (axes.yaxis, up, grid.index)):
        has_room = len(ticks) <= _MOST_LABELS and np.diff(ticks).min() > np.ptp(ticks) / 10
        if _is_numeric(table[setting.key]) and has_room:
            axis.set_ticks(ticks)

    if differs and all(_is_numeric(table[setting.key]) for setting in settings):
        levels = MaxNLocator(7, steps=style.ROUND_STEPS).tick_values(heights.min(), heights.max())
        inside = [level for level in levels if heights.min() < level < heights.max()]
        contours = axes.contour(grid.columns, grid.index, heights, inside, colors="#111111", linewidths=0.9)
        axes.clabel(contours, fmt=measure.text, fontsize=9)

    if all(_spans_today(setting, table[setting.key]) for setting in settings):
        axes.plot(along.today, up.today, "*", color="white", mec=style.BLACK, markersize=14, label="Today")
        style.legend_above(axes)
    return figure


def risk_against_harvest(table: pd.DataFrame, settings: Sequence[SettingName], catch: Measure, risk: Measure) -> Figure:
    """Every point by its catch and its risk, with the unbeaten ones joined and named."""
    figure, axes = style.new_figure(size=(8, 5))
    beaten = table[~table["unbeaten"]]
    best = table[table["unbeaten"]].sort_values(catch.name)

    for rows, look, colour, label in ((beaten, "o", "#aaaaaa", "Beaten"), (best, "o-", style.BLUE, "Unbeaten")):
        axes.hlines(rows[risk.name], rows[f"{catch.name}_low"], rows[f"{catch.name}_high"], color=colour, alpha=0.4)
        axes.vlines(rows[catch.name], rows[f"{risk.name}_low"], rows[f"{risk.name}_high"], color=colour, alpha=0.4)
        axes.plot(rows[catch.name], rows[risk.name], look, color=colour, markersize=5, label=label)

    today = table[np.all([table[setting.key].map(setting.is_today) for setting in settings], axis=0)]
    if len(today):
        axes.plot(today[catch.name], today[risk.name], "*", color="white", mec=style.BLACK, ms=14, label="Today")

    # Names stand in a column beside the plot, since unbeaten points often crowd together.
    named = best.index[_spread(len(best), _MOST_LABELS)]
    for line, row in enumerate(named):
        axes.annotate(
            _values_text(table[setting.key][row] for setting in settings),
            (table[catch.name][row], table[risk.name][row]),
            xytext=(1.04, 0.05 + 0.09 * line),
            textcoords="axes fraction",
            va="center",
            fontsize=9,
            arrowprops={"arrowstyle": "-", "color": "#999999", "linewidth": 0.6, "relpos": (0, 0.5)},
        )
    heading = ",\n".join(style.wrapped(setting.label, 26) for setting in settings)
    axes.text(1.04, 0.02 + 0.09 * len(named), heading, transform=axes.transAxes, fontsize=9, fontweight="bold")

    label_measure(axes, "x", catch)
    label_measure(axes, "y", risk)
    style.legend_above(axes)
    return figure


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "fiu"


def _spans_today(setting: SettingName, values: pd.Series) -> bool:
    return setting.today is not None and _is_numeric(values) and values.min() <= setting.today <= values.max()


def _values_text(values: Iterable[Any]) -> str:
    return style.literal(", ".join(map(setting_text, values)), 44)


def _spread(count: int, most: int) -> np.ndarray:
    """Up to `most` positions, evenly spread over `count` things."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def _line_colours(table: pd.DataFrame, settings: Sequence[SettingName], count: int) -> Sequence[Any]:
    """Colours that run in order where the lines do, or where there are too many for the palette."""
    in_order = len(settings) == 1 and _is_numeric(table[settings[0].key])
    if in_order or count > len(style.COLOURS):
        return list(colormaps["viridis"](np.linspace(0, 0.88, count)))
    return style.COLOURS


def _positions(axes: Axes, which: style.Which, setting: SettingName, values: pd.Series) -> np.ndarray:
    """Label an axis with a setting, and give where each row lies on it. Values that are no numbers go in turn."""
    label_setting(axes, which, setting)
    axis = style.axis_of(axes, which)
    if _is_numeric(values):
        if values.dtype.kind != "f":
            axis.set_major_locator(MaxNLocator(7, integer=True))
        return values.to_numpy(float)

    codes, names = pd.factorize(values)
    ticks = np.arange(0, len(names), math.ceil(len(names) / _MOST_TICKS))
    labels = [_values_text([names[tick]]) for tick in ticks]
    if which == "x" and max(map(len, labels)) * len(labels) > _TICK_LETTERS:
        axis.set_ticks(ticks, labels, rotation=35, ha="right")
    else:
        axis.set_ticks(ticks, labels)
    return codes.astype(float)
