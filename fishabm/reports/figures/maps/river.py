"""A river with its barriers and places, and each reach coloured by a result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fishabm.reports.figures import style
from fishabm.reports.figures.maps import marks
from fishabm.reports.figures.maps.labels import Label, place_labels
from fishabm.reports.figures.maps.shading import Shading, plain
from fishabm.results.maps.layout import Layout, Style, from_the_sea, lay_out, point_along, reaches_above
from fishabm.results.maps.river_shape import RiverShape

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In inches.
_WIDTH = 8
_LEGEND_WIDTH = 1.75
_LEGEND_ROW = 0.21
_ROW = 0.36
_LANE = 0.32
_PADDING = 0.5
_TALLEST = 8.5

_JOIN_COLOUR = "#9aa5ad"
_NAME_COLOUR = "#1f4e6b"
_ACTION_COLOUR = "#7a5c00"
_MOST_NAMED = 20
_MOST_SYSTEMS_NAMED = 25


def river_figure(
    river: RiverShape, shading: Shading | None = None, actions: Mapping[str, Sequence[str]] | None = None
) -> Figure:
    """A map if the reaches have lines, and otherwise a tree. `actions` has the reaches and places of each to mark."""
    shading = shading or plain(river.reach_count)
    layout = _with_barriers_set_back(river, lay_out(river))
    symbols = marks.nodes_by_symbol(river)
    actions_at = marks.actions_by_node(river, actions or {})

    legend = [
        Line2D([], [], color=colour, linewidth=5, label=style.literal(name, 18))
        for name, colour in shading.legend.items()
    ]
    for symbol in [*reversed(symbols), *([marks.ACTION] if actions_at else [])]:
        legend.append(Line2D([], [], label=symbol.name, **symbol.keywords(min(1, 12 / symbol.size))))

    figure, axes = _new_axes(layout, least_height=_LEGEND_ROW * (len(legend) + (4 if river.lines else 2)))
    figure.legend(
        handles=legend,
        title=shading.title,
        loc="upper left",
        bbox_to_anchor=(1 - _LEGEND_WIDTH / _WIDTH, 1),
        frameon=False,
        fontsize=9,
        title_fontsize=9.5,
        alignment="left",
        handlelength=1.4,
    )
    _draw_lines(axes, river, layout, shading)
    _draw_symbols(axes, river, layout, symbols, actions_at)

    if layout.style is Style.ROWS:
        _name_rows(axes, river, layout, shading, actions_at)
    else:
        markers = layout.points[[node for nodes in symbols.values() for node in nodes]]
        markers = np.vstack([markers, *(_action_point(river, layout, node) for node in actions_at)])
        place_labels(axes, _labels(river, layout, shading, actions_at), _ink(layout), markers[~np.isnan(markers[:, 0])])
    if layout.style is Style.MAP:
        _draw_scale(axes, river)
    return figure


def _with_barriers_set_back(river: RiverShape, layout: Layout) -> Layout:
    """On a map, a mark at a confluence would not show which stream is blocked, so it is moved a little way up."""
    if layout.style is not Style.MAP:
        return layout

    points = layout.points.copy()
    for reach in river.barriers:
        if layout.lines[reach]:
            points[reach] = point_along(layout.lines[reach][-1:], 0.86)
    return replace(layout, points=points)


def _new_axes(layout: Layout, least_height: float) -> tuple[Figure, Axes]:
    """Axes that fill the figure beside its legend, with limits that give the layout its scale."""
    points = np.concatenate([part for line in layout.lines for part in line])
    low = points.min(axis=0)
    extent = np.maximum(np.ptp(points, axis=0), 1e-9)
    width = _WIDTH - _LEGEND_WIDTH
    room = np.array([width, _TALLEST]) - 2 * _PADDING

    if layout.style is Style.ROWS:
        inches_a_unit = np.array([_LANE, min(_ROW, 1.3 * _TALLEST / extent[1])])
    elif layout.style is Style.MAP:
        inches_a_unit = np.full(2, (room / extent).min())
    else:
        inches_a_unit = np.array([(room[0] - _PADDING) / extent[0], min(room[1] / extent[1], 0.07)])

    drawn = extent * inches_a_unit
    margin = 0.2 if layout.style is Style.ROWS else _PADDING
    height = max(drawn[1] + 2 * margin, least_height)
    left = (width - drawn[0]) / 2 if layout.style is Style.MAP else margin
    corner = low - np.array([left, (height - drawn[1]) / 2]) / inches_a_unit

    figure, axes = style.new_figure(size=(_WIDTH, height))
    figure.set_layout_engine("none")
    axes.set_position((0, 0, width / _WIDTH, 1))
    axes.set_axis_off()
    axes.set_xlim(corner[0], corner[0] + width / inches_a_unit[0])
    axes.set_ylim(corner[1], corner[1] + height / inches_a_unit[1])
    return figure, axes


def _draw_lines(axes: Axes, river: RiverShape, layout: Layout, shading: Shading) -> None:
    count = river.reach_count
    if layout.style is Style.ROWS:
        widths = np.full(count, 6.0)
    else:  # thinner as reaches are more, and wider toward the sea
        sizes = reaches_above(river)[:count]
        widths = np.clip(18 / np.sqrt(count), 0.6, 3.2) * (1 + 0.9 * np.log(sizes) / np.log(max(sizes.max(), 2)))

    joins = [join for join in layout.joins if len(join)] + [part for line in layout.lines[count:] for part in line]
    axes.add_collection(
        LineCollection(joins, colors=_JOIN_COLOUR, linewidths=min(widths.min() * 0.6, 1.4)), autolim=False
    )

    parts = [(reach, part) for reach in np.argsort(widths, kind="stable") for part in layout.lines[reach]]
    collection = LineCollection(
        [part for _, part in parts],
        colors=[shading.colours[reach] for reach, _ in parts],
        linewidths=[widths[reach] for reach, _ in parts],
        capstyle="round" if layout.style is Style.MAP else "butt",
        joinstyle="round",
    )
    axes.add_collection(collection, autolim=False)


def _draw_symbols(
    axes: Axes,
    river: RiverShape,
    layout: Layout,
    symbols: dict[marks.Symbol, list[int]],
    actions_at: dict[int, list[str]],
) -> None:
    if actions_at:
        points = np.array([_action_point(river, layout, node) for node in actions_at])
        scale = np.clip(5 / np.sqrt(len(points)), 0.4, 1)
        axes.plot(*points.T, zorder=4, **marks.ACTION.keywords(scale))

    for symbol, nodes in symbols.items():
        crowd = len(river.barriers) if nodes[0] < river.reach_count else len(nodes)
        axes.plot(*layout.points[nodes].T, zorder=5, **symbol.keywords(np.clip(6 / np.sqrt(crowd), 0.5, 1)))


def _action_point(river: RiverShape, layout: Layout, node: int) -> np.ndarray:
    """At a reach's barrier if it has one, and otherwise on its lower half."""
    if node < river.reach_count and river.passage[node] == 1 and layout.lines[node]:
        return point_along(layout.lines[node], 0.75)
    return layout.points[node]


def _name_rows(
    axes: Axes, river: RiverShape, layout: Layout, shading: Shading, actions_at: dict[int, list[str]]
) -> None:
    has_systems = 1 < len(set(river.systems)) < river.reach_count
    for node, name in enumerate(river.names):
        is_reach = node < river.reach_count
        words = [(style.literal(name, 28), style.BLACK if is_reach else "#555555")]
        if is_reach:
            lower = river.below[node]
            if has_systems and (lower >= river.reach_count or river.systems[lower] != river.systems[node]):
                words.append((f"({style.literal(river.systems[node], 14)})", style.GREY))
            words.append((style.literal(shading.texts[node], 20), style.BLUE))
        words.append((marks.passage_text(river, node), style.RED))
        words.append((marks.action_text(actions_at.get(node, [])), _ACTION_COLOUR))

        offset = 11.0
        for text, colour in words:
            if text:
                point = tuple(layout.lines[node][0].mean(axis=0))
                axes.annotate(
                    text, point, (offset, 0), textcoords="offset points", va="center", fontsize=9, color=colour
                )
                offset += 0.9 * 72 * style.room_for([text]) + 6


def _labels(river: RiverShape, layout: Layout, shading: Shading, actions_at: dict[int, list[str]]) -> Iterator[Label]:
    """The most needed first. Reaches are named one by one if they are few, and otherwise by system."""
    labels = []
    first_nodes: dict[str, int] = {}
    for node, names in actions_at.items():
        first_nodes.setdefault(marks.action_text(names), node)
    labels += [Label(_action_point(river, layout, node), text, _ACTION_COLOUR) for text, node in first_nodes.items()]
    labels += _place_labels(river, layout)

    drawn = [reach for reach in range(river.reach_count) if layout.lines[reach]]
    if river.reach_count <= _MOST_NAMED:
        for reach in drawn:
            text = f"{style.literal(river.names[reach], 24)}: {style.literal(shading.texts[reach], 20)}"
            labels.append(
                Label(point_along(layout.lines[reach]), text.removesuffix(": "), _NAME_COLOUR, is_italic=True)
            )
    else:
        labels += _system_labels(river, layout, drawn)

    if len(river.barriers) <= _MOST_NAMED:
        for reach in river.barriers:
            text = marks.passage_text(river, reach)
            if river.reach_count > _MOST_NAMED:
                text = f"{style.literal(river.names[reach], 20)}: {text}"
            labels.append(Label(layout.points[reach], text, style.RED))
    return (label for label in labels if not np.isnan(label.point[0]))


def _place_labels(river: RiverShape, layout: Layout) -> list[Label]:
    """Places that a map has at one point share a label, from the top down."""
    names_at: dict[tuple[float, ...], list[str]] = {}
    for node in reversed(from_the_sea(river)):
        if node >= river.reach_count:
            passage = marks.passage_text(river, node)
            name = style.literal(river.names[node], 24)
            names_at.setdefault(tuple(layout.points[node]), []).append(f"{name}: {passage}" if passage else name)

    labels = []
    for point, names in names_at.items():
        shown = names if len(names) <= 6 else [*names[:4], f"{len(names) - 5} more", names[-1]]
        labels.append(Label(np.array(point), "\n".join(shown)))
    return labels


def _system_labels(river: RiverShape, layout: Layout, drawn: list[int]) -> list[Label]:
    """The largest systems, each part of the way up its main stem. With one system, its largest reaches are named."""
    sizes = reaches_above(river)
    members: dict[str, list[int]] = {}
    for reach in sorted(drawn, key=lambda reach: (-sizes[reach], layout.points[reach, 1])):
        members.setdefault(river.systems[reach], []).append(reach)

    if len(members) == 1:
        # The lowest reach of each tributary.
        (reaches,) = members.values()
        stem_above: dict[int, int] = {}
        mouths = [reach for reach in reaches if stem_above.setdefault(river.below[reach], reach) != reach]
        members = {river.names[reach]: [reach] for reach in [reaches[0], *mouths[: _MOST_NAMED // 2]]}

    labels = []
    for name in sorted(members, key=lambda name: -len(members[name]))[:_MOST_SYSTEMS_NAMED]:
        reaches = members[name]
        stem = [reach for reach in reaches if 2 * sizes[reach] >= sizes[reaches[0]]]
        reach = stem[len(stem) // 2]
        is_twig = layout.style is Style.BRANCHES and sizes[reach] == 1
        point = layout.lines[reach][0][0] if is_twig else point_along(layout.lines[reach])
        labels.append(Label(point, style.literal(name, 24), _NAME_COLOUR, is_italic=True))
    return labels


def _ink(layout: Layout, points: int = 4000) -> np.ndarray:
    """Points that are spread along the lines, for labels to keep off."""
    parts = [part for line in layout.lines for part in line] + [join for join in layout.joins if len(join)]
    starts = np.concatenate([part[:-1] for part in parts])
    steps = np.concatenate([np.diff(part, axis=0) for part in parts])

    extent = np.maximum(np.ptp(np.concatenate(parts), axis=0), 1e-9)
    lengths = np.hypot(*(steps / extent).T) + 1e-12
    along = np.interp(
        np.linspace(0, lengths.sum(), points, endpoint=False), np.append(0, lengths.cumsum()), np.arange(len(steps) + 1)
    )
    segments = along.astype(int)
    return starts[segments] + (along - segments)[:, None] * steps[segments]


def _draw_scale(axes: Axes, river: RiverShape) -> None:
    """A bar of a round length, if the map's units are known."""
    assert river.lines
    if not (river.lines.in_degrees or river.lines.metres_a_unit):
        return

    left, right = axes.get_xlim()
    most = (right - left) / 5
    power = 10 ** np.floor(np.log10(most))
    metres = max(step * power for step in (1, 2, 5) if step * power <= most)

    figure = axes.figure
    assert isinstance(figure, Figure)
    start = 1 - (_LEGEND_WIDTH - 0.2) / _WIDTH
    stop = start + metres / (right - left) * (1 - _LEGEND_WIDTH / _WIDTH)
    y = 0.15 / figure.get_figheight()
    figure.add_artist(Line2D([start, stop], [y, y], color=style.BLACK, linewidth=1.2, marker="|"))
    figure.text((start + stop) / 2, y * 1.4, f"{metres / 1000:,g} km", ha="center", fontsize=8.5)
