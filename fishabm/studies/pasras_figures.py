"""The figures of the PasRAS reproduction."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishabm.reports.figures import style
from fishabm.reports.figures.series import fan
from fishabm.reports.page import Section
from fishabm.results.outcome import Outcome
from fishabm.studies.pasras import CHINOOK, KENAI, LAKE_SOCKEYE, LOWER_GRANITE, OKANOGAN, SHERARS_FALLS, Runs

_CHINOOK_LABELS = (
    "0: all smolts collected",
    "1: 60% collected",
    "2: as 1, with few founders",
    "3: as 0, with less habitat",
    "4: as 1, with a steeper curve",
)
_LAKE_LABELS = (
    "0: all smolts collected",
    "1: 60% collected",
    "2: as 1, with few founders",
    "3: as 2, with a richer lake",
)
_LINES = ("-", "-", "-", "--", "-.")


def sections(runs: Runs, base_reaches: pd.DataFrame) -> list[Section]:
    means = pd.DataFrame([runs.mean(name) for name in runs.printed.index]).set_index("case")
    return [
        Section(
            "PasRAS: mean spawners",
            "Every scenario of the report, whether it matches or not. The Kenai has real ages, and the rest are on "
            "the report's own clock.",
            _side_by_side(means, "Mean spawners", log=True),
            name="pasras_means",
        ),
        Section(
            "PasRAS: the chinook scenarios",
            "The counterpart of Figures 15-19. Most reaches empty soon after the founders stop, and the rest follow "
            "the ocean, which improves in steps.",
            _trajectories(runs, CHINOOK, _CHINOOK_LABELS),
            name="pasras_chinook",
        ),
        Section(
            "PasRAS: the reaches that last",
            "Scenario 0 in year 50, against Table 3. Reaches with less than one spawner in both are left out.",
            _side_by_side(base_reaches.set_index("reach"), "Mean spawners in year 50"),
            name="pasras_reaches",
        ),
        Section(
            "PasRAS: the four run reconstructions",
            "The counterpart of Figures 8, 9, 11 and 12. The report prints only the means of its simulations and of "
            "the real counts, which are drawn as level lines.",
            _reconstructions(runs),
            name="pasras_reconstructions",
        ),
        Section(
            "PasRAS: the lake's sockeye",
            "The counterpart of Figures 22-25. The ocean is at its best in years 11 to 26. With 60% of smolts "
            "collected, the run shrinks in all other years.",
            _trajectories(runs, LAKE_SOCKEYE, _LAKE_LABELS),
            name="pasras_lake",
        ),
    ]


def _side_by_side(table: pd.DataFrame, label: str, log: bool = False) -> Figure:
    """A line for each row, from its `published` to its `simulated`."""
    figure, axes = style.new_figure(size=(8, 1.3 + 0.28 * len(table)))
    rows = np.arange(len(table))
    published = table["published"]
    simulated = table["simulated"]

    axes.hlines(rows, published, simulated, color=style.GREY, linewidth=1)
    axes.plot(published, rows, "s", color=style.BLACK, markerfacecolor="white", markersize=8, label="Published")
    axes.plot(simulated, rows, "o", color=style.BLUE, label="Simulated")

    if log:
        axes.set_xscale("log")
        label += " (log scale)"
    axes.set_yticks(rows, list(table.index))
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel=label)
    style.count_axis(axes, "x")
    style.legend_above(axes)
    return figure


def _trajectories(runs: Runs, names: Sequence[str], labels: Sequence[str]) -> Figure:
    figure, axes = style.new_figure(size=(8, 4.8))
    for name, label, line in zip(names, labels, _LINES, strict=False):
        mean = runs.outcomes[name].data["spawners"].mean("replicate")
        axes.plot(mean["year"], mean.where(mean >= 1), line, linewidth=2, label=label)

    axes.set(yscale="log", ylabel="Mean spawners (log scale)")
    _mark_years(axes, runs.outcomes[names[0]])
    style.legend_above(axes, columns=3)
    return figure


def _reconstructions(runs: Runs) -> Figure:
    figure, grid = style.new_figure(2, 2, size=(9, 6.5))
    for axes, name in zip(grid.flat, (SHERARS_FALLS, LOWER_GRANITE, KENAI, OKANOGAN), strict=True):
        outcome = runs.outcomes[name]
        mean = runs.mean(name)
        counted = runs.printed.loc[name, "observed_mean"]

        fan(axes, outcome.data["year"].values, outcome.data["spawners"].values)
        axes.axhline(mean.simulated, color=style.BLUE, linestyle="--", label="Simulated mean")
        axes.axhline(mean.published, color=style.BLACK, linestyle="--", label="Published mean")
        axes.axhline(counted, color=style.RED, linestyle=":", linewidth=2, label="Mean of the counts")
        axes.set(title=mean.case, ylabel="Spawners", ylim=(0, None))
        _mark_years(axes, outcome)

    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure


def _mark_years(axes: Axes, outcome: Outcome) -> None:
    """Shade the founder years, and label both axes' ticks."""
    years = outcome.data["year"].values
    last_founders = years[outcome.data.attrs["founder_years"] - 1]
    axes.axvspan(years[0], last_founders + 0.5, color="#ececec", linewidth=0, zorder=0, label="Founder years")
    style.year_axis(axes, years[0], years[-1])
    style.count_axis(axes)
