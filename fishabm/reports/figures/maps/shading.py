"""The colour of each reach, in a few classes that a legend can name."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from fishabm.reports.figures import style
from fishabm.reports.figures.reaches import class_limits
from fishabm.reports.wording import fish_count, percent, rough, signed

_NOTHING = "#c4c4c4"
_OCCUPANCY_LIMITS = (0.005, 0.25, 0.5, 0.75, 0.95)
_OCCUPANCY_NAMES = ("never", "under 25%", "25% to 50%", "50% to 75%", "75% to 95%", "95% or more")
_LOSSES = ("#f4a582", "#d6604d", "#8c1021")
_GAINS = ("#92c5de", "#4393c3", "#0b3f7a")
# A change is drawn if it is at least this many fish, and this share of the largest.
_LEAST_CHANGE = 0.5
_CHANGE_STEPS = (0.03, 0.15, 0.5)


class Shading(NamedTuple):
    title: str
    # For each reach, its colour, and its value in words.
    colours: list[str]
    texts: list[str]
    # The name of each colour, in the order of the legend.
    legend: dict[str, str]


def plain(reaches: int) -> Shading:
    return Shading("", [style.BLUE] * reaches, [""] * reaches, {})


def spawners(means: np.ndarray) -> Shading:
    limits = class_limits(means)
    names = [f"under {rough(limits[0])}", *(f"{rough(limit)}+" for limit in limits)]
    return _rising("Spawners", np.digitize(means, limits), names, list(map(fish_count, means)))


def occupancy(shares: np.ndarray) -> Shading:
    classes = np.digitize(shares, _OCCUPANCY_LIMITS)
    return _rising("Years with spawners", classes, _OCCUPANCY_NAMES, list(map(percent, shares)))


def change(differences: np.ndarray) -> Shading:
    """Of spawners. Gains and losses share one scale."""
    largest = np.abs(differences).max()
    limits = sorted({max(float(f"{step * largest:.1g}"), _LEAST_CHANGE) for step in _CHANGE_STEPS})
    steps = np.sign(differences).astype(int) * np.digitize(np.abs(differences), limits)

    names = [f"loss of {rough(limit)}+" for limit in reversed(limits)]
    names += [f"within {rough(limits[0])}", *(f"gain of {rough(limit)}+" for limit in limits)]
    palette = [*reversed(_LOSSES[-len(limits) :]), _NOTHING, *_GAINS[-len(limits) :]]
    texts = [signed(round(each, 1 if abs(each) < 10 else 0) + 0.0) for each in differences.tolist()]
    return _classed("Change in spawners", steps + len(limits), names, palette, texts)


def categories(title: str, levels: Sequence[str], of_reach: Sequence[str], otherwise: str) -> Shading:
    """A colour for each of the `levels`, and grey for a reach that has none of them."""
    colours = (
        style.COLOURS[:6]
        if len(levels) <= 6
        else [to_hex(each) for each in colormaps["turbo"](np.linspace(0.05, 0.95, len(levels)))]
    )
    names = [otherwise, *reversed(levels)]
    palette = [_NOTHING, *reversed(colours[: len(levels)])]
    classes = np.array([names.index(level) if level in levels else 0 for level in of_reach])
    return _classed(title, classes, names, palette, [names[each] for each in classes])


def _rising(title: str, classes: np.ndarray, names: Sequence[str], texts: list[str]) -> Shading:
    """The lowest class is grey, and the others darken."""
    shades = colormaps["viridis"](np.linspace(0.05, 0.85, len(names) - 1))[::-1]
    return _classed(title, classes, names, [_NOTHING, *map(to_hex, shades)], texts)


def _classed(
    title: str, classes: np.ndarray, names: Sequence[str], palette: Sequence[str], texts: list[str]
) -> Shading:
    legend = {names[each]: palette[each] for each in np.unique(classes)[::-1]}
    return Shading(title, [palette[each] for each in classes], texts, legend)
