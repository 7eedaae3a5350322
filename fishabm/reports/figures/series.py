"""A run year by year: fans of spawners, catch, lengths and hatchery shares."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps

from fishabm.reports.figures import style
from fishabm.reports.wording import rough

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_LENGTHS = (
    {"smolt_length_cm": "Smolts setting out", "sea_entry_length_cm": "Smolts entering the sea"},
    {"spawner_length_cm": "Spawners"},
)
_HATCHERY_SHARES = {
    "phos": "Hatchery share of spawners (pHOS)",
    "pnob": "Natural share of broodstock (pNOB)",
    "pni": "Natural influence (PNI)",
}
_LABELS = {
    "spawners": "Spawners",
    "harvest": "Landed catch",
    "smolts": "Natural smolts",
    "recruits": "Recruits of the brood",
}
_SINGLE_REPLICATES = 3
# Founders are left off the scale if they would squeeze the rest into less than this share of it.
_LEAST_ROOM = 0.5


def quantiles(values: np.ndarray) -> np.ndarray:
    """The 5th, 25th, 50th, 75th and 95th percentiles of each year, among the replicates that have a number."""
    found = np.full((5, values.shape[1]), np.nan)
    known = ~np.isnan(values).all(axis=0)
    if known.any():
        found[:, known] = np.nanpercentile(values[:, known], (5, 25, 50, 75, 95), axis=0)
    return found


def fan(axes: Axes, years: np.ndarray, values: np.ndarray, colour: str = style.BLUE, label: str = "") -> np.ndarray:
    """Draw the median of [replicate, year] values within its bands, and return the top of the outer band.

    With a `label` the legend names the series, and without one it explains the bands.
    """
    lowest, low, median, high, highest = quantiles(values)
    several = len(values) > 1
    marker = "o" if np.isfinite(median).sum() == 1 else ""
    name = label or ("Median" if several else "The one replicate")
    axes.plot(years, median, color=colour, linewidth=2.2, marker=marker, label=name, zorder=3)
    bands = ((low, high, 0.35, "Middle 50%"), (lowest, highest, 0.16, "Middle 90%")) if several else ()
    for bottom, top, alpha, name in bands:
        axes.fill_between(years, bottom, top, color=colour, alpha=alpha, linewidth=0, label="" if label else name)
    return highest


def mark_founders(axes: Axes, outcome: Outcome, more: str = "") -> None:
    years, founders = outcome.data["year"].values, int(outcome.data.attrs["founder_years"])
    if founders:
        axes.axvspan(years[0] - 0.5, years[founders - 1] + 0.5, color="#ececec", linewidth=0, zorder=0)
        look: dict[str, Any] = {"color": "#444444", "fontsize": 9, "va": "top", "rotation": 90}
        axes.annotate(f"Founder years{more}", (0, 1), (3, -5), "axes fraction", "offset points", **look)


def series(outcome: Outcome, name: str, observed: pd.DataFrame | None = None) -> Figure:
    """Any column of `years`, as a fan with a few single replicates and any observed counts."""
    years, values = outcome.data["year"].values, outcome.data[name].values
    founders = int(outcome.data.attrs["founder_years"])
    counts = observed[["year", name]].dropna().to_numpy(float) if observed is not None and name in observed else None
    seen = 0.0 if counts is None else counts[:, 1].max(initial=0)
    later = np.nanmax(quantiles(values[:, founders:]), initial=seen)
    founding = float(values[:, :founders].mean()) if founders else 0.0
    off_scale = 0 < later < _LEAST_ROOM * founding
    shown = slice(founders if off_scale else 0, None)

    figure, axes = style.new_figure(size=(8, 4.2), margins=style.Margins())
    top = np.nanmax(fan(axes, years[shown], values[:, shown]), initial=seen)
    for row, single in enumerate(values[:_SINGLE_REPLICATES, shown] if len(values) > 1 else ()):
        label = "" if row else "Single replicates"
        axes.plot(years[shown], single, color="#333333", linewidth=0.6, alpha=0.7, label=label)
        top = np.nanmax(single, initial=top)
    if counts is not None:
        axes.plot(*counts.T, "o", color=style.RED, markersize=4.5, label="Observed", zorder=4, clip_on=False)
    mark_founders(axes, outcome, f": {rough(founding)} a year, off the scale" if off_scale else "")
    axes.set(ylim=(0, 1.05 * top or 1), ylabel=_LABELS.get(name, style.literal(name)))
    axes.locator_params(axis="y", nbins=6)
    style.count_axis(axes)
    style.year_axis(axes, years[0], years[-1])
    style.legend_above(axes)
    return figure


def tiered_fisheries(outcome: Outcome) -> list[str]:
    return [str(name).removesuffix("_tier") for name, each in outcome.data.items() if "tiers" in each.attrs]


def tiers(outcome: Outcome) -> Figure:
    """The share of replicates in each tier of each tiered harvest rule."""
    fisheries, years = tiered_fisheries(outcome), outcome.data["year"].values
    figure, grid = style.new_figure(len(fisheries), size=(8, 3.4 * len(fisheries)), squeeze=False)
    for axes, fishery in zip(grid.flat, fisheries, strict=True):
        tier = outcome.data[f"{fishery}_tier"]
        numbers = range(1, int(tier.attrs["tiers"]) + 1)
        shares = [(tier.values == each).mean(axis=0) for each in numbers]
        colours = colormaps["YlGnBu"](np.linspace(0.2, 0.9, len(numbers)))
        axes.stackplot(years, shares, labels=[f"Tier {each}" for each in numbers], colors=colours, step="mid")
        axes.set_ylabel(f"Share of replicates\n({style.literal(fishery, 25)})")
        style.share_axis(axes)
        style.year_axis(axes, years[0], years[-1])
        style.legend_above(axes, 8)
    return figure


def _fans(axes: Axes, outcome: Outcome, labels: dict[str, str], columns: int) -> None:
    years = outcome.data["year"].values
    for (name, label), colour in zip(labels.items(), style.COLOURS * len(labels), strict=False):
        fan(axes, years, outcome.data[name].values, colour, label)
    mark_founders(axes, outcome)
    style.year_axis(axes, years[0], years[-1])
    style.legend_above(axes, columns)


def has_lengths(outcome: Outcome) -> bool:
    return any(name in outcome.data for panel in _LENGTHS for name in panel)


def lengths(outcome: Outcome) -> Figure:
    """Mean lengths of smolts and of spawners."""
    data = outcome.data
    smolts, adults = ({name: label for name, label in each.items() if name in data} for each in _LENGTHS)
    if len(smolts) == 2 and np.allclose(data["smolt_length_cm"], data["sea_entry_length_cm"], equal_nan=True):
        smolts = {"smolt_length_cm": "Smolts, the same setting out and entering the sea"}
    panels = [each for each in (smolts, adults) if each]
    figure, grid = style.new_figure(1, len(panels), size=(8, 3.8), squeeze=False)
    for axes, labels in zip(grid.flat, panels, strict=True):
        _fans(axes, outcome, labels, 1)
        axes.set_ylabel("Mean length (cm)")
        axes.ticklabel_format(axis="y", useOffset=False)
    return figure


def has_hatchery_influence(outcome: Outcome) -> bool:
    return any((outcome.data[name].values > 0).any() for name in _HATCHERY_SHARES if name in outcome.data)


def hatchery(outcome: Outcome) -> Figure:
    """pHOS, pNOB, PNI and the fitness of natural fish, as far as the scenario has them."""
    labels = {name: label for name, label in _HATCHERY_SHARES.items() if name in outcome.data}
    for name in map(str, outcome.data):
        if name.endswith("_natural_fitness"):
            labels[name] = f"Fitness of natural fish ({style.literal(name.removesuffix('_natural_fitness'), 20)})"
    figure, axes = style.new_figure(size=(8, 4.2))
    _fans(axes, outcome, labels, 2)
    axes.set_ylabel("Share")
    style.share_axis(axes, top=1.02)
    axes.locator_params(axis="y", nbins=6)
    return figure
