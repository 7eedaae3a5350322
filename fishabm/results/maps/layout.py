"""Where to draw each reach and place: on the map if there is one, and otherwise in a tree."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from fishabm.results.maps.river_shape import REACH, SEA, RiverShape

_MOST_ROWS = 60
_ROWS_BETWEEN_SYSTEMS = 2
# In a large tree, a place takes up at least this share of the longest way to the sea, to leave room for its name.
_ROOM_FOR_A_PLACE = 0.05


class Style(Enum):
    # In metres, east and north.
    MAP = auto()
    # A row for each node, with the sea at the bottom and tributaries set to the right. The unit is a row.
    ROWS = auto()
    # The sea on the left, and a row for each headwater.
    BRANCHES = auto()


@dataclass(frozen=True)
class Layout:
    """Each list has an entry for each node of the `RiverShape`. Points are (x, y), with y up."""

    style: Style
    # The parts of its line, each an array of points that runs downstream. On a map, a place has none.
    lines: list[list[np.ndarray]]
    # In a tree, the way from the end of its line to the line below. On a map there are none.
    joins: list[np.ndarray]
    # A place's position, or the lower end of a reach. NaN for what is not on the map.
    points: np.ndarray


def lay_out(river: RiverShape) -> Layout:
    if river.lines:
        return _on_the_map(river)
    return lay_out_tree(river)


def lay_out_tree(river: RiverShape) -> Layout:
    """As a tree, even if there is a map."""
    above = _just_above(river)
    if len(river.names) <= _MOST_ROWS:
        return _in_rows(river, above)
    return _in_branches(river, above)


def from_the_sea(river: RiverShape) -> list[int]:
    """The nodes, each after the one that it drains to."""
    above: dict[int, list[int]] = {}
    for node, lower in enumerate(river.below.tolist()):
        above.setdefault(lower, []).append(node)

    order = list(above[SEA])
    for node in order:
        order += above.get(node, [])
    return order


def reaches_above(river: RiverShape) -> np.ndarray:
    """How many reaches drain through each node, itself included."""
    counts = (np.array(river.kinds) == REACH).astype(int)
    for node in from_the_sea(river)[:0:-1]:
        counts[river.below[node]] += counts[node]
    return counts


def _just_above(river: RiverShape) -> list[list[int]]:
    """For each node, those that drain to it. The main stem, which has most reaches above it, is the last."""
    sizes = reaches_above(river)
    system_of = dict(enumerate(river.systems))

    def order(node: int) -> tuple[int, bool, str, int]:
        continues_system = system_of.get(node) == system_of.get(river.below[node], "")
        return sizes[node], continues_system, system_of.get(node, ""), -node

    above: list[list[int]] = [[] for _ in river.names]
    for node in sorted(range(len(above)), key=order):
        if river.below[node] != SEA:
            above[river.below[node]].append(node)
    return above


def _depth_first(river: RiverShape, above: list[list[int]]) -> list[int]:
    """The nodes from the sea, with each tributary finished before the main stem goes on."""
    order = []
    waiting = np.flatnonzero(river.below == SEA).tolist()
    while waiting:
        order.append(waiting.pop())
        waiting += reversed(above[order[-1]])
    return order


def _in_rows(river: RiverShape, above: list[list[int]]) -> Layout:
    points = np.zeros((len(above), 2))
    lines: list[list[np.ndarray]] = [[] for _ in above]
    joins = [np.empty((0, 2))] * len(above)

    for row, node in enumerate(_depth_first(river, above)):
        lower = river.below[node]
        x = 0.0
        if lower != SEA:
            # Among several headwaters alone, none is the main stem.
            is_stem = node == above[lower][-1] and (len(above[lower]) == 1 or bool(above[node]))
            x = points[lower, 0] + (0 if is_stem else 1)

        points[node] = x, row - 0.3 if river.kinds[node] == REACH else row
        lines[node] = [np.array([(x, row + 0.25), (x, row - 0.3)])]
        if lower != SEA:
            top_of_lower = lines[lower][0][0]
            joins[node] = np.array([(x, row - 0.3), (x, row - 0.42), (top_of_lower[0], row - 0.5), top_of_lower])
    return Layout(Style.ROWS, lines, joins, points)


def _in_branches(river: RiverShape, above: list[list[int]]) -> Layout:
    order = _depth_first(river, above)
    is_reach = np.array(river.kinds) == REACH

    def starts_for(lengths: np.ndarray) -> np.ndarray:
        starts = np.zeros(len(above))
        for node in order[1:]:
            starts[node] = starts[river.below[node]] + lengths[river.below[node]]
        return starts

    longest_way = starts_for(is_reach.astype(float)).max() + 1
    lengths = np.where(is_reach, 1, max(_ROOM_FOR_A_PLACE * longest_way, 0.5))
    starts = starts_for(lengths)

    system_of = dict(enumerate(river.systems))

    # Tributaries further up lie nearer their main stem, on alternate sides, so that no lines cross.
    rows_above = np.zeros(len(above))
    rows_below = np.zeros(len(above))
    offsets = np.zeros(len(above))
    for node in reversed(order):
        if not above[node]:
            continue
        *tributaries, stem = above[node]
        rows_above[node] = rows_above[stem]
        rows_below[node] = rows_below[stem]
        for neighbour, tributary in pairwise([stem, *reversed(tributaries)]):
            if len(tributaries) > 2 and system_of.get(tributary) != system_of.get(neighbour):
                rows_above[node] += _ROWS_BETWEEN_SYSTEMS

            if rows_above[node] <= rows_below[node] or len(tributaries) > 2:
                offsets[tributary] = rows_above[node] + rows_below[tributary] + 1
                rows_above[node] = offsets[tributary] + rows_above[tributary]
            else:
                offsets[tributary] = -(rows_below[node] + rows_above[tributary] + 1)
                rows_below[node] = rows_below[tributary] - offsets[tributary]

    y = np.zeros(len(above))
    joins = [np.empty((0, 2))] * len(above)
    for node in order[1:]:
        y[node] = y[river.below[node]] + offsets[node]
        joins[node] = np.array([(starts[node], y[node]), (starts[node], y[river.below[node]])])

    lines = [
        [np.array([(start + length, row), (start, row)])] for start, length, row in zip(starts, lengths, y, strict=True)
    ]
    return Layout(Style.BRANCHES, lines, joins, np.column_stack([np.where(is_reach, starts, starts + lengths / 2), y]))


def _on_the_map(river: RiverShape) -> Layout:
    assert river.lines
    lines = [*river.lines.in_metres(), *([] for _ in river.names[river.reach_count :])]
    order = from_the_sea(river)
    _turn_downstream(river, lines, order)

    points = np.array([line[-1][-1] if line else (np.nan, np.nan) for line in lines])
    sizes = reaches_above(river)

    # A place lies where the largest reach above it ends. One with no reach above it lies high on the one below.
    for node in sorted(order, key=lambda node: -sizes[node]):
        lower = river.below[node]
        while lower >= river.reach_count and np.isnan(points[lower, 0]) and not np.isnan(points[node, 0]):
            points[lower] = points[node]
            lower = river.below[lower]

    for node in order[1:]:
        lower = river.below[node]
        if node >= river.reach_count and np.isnan(points[node, 0]):
            points[node] = point_along(lines[lower], 0.25) if lines[lower] else points[lower]
    return Layout(Style.MAP, lines, [np.empty((0, 2))] * len(lines), points)


def _turn_downstream(river: RiverShape, lines: list[list[np.ndarray]], order: list[int]) -> None:
    """Make each line end at its lower end: that nearest the reach below or, at a mouth, furthest from those above."""
    reach_below: dict[int, int | None] = {SEA: None}
    neighbours_above: dict[int, list[np.ndarray]] = {}
    for node in order:
        lower = river.below[node]
        reach_below[node] = lower if lower != SEA and lines[lower] else reach_below[lower]
        if (reach := reach_below[node]) is not None:
            neighbours_above.setdefault(reach, []).extend(lines[node])

    for node in (node for node in order if lines[node]):
        parts = lines[node]
        # The last end comes first, so that a tie leaves the line as it was drawn.
        ends = np.array([part[end] for part in reversed(parts) for end in (-1, 0)])
        if (reach := reach_below[node]) is not None:
            lowest = int(_gaps(ends, lines[reach]).argmin())
        elif neighbours_above.get(node):
            lowest = int(_gaps(ends, neighbours_above[node]).argmax())
        else:
            continue

        from_last, is_start = divmod(lowest, 2)
        last = parts.pop(len(parts) - 1 - from_last)
        parts.append(last[::-1] if is_start else last)


def _gaps(ends: np.ndarray, parts: list[np.ndarray]) -> np.ndarray:
    """From each end to the nearest point of some lines."""
    points = np.concatenate(parts)
    return np.array([np.hypot(*(points - end).T).min() for end in ends])


def point_along(line: list[np.ndarray], share: float = 0.5) -> np.ndarray:
    """The point at some share of the way down a line's longest part."""
    distances = [np.append(0, np.hypot(*np.diff(part, axis=0).T).cumsum()) for part in line]
    longest = int(np.argmax([each[-1] for each in distances]))
    along = distances[longest]
    return np.array([np.interp(share * along[-1], along, values) for values in line[longest].T])
