"""The figures of the PasRAS reproduction."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishabm.reports.figures import style
from fishabm.reports.figures.series import fan
from fishabm.reports.page import Section
from fishabm.results.outcome import Outcome

_CHINOOK = {
    "deschutes-chinook": "0: all smolts collected",
    "deschutes-chinook-1": "1: 60% collected",
    "deschutes-chinook-2": "2: as 1, with few founders",
    "deschutes-chinook-3": "3: as 0, with less habitat",
    "deschutes-chinook-4": "4: as 1, with a steeper curve",
}
_LAKE = {
    "deschutes-sockeye": "0: all smolts collected",
    "deschutes-sockeye-1": "1: 60% collected",
    "deschutes-sockeye-2": "2: as 1, with few founders",
    "deschutes-sockeye-3": "3: as 2, with a richer lake",
    "best": "0, in the best ocean",
    "worst": "0, in the worst ocean",
}


def sections(runs: Mapping[str, Outcome], means: pd.DataFrame, reaches: pd.DataFrame) -> list[Section]:
    return [
        Section(
            "PasRAS: mean spawners",
            "Every scenario of the report, whether it matches or not.",
            _side_by_side(means["case"], means["mean_spawners"], means["simulated"], "Mean spawners", log=True),
            name="pasras_means",
        ),
        Section(
            "PasRAS: the chinook scenarios",
            "The counterpart of Figures 15-19. Most reaches empty soon after the founders stop, and the rest follow "
            "the ocean.",
            _trajectories(runs, _CHINOOK),
            name="pasras_chinook",
        ),
        Section(
            "PasRAS: the reaches that last",
            "Scenario 0 in year 50, against Table 3. Reaches with less than one spawner in both are left out.",
            _side_by_side(reaches["reach"], reaches["published"], reaches["simulated"], "Mean spawners in year 50"),
            name="pasras_reaches",
        ),
        Section(
            "PasRAS: the four run reconstructions",
            "The counterpart of Figures 8, 9, 11 and 12. The report prints only the means of its simulations and of "
            "the real counts, which are drawn as level lines.",
            _reconstructions(runs, means.dropna(subset="observed_mean")),
            name="pasras_reconstructions",
        ),
        Section(
            "PasRAS: the lake's sockeye",
            "The counterpart of Figures 22-25. The reconstructed ocean cycle turns poor in year 25 and stays so; the "
            "last two lines hold it at its best and at its worst.",
            _trajectories(runs, _LAKE),
            name="pasras_lake",
        ),
    ]


def _side_by_side(
    names: pd.Series, published: pd.Series, simulated: pd.Series, label: str, log: bool = False
) -> Figure:
    figure, axes = style.new_figure(size=(8, 1.3 + 0.28 * len(names)))
    rows = np.arange(len(names))
    axes.hlines(rows, published, simulated, color=style.GREY, linewidth=1)
    axes.plot(published, rows, "s", color=style.BLACK, markerfacecolor="white", markersize=8, label="Published")
    axes.plot(simulated, rows, "o", color=style.BLUE, label="Simulated")
    axes.set_yticks(rows, list(names))
    axes.set(ylim=(len(rows) - 0.4, -0.6), xscale="log" if log else "linear", xlabel=label + log * " (log scale)")
    style.count_axis(axes, "x")
    style.legend_above(axes)
    return figure


def _trajectories(runs: Mapping[str, Outcome], labels: Mapping[str, str]) -> Figure:
    figure, axes = style.new_figure(size=(8, 4.8))
    for (name, label), line in zip(labels.items(), ("-", "-", "-", "--", "-.", ":"), strict=False):
        mean = runs[name].data["spawners"].mean("replicate")
        axes.plot(mean["year"], mean.where(mean >= 1), line, linewidth=2, label=label)
    axes.set(yscale="log", ylabel="Mean spawners (log scale)")
    _finish(axes, runs[name])
    style.legend_above(axes, columns=3)
    return figure


def _reconstructions(runs: Mapping[str, Outcome], means: pd.DataFrame) -> Figure:
    figure, grid = style.new_figure(2, 2, size=(9, 6.5))
    for axes, row in zip(grid.flat, means.itertuples(), strict=True):
        data = runs[row.Index].data
        fan(axes, data["year"].values, data["spawners"].values)
        axes.axhline(row.simulated, color=style.BLUE, linestyle="--", label="Simulated mean")
        axes.axhline(row.mean_spawners, color=style.BLACK, linestyle="--", label="Published mean")
        axes.axhline(row.observed_mean, color=style.RED, linestyle=":", linewidth=2, label="Mean of the counts")
        axes.set(title=row.case, ylabel="Spawners", ylim=(0, None))
        _finish(axes, runs[row.Index])
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure


def _finish(axes: Axes, run: Outcome) -> None:
    years = run.data["year"].values
    last_founders = years[run.data.attrs["founder_years"] - 1]
    axes.axvspan(years[0], last_founders + 0.5, color="#ececec", linewidth=0, zorder=0, label="Founder years")
    style.year_axis(axes, years[0], years[-1])
    style.count_axis(axes)
