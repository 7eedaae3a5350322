"""Figures of run forecasts."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from fishabm.reports.figures.style import BLACK, BLUE, GREEN, GREY, RED, count_axis, new_figure

_LOOKS = {
    "naive": ("Last year's run", GREY),
    "sibling": ("Siblings", BLUE),
    "sibling_covariates": ("Siblings and covariates", GREEN),
    "neural": ("Neural network", RED),
}


def runs_and_forecasts(run: pd.Series, year: int, scores: pd.DataFrame, past: pd.DataFrame) -> Figure:
    figure, (axes, coming) = new_figure(1, 2, sharey=True, width_ratios=[7, 1])
    axes.plot(run.index, run, "o-", color=BLACK, markersize=3.5, label="Actual", zorder=3)
    for position, row in enumerate(scores.itertuples()):
        label, colour = _LOOKS[row.method]
        own = past[past["method"] == row.method].set_index("year")["forecast"].reindex(run.index)
        axes.plot(own.index, own, ".-", color=colour, linewidth=1, markersize=3, label=label)
        coming.vlines(position, row.low, row.high, color=colour)
        coming.plot(position, row.value, "D", color=colour)
    axes.set(xlabel="Year of return", ylabel="Run, in the table's units", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    count_axis(axes)
    coming.set(xlim=(-0.7, len(scores) - 0.3), xticks=[(len(scores) - 1) / 2], xticklabels=[year], xlabel="Forecast")
    coming.grid(False, axis="x")
    figure.legend(loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    return figure


def past_errors(past: pd.DataFrame) -> Figure:
    methods = past.groupby("method", sort=False)
    size = (8, 1 + 1.3 * methods.ngroups)
    figure, grid = new_figure(methods.ngroups, size=size, sharex=True, sharey=True)
    for axes, (method, rows) in zip(grid, methods, strict=True):
        label, colour = _LOOKS[method]
        axes.bar(rows["year"], rows["error_percent"], color=colour)
        axes.axhline(0, color=BLACK, linewidth=0.8)
        axes.set_title(label, loc="left", fontsize=10)
        axes.set_ylabel("Error (%)")
    grid[-1].set_xlabel("Year of return")
    grid[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return figure


def sibling_pairs(returns: pd.DataFrame, ages: pd.DataFrame, coefficients: pd.DataFrame) -> Figure:
    fits = coefficients[coefficients["method"] == "sibling"].groupby("age")
    columns = min(fits.ngroups, 3)
    rows = math.ceil(fits.ngroups / columns)
    figure, grid = new_figure(rows, columns, size=(8, 0.4 + 3 * rows), squeeze=False)
    for axes, (age, terms) in zip(grid.flat, fits, strict=False):
        pairs = pd.DataFrame({"younger": returns[age - 1].shift(), "older": returns[age]})
        pairs = pairs[(pairs > 0).all(axis=1)]
        coming = ages[(ages["method"] == "sibling") & (ages["age"] == age)].iloc[0]
        fitted, now = np.arange(len(pairs)) >= len(pairs) - coming["years"], returns[age - 1].iloc[-1]
        for chosen, colour, label in ((~fitted, "#cccccc", "Before the window"), (fitted, GREY, "Past broods")):
            if chosen.any():
                axes.loglog(*pairs[chosen].to_numpy().T, "o", color=colour, markersize=3.5, label=label)
        intercept, slope = terms["value"]
        ends = np.array([min(pairs["younger"].min(), now), max(pairs["younger"].max(), now)])
        axes.plot(ends, np.exp(intercept + slope * np.log(ends)), color=BLUE, label="Regression")
        axes.vlines(now, coming["low"], coming["high"], color=RED)
        axes.plot(now, coming["value"], "D", color=RED, label="Forecast and interval")
        axes.set(xlabel=f"Age {age - 1}, a year before", ylabel=f"Age {age}")
        for which, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
            decades = np.ptp(np.log10(axis.get_view_interval()))
            axis.set_major_locator(LogLocator(subs=(1,) if decades > 2.2 else (1, 3) if decades > 1.2 else (1, 2, 5)))
            axis.set_minor_formatter(NullFormatter())
            count_axis(axes, which)
    for axes in grid.flat[fits.ngroups :]:
        axes.remove()
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure
