"""Figures of stock-recruit fits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fishabm.reports.figures.style import BLUE, GREY, RED, count_axis, legend_above, literal, new_figure, year_axis

_SERIES = {"differential_mortality": "Differential mortality", "year_effect": "Year effect"}


class Panel(NamedTuple):
    """A stock's broods (`spawners`, `recruits`, `recent`), and its curve and band along `spawners`."""

    stock: str
    broods: pd.DataFrame
    spawners: np.ndarray
    recruits: np.ndarray
    band: np.ndarray


def curves(panels: list[Panel]) -> Figure:
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    rows = -(-len(panels) // columns)
    figure, grid = new_figure(rows, columns, size=(8, 4.5 if columns == 1 else 0.9 + 2 * rows), squeeze=False)
    split = not all(panel.broods["recent"].all() for panel in panels)
    for axes, panel in zip(grid.flat, panels, strict=False):
        recent, earlier = (panel.broods[panel.broods["recent"] == each] for each in (True, False))
        axes.fill_between(panel.spawners, *panel.band, color=BLUE, alpha=0.2, linewidth=0, label="90% band")
        axes.plot(panel.spawners, panel.recruits, color=BLUE, label="Fitted curve")
        axes.plot(panel.spawners, panel.spawners, color=GREY, linestyle=":", label="Replacement")
        axes.plot(
            recent["spawners"], recent["recruits"], "o", color=RED, ms=4, label="Recent broods" if split else "Broods"
        )
        if split:
            axes.plot(earlier["spawners"], earlier["recruits"], "o", color=GREY, mfc="none", ms=4, label="Earlier")
        axes.set(xlim=(0, panel.spawners[-1]), ylim=(0, 1.1 * panel.broods["recruits"].max()))
        axes.locator_params(nbins=6 if columns == 1 else 3)
        count_axis(axes, "x")
        count_axis(axes, "y")
        if len(panels) > 1:
            axes.set_title(literal(panel.stock, 26), fontsize=10)
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    figure.supxlabel("Spawners", fontsize=10)
    figure.supylabel("Recruits", fontsize=10)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure


def yearly(table: pd.DataFrame) -> Figure:
    names = list(table["series"].unique())
    figure, grid = new_figure(len(names), size=(8, 1 + 2.4 * len(names)), squeeze=False, sharex=True)
    for axes, name in zip(grid.flat, names, strict=True):
        axes.axhline(0, color=GREY, linewidth=0.8)
        for region, part in table[table["series"] == name].groupby("region"):
            part = part.set_index("year").reindex(range(part["year"].min(), part["year"].max() + 1))
            (line,) = axes.plot(part.index, part["value"], "o-", ms=3, label=literal(region))
            axes.fill_between(part.index, part["low"], part["high"], color=line.get_color(), alpha=0.2, lw=0)
        if table["region"][table["series"] == name].any():
            legend_above(axes)
        axes.set_ylabel(_SERIES[name])
    year_axis(grid[-1, 0], table["year"].min() - 0.5, table["year"].max() + 0.5, "Brood year")
    return figure


def residuals(broods: pd.DataFrame, dated: bool) -> Figure:
    figure, (by_year, by_size) = new_figure(1, 2, size=(8, 3.4), sharey=True)
    for axes, column in ((by_year, "year"), (by_size, "spawners")):
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.plot(broods[column], broods["residual"], "o", color=BLUE, ms=4, alpha=0.7 if len(broods) < 100 else 0.35)
    year_axis(by_year, broods["year"].min() - 1, broods["year"].max() + 1, "Brood year" if dated else "Row")
    by_year.set_ylabel("ln(recruits / fitted)")
    by_size.set(xlabel="Spawners", xlim=(0, None))
    by_size.locator_params("x", nbins=4)
    count_axis(by_size, "x")
    return figure


def ranking(table: pd.DataFrame) -> Figure:
    fair = table[table["comparable"]]
    figure, axes = new_figure(size=(8, 1.4 + 0.22 * len(fair)))
    for score, marker in (("aic", "o"), ("bic", "s")):
        axes.plot(fair[score] - fair[score].min(), list(fair["model"]), marker, ms=5, alpha=0.8, label=score.upper())
    axes.set(xlabel="Score above the best (lower is better)", ylabel="Model", ylim=(len(fair) - 0.5, -0.5))
    legend_above(axes)
    return figure


def traces(draws: dict[str, np.ndarray]) -> Figure:
    """Each parameter's draws are [chain, draw]."""
    figure, grid = new_figure(len(draws), size=(8, 1.8 * len(draws)), squeeze=False, sharex=True)
    for axes, (name, chains) in zip(grid.flat, draws.items(), strict=True):
        every = max(chains.shape[1] // 500, 1)
        axes.plot(np.arange(chains.shape[1])[::every], chains.T[::every], linewidth=0.5, alpha=0.7)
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
