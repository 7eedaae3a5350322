"""Which reaches hold the fish."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.patches import Patch

from fishabm.reports.figures import style
from fishabm.reports.wording import rough

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_MOST_NAMED = 30
# More rows than this would be thinner than a pixel, so neighbours are averaged.
_MOST_ROWS = 400
_MOST_CLASSES = 8
_LADDERS = ((1, 1.5, 2, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


def reach_table(outcome: Outcome) -> pd.DataFrame:
    """A row for each reach, those with the most spawners first. Means are over the years after the founders."""
    data, start = outcome.data, int(outcome.data.attrs["founder_years"])
    columns = {
        "Reach": data["reach"].values,
        "River": data["system"].values,
        "Mean spawners": data["spawners_mean"].values[start:].mean(axis=0),
        "Spawners in the last year": data["spawners_mean"].values[-1],
        "Occupied in the last year (%)": 100 * data["occupancy"].values[-1],
        "Mean smolts": data["smolts_mean"].values[start:].mean(axis=0),
        "Mean strays in": data["strays_in_mean"].values[start:].mean(axis=0),
        "Mean strays out": data["strays_out_mean"].values[start:].mean(axis=0),
    }
    return pd.DataFrame(columns).sort_values("Mean spawners", ascending=False, kind="stable").round(2)


def _class_limits(spawners: np.ndarray) -> np.ndarray:
    """Round limits that span the numbers of a fish or more, as close together as a short legend allows."""
    for steps in _LADDERS:
        limits = np.outer(10.0 ** np.arange(16), steps).ravel()
        limits = limits[limits <= max(spawners.max(), 1)]
        limits = limits[max((limits <= spawners.min()).sum() - 1, 0) :]
        if len(limits) <= _MOST_CLASSES:
            break
    return limits[-_MOST_CLASSES:]


def _row_labels(outcome: Outcome, order: np.ndarray) -> tuple[np.ndarray, list[str], np.ndarray]:
    """Where the rows are labelled and with what, and where rivers are divided. Only what has room is named."""
    names, systems = (outcome.data[name].values[order] for name in ("reach", "system"))
    rivers, sizes = np.unique(systems, return_counts=True)
    ends = sizes.cumsum()
    if len(names) <= _MOST_NAMED:
        labels = [style.literal(name, 26) for name in names]
        if 1 < len(rivers) < len(names):
            labels = [f"{label} ({style.literal(river, 14)})" for label, river in zip(labels, systems, strict=True)]
        return np.arange(len(names)) + 0.5, labels, ends[:-1]
    roomy = sizes >= len(names) / _MOST_NAMED
    labels = [f"{style.literal(name, 20)} ({size:,})" for name, size in zip(rivers[roomy], sizes[roomy], strict=True)]
    return (ends - sizes / 2)[roomy], labels, ends[:-1][roomy[:-1] | roomy[1:]]


def reaches(outcome: Outcome) -> Figure:
    """Mean spawners in each reach and year, grouped by river, with each river's strongest reaches first."""
    data, start = outcome.data, int(outcome.data.attrs["founder_years"])
    years, spawners = data["year"].values, data["spawners_mean"].values.T
    order = np.lexsort((-spawners[:, start:].mean(axis=1), data["system"].values))
    grid, count = spawners[order], len(order)
    if count > _MOST_ROWS:
        edges = np.linspace(0, count, _MOST_ROWS + 1).astype(int)
        grid = np.add.reduceat(grid, edges[:-1]) / np.diff(edges)[:, None]
    limits = _class_limits(grid)
    colours = np.vstack([[0.95, 0.95, 0.95, 1], colormaps["YlGnBu"](np.linspace(0.15, 0.95, len(limits)))])
    positions, labels, divides = _row_labels(outcome, order)

    height = max(1.2 + 0.2 * count, 3.1) if count <= _MOST_NAMED else 5
    figure, axes = style.new_figure(size=(8, height), margins=style.Margins(style.room_for(labels) + 0.45, 1.55, 0.3))
    cells = (np.arange(years[0] - 0.5, years[-1] + 1), np.linspace(0, count, len(grid) + 1))
    axes.grid(False)
    axes.pcolormesh(*cells, colours[np.digitize(grid, limits)])
    axes.hlines(divides, cells[0][0], cells[0][-1], color=style.BLACK, linewidth=0.8)
    axes.set_yticks(positions, labels)
    axes.set_ylabel("" if count <= _MOST_NAMED else "Reaches, by river")
    if start:
        axes.axvline(years[start] - 0.5, color=style.BLACK, linewidth=0.8, linestyle="--")
        axes.annotate("Founder years", (0, 1), (0, 3), "axes fraction", "offset points", fontsize=9, color="#444444")
    axes.set_ylim(count, 0)
    axes.tick_params(axis="y", length=0)
    style.year_axis(axes, cells[0][0], cells[0][-1])
    names = [f"under {rough(limits[0])}", *(f"{rough(limit)}+" for limit in limits)]
    key = [Patch(facecolor=colour, label=name) for colour, name in zip(colours, names, strict=True)]
    key = key[1:] if grid.min() >= limits[0] else key
    axes.legend(handles=key[::-1], title="Mean spawners", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
