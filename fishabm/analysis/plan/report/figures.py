"""Figures of a plan."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishabm.analysis.plan.report.findings import money
from fishabm.analysis.plan.tables import Plan
from fishabm.reports.figures import style

_MOST_DOTS = 1500
_MOST_BARS = 30


def gain_against_budget(plan: Plan) -> Figure:
    figure, axes = style.new_figure(size=(8, 4.8))

    scored = list(plan.screening.scores.gains)
    shown = scored[:: 1 + len(scored) // _MOST_DOTS]
    costs = [plan.cost(each) for each in shown]
    gains = [plan.scored_gain(each) for each in shown]
    axes.plot(costs, gains, ".", color=style.SKY, alpha=0.6, markeredgewidth=0, label="Other sets")

    budgets = plan.tables["budgets"]
    right = 1.04 * max(*costs, budgets["cost"].max(), plan.budget if math.isfinite(plan.budget) else 0) or 1
    steps = [*budgets["gain"], budgets["gain"].iloc[-1]]
    axes.step([*budgets["cost"], right], steps, where="post", color=style.BLUE, label="Best for the budget")

    if math.isfinite(plan.budget):
        axes.axvline(plan.budget, color=style.BLACK, linestyle=":", label=f"Budget: {money(plan.budget)}")
    best = plan.finalists.best
    axes.plot(plan.cost(best), plan.scored_gain(best), "o", color=style.RED, markersize=8, label="Best set")

    axes.set_xlim(-0.015 * right, right)
    axes.set_xlabel("Budget")
    axes.set_ylabel(style.wrapped(_gain_label(plan), 50))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=style.ROUND_STEPS))
    style.count_axis(axes, "x")
    _gain_axis(axes, "y", plan)
    style.legend_above(axes)
    return figure


def actions(plan: Plan, cost_unit: float) -> Figure:
    """Bars of each action's gain and gain per cost. Of many actions, the chosen and then the most efficient."""
    table = plan.tables["actions"]
    table = table.sort_values("chosen", ascending=False, kind="stable").head(_MOST_BARS).sort_index()
    rows = np.arange(len(table))
    colours = [style.BLUE if is_chosen else "#b5b5b5" for is_chosen in table["chosen"]]

    figure, grid = style.new_figure(1, 3, size=(8, 1.7 + 0.36 * len(table)), sharey=True)
    panels = {
        "Gain alone": table["gain"],
        f"Gain alone\nper {money(cost_unit)}": (table["gain_per_cost"] * cost_unit).replace([np.inf, -np.inf], np.nan),
        "Gain with\nthe best set": table["gain_with_best"],
    }
    for axes, (label, gains) in zip(grid, panels.items(), strict=True):
        axes.barh(rows, gains, 0.65, color=colours)
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
        axes.set_xlabel(label)
        axes.grid(False, axis="y")
        axes.xaxis.set_major_locator(MaxNLocator(3, steps=style.ROUND_STEPS))
        _gain_axis(axes, "x", plan)

    grid[0].set_yticks(rows, [style.wrapped(name, 32) for name in table["action"]], fontsize=9)
    grid[0].set_ylim(len(table) - 0.4, -0.6)
    keys = [Patch(color=style.BLUE, label="In the best set"), Patch(color="#b5b5b5", label="Not in it")]
    figure.legend(handles=keys, loc="outside upper right", ncols=2, frameon=False, fontsize=9.5)
    figure.supxlabel(style.literal(_gain_label(plan), 90), fontsize=10)
    return figure


def _gain_label(plan: Plan) -> str:
    direction = "Gain in" if plan.measure.more_is_better else "Fall in"
    unit = " (percentage points)" if plan.measure.is_share else ""
    return f"{direction} {plan.measure.phrase}{unit}"


def _gain_axis(axes: Axes, which: style.Which, plan: Plan) -> None:
    if plan.measure.is_share:
        style.axis_of(axes, which).set_major_formatter(FuncFormatter(lambda share, _: f"{round(100 * share, 10):g}"))
    else:
        style.count_axis(axes, which)
