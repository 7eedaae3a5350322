"""Figures of what `solve` found."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishabm.reports.figures import style
from fishabm.reports.figures.sweeps import draw_curves, label_measure, label_setting
from fishabm.reports.measures import Measure
from fishabm.reports.setting_names import SettingName, setting_text
from fishabm.results.estimates import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def crossing_figure(
    tried: pd.DataFrame, setting: SettingName, measure: Measure, target: float, answer: Estimate
) -> Figure:
    """The metric at each value tried, with the target and the answer."""
    figure, axes = style.new_figure()
    draw_curves(axes, tried, [setting], [measure.name, f"{measure.name}_low", f"{measure.name}_high"])
    axes.axhline(target, color=style.RED, linestyle="--", label=f"Target: {measure.text(target)}")

    if not np.isnan(answer.value):
        axes.axvline(answer.value, color=style.BLACK, linewidth=1, label=f"Answer: {setting_text(answer.value)}")
    if answer.low < answer.high:
        axes.axvspan(answer.low, answer.high, color=style.GREY, alpha=0.25, linewidth=0, label="Its simulation error")

    label_measure(axes, "y", measure)
    style.legend_above(axes)
    return figure


def trade_off_figure(table: pd.DataFrame, others: Sequence[SettingName], solved_for: SettingName) -> Figure:
    """The `value` that meets a target, with its `low` and `high`, against the other settings' columns."""
    figure, axes = style.new_figure()
    draw_curves(axes, table, others, ["value", "low", "high"])
    label_setting(axes, "y", solved_for)

    if solved_for.today is not None:
        axes.axhline(solved_for.today, color=style.GREY, linestyle=":", linewidth=1.4)
        axes.annotate(
            f"Today: {setting_text(solved_for.today)}",
            xy=(1, solved_for.today),
            xycoords=axes.get_yaxis_transform(),
            xytext=(-3, 3),
            textcoords="offset points",
            ha="right",
            color="#444444",
            fontsize=9,
        )
    return figure
