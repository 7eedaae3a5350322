"""The app's figures: the report's, and a few of its own, at a size that can be read in half a page."""

import base64
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from htmltools import Tag, tags
from matplotlib.figure import Figure

import fishabm
from fishabm.reports.figures import series, style
from fishabm.reports.page import to_png
from fishabm.reports.wording import rough
from fishabm.results.estimates import Estimate, Metric

_SIZE = (5.8, 3.9)
_DPI = 150
_FUTURES = 10
_LINE_STYLES = ("-", "--", ":")

# For each unit, the lines drawn in it: their labels, and their values in each year so far.
Panels: TypeAlias = Mapping[str, Mapping[str, np.ndarray]]


def picture(figure: Figure, description: str) -> Tag:
    source = "data:image/png;base64," + base64.b64encode(to_png(figure, dpi=_DPI)).decode()
    return tags.img(src=source, alt=description, class_="chart")


def fan(result: fishabm.Result, name: str, baseline: fishabm.Result | None, baseline_label: str) -> Tag:
    """Spawners or harvest by year, beside the baseline's median."""
    figure = series.series(result, name)
    figure.set_size_inches(_SIZE)
    figure.set_layout_engine(style.Margins(left=0.85, right=0.15, top=0.5, bottom=0.5))
    axes = figure.axes[0]

    if baseline is not None:
        founder_years = int(baseline.data.attrs["founder_years"])
        judged = baseline.data[name].isel(year=slice(founder_years, None))
        median = np.median(judged.values, axis=0)
        axes.plot(judged["year"].values, median, "--", color=style.RED, label=baseline_label, zorder=4)
        axes.set_ylim(top=max(axes.get_ylim()[1], 1.05 * median.max()))

    style.legend_above(axes, 3)
    return picture(figure, f"{axes.get_ylabel()} in each year: the median and spread of the replicates")


def futures(result: fishabm.Result) -> Tag:
    """The spawners of the first replicates, a row each, with a cross where one dies out."""
    years = result.data["year"].values
    spawners = result.data["spawners"].values[:_FUTURES]
    extinction_years = result.data["extinction_year"].values[:_FUTURES]
    died_out = ~np.isnan(extinction_years)
    rows = np.arange(1, len(spawners) + 1)
    tallest = max(spawners.max(), 1)

    figure, axes = style.new_figure(size=_SIZE)
    for row, by_year in zip(rows, spawners, strict=True):
        label = f"Spawners (tallest: {rough(tallest)})" if row == 1 else ""
        tops = row - 0.9 * by_year / tallest
        axes.fill_between(years, row, tops, step="mid", color=style.BLUE, linewidth=0, label=label)

    crosses = (extinction_years[died_out], rows[died_out] - 0.25)
    axes.plot(*crosses, "X", color=style.RED, markersize=9, label="Died out", clip_on=False)

    axes.set(ylim=(len(rows) + 0.1, 0), yticks=rows, ylabel="Future")
    style.year_axis(axes, years[0], years[-1])
    style.legend_above(axes)
    return picture(figure, f"Spawners by year in {len(rows)} replicates, of which {died_out.sum()} died out")


def tried(points: Mapping[float, Estimate], now: float, span: tuple[float, float], label: str, metric: Metric) -> Tag:
    """A metric at each value of a setting that has been tried."""
    settings = sorted(points)
    value, low, high = np.array([points[setting] for setting in settings]).T

    figure, axes = style.new_figure(size=_SIZE)
    axes.plot(settings, value, "o:", color=style.BLUE, label="Tried, with simulation error", clip_on=False)
    axes.vlines(settings, low, high, color=style.BLUE)
    axes.plot(now, points[now].value, "D", color=style.RED, markersize=8, label="Now", clip_on=False)

    axes.set(xlim=(min(span[0], *settings), max(span[1], *settings)), xlabel=style.literal(label, 60))
    axes.set_ylabel(style.literal(metric.label, 40))
    style.count_axis(axes, "x")
    if metric.kind in ("chance", "share"):
        style.share_axis(axes)
    else:
        axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
        style.count_axis(axes)

    style.legend_above(axes)
    return picture(figure, f"{metric.label} at each of the {len(settings)} values tried")


def history(years: range, panels: Panels, changed_in: Sequence[int], name: str) -> Tag:
    """The years so far in one place: a panel for each unit, and a dotted line where a setting changed."""
    figure, grid = style.new_figure(len(panels), size=(4.4, 1 + 1.5 * len(panels)), sharex=True, squeeze=False)
    for axes, (unit, lines) in zip(grid.flat, panels.items(), strict=True):
        for (label, values), dashes in zip(lines.items(), _LINE_STYLES, strict=False):
            axes.plot(years[: len(values)], values, dashes, marker="o", markevery=[-1], markersize=4, label=label)
        for year in changed_in:
            axes.axvline(year - 0.5, color=style.GREY, linestyle=":")

        axes.set(ylim=(0, max(axes.get_ylim()[1], 1)), ylabel=unit)
        style.count_axis(axes)
        style.legend_above(axes, 3)

    style.year_axis(grid[-1, 0], years[0], years[-1])
    return picture(figure, f"{' and '.join(panels)} by year: {name}")
