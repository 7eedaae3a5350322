"""Figures of run forecasts."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from fishabm.reports.figures.style import BLACK, BLUE, GREEN, GREY, ORANGE, RED, ROUND_STEPS, count_axis, new_figure

_METHODS = {
    "naive": ("Last year's run", GREY),
    "sibling": ("Siblings", BLUE),
    "sibling_classes": ("Siblings by class", ORANGE),
    "sibling_covariates": ("Siblings and covariates", GREEN),
    "neural": ("Neural network", RED),
}


def runs_and_forecasts(run: pd.Series, year: int, scores: pd.DataFrame, past: pd.DataFrame) -> Figure:
    """The actual runs and each method's past forecasts, beside the forecasts for the coming year."""
    figure, (history, coming) = new_figure(1, 2, sharey=True, width_ratios=[7, 1])
    history.plot(run.index, run, "o-", color=BLACK, markersize=3.5, label="Actual", zorder=3)

    for position, score in enumerate(scores.itertuples()):
        label, colour = _METHODS[score.method]
        forecasts = past[past["method"] == score.method].set_index("year")["forecast"].reindex(run.index)
        history.plot(forecasts.index, forecasts, ".-", color=colour, linewidth=1, markersize=3, label=label)
        coming.vlines(position, score.low, score.high, color=colour)
        coming.plot(position, score.value, "D", color=colour)

    history.set(xlabel="Year of return", ylabel="Run, in the table's units", ylim=(0, None))
    history.xaxis.set_major_locator(MaxNLocator(integer=True, steps=ROUND_STEPS))
    count_axis(history)

    middle = (len(scores) - 1) / 2
    coming.set(xlim=(-0.7, len(scores) - 0.3), xticks=[middle], xticklabels=[year], xlabel="Forecast")
    coming.grid(False, axis="x")
    figure.legend(loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    return figure


def past_errors(past: pd.DataFrame) -> Figure:
    """A panel for each method, with the error of each year's forecast."""
    methods = past.groupby("method", sort=False)
    size = (8, 1 + 1.3 * methods.ngroups)
    figure, grid = new_figure(methods.ngroups, size=size, sharex=True, sharey=True, squeeze=False)

    for axes, (method, rows) in zip(grid.flat, methods, strict=True):
        label, colour = _METHODS[str(method)]
        axes.bar(rows["year"], rows["error_percent"], color=colour)
        axes.axhline(0, color=BLACK, linewidth=0.8)
        axes.set_title(label, loc="left", fontsize=10)
        axes.set_ylabel("Error (%)")

    bottom = grid[-1, 0]
    bottom.set_xlabel("Year of return")
    bottom.xaxis.set_major_locator(MaxNLocator(integer=True, steps=ROUND_STEPS))
    return figure


def sibling_pairs(returns: pd.DataFrame, ages: pd.DataFrame, coefficients: pd.DataFrame) -> Figure:
    """For each age, its returns against its siblings' a year before, with the regression and the forecast."""
    regressions = coefficients[coefficients["method"] == "sibling"].groupby("age")
    forecasts = ages[ages["method"] == "sibling"].set_index("age")

    columns = min(regressions.ngroups, 3)
    rows = math.ceil(regressions.ngroups / columns)
    figure, grid = new_figure(rows, columns, size=(8, 0.4 + 3 * rows), squeeze=False)
    for spare in grid.flat[regressions.ngroups :]:
        spare.remove()

    for axes, (age, terms) in zip(grid.flat, regressions, strict=False):
        _draw_siblings(axes, returns[age - 1], returns[age], terms["value"], forecasts.loc[age])
        axes.set(xlabel=f"Age {age - 1}, a year before", ylabel=f"Age {age}")
        _space_log_ticks(axes.xaxis)
        _space_log_ticks(axes.yaxis)
        count_axis(axes, "x")
        count_axis(axes, "y")

    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure


def _draw_siblings(axes: Axes, younger: pd.Series, older: pd.Series, terms: pd.Series, forecast: pd.Series) -> None:
    pairs = pd.DataFrame({"younger": younger.shift(), "older": older})
    pairs = pairs[(pairs > 0).all(axis=1)]

    fitted = np.arange(len(pairs)) >= len(pairs) - forecast["years"]
    groups = [(pairs[~fitted], "#cccccc", "Before the window"), (pairs[fitted], GREY, "Past broods")]
    for broods, colour, label in groups:
        if len(broods):
            axes.loglog(broods["younger"], broods["older"], "o", color=colour, markersize=3.5, label=label)

    latest = younger.iloc[-1]
    intercept, slope = terms
    ends = np.array([min(pairs["younger"].min(), latest), max(pairs["younger"].max(), latest)])
    axes.plot(ends, np.exp(intercept + slope * np.log(ends)), color=BLUE, label="Regression")

    axes.vlines(latest, forecast["low"], forecast["high"], color=RED)
    axes.plot(latest, forecast["value"], "D", color=RED, label="Forecast and interval")


def _space_log_ticks(axis: Axis) -> None:
    decades = np.ptp(np.log10(axis.get_view_interval()))
    if decades > 2.2:
        steps = [1]
    elif decades > 1.2:
        steps = [1, 3]
    else:
        steps = [1, 2, 5]

    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_minor_formatter(NullFormatter())
