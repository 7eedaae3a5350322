"""Recruits per spawner."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.ticker import MaxNLocator

from fishabm.reports.figures import style
from fishabm.reports.figures.series import fan, mark_founders

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_MOST_POINTS = 1500
_LEAST_PRESENT = 0.1


def recruits(outcome: Outcome) -> Figure:
    """Recruits per spawner by brood year, beside recruits against spawners for the broods after the founders."""
    data, start = outcome.data, int(outcome.data.attrs["founder_years"])
    years, spawners, returned = (data[name].values for name in ("year", "spawners", "recruits"))
    ratio = np.divide(returned, spawners, out=np.full(spawners.shape, np.nan), where=spawners > 0)
    figure, (by_year, by_size) = style.new_figure(1, 2, size=(8, 3.8), margins=style.Margins(0.85))
    replacement = {"color": style.BLACK, "linewidth": 1, "linestyle": "--"}

    # A year in which hardly any replicate still has spawners says nothing about the rest.
    highest = fan(by_year, years, np.where((spawners > 0).mean(axis=0) >= _LEAST_PRESENT, ratio, np.nan))
    known = highest[np.isfinite(highest)]
    by_year.axhline(1, **replacement)
    mark_founders(by_year, outcome)
    # A few tiny broods can have ratios that would flatten all the others.
    top = min(known.max(), 2 * np.percentile(known, 90)) if len(known) else 1
    by_year.set(ylabel="Recruits per spawner", ylim=(0, 1.1 * max(top, 1)))
    style.year_axis(by_year, years[0], years[-1], "Brood year")
    style.legend_above(by_year)
    if not len(known):
        style.say(by_year, "No brood is complete")

    complete = ~np.isnan(ratio[:, start:])
    x, y = (each[:, start:][complete][:_MOST_POINTS] for each in (spawners, returned))
    alpha = float(np.clip(200 / max(len(x), 1), 0.3, 0.9))
    by_size.plot(x, y, ".", color=style.BLUE, markersize=6, markeredgewidth=0, alpha=alpha, label="One brood")
    by_size.axline((0, 0), slope=1, label="Replacement", **replacement)
    by_size.set(xlabel="Spawners", xlim=(0, 1.05 * x.max(initial=1)))
    by_size.set(ylabel="Recruits", ylim=(0, 1.05 * y.max(initial=x.max(initial=1) / 2)))
    by_size.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    by_size.locator_params(axis="y", nbins=5)
    by_year.locator_params(axis="y", nbins=5)
    style.count_axis(by_size, "x")
    style.count_axis(by_size, "y")
    style.legend_above(by_size)
    if not len(x):
        style.say(by_size, "No complete brood\nafter the founder years")
    return figure
