"""Putting names beside points so that none hides another. One that finds no room is left off."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishabm.reports.figures import style

_POINTS_AN_INCH = 72
_SIZE = 8.5
_DEFAULT_SIZE = 10
# In inches.
_LINE_HEIGHT = 0.15
_GAPS = (0.11, 0.24, 0.42)
_MARKER_RADIUS = 0.08
_DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1))
_MOST_TRIED = 90


class Label(NamedTuple):
    point: np.ndarray
    text: str
    colour: str = "#333333"
    is_italic: bool = False


def place_labels(axes: Axes, labels: Iterable[Label], ink: np.ndarray, markers: np.ndarray) -> None:
    """Place the labels in turn, each where it covers least of the `ink` (points along the lines) and no marker.

    The axes must already have their final limits and position.
    """
    figure = axes.figure
    assert isinstance(figure, Figure)
    to_inches = axes.transData + figure.dpi_scale_trans.inverted()
    frame = axes.bbox.transformed(figure.dpi_scale_trans.inverted()).get_points()
    ink = to_inches.transform(ink)
    boxes = [np.array([each - _MARKER_RADIUS, each + _MARKER_RADIUS]) for each in to_inches.transform(markers)]
    marker_count = len(boxes)

    for _, label in zip(range(_MOST_TRIED), labels, strict=False):
        point = to_inches.transform(label.point)
        rows = label.text.split("\n")
        half_size = np.array([style.room_for(rows) * _SIZE / _DEFAULT_SIZE + 0.04, _LINE_HEIGHT * len(rows)]) / 2

        choices = []
        taken = np.array(boxes).reshape(-1, 2, 2)
        for step, gap in enumerate(_GAPS):
            for direction in _DIRECTIONS:
                centre = point + np.multiply(direction, half_size + gap)
                low, high = centre - half_size, centre + half_size
                overlaps = ((low < taken[:, 1]) & (taken[:, 0] < high)).all(axis=1)
                if overlaps[marker_count:].any() or (low < frame[0]).any() or (high > frame[1]).any():
                    continue
                covered = ((low < ink) & (ink < high)).all(axis=1).sum()
                crossed = _names_crossed(_leader(point, centre), taken[marker_count:])
                choices.append((covered + 4 * step + 30 * (overlaps.sum() + crossed), step, centre))

        if choices:
            _, step, centre = min(choices, key=lambda choice: choice[0])
            boxes.append(np.array([centre - half_size, centre + half_size]))
            if step:
                ink = np.vstack([ink, _leader(point, centre)])
            _write(axes, label, (centre - point) * _POINTS_AN_INCH, has_leader=step > 0)


def _leader(point: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """Points along the line from a label to what it names."""
    return np.linspace(point, centre, 40)


def _names_crossed(line: np.ndarray, boxes: np.ndarray) -> int:
    is_within = (boxes[:, None, 0] < line) & (line < boxes[:, None, 1])
    return int(np.any(np.all(is_within, axis=2), axis=1).sum())


def _write(axes: Axes, label: Label, offset: np.ndarray, has_leader: bool) -> None:
    axes.annotate(
        label.text,
        tuple(label.point),
        tuple(offset),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=_SIZE,
        color=label.colour,
        fontstyle="italic" if label.is_italic else "normal",
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.6},
        arrowprops={"arrowstyle": "-", "color": "#777777", "linewidth": 0.6, "shrinkA": 0} if has_leader else None,
        zorder=6,
    )
