"""Risk: when populations are lost, how they end, and the jeopardy standards."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.ticker import MaxNLocator

from fishabm.reports.figures import style
from fishabm.reports.wording import fish_count, number, percent
from fishabm.results.spans import after_founders

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_RISKS = {
    "critical": ("Critical", style.SKY),
    "quasi_extinction": ("Quasi-extinct", style.ORANGE),
    "extinction": ("Extinct", style.RED),
}
_MOST_NAMED = 30


def risk(outcome: Outcome) -> Figure:
    """Time to extinction beside the final size."""
    figure, (times, sizes) = style.new_figure(1, 2, size=(8, 3.8), margins=style.Margins(0.8, top=0.55))
    _draw_times(times, outcome)
    _draw_final_sizes(sizes, outcome)
    return figure


def jeopardy(outcome: Outcome) -> Figure:
    """Each reach against each jeopardy standard."""
    tests = outcome.jeopardy.groupby(["standard", "years"], sort=False)
    names = outcome.data["reach"].values
    height = 1.6 + 0.28 * min(len(names), _MOST_NAMED)
    figure, grid = style.new_figure(1, tests.ngroups, size=(9, height), sharey=True, squeeze=False)

    for axes, ((standard, years), rows) in zip(grid.flat, tests, strict=True):
        is_relative = f"historical_{standard}" in outcome.data
        scores = rows["ratio" if is_relative else "probability"].to_numpy()
        axes.barh(range(len(rows)), scores, color=np.where(rows["passes"], style.BLUE, style.ORANGE))
        axes.axvline(outcome.data.attrs[f"{standard}_standard"], color=style.BLACK, linewidth=1.2, linestyle="--")

        axes.set_title(f"{standard.capitalize()}, {years} years", fontsize=10)
        axes.set_xlabel("Ratio to historical" if is_relative else "Chance")
        axes.set_xlim(0, 1.05 * np.nanmax(scores, initial=1))
        axes.grid(False, axis="y")

    first = grid.flat[0]
    if len(names) <= _MOST_NAMED:
        first.set_yticks(range(len(names)), [style.literal(name, 24) for name in names])
    else:
        first.set(yticks=[], ylabel="Reaches, in order of name")
    first.set_ylim(len(names) - 0.4, -0.6)
    return figure


def _draw_times(axes: Axes, outcome: Outcome) -> None:
    data = outcome.data
    years = data["year"].values[after_founders(data)]
    marker = "o" if len(years) == 1 else ""

    highest = 0.0
    for name, (label, colour) in _RISKS.items():
        if f"{name}_year" not in data:
            continue
        if (threshold := data.attrs.get(f"{name}_threshold")) is not None:
            label += f" (below {number(threshold)})"

        years_of_loss = np.sort(data[f"{name}_year"].values)
        chance = np.searchsorted(years_of_loss, years, side="right") / len(years_of_loss)
        axes.step(
            years, chance, where="post", label=label, color=colour, lw=2.2, marker=marker, clip_on=False, zorder=3
        )
        highest = max(highest, chance[-1])

    if highest:
        style.share_axis(axes, top=float(np.clip(1.25 * highest, 0.1, 1)))
    else:
        style.share_axis(axes)
        style.say(axes, "None, in any replicate")
    axes.set_ylabel("Chance by this year")
    style.year_axis(axes, years[0], years[-1])
    style.legend_above(axes, 2)


def _draw_final_sizes(axes: Axes, outcome: Outcome) -> None:
    final = outcome.data["spawners"].values[:, -1]

    # A whole width, so that bars do not alternate in how many whole numbers they hold.
    bars = np.clip(2 * np.sqrt(len(final)), 20, 45)
    width = max(np.ceil(final.max() / bars), 1)
    edges = width * np.arange(final.max() // width + 2)
    counts, _ = np.histogram(final, edges)
    shares = counts / len(final)
    axes.stairs(shares, edges, fill=True, color=style.BLUE, alpha=0.6)

    median = float(np.median(final))
    axes.axvline(median, color=style.BLACK, linewidth=1.2, label=f"Median: {fish_count(median)}", clip_on=False)
    if none := float((final == 0).mean()):
        axes.plot(0, none, "o", color=style.RED, label=f"None: {percent(none)}", clip_on=False, zorder=3)

    axes.set(xlabel="Spawners in the last year", ylabel="Share of replicates", xlim=(0, max(1.04 * edges[-1], 4)))
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 2.5, 5, 10]))
    style.count_axis(axes, "x")
    style.share_axis(axes, top=float(np.clip(1.1 * shares.max(), 0.05, 1)))
    style.legend_above(axes)
