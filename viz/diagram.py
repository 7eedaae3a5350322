"""The river as a diagram: a row for each stream and place, from the headwaters down to the sea.

Rows are joined like the lines of a railway map, so that any branching river can be drawn and its text can wrap.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from htmltools import Tag, TagChild, tags

import fishabm
from fishabm.reports.wording import rough

from .controls import words
from .journey import LOST, Journey

# Each class of reach has ten times the spawners of the one before; app.css gives their sizes and colours.
_CLASSES = ("0", "1+", "10+", "100+", "1,000+", "10,000+")
_LANE_PX = 18


@dataclass
class Node:
    """A place, or the reaches of one stream that drain to one place."""

    name: str
    reaches: list[int] = field(default_factory=list)
    above: list["Node"] = field(default_factory=list)


@dataclass
class Row:
    node: Node
    lane: int
    # The lane in which its water goes on, and those of other branches that run past it.
    onward: int | None
    passing: frozenset[int]


def in_natural_order(names: list[str]) -> list[int]:
    """Positions, sorted so that Creek 2 comes before Creek 10."""
    return sorted(range(len(names)), key=lambda i: re.sub(r"\d+", lambda n: n[0].zfill(12), names[i].casefold()))


def layout(scenario: fishabm.Scenario) -> list[Row]:
    network = scenario.network
    nodes = {name: Node(name) for name in network.order[1:]}
    streams: dict[tuple[str, str], list[int]] = defaultdict(list)
    for i in in_natural_order(scenario.reach_names):
        streams[scenario.systems[i], network.outlets[i]].append(i)
    for (system, outlet), reaches in sorted(streams.items()):
        only = scenario.reach_names[reaches[0]] if len(reaches) == 1 else "Reaches"
        nodes[outlet].above.append(Node(only if system == "all" else system, reaches))
    for name, below in sorted(network.downstream.items()):
        nodes[below].above.append(nodes[name])

    def length(node: Node) -> int:
        return 1 + max(map(length, node.above), default=0)

    def rows(node: Node, lane: int, onward: int | None, passing: frozenset[int]) -> Iterator[Row]:
        for n, branch in enumerate(sorted(node.above, key=length, reverse=True)):
            yield from rows(branch, lane + 1, lane, passing | {lane}) if n else rows(branch, lane, lane, passing)
        yield Row(node, lane, onward, passing)

    at_sea = [Row(Node(name), 0, None, frozenset()) for name in sorted(scenario.settings.places.keys() - nodes)]
    return [*rows(nodes[network.order[-1]], 0, None, frozenset()), *at_sea]


def _water(row: Row, lanes: int, kind: str) -> Tag:
    def piece(shape: str, lane: int) -> Tag:
        return tags.i(class_=shape, style=f"left:{lane * _LANE_PX}px")

    pieces = [piece("whole", lane) for lane in sorted(row.passing)]
    pieces += [piece("from-above", row.lane)] if row.node.above else []
    pieces += [] if row.onward is None else [piece("down" if row.onward == row.lane else "join", row.onward)]
    return tags.div(*pieces, piece(f"node {kind}", row.lane), class_="water", style=f"width:{lanes * _LANE_PX + 6}px")


def _dot(size: int, **attributes: str) -> Tag:
    return tags.span(tags.i(class_=f"size-{size}"), {"class": "reach", **attributes})


def _stream(node: Node, journey: Journey, subject: str) -> list[TagChild]:
    names, dots, total = journey.river.spec.reach_names, [], 0.0
    for i in node.reaches:
        spawners = float(journey.river.reaches[names[i]].spawners[0])
        size = 0 if spawners < 1 else min(1 + int(math.log10(spawners)), len(_CLASSES) - 1)
        dot = _dot(size, title=f"{names[i]}: {rough(spawners)} spawners", data_subject=f"reach-{i}")
        dots.append(dot.add_class("chosen") if subject == f"reach-{i}" else dot)
        total += spawners
    name = tags.div(tags.b(node.name), tags.small(f"{rough(total)} spawners"), class_="name")
    return [name, tags.div(*dots, class_="reaches")]


def _flow(came: float, lost: float, most: float, direction: str, verb: str = "lost") -> Tag:
    """A bar of the fish that came, whose striped end is those lost here."""
    shares = (max(came - lost, 0) / most, min(lost, came) / most)
    bars = [tags.i(class_=part, style=f"width:{100 * n:.1f}%") for part, n in zip(("on", "lost"), shares, strict=True)]
    text = [rough(came), tags.span(f" ({rough(lost)} {verb})", class_="loss") if lost else None]
    return tags.div(tags.span(*text), tags.span(*bars, class_="track"), class_=f"flow {direction}")


def _place_name(scenario: fishabm.Scenario, name: str) -> Tag:
    settings = scenario.settings.places[name]
    kind = "fishery at sea" if settings.at_sea else "" if settings.kind in name else settings.kind
    skips = [f"{key.split('.')[1]} to {to.replace('_', ' ')}" for key, to in settings.shortcuts().items()]
    return tags.div(tags.b(words(name)), tags.small("; ".join(filter(None, [kind, *skips]))), class_="name")


def diagram(journey: Journey, subject: str) -> Tag:
    """This year's spawners in each reach, and the fish that passed and were lost at each place."""
    scenario = journey.river.spec
    rows, places = layout(scenario), scenario.settings.places

    def count(place: str, stage: str, *what: str) -> float:
        return float(journey.counts(place, (stage,), *what, last=1)[0])

    came = {name: (count(name, "smolt", "arrived", "set out"), count(name, "adult", "arrived")) for name in places}
    most_smolts, most_adults = (max(*each, 1) for each in zip(*came.values(), strict=True))
    lanes, drawn = 1 + max(row.lane for row in rows), []
    for row in rows:
        name = row.node.name
        if row.node.reaches:
            drawn.append(tags.div(_water(row, lanes, "spring"), *_stream(row.node, journey, subject), class_="line"))
            continue
        kind, (smolts, adults) = places[name].kind, came[name]
        lost = 0.0 if kind == "hatchery" else count(name, "smolt", *LOST)  # its losses come before release
        verb = "taken" if kind in ("fishery", "hatchery") else "lost"
        down = _flow(smolts, lost, most_smolts, "smolts")
        up = _flow(adults, count(name, "adult", *LOST), most_adults, "adults", verb)
        if kind == "ocean":
            alive, died = rough(count(name, "ocean", "alive")), rough(count(name, "ocean", *LOST))
            up = tags.div(f"{alive} at sea", tags.span(f" ({died} lost)", class_="loss"), class_="flow sea")
        elif places[name].at_sea:
            down, up = tags.div(class_="flow"), tags.div(f"{rough(count(name, 'ocean', *LOST))} taken", class_="flow")
        this = f"place-{sorted(places).index(name)}"
        cells = (_water(row, lanes, kind), _place_name(scenario, name), down, up)
        drawn.append(tags.div(*cells, class_="line" + " chosen" * (this == subject), data_subject=this))

    first = next(n for n, row in enumerate(rows) if not row.node.reaches)
    through = Row(Node(""), 0, None, rows[first].passing | ({rows[first].lane} if rows[first].node.above else set()))
    labels = (tags.div(text, class_="flow") for text in ("Smolts down ↓", "Adults up ↑"))
    drawn.insert(first, tags.div(_water(through, lanes, "none"), tags.div(class_="name"), *labels, class_="line heads"))
    key = [tags.span(_dot(size), label) for size, label in enumerate(_CLASSES)]
    return tags.div(tags.div("Spawners:", *key, class_="key"), *drawn, class_="diagram")
