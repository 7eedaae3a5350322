"""Figures of a calibration."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from fishabm.reports.figures import style


def observed_and_simulated(rows: pd.DataFrame, series: str) -> Figure:
    """One series' counts over the fit, with the residuals below."""
    figure, (axes, below) = style.new_figure(2, size=(8, 5.5), sharex=True, height_ratios=[3, 1])
    years = rows["year"]
    axes.plot(years, rows["simulated"], color=style.BLUE, linewidth=2, label="Fit")
    axes.fill_between(years, rows["low"], rows["high"], color=style.BLUE, alpha=0.16, linewidth=0, label="90% band")
    axes.set_ylim(0, 1.08 * max(rows["observed"].max(), rows["high"].max(), 1e-9))
    axes.plot(years, rows["start"], "--", color=style.GREY, linewidth=1.2, label="Before fitting")
    for held_out, part in rows.groupby("held_out"):
        colour, label = (style.RED, "Counts held out") if held_out else (style.BLACK, "Counts fitted")
        axes.plot(part["year"], part["observed"], "o", color=colour, markersize=4, label=label, clip_on=False)
        below.bar(part["year"], part["log_residual"], color=colour, width=0.6)
    axes.set_ylabel(style.literal(series.replace("_", " ").capitalize()))
    style.count_axis(axes)
    style.legend_above(axes)
    below.axhline(0, color=style.BLACK, linewidth=0.8)
    below.set_ylabel("ln(count / fit)")
    style.year_axis(below, years.min() - 0.7, years.max() + 0.7)
    return figure


def allowed_values(samples: pd.DataFrame, best: dict[str, float], ranges: list[Any]) -> Figure:
    """A histogram of each setting's draws. `ranges` has each one's key, low end, high end and label."""
    figure, grid = style.panels([each.label for each in ranges], 0.5, 2.3)
    for axes, (key, low, high, _) in zip(grid, ranges, strict=True):
        axes.hist(samples[key], bins=60, range=(low, high), color=style.SKY)
        axes.axvline(best[key], color=style.BLACK, linewidth=1, label="Best fit")
    figure.supylabel("Draws", fontsize=10)
    style.legend_above(grid[0])
    return figure
