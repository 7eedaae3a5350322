"""Figures of stock-recruit fits."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishabm.reports.figures.style import BLUE, GREY, RED, count_axis, legend_above, literal, new_figure, year_axis

_SERIES = {"differential_mortality": "Differential mortality", "year_effect": "Year effect"}
_MOST_DRAWS = 500


class Panel(NamedTuple):
    """A stock's broods (`spawners`, `recruits`, `recent`), and its curve and band along `spawners`."""

    stock: str
    broods: pd.DataFrame
    spawners: np.ndarray
    recruits: np.ndarray
    band: np.ndarray


def curves(panels: list[Panel]) -> Figure:
    """Each stock's broods, with its fitted curve."""
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    height = 4.5 if columns == 1 else 0.9 + 2 * rows
    figure, grid = new_figure(rows, columns, size=(8, height), squeeze=False)
    for spare in grid.flat[len(panels) :]:
        spare.remove()

    has_earlier = not all(panel.broods["recent"].all() for panel in panels)
    for axes, panel in zip(grid.flat, panels, strict=False):
        _draw_curve(axes, panel, has_earlier)
        axes.locator_params(nbins=6 if columns == 1 else 3)
        if len(panels) > 1:
            axes.set_title(literal(panel.stock, 26), fontsize=10)

    figure.supxlabel("Spawners", fontsize=10)
    figure.supylabel("Recruits", fontsize=10)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure


def _draw_curve(axes: Axes, panel: Panel, has_earlier: bool) -> None:
    low, high = panel.band
    axes.fill_between(panel.spawners, low, high, color=BLUE, alpha=0.2, linewidth=0, label="90% band")
    axes.plot(panel.spawners, panel.recruits, color=BLUE, label="Fitted curve")
    axes.plot(panel.spawners, panel.spawners, color=GREY, linestyle=":", label="Replacement")

    recent = panel.broods[panel.broods["recent"]]
    label = "Recent broods" if has_earlier else "Broods"
    axes.plot(recent["spawners"], recent["recruits"], "o", color=RED, ms=4, label=label)
    if has_earlier:
        earlier = panel.broods[~panel.broods["recent"]]
        axes.plot(earlier["spawners"], earlier["recruits"], "o", color=GREY, mfc="none", ms=4, label="Earlier")

    axes.set(xlim=(0, panel.spawners[-1]), ylim=(0, 1.1 * panel.broods["recruits"].max()))
    count_axis(axes, "x")
    count_axis(axes, "y")


def yearly(table: pd.DataFrame) -> Figure:
    """A panel for each `series` of effects by brood year, with a line for each `region`."""
    by_series = table.groupby("series", sort=False)
    figure, grid = new_figure(by_series.ngroups, size=(8, 1 + 2.4 * by_series.ngroups), squeeze=False, sharex=True)

    for axes, (name, effects) in zip(grid.flat, by_series, strict=True):
        axes.axhline(0, color=GREY, linewidth=0.8)
        for region, rows in effects.groupby("region"):
            with_gaps = rows.set_index("year").reindex(range(rows["year"].min(), rows["year"].max() + 1))
            years = with_gaps.index
            (line,) = axes.plot(years, with_gaps["value"], "o-", ms=3, label=literal(region))
            axes.fill_between(years, with_gaps["low"], with_gaps["high"], color=line.get_color(), alpha=0.2, lw=0)

        axes.set_ylabel(_SERIES[str(name)])
        if effects["region"].any():
            legend_above(axes)

    year_axis(grid[-1, 0], table["year"].min() - 0.5, table["year"].max() + 0.5, "Brood year")
    return figure


def residuals(broods: pd.DataFrame, dated: bool) -> Figure:
    """Each brood's residual against its year, and against its spawners."""
    figure, (by_year, by_size) = new_figure(1, 2, size=(8, 3.4), sharey=True)
    alpha = 0.7 if len(broods) < 100 else 0.35
    for axes, column in ((by_year, "year"), (by_size, "spawners")):
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.plot(broods[column], broods["residual"], "o", color=BLUE, ms=4, alpha=alpha)

    year_axis(by_year, broods["year"].min() - 1, broods["year"].max() + 1, "Brood year" if dated else "Row")
    by_year.set_ylabel("ln(recruits / fitted)")

    by_size.set(xlabel="Spawners", xlim=(0, None))
    by_size.locator_params("x", nbins=4)
    count_axis(by_size, "x")
    return figure


def ranking(table: pd.DataFrame) -> Figure:
    """The AIC and BIC of the models that can be compared."""
    models = table[table["comparable"]]
    figure, axes = new_figure(size=(8, 1.4 + 0.22 * len(models)))

    for score, marker in (("aic", "o"), ("bic", "s")):
        above_best = models[score] - models[score].min()
        axes.plot(above_best, list(models["model"]), marker, ms=5, alpha=0.8, label=score.upper())

    axes.set(xlabel="Score above the best (lower is better)", ylabel="Model", ylim=(len(models) - 0.5, -0.5))
    legend_above(axes)
    return figure


def traces(draws: dict[str, np.ndarray]) -> Figure:
    """Each parameter's draws, which are given as [chain, draw]."""
    figure, grid = new_figure(len(draws), size=(8, 1.8 * len(draws)), squeeze=False, sharex=True)

    for axes, (name, chains) in zip(grid.flat, draws.items(), strict=True):
        length = chains.shape[1]
        shown = np.arange(0, length, max(length // _MOST_DRAWS, 1))
        axes.plot(shown, chains.T[shown], linewidth=0.5, alpha=0.7)
        axes.set_title(literal(name, 60), fontsize=10, loc="left")

    grid[-1, 0].set_xlabel("Draw kept, with a colour for each chain")
    figure.supylabel("Value", fontsize=10)
    return figure


def standards(table: pd.DataFrame, titles: dict[str, str]) -> Figure:
    """Four metrics, `published` and `simulated`, against `passage_reduction`."""
    figure, grid = new_figure(2, 2, size=(8, 5.5), sharex=True, sharey=True)

    for axes, (metric, title) in zip(grid.flat, titles.items(), strict=True):
        rows = table[table["metric"] == metric]
        axes.plot(rows["passage_reduction"], rows["published"], "s--", color=GREY, label="Published")
        axes.plot(rows["passage_reduction"], rows["simulated"], "o-", color=BLUE, label="Simulated")
        axes.set(ylim=(0, 1.05), xticks=rows["passage_reduction"])
        axes.set_title(title, fontsize=10)

    grid[0, 0].legend(frameon=False, loc="lower right")
    figure.supxlabel("Reduction in instantaneous passage mortality", fontsize=10)
    figure.supylabel("Ratio or chance", fontsize=10)
    return figure
