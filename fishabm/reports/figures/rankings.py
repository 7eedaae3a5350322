"""Figures of a sensitivity analysis."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from fishabm.reports.figures import style

_MOST_BARS, _MOST_DOTS, _GROUPS = 30, 2000, 10


def _bars(axes: Axes, rows: np.ndarray, values: pd.DataFrame, colour: str, label: str, height: float = 0.65) -> None:
    value, low, high = values.to_numpy().T
    if len(rows):
        axes.barh(rows, value, height, color=colour, label=label)
        axes.hlines(rows, low, high, color=style.BLACK, linewidth=1)


def ranking(table: pd.DataFrame, label: str, published: pd.Series | None = None) -> Figure:
    """A bar for each setting, the most important at the top."""
    table = table.head(_MOST_BARS)
    figure, axes = style.new_figure(size=(8, 1.5 + 0.42 * len(table)))
    rows = np.arange(len(table))
    if "total" in table:
        for name, shift, colour, words in (
            ("total", -0.19, style.BLUE, "Total"),
            ("first_order", 0.19, style.SKY, "Alone (first order)"),
        ):
            _bars(axes, rows + shift, table[[name, f"{name}_low", f"{name}_high"]], colour, words, 0.38)
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        measure = "Share of the variance"
    else:
        size, sign = ("mu_star", "mu") if "mu_star" in table else ("coefficient", "coefficient")
        rising = table[sign].to_numpy() >= 0
        for chosen, colour, words in ((rising, style.BLUE, "More raises it"), (~rising, style.RED, "More lowers it")):
            _bars(axes, rows[chosen], table[chosen][[size, "low", "high"]], colour, words)
        measure = "Typical change across the range (mu*)" if size == "mu_star" else "Standardised coefficient"
    if published is not None:
        axes.plot(published, rows, "D", color="white", markeredgecolor=style.BLACK, label="Published")
    axes.axvline(0, color=style.BLACK, linewidth=0.8)
    axes.set_yticks(rows, [style.wrapped(name, 42) for name in table["label"]])
    axes.set(ylim=(len(table) - 0.4, -0.6), xlabel=f"{measure}\n{style.literal(label, 60)}")
    axes.grid(False, axis="y")
    style.legend_above(axes)
    return figure


def responses(points: pd.DataFrame, settings: dict[str, str], metric: str, label: str) -> Figure:
    """The metric against each of some settings, given as keys with their labels."""
    figure, grid = style.panels(list(settings.values()), 1, 2.6, sharey=True)
    for axes, key in zip(grid, settings, strict=True):
        _dots_and_means(axes, points, key, metric)
    figure.supylabel(style.wrapped(label, int(10 * figure.get_figheight())), fontsize=10)
    return figure


def curves(points: pd.DataFrame, key: str, name: str, metrics: dict[str, str]) -> Figure:
    """Several metrics, given with their labels, against one setting."""
    figure, grid = style.new_figure(1, len(metrics), size=(8, 3.6), squeeze=False)
    for axes, (metric, label) in zip(grid.flat, metrics.items(), strict=True):
        _dots_and_means(axes, points, key, metric)
        axes.set(xlabel=name, ylabel=label)
    return figure


def _dots_and_means(axes: Axes, points: pd.DataFrame, key: str, metric: str) -> None:
    points = points.dropna(subset=metric)
    dots = points.iloc[:: 1 + len(points) // _MOST_DOTS]
    groups = points[key] if points[key].nunique() <= _GROUPS else pd.cut(points[key], _GROUPS)
    means = points[[key, metric]].groupby(pd.factorize(groups, sort=True)[0]).mean()
    axes.plot(dots[key], dots[metric], ".", color=style.SKY, alpha=0.5, markersize=5, markeredgewidth=0)
    axes.plot(means[key], means[metric], "o-", color=style.BLACK, markersize=3.5)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    style.count_axis(axes, "x")
    style.count_axis(axes, "y")
