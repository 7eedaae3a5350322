"""Recruits per spawner."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from fishabm.reports.figures import style
from fishabm.reports.figures.series import fan, mark_founders
from fishabm.results.estimates import ratio
from fishabm.results.spans import after_founders

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_MOST_POINTS = 1000
# A year in which fewer of the replicates than this still have spawners says nothing about the rest.
_LEAST_PRESENT = 0.1
_REPLACEMENT: dict[str, Any] = {"color": style.BLACK, "linewidth": 1, "linestyle": "--"}


def recruits(outcome: Outcome) -> Figure:
    """Recruits per spawner by brood year, beside recruits against spawners for the broods after the founders."""
    figure, (by_year, by_size) = style.new_figure(1, 2, size=(8, 3.8), margins=style.Margins(0.85))
    _draw_by_year(by_year, outcome)
    _draw_by_size(by_size, outcome)

    for axes in (by_year, by_size):
        axes.locator_params(axis="y", nbins=5)
        style.legend_above(axes)
    return figure


def _draw_by_year(axes: Axes, outcome: Outcome) -> None:
    years = outcome.data["year"].values
    spawners = outcome.data["spawners"].values
    per_spawner = ratio(outcome.data["recruits"].values, spawners)
    per_spawner[:, (spawners > 0).mean(axis=0) < _LEAST_PRESENT] = np.nan

    band_top = fan(axes, years, per_spawner)
    band_top = band_top[np.isfinite(band_top)]
    axes.axhline(1, **_REPLACEMENT)
    mark_founders(axes, outcome)

    if len(band_top):
        # A few tiny broods can have ratios that would flatten all the others.
        top = min(band_top.max(), 2 * np.percentile(band_top, 90))
    else:
        top = 1
        style.say(axes, "No brood is complete")
    axes.set(ylabel="Recruits per spawner", ylim=(0, 1.1 * max(top, 1)))
    style.year_axis(axes, years[0], years[-1], "Brood year")


def _draw_by_size(axes: Axes, outcome: Outcome) -> None:
    judged = after_founders(outcome.data)
    spawners = outcome.data["spawners"].values[:, judged]
    returned = outcome.data["recruits"].values[:, judged]

    complete = (spawners > 0) & ~np.isnan(returned)
    spawners = spawners[complete][:_MOST_POINTS]
    returned = returned[complete][:_MOST_POINTS]
    if not len(spawners):
        style.say(axes, "No complete brood\nafter the founder years")

    alpha = float(np.clip(200 / max(len(spawners), 1), 0.3, 0.9))
    axes.plot(spawners, returned, ".", color=style.BLUE, markersize=6, mew=0, alpha=alpha, label="One brood")
    axes.axline((0, 0), slope=1, label="Replacement", **_REPLACEMENT)

    most_spawners = spawners.max(initial=1)
    axes.set(xlabel="Spawners (fish)", xlim=(0, 1.05 * most_spawners))
    axes.set(ylabel="Recruits (fish)", ylim=(0, 1.05 * returned.max(initial=most_spawners / 2)))
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    style.count_axis(axes, "x")
    style.count_axis(axes, "y")
