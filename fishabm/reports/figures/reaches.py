"""Which reaches hold the fish."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.patches import Patch

from fishabm.reports.figures import style
from fishabm.reports.wording import rough
from fishabm.results.spans import after_founders

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_MOST_NAMED = 30
# More rows than this would be thinner than a pixel, so neighbours are averaged.
_MOST_ROWS = 400
_MOST_CLASSES = 8
_LADDERS = ((1, 1.5, 2, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
_EMPTY = (0.95, 0.95, 0.95, 1)


class _RowLabels(NamedTuple):
    """Positions are in rows from the top."""

    positions: np.ndarray
    texts: list[str]
    between_rivers: np.ndarray


def reach_table(outcome: Outcome) -> pd.DataFrame:
    """A row for each reach, those with the most spawners first. Means are over the years after the founders."""
    data = outcome.data

    def mean(name: str) -> np.ndarray:
        return data[name].values[after_founders(data)].mean(axis=0)

    columns = {
        "Reach": data["reach"].values,
        "River": data["system"].values,
        "Mean spawners": mean("spawners_mean"),
        "Spawners in the last year": data["spawners_mean"].values[-1],
        "Occupied in the last year (%)": 100 * data["occupancy"].values[-1],
        "Mean smolts": mean("smolts_mean"),
        "Mean strays in": mean("strays_in_mean"),
        "Mean strays out": mean("strays_out_mean"),
    }
    return pd.DataFrame(columns).sort_values("Mean spawners", ascending=False, kind="stable").round(2)


def reaches(outcome: Outcome) -> Figure:
    """Mean spawners in each reach and year, grouped by river, with each river's strongest reaches first."""
    data = outcome.data
    years = data["year"].values
    judged = after_founders(data)

    spawners = data["spawners_mean"].values.T
    order = np.lexsort((-spawners[:, judged].mean(axis=1), data["system"].values))
    count = len(order)
    labels = _row_labels(data["reach"].values[order], data["system"].values[order])

    height = max(1.2 + 0.2 * count, 3.1) if count <= _MOST_NAMED else 5
    margins = style.Margins(style.room_for(labels.texts) + 0.45, 1.55, 0.3)
    figure, axes = style.new_figure(size=(8, height), margins=margins)

    left = years[0] - 0.5
    right = years[-1] + 0.5
    _draw_classes(axes, _thinned(spawners[order]), (left, right, count, 0))
    axes.hlines(labels.between_rivers, left, right, color=style.BLACK, linewidth=0.8)
    if judged.start:
        axes.axvline(years[judged.start] - 0.5, color=style.BLACK, linewidth=0.8, linestyle="--")
        axes.annotate("Founder years", (0, 1), (0, 3), "axes fraction", "offset points", fontsize=9, color="#444444")

    axes.set_yticks(labels.positions, labels.texts)
    axes.tick_params(axis="y", length=0)
    axes.set_ylim(count, 0)
    if count > _MOST_NAMED:
        axes.set_ylabel("Reaches, by river")
    style.year_axis(axes, left, right)
    return figure


def _thinned(grid: np.ndarray) -> np.ndarray:
    if len(grid) <= _MOST_ROWS:
        return grid

    edges = np.linspace(0, len(grid), _MOST_ROWS + 1).astype(int)
    return np.add.reduceat(grid, edges[:-1]) / np.diff(edges)[:, None]


def _draw_classes(axes: Axes, grid: np.ndarray, extent: tuple[float, float, float, float]) -> None:
    limits = class_limits(grid)
    colours = np.vstack([_EMPTY, colormaps["YlGnBu"](np.linspace(0.15, 0.95, len(limits)))])
    pixels = (255 * colours).astype(np.uint8)[np.digitize(grid, limits)]
    axes.imshow(pixels, extent=extent, aspect="auto", interpolation="nearest")
    axes.grid(False)

    names = [f"under {rough(limits[0])}", *(f"{rough(limit)}+" for limit in limits)]
    patches = [Patch(facecolor=colour, label=name) for colour, name in zip(colours, names, strict=True)]
    if grid.min() >= limits[0]:
        patches = patches[1:]
    axes.legend(handles=patches[::-1], title="Mean spawners", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def class_limits(spawners: np.ndarray) -> np.ndarray:
    """Round limits that span the numbers of a fish or more, as close together as a short legend allows."""
    for steps in _LADDERS:
        limits = np.outer(10.0 ** np.arange(16), steps).ravel()
        limits = limits[limits <= max(spawners.max(), 1)]

        below_all = (limits <= spawners.min()).sum()
        limits = limits[max(below_all - 1, 0) :]
        if len(limits) <= _MOST_CLASSES:
            break
    return limits[-_MOST_CLASSES:]


def _row_labels(names: np.ndarray, systems: np.ndarray) -> _RowLabels:
    """Each reach by name if there is room, and otherwise those rivers that have room."""
    rivers, sizes = np.unique(systems, return_counts=True)
    ends = sizes.cumsum()

    if len(names) <= _MOST_NAMED:
        texts = [style.literal(name, 26) for name in names]
        if 1 < len(rivers) < len(names):
            texts = [f"{text} ({style.literal(river, 14)})" for text, river in zip(texts, systems, strict=True)]
        return _RowLabels(np.arange(len(names)) + 0.5, texts, ends[:-1])

    has_room = sizes >= len(names) / _MOST_NAMED
    named = zip(rivers[has_room], sizes[has_room], strict=True)
    texts = [f"{style.literal(river, 20)} ({size:,})" for river, size in named]
    middles = ends - sizes / 2
    return _RowLabels(middles[has_room], texts, ends[:-1][has_room[:-1] | has_room[1:]])
