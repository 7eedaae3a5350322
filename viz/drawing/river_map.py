"""The river as an SVG picture that can be clicked: its map if it has one, and otherwise its tree."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from htmltools import HTML, Tag, html_escape, tags

import fishabm
from fishabm.reports.figures.maps.shading import Shading
from fishabm.reports.wording import percent
from fishabm.results.maps.layout import Style, from_the_sea, lay_out, lay_out_tree, point_along
from fishabm.results.maps.river_shape import REACH, SEA, RiverShape

from ..choosing.controls import words
from .subjects import Subject, Subjects

# Sizes are in the picture's own pixels.
_WIDTH = 440
_MOST_HEIGHT = 440
_MARGIN = 22
_ROW = 36
_LANE = 22
_PLACES_APART = 22
_LETTER = 7.6
_LINE_OF_TEXT = 15
# Points of a line that are nearer to each other than this are left out.
_FINEST = 2.5
_MOST_REACHES_NAMED = 25
_LONGEST_NAME = 28
_LETTERS_OF_REMARKS = 20
_LARGEST_ZOOM = 1.15
_LINES_AWAY = (-1, 1, -2, 2, -3, 3)


class _Box(NamedTuple):
    left: float
    right: float
    y: float

    def overlaps(self, other: "_Box") -> bool:
        return self.left < other.right and other.left < self.right and abs(self.y - other.y) < _LINE_OF_TEXT


def path_text(points: np.ndarray) -> str:
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist())


def _thinned(points: np.ndarray) -> np.ndarray:
    along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    _, firsts = np.unique(along // _FINEST, return_index=True)
    return points[np.union1d(firsts, [len(points) - 1])]


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


class RiverMap:
    """Where everything is drawn. Its nodes are those of the `RiverShape`."""

    def __init__(self, scenario: fishabm.Scenario, *, as_tree: bool = False) -> None:
        self.shape = RiverShape.of_scenario(scenario)
        layout = lay_out_tree(self.shape) if as_tree else lay_out(self.shape)
        self._style = layout.style

        subjects = Subjects(scenario)
        places = self.shape.names[self.shape.reach_count :]
        self._subjects = [*subjects.reaches, *(subjects.places[name] for name in places)]

        every_point = np.concatenate([layout.points, *(part for line in layout.lines for part in line)])
        self._top_left = np.array([np.nanmin(every_point[:, 0]), np.nanmax(every_point[:, 1])])
        extent = np.nanmax(every_point, axis=0) - np.nanmin(every_point, axis=0)
        self._scale = self._scale_for(np.maximum(extent, 1e-9))

        self._lines = [[_thinned(self._in_pixels(part)) for part in line] for line in layout.lines]
        self._joins = [self._in_pixels(join) for join in layout.joins]
        self.points = self._in_pixels(layout.points)
        if self._style is Style.MAP:
            self._spread_places()

        self._right_of_lines = _MARGIN + extent[0] * self._scale[0]
        self._height = max(np.nanmax(self.points[:, 1]), _MARGIN + extent[1] * self._scale[1]) + _MARGIN

    def _scale_for(self, extent: np.ndarray) -> np.ndarray:
        """Pixels for a unit of the layout, across and down."""
        if self._style is Style.ROWS:
            return np.array([min(_LANE, _WIDTH / 3 / extent[0]), _ROW])

        fitted = (np.array([_WIDTH, _MOST_HEIGHT]) - 2 * _MARGIN) / extent
        return np.full(2, fitted.min()) if self._style is Style.MAP else fitted

    def _in_pixels(self, points: np.ndarray) -> np.ndarray:
        return _MARGIN + (points - self._top_left) * self._scale * (1, -1)

    def _spread_places(self) -> None:
        """On a map, places below the lowest reach all lie at its mouth. String them out downward."""
        taken: list[np.ndarray] = []
        for node in reversed(from_the_sea(self.shape)):
            if self.shape.kinds[node] == REACH or np.isnan(self.points[node, 0]):
                continue

            start = self.points[node].copy()
            while any(np.hypot(*(self.points[node] - other)) < _PLACES_APART - 1 for other in taken):
                self.points[node, 1] += _PLACES_APART
            taken.append(self.points[node])
            self._joins[node] = np.array([start, self.points[node]])

    def way_down(self, top: int, bottom: int) -> list[tuple[int, np.ndarray]]:
        """The nodes from one to another, each with the points from the last node's to its own."""
        legs = []
        lead_in = np.empty((0, 2))
        node = top
        while node != SEA:
            lines = self._lines[node]
            own = [self.points[node][None]]
            if self.shape.kinds[node] == REACH and lines:
                own = [lines[-1][len(lines[-1]) // 2 :] if node == top and len(lines[-1]) > 2 else lines[-1]]

            points = np.concatenate([lead_in, *own])
            legs.append((node, points[~np.isnan(points[:, 0])]))
            if node == bottom:
                break
            lead_in = lead_in[:0] if self._style is Style.MAP else self._joins[node]
            node = int(self.shape.below[node])
        return legs

    def svg(self, shading: Shading, description: str, chosen: Subject | None = None, fish: str = "") -> Tag:
        """`fish` is drawn on top. As text, since thousands of tags take seconds to write out."""
        nodes = range(len(self._subjects))
        parts = [
            *(f'<path class="join" d="{path_text(join)}"/>' for join in self._joins if len(join)),
            *(self._node(node, shading, self._subjects[node] == chosen) for node in nodes),
            *self._labels(shading),
            fish,
        ]
        is_dense = self.shape.reach_count > _MOST_REACHES_NAMED and self._style is not Style.ROWS
        classes = "river-map dense" if is_dense else "river-map"
        width = self._width()
        picture = (
            f'<svg class="{classes}" viewBox="0 0 {width:.0f} {self._height:.0f}" role="img" '
            f'style="max-width:{_LARGEST_ZOOM * width:.0f}px" '
            f'aria-label="{html_escape(description, attr=True)}">{"".join(parts)}</svg>'
        )

        key = [tags.span(tags.i(style=f"background:{colour}"), name) for name, colour in shading.legend.items()]
        if self.shape.barriers:
            key.append(tags.span(tags.i(class_="barrier"), "barrier"))
        return tags.div(tags.div(shading.title and f"{shading.title}:", *key, class_="key"), HTML(picture))

    def _width(self) -> float:
        """A narrow tree is drawn without the blank beside it, so that a phone need not shrink it."""
        if self._style is not Style.ROWS:
            return _WIDTH
        letters = max(len(_shortened(name)) for name in self.shape.names) + _LETTERS_OF_REMARKS
        return min(self._right_of_lines + 18 + _LETTER * letters, _WIDTH)

    def _name(self, node: int) -> str:
        name = self.shape.names[node]
        return name if self.shape.kinds[node] == REACH else words(name)

    def _remarks(self, node: int, shading: Shading) -> list[str]:
        kind = self.shape.kinds[node]
        remarks = []
        if kind == REACH:
            remarks.append(shading.texts[node])
        elif kind not in self.shape.names[node].lower():
            remarks.append(kind)

        passage = self.shape.passage[node]
        if passage != 1:
            remarks.append("passage varies" if np.isnan(passage) else f"{percent(passage)} pass")
        return list(filter(None, remarks))

    def _node(self, node: int, shading: Shading, is_chosen: bool) -> str:
        kind = self.shape.kinds[node]
        x, y = self.points[node]
        if np.isnan(x):
            return ""

        line = "".join(map(path_text, self._lines[node]))
        if kind == REACH:
            marks = f'<path class="halo" d="{line}"/><path class="reach" d="{line}" stroke="{shading.colours[node]}"/>'
            if self.shape.passage[node] != 1:
                marks += f'<path class="barrier" d="M{x - 7:.1f},{y + 4:.1f}h14l-7,-11z"/>'
        else:
            width, height = (20, 7) if kind in ("dam", "collector") else (14, 14)
            marks = (
                f'<path class="join" d="{line}"/><circle class="halo" cx="{x:.1f}" cy="{y:.1f}" r="6"/>'
                f'<rect class="place {html_escape(kind, attr=True)}" x="{x - width / 2:.1f}" y="{y - height / 2:.1f}" '
                f'width="{width}" height="{height}" rx="2"/>'
            )

        title = html_escape(", ".join([self._name(node), *self._remarks(node, shading)]))
        chosen = ' class="chosen"' if is_chosen else ""
        return f'<g data-subject="{self._subjects[node].id}"{chosen}><title>{title}</title>{marks}</g>'

    def _label_spots(self, node: int, width: float) -> list[_Box]:
        """Where a label might go, the best first."""
        is_reach = self.shape.kinds[node] == REACH
        if is_reach and not self._lines[node]:
            return []

        x, y = point_along(self._lines[node]) if is_reach else self.points[node]
        if self._style is Style.ROWS:
            return [_Box(self._right_of_lines + 18, self._right_of_lines + 18 + width, y)]

        offsets: list[tuple[float, float]] = [(12, 0), (-12 - width, 0)]
        offsets += [(across, down * _LINE_OF_TEXT) for down in _LINES_AWAY for across in (-width / 2, 4, -4 - width)]
        if self._style is Style.BRANCHES:
            offsets = [(-6, down * _LINE_OF_TEXT) for down in (-1.2, 1.2, -2.3, 2.3, -3.4, 3.4)]
        boxes = [_Box(x + across, x + across + width, y + down) for across, down in offsets]
        boxes = [box for box in boxes if box.left >= -_MARGIN and box.right <= _WIDTH + _MARGIN]
        return sorted(boxes, key=self._points_hidden_by) if self._style is Style.MAP else boxes

    def _points_hidden_by(self, box: _Box) -> tuple[int, int]:
        """The barriers and places that a label would hide, and the points of lines."""

        def hidden(points: np.ndarray) -> int:
            x, y = points.T
            return int(((box.left - 4 < x) & (x < box.right + 4) & (abs(y - box.y) < 0.7 * _LINE_OF_TEXT)).sum())

        return hidden(self.points), sum(hidden(part) for line in self._lines for part in line)

    def _system_labels(self) -> Iterator[str]:
        """Beside the middle of each system's reaches, where they are too many to name."""
        taken: list[_Box] = []
        for system, _ in Counter(self.shape.systems).most_common(_MOST_REACHES_NAMED):
            own = self.points[: self.shape.reach_count][np.array(self.shape.systems) == system]
            x, y = own[np.argsort(own[:, 1])[len(own) // 2]]
            name = _shortened(system)
            box = _Box(x - 8 - _LETTER * len(name), x - 8, y)
            if system != "all" and not np.isnan(x) and not any(map(box.overlaps, taken)):
                taken.append(box)
                position = f'x="{box.right:.0f}" y="{y + 4:.0f}" text-anchor="end"'
                yield f"<text {position}><tspan>{html_escape(name)}</tspan></text>"

    def _labels(self, shading: Shading) -> Iterator[str]:
        """One that would hide another is left off."""
        reaches = self.shape.reach_count
        named = list(range(reaches, len(self._subjects)))
        if reaches <= _MOST_REACHES_NAMED or self._style is Style.ROWS:
            named += range(reaches)
        else:
            yield from self._system_labels()

        taken: list[_Box] = []
        for node in named:
            name = _shortened(self._name(node))
            remarks = ", ".join(self._remarks(node, shading))
            if self._style is not Style.ROWS:  # there is less room, and the rest shows on hovering
                remarks = shading.texts[node] if node < reaches else ""
            spots = self._label_spots(node, _LETTER * len(f"{name} {remarks}"))
            spot = next((box for box in spots if not any(map(box.overlaps, taken))), None)
            if spot is not None:
                taken.append(spot)
                yield (
                    f'<text data-subject="{self._subjects[node].id}" x="{spot.left:.0f}" y="{spot.y + 4:.0f}">'
                    f"{html_escape(name)} <tspan>{html_escape(remarks)}</tspan></text>"
                )
