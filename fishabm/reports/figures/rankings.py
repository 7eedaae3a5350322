"""Figures of a sensitivity analysis."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from fishabm.reports.figures import style
from fishabm.reports.figures.sweeps import label_measure, mark_today
from fishabm.reports.measures import Measure
from fishabm.reports.setting_names import SettingName, setting_text

_MOST_BARS = 30
_MOST_DOTS = 1000
# The points are averaged in this many groups along each setting.
_GROUPS = 10


def tornado(
    table: pd.DataFrame, settings: Sequence[SettingName], ranges: Sequence[str], measure: Measure, mean: float
) -> Figure:
    """For each setting, bars from the mean result to the result `at_low` and `at_high` end of its range."""
    table = table.head(_MOST_BARS)
    rows = np.arange(len(table))
    figure, axes = style.new_figure(size=(8, 1.4 + 0.55 * len(table)))

    ends = (("at_low", style.SKY, "Setting low"), ("at_high", style.ORANGE, "Setting high"))
    for column, colour, label in ends:
        bars = axes.barh(rows, table[column] - mean, 0.6, left=mean, color=colour, label=label)
        axes.bar_label(bars, [measure.text(result) for result in table[column]], padding=3, fontsize=9)
    axes.axvline(mean, color=style.BLACK, linewidth=1, label=f"Mean: {measure.text(mean)}")

    labels = []
    for setting, span in zip(settings[:_MOST_BARS], ranges, strict=False):
        if setting.today is not None:
            span += f", today {setting_text(setting.today)}"
        labels.append(f"{style.wrapped(setting.label, 40)}\n({span})")
    axes.set_yticks(rows, labels, fontsize=9.5)
    axes.set_ylim(len(table) - 0.4, -0.6)

    axes.use_sticky_edges = False
    axes.margins(x=0.14)
    axes.grid(False, axis="y")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=style.ROUND_STEPS))
    label_measure(axes, "x", measure)
    style.legend_above(axes)
    return figure


def ranking(table: pd.DataFrame, label: str, published: pd.Series | None = None) -> Figure:
    """A bar for each setting's measure of importance, the greatest at the top."""
    table = table.head(_MOST_BARS)
    rows = np.arange(len(table))
    figure, axes = style.new_figure(size=(8, 1.5 + 0.42 * len(table)))

    if "total" in table:
        statistic = "Share of the variance"
        _draw_sobol_indices(axes, table)
    elif "mu_star" in table:
        statistic = "Typical change across the range (mu*)"
        _draw_by_sign(axes, table[["mu_star", "low", "high"]], table["mu"])
    else:
        statistic = "Standardised coefficient"
        _draw_by_sign(axes, table[["coefficient", "low", "high"]], table["coefficient"])

    if published is not None:
        axes.plot(published, rows, "D", color="white", markeredgecolor=style.BLACK, label="Published")

    axes.axvline(0, color=style.BLACK, linewidth=0.8)
    axes.set_yticks(rows, [style.wrapped(name, 42) for name in table["label"]])
    axes.set(ylim=(len(table) - 0.4, -0.6), xlabel=f"{statistic}\n{style.literal(label, 60)}")
    axes.grid(False, axis="y")
    style.legend_above(axes)
    return figure


def responses(points: pd.DataFrame, settings: Sequence[SettingName], measure: Measure) -> Figure:
    """A metric against each of some settings."""
    figure, grid = style.panels([setting.heading for setting in settings], 1, 2.6, sharey=True)
    for axes, setting in zip(grid, settings, strict=True):
        _draw_dots_and_means(axes, points, setting.key, measure.name)
        mark_today(axes, setting, points[setting.key])
        if measure.is_share:
            axes.yaxis.set_major_formatter(PercentFormatter(1))

    figure.supylabel(style.wrapped(measure.label, int(10 * figure.get_figheight())), fontsize=10)
    return figure


def curves(points: pd.DataFrame, key: str, name: str, metrics: dict[str, str]) -> Figure:
    """Several metrics, given with their labels, against one setting."""
    figure, grid = style.new_figure(1, len(metrics), size=(8, 3.6), squeeze=False)
    for axes, (metric, label) in zip(grid.flat, metrics.items(), strict=True):
        _draw_dots_and_means(axes, points, key, metric)
        axes.set(xlabel=name, ylabel=label)
    return figure


def _draw_sobol_indices(axes: Axes, table: pd.DataFrame) -> None:
    rows = np.arange(len(table))
    total = table[["total", "total_low", "total_high"]]
    alone = table[["first_order", "first_order_low", "first_order_high"]]

    _draw_bars(axes, rows - 0.19, total, style.BLUE, "Total", height=0.38)
    _draw_bars(axes, rows + 0.19, alone, style.SKY, "Alone (first order)", height=0.38)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _draw_by_sign(axes: Axes, estimates: pd.DataFrame, signs: pd.Series) -> None:
    rows = np.arange(len(estimates))
    rising = signs.to_numpy() >= 0
    _draw_bars(axes, rows[rising], estimates[rising], style.BLUE, "More raises it")
    _draw_bars(axes, rows[~rising], estimates[~rising], style.RED, "More lowers it")


def _draw_bars(
    axes: Axes, rows: np.ndarray, estimates: pd.DataFrame, colour: str, label: str, height: float = 0.65
) -> None:
    if len(rows):
        values, lows, highs = estimates.to_numpy().T
        axes.barh(rows, values, height, color=colour, label=label)
        axes.hlines(rows, lows, highs, color=style.BLACK, linewidth=1)


def _draw_dots_and_means(axes: Axes, points: pd.DataFrame, key: str, metric: str) -> None:
    points = points.dropna(subset=metric)
    dots = points.iloc[:: 1 + len(points) // _MOST_DOTS]
    axes.plot(dots[key], dots[metric], ".", color=style.SKY, alpha=0.5, markersize=5, markeredgewidth=0)

    groups = points[key] if points[key].nunique() <= _GROUPS else pd.cut(points[key], _GROUPS)
    group_numbers, _ = pd.factorize(groups, sort=True)
    means = points[[key, metric]].groupby(group_numbers).mean()
    axes.plot(means[key], means[metric], "o-", color=style.BLACK, markersize=3.5)

    axes.xaxis.set_major_locator(MaxNLocator(4, steps=style.ROUND_STEPS))
    style.count_axis(axes, "x")
    style.count_axis(axes, "y")
