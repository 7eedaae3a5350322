"""Figures of what `solve` found."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishabm.reports.figures import style
from fishabm.reports.figures.sweeps import draw_curves, label_key, label_measure
from fishabm.reports.measures import Measure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def crossing_figure(tried: pd.DataFrame, measure: Measure, target: float, answer: tuple[float, ...]) -> Figure:
    """The metric at each value tried, with the target, and the answer's value, low and high."""
    figure, axes = style.new_figure()
    key, *columns = tried.columns
    draw_curves(axes, tried, [key], columns)
    axes.axhline(target, color=style.RED, linestyle="--", label=f"Target: {measure.text(target)}")
    value, low, high = answer
    if not np.isnan(value):
        axes.axvline(value, color=style.BLACK, linewidth=1, label=f"Answer: {value:.4g}")
        if low < high:
            axes.axvspan(low, high, color=style.GREY, alpha=0.25, linewidth=0, label="Its 95% interval")
    label_measure(axes, "y", measure)
    style.legend_above(axes)
    return figure


def trade_off_figure(table: pd.DataFrame, key: str) -> Figure:
    """The value of `key` that meets a target. The table has a column for each other key, then value, low, high."""
    figure, axes = style.new_figure()
    others = list(table.columns[: table.columns.get_loc("value")])
    draw_curves(axes, table, others, ["value", "low", "high"])
    label_key(axes, "y", key)
    return figure
