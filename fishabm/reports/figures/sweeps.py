"""Figures of a sweep. Its table has a column for each key, and for each metric with its `_low` and `_high`."""

from __future__ import annotations

from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishabm.reports.figures import style
from fishabm.reports.measures import Measure, setting_text, short_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LINES = 12
_MOST_TICKS = 30
_MOST_LABELS = 8


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "fiu"


def _label(values: Any) -> str:
    return style.literal(", ".join(map(setting_text, values)), 44)


def label_key(axes: Axes, which: str, key: str) -> None:
    """Name an axis after a dotted key, and write its numbers out."""
    axes.set(**{f"{which}label": style.literal(key, 80 if which == "x" else 55)})
    getattr(axes, f"{which}axis").set_major_formatter(FuncFormatter(lambda value, _: setting_text(round(value, 12))))


def label_measure(axes: Axes, which: style.Which, measure: Measure) -> None:
    axes.set(**{f"{which}label": fill(style.literal(measure.label, 120), 80 if which == "x" else 45)})
    if measure.is_share:
        getattr(axes, f"{which}axis").set_major_formatter(
            FuncFormatter(lambda value, _: f"{100 * round(value, 12):g}%")
        )
    else:
        style.count_axis(axes, which)


def _positions(axes: Axes, which: str, column: pd.Series) -> np.ndarray:
    """Label an axis with a key, and give where each row lies on it. Values that are no numbers go in turn."""
    label_key(axes, which, str(column.name))
    if _is_numeric(column):
        if column.dtype.kind != "f":
            getattr(axes, f"{which}axis").set_major_locator(MaxNLocator(7, integer=True))
        return column.to_numpy(float)
    codes, names = pd.factorize(column)
    shown = np.arange(0, len(names), -(-len(names) // _MOST_TICKS))
    labels = [_label([names[i]]) for i in shown]
    slant = {"rotation": 35, "ha": "right"} if which == "x" and max(map(len, labels)) * len(labels) > 70 else {}
    getattr(axes, f"set_{which}ticks")(shown, labels, **slant)
    return codes.astype(float)


def draw_curves(axes: Axes, table: pd.DataFrame, keys: list[str], columns: list[str]) -> str:
    """A value and its band against the first key, a line for each setting of the others. Returns a caption."""
    x = pd.Series(_positions(axes, "x", table[keys[0]]), table.index)
    lines = list(table.groupby(keys[1:], sort=False)) if keys[1:] else [((), table)]
    shown = [lines[i] for i in np.unique(np.linspace(0, len(lines) - 1, _MOST_LINES).round().astype(int))]
    ordered = len(shown) > len(style.COLOURS) or (len(keys) == 2 and _is_numeric(table[keys[1]]))
    colours = colormaps["viridis"](np.linspace(0, 0.88, len(shown))) if ordered else style.COLOURS
    for position, ((values, rows), colour) in enumerate(zip(shown, colours, strict=False)):
        along = x[rows.index].sort_values()
        value, low, high = rows.loc[along.index, columns].to_numpy(float).T
        if _is_numeric(table[keys[0]]) and len(rows) > 1:
            axes.fill_between(along, low, high, color=colour, alpha=0.2, linewidth=0)
            axes.plot(along, value, "o-", color=colour, markersize=4 * (len(rows) <= 40), label=_label(values))
        else:
            along = along + 0.5 * (position - (len(shown) - 1) / 2) / len(shown) * (not _is_numeric(table[keys[0]]))
            axes.vlines(along, low, high, color=colour)
            axes.plot(along, value, "o", color=colour, label=_label(values))
    if keys[1:]:
        title = "\n".join(style.literal(name, 34) for name in short_names(keys[1:]).values())
        axes.legend(title=title, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9.5)
    if table[columns[0]].isna().all():
        style.say(axes, "No value at any point")
    caption = "Bands and bars are 95% Monte Carlo intervals." if table[columns[1]].notna().any() else ""
    return caption + (f" Only {len(shown)} of the {len(lines)} lines are drawn." if len(shown) < len(lines) else "")


def response(table: pd.DataFrame, keys: list[str], measure: Measure) -> tuple[Figure, str]:
    """A metric's response curves, and their caption."""
    figure, axes = style.new_figure()
    caption = draw_curves(axes, table, keys, [measure.name, f"{measure.name}_low", f"{measure.name}_high"])
    label_measure(axes, "y", measure)
    top = axes.get_ylim()[1] if table[measure.name].max() > 0 else 1
    axes.set_ylim(-0.02 * top, min(top, 1.02) if measure.is_share else top)
    return figure, caption


def heat_map(table: pd.DataFrame, keys: list[str], measure: Measure) -> Figure:
    """A metric over two keys, with contours if both are numbers."""
    figure, axes = style.new_figure(size=(8, 5.2))
    x, y = (_positions(axes, which, table[key]) for which, key in zip("xy", keys, strict=True))
    grid = pd.Series(table[measure.name].to_numpy(), pd.MultiIndex.from_arrays([y, x])).unstack()
    along, up, heights = grid.columns.to_numpy(), grid.index.to_numpy(), np.ma.masked_invalid(grid.to_numpy())
    differs = table[measure.name].nunique() > 1
    limits = {} if differs else {"vmin": 0, "vmax": max(table[measure.name].fillna(0).max(), 1)}
    colours = "YlOrRd" if measure.kind == "chance" else "YlGnBu"
    mesh = axes.pcolormesh(along, up, heights, shading="nearest", cmap=colours, alpha=0.65, **limits)
    axes.grid(False)
    for axis, key, ticks in zip((axes.xaxis, axes.yaxis), keys, (along, up), strict=True):
        if _is_numeric(table[key]) and len(ticks) <= _MOST_LABELS and np.diff(ticks).min() > np.ptp(ticks) / 10:
            axis.set_ticks(ticks)
    label_measure(figure.colorbar(mesh).ax, "y", measure)
    if differs and all(_is_numeric(table[key]) for key in keys):
        levels = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(heights.min(), heights.max())
        levels = [level for level in levels if heights.min() < level < heights.max()]
        lines = axes.contour(along, up, heights, levels, colors="#111111", linewidths=0.9)
        axes.clabel(lines, fmt=measure.text, fontsize=9)
    return figure


def risk_against_harvest(table: pd.DataFrame, keys: list[str], harvest: Measure, risk: Measure) -> Figure:
    """Every point by its catch and its risk, with the unbeaten ones joined and named."""
    figure, axes = style.new_figure(size=(8, 5))
    best = table[table["unbeaten"]].sort_values(harvest.name)
    for rows, colour, label in ((table[~table["unbeaten"]], "#aaaaaa", "Beaten"), (best, style.BLUE, "Unbeaten")):
        x, y = rows[harvest.name], rows[risk.name]
        axes.hlines(y, rows[f"{harvest.name}_low"], rows[f"{harvest.name}_high"], color=colour, alpha=0.4)
        axes.vlines(x, rows[f"{risk.name}_low"], rows[f"{risk.name}_high"], color=colour, alpha=0.4)
        axes.plot(x, y, "o-" if rows is best else "o", color=colour, markersize=5, label=label)
    named = best.iloc[np.unique(np.linspace(0, len(best) - 1, _MOST_LABELS).round().astype(int))]
    # Names stand in a column beside the plot, since unbeaten points often crowd together.
    for line, row in enumerate(named.index):
        axes.annotate(
            _label([table[key][row] for key in keys]),
            (table[harvest.name][row], table[risk.name][row]),
            xytext=(1.04, 0.05 + 0.09 * line),
            textcoords="axes fraction",
            va="center",
            fontsize=9,
            arrowprops={"arrowstyle": "-", "color": "#999999", "linewidth": 0.6, "relpos": (0, 0.5)},
        )
    heading = ",\n".join(style.literal(name, 30) for name in short_names(keys).values())
    axes.text(1.04, 0.02 + 0.09 * len(named), heading, transform=axes.transAxes, fontsize=9, fontweight="bold")
    label_measure(axes, "x", harvest)
    label_measure(axes, "y", risk)
    style.legend_above(axes)
    return figure
