"""A run year by year: fans of spawners, catch, lengths and hatchery shares."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps

from fishabm.reports.figures import style
from fishabm.reports.wording import capitalised, rough
from fishabm.results.estimates import yearly_percentiles
from fishabm.results.metrics import natural_fitness, tiered_fisheries
from fishabm.results.spans import after_founders

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_SMOLT_LENGTHS = {"smolt_length_cm": "Smolts setting out", "sea_entry_length_cm": "Smolts entering the sea"}
_ADULT_LENGTHS = {"spawner_length_cm": "Spawners"}
_HATCHERY_SHARES = {
    "phos": "Hatchery share of spawners (pHOS)",
    "pnob": "Natural share of broodstock (pNOB)",
    "pni": "Natural influence (PNI)",
}
_AXIS_LABELS = {
    "spawners": "Spawners (fish)",
    "harvest": "Landed catch (fish)",
    "smolts": "Natural smolts (fish)",
    "recruits": "Recruits of the brood (fish)",
}
_SINGLE_REPLICATES = 3
# Founders are left off the scale if they would squeeze the rest into less than this share of it.
_LEAST_ROOM = 0.5


def quantiles(values: np.ndarray) -> np.ndarray:
    """The 5th, 25th, 50th, 75th and 95th percentiles of each year, as the rows of one array."""
    return np.array(yearly_percentiles(values))


def axis_label(name: str) -> str:
    """A column of years.csv in words."""
    return _AXIS_LABELS.get(name, style.literal(capitalised(name.replace("_", " "))))


def fan(axes: Axes, years: np.ndarray, values: np.ndarray, colour: str = style.BLUE, label: str = "") -> np.ndarray:
    """Draw the median of [replicate, year] values within its bands, and return the top of the outer band.

    With a `label` the legend names the series, and without one it explains the bands.
    """
    bands = yearly_percentiles(values)
    several = len(values) > 1

    marker = "o" if np.isfinite(bands.median).sum() == 1 else ""
    line_label = label or ("Median" if several else "The one replicate")
    axes.plot(years, bands.median, color=colour, linewidth=2.2, marker=marker, label=line_label, zorder=3)

    if several:
        inner, outer = ("", "") if label else ("Middle 50%", "Middle 90%")
        axes.fill_between(years, bands.q25, bands.q75, color=colour, alpha=0.35, linewidth=0, label=inner)
        axes.fill_between(years, bands.q05, bands.q95, color=colour, alpha=0.16, linewidth=0, label=outer)
    return bands.q95


def mark_founders(axes: Axes, outcome: Outcome, more: str = "") -> None:
    """Shade the founder years, if there are any."""
    years = outcome.data["year"].values
    founder_years = after_founders(outcome.data).start
    if not founder_years:
        return

    axes.axvspan(years[0] - 0.5, years[founder_years - 1] + 0.5, color="#ececec", linewidth=0, zorder=0)
    axes.annotate(
        f"Founder years{more}",
        xy=(0, 1),
        xycoords="axes fraction",
        xytext=(3, -5),
        textcoords="offset points",
        color="#444444",
        fontsize=9,
        va="top",
        rotation=90,
    )


def series(outcome: Outcome, name: str, observed: pd.DataFrame | None = None) -> Figure:
    """Any column of `years`, as a fan with a few single replicates and any observed counts."""
    years = outcome.data["year"].values
    values = outcome.data[name].values
    judged = after_founders(outcome.data)

    counts = None
    highest_count = 0.0
    if observed is not None and name in observed:
        counts = observed[["year", name]].dropna().to_numpy(float)
        highest_count = counts[:, 1].max(initial=0)

    highest_later = np.nanmax(yearly_percentiles(values[:, judged]).q95, initial=highest_count)
    founding = float(values[:, : judged.start].mean()) if judged.start else 0.0
    founders_off_scale = 0 < highest_later < _LEAST_ROOM * founding
    shown = judged if founders_off_scale else slice(None)

    figure, axes = style.new_figure(size=(8, 4.2), margins=style.Margins())
    top = np.nanmax(fan(axes, years[shown], values[:, shown]), initial=highest_count)
    if len(values) > 1:
        singles = values[:_SINGLE_REPLICATES, shown]
        lines = axes.plot(years[shown], singles.T, color="#333333", linewidth=0.6, alpha=0.7)
        lines[0].set_label("Single replicates")
        top = np.nanmax(singles, initial=top)
    if counts is not None:
        axes.plot(*counts.T, "o", color=style.RED, markersize=4.5, label="Observed", zorder=4, clip_on=False)

    mark_founders(axes, outcome, f": {rough(founding)} a year, off the scale" if founders_off_scale else "")
    axes.set(ylim=(0, 1.05 * top or 1), ylabel=axis_label(name))
    axes.locator_params(axis="y", nbins=6)
    style.count_axis(axes)
    style.year_axis(axes, years[0], years[-1])
    style.legend_above(axes)
    return figure


def tiers(outcome: Outcome) -> Figure:
    """The share of replicates in each tier of each tiered harvest rule."""
    fisheries = tiered_fisheries(outcome.data)
    years = outcome.data["year"].values
    figure, grid = style.new_figure(len(fisheries), size=(8, 3.4 * len(fisheries)), squeeze=False)

    for axes, (fishery, chosen) in zip(grid.flat, fisheries.items(), strict=True):
        numbers = range(1, int(chosen.attrs["tiers"]) + 1)
        shares = [(chosen.values == tier).mean(axis=0) for tier in numbers]
        colours = colormaps["YlGnBu"](np.linspace(0.2, 0.9, len(numbers)))
        axes.stackplot(years, shares, labels=[f"Tier {tier}" for tier in numbers], colors=colours, step="mid")

        axes.set_ylabel(f"Share of replicates\n({style.literal(fishery, 25)})")
        style.share_axis(axes)
        style.year_axis(axes, years[0], years[-1])
        style.legend_above(axes, 8)
    return figure


def has_lengths(outcome: Outcome) -> bool:
    return bool(_recorded(outcome, _SMOLT_LENGTHS | _ADULT_LENGTHS))


def lengths(outcome: Outcome) -> Figure:
    """Mean lengths of smolts and of spawners."""
    data = outcome.data
    smolts = _recorded(outcome, _SMOLT_LENGTHS)
    if len(smolts) == 2 and np.allclose(data["smolt_length_cm"], data["sea_entry_length_cm"], equal_nan=True):
        smolts = {"smolt_length_cm": "Smolts, the same setting out and entering the sea"}
    panels = [labels for labels in (smolts, _recorded(outcome, _ADULT_LENGTHS)) if labels]

    figure, grid = style.new_figure(1, len(panels), size=(8, 3.8), squeeze=False)
    for axes, labels in zip(grid.flat, panels, strict=True):
        _fans(axes, outcome, labels, legend_columns=1)
        axes.set_ylabel("Mean length (cm)")
        axes.ticklabel_format(axis="y", useOffset=False)
    return figure


def has_hatchery_influence(outcome: Outcome) -> bool:
    return any((outcome.data[name].values > 0).any() for name in _recorded(outcome, _HATCHERY_SHARES))


def hatchery(outcome: Outcome) -> Figure:
    """pHOS, pNOB, PNI and the fitness of natural fish, as far as the scenario has them."""
    labels = _recorded(outcome, _HATCHERY_SHARES)
    for place, fitness in natural_fitness(outcome.data).items():
        labels[str(fitness.name)] = f"Fitness of natural fish ({style.literal(place, 20)})"

    figure, axes = style.new_figure(size=(8, 4.2))
    _fans(axes, outcome, labels, legend_columns=2)
    axes.set_ylabel("Share")
    style.share_axis(axes, top=1.02)
    axes.locator_params(axis="y", nbins=6)
    return figure


def _recorded(outcome: Outcome, labels: dict[str, str]) -> dict[str, str]:
    return {name: label for name, label in labels.items() if name in outcome.data}


def _fans(axes: Axes, outcome: Outcome, labels: dict[str, str], legend_columns: int) -> None:
    years = outcome.data["year"].values
    for (name, label), colour in zip(labels.items(), cycle(style.COLOURS)):
        fan(axes, years, outcome.data[name].values, colour, label)

    mark_founders(axes, outcome)
    style.year_axis(axes, years[0], years[-1])
    style.legend_above(axes, legend_columns)
