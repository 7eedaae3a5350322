"""Figures of a calibration."""

import pandas as pd
from matplotlib.figure import Figure

from fishabm.reports.figures import style
from fishabm.reports.figures.sweeps import mark_today
from fishabm.reports.setting_names import SettingName


def observed_and_simulated(rows: pd.DataFrame, series: str) -> Figure:
    """One series' counts over the fit, with the residuals below."""
    figure, (axes, below) = style.new_figure(2, size=(8, 5.5), sharex=True, height_ratios=[3, 1])
    years = rows["year"]

    axes.plot(years, rows["simulated"], color=style.BLUE, linewidth=2, label="Fit")
    axes.fill_between(years, rows["low"], rows["high"], color=style.BLUE, alpha=0.16, linewidth=0, label="90% band")
    axes.plot(years, rows["start"], "--", color=style.GREY, linewidth=1.2, label="Before fitting")

    for held_out, part in rows.groupby("held_out"):
        colour = style.RED if held_out else style.BLACK
        label = "Counts held out" if held_out else "Counts fitted"
        axes.plot(part["year"], part["observed"], "o", color=colour, markersize=4, label=label, clip_on=False)
        below.bar(part["year"], part["log_residual"], color=colour, width=0.6)

    # The line before fitting may be far off, and must not squash the rest.
    axes.set_ylim(0, 1.08 * max(rows["observed"].max(), rows["high"].max()) or 1)
    axes.set_ylabel(style.literal(series.replace("_", " ").capitalize()))
    style.count_axis(axes)
    style.legend_above(axes)

    below.axhline(0, color=style.BLACK, linewidth=0.8)
    below.set_ylabel("ln(count / fit)")
    style.year_axis(below, years.min() - 0.7, years.max() + 0.7)
    return figure


def allowed_values(
    samples: pd.DataFrame, best: dict[str, float], settings: list[SettingName], spans: list[tuple[float, float]]
) -> Figure:
    """A histogram of each setting's draws, over the span that was searched."""
    figure, grid = style.panels([setting.heading for setting in settings], 0.5, 2.3)
    for axes, setting, span in zip(grid, settings, spans, strict=True):
        axes.hist(samples[setting.key], bins=60, range=span, color=style.SKY)
        axes.axvline(best[setting.key], color=style.BLACK, linewidth=1, label="Best fit")
        mark_today(axes, setting, pd.Series(span))

    figure.supylabel("Draws", fontsize=10)
    style.legend_above(grid[0])
    return figure
