"""The river as a diagram: a row for each stream and place, from the headwaters down to the sea.

Rows are joined like the lines of a railway map, so that any branching river can be drawn and its text can wrap.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from htmltools import Tag, tags

import fishabm
from fishabm.places.dam import DamSettings
from fishabm.places.fishery.fishery import FisherySettings
from fishabm.reports.wording import rough
from fishabm.scenario.schema.place import PlaceSettings, Role

from ..choosing.controls import words
from .journey import ADULTS, ALIVE, ARRIVED, AT_SEA, LOST, SET_OUT, SMOLTS, Journey
from .subjects import Subject, Subjects, in_natural_order

# Each class of reach has ten times the spawners of the one before; app.css gives their sizes and colours.
_CLASSES = ("0", "1+", "10+", "100+", "1,000+", "10,000+")
_LANE_PX = 18


@dataclass
class Node:
    """A place, or the reaches of one stream that drain to one place."""

    name: str
    reaches: list[int] = field(default_factory=list)
    above: list["Node"] = field(default_factory=list)

    def length(self) -> int:
        """The most nodes on any way down to here."""
        return 1 + max((branch.length() for branch in self.above), default=0)


@dataclass
class Row:
    node: Node
    lane: int = 0
    # The lane in which its water goes on, and those of other branches that run past it.
    onward: int | None = None
    passing: frozenset[int] = frozenset()


def _stream_name(scenario: fishabm.Scenario, system: str, reaches: list[int]) -> str:
    if system != "all":
        return system
    if len(reaches) == 1:
        return scenario.reach_names[reaches[0]]
    return "Reaches"


def _rows_down_to(row: Row) -> Iterator[Row]:
    """All that lies above a row, and then the row. The longest branch keeps its lane, and the rest join it."""
    if row.node.above:
        main_stem, *tributaries = sorted(row.node.above, key=Node.length, reverse=True)
        yield from _rows_down_to(Row(main_stem, row.lane, row.lane, row.passing))
        for tributary in tributaries:
            yield from _rows_down_to(Row(tributary, row.lane + 1, row.lane, row.passing | {row.lane}))
    yield row


def layout(scenario: fishabm.Scenario) -> list[Row]:
    network = scenario.network
    places = {name: Node(name) for name in network.order[1:]}

    streams: dict[tuple[str, str], list[int]] = defaultdict(list)
    for reach in in_natural_order(scenario.reach_names):
        streams[scenario.systems[reach], network.outlets[reach]].append(reach)

    for (system, outlet), reaches in sorted(streams.items()):
        places[outlet].above.append(Node(_stream_name(scenario, system, reaches), reaches))
    for name, below in sorted(network.downstream.items()):
        places[below].above.append(places[name])

    ocean = places[network.order[-1]]
    at_sea = sorted(scenario.settings.places.keys() - places)
    return [*_rows_down_to(Row(ocean)), *(Row(Node(name)) for name in at_sea)]


def _dot(size: int, **attributes: str) -> Tag:
    return tags.span(tags.i(class_=f"size-{size}"), {"class": "reach", **attributes})


def _size_class(spawners: float) -> int:
    if spawners < 1:
        return 0
    return min(1 + int(math.log10(spawners)), len(_CLASSES) - 1)


def _flow(came: float, lost: float, most: float, direction: str, verb: str = "lost") -> Tag:
    """A bar of the fish that came, whose striped end is those lost here."""
    text = tags.span(rough(came))
    if lost:
        text.append(tags.span(f" ({rough(lost)} {verb})", class_="loss"))

    parts = {"on": max(came - lost, 0), "lost": min(lost, came)}
    bars = [tags.i(class_=part, style=f"width:{100 * (fish / most):.1f}%") for part, fish in parts.items()]
    return tags.div(text, tags.span(*bars, class_="track"), class_=f"flow {direction}")


def _place_name(name: str, settings: PlaceSettings) -> Tag:
    remarks = []
    if settings.role is Role.AT_SEA:
        remarks.append(f"{settings.kind} at sea")
    elif settings.kind not in name:
        remarks.append(settings.kind)

    if isinstance(settings, DamSettings):
        for route_name, route in settings.routes.items():
            if route.to:
                remarks.append(f"{route_name} to {route.to.replace('_', ' ')}")

    return tags.div(tags.b(words(name)), tags.small("; ".join(remarks)), class_="name")


class _Drawing:
    """The lines of one year's diagram."""

    def __init__(self, journey: Journey, rows: list[Row], chosen: Subject) -> None:
        scenario = journey.river.spec
        self._journey = journey
        self._chosen = chosen
        self._places = scenario.settings.places
        self._subjects = Subjects(scenario)
        self._lanes = 1 + max(row.lane for row in rows)

        self._smolts = {name: journey.count(name, SMOLTS, ARRIVED + SET_OUT) for name in self._places}
        self._adults = {name: journey.count(name, ADULTS, ARRIVED) for name in self._places}

    def _water(self, row: Row, kind: str) -> Tag:
        pieces = [("whole", lane) for lane in sorted(row.passing)]
        if row.node.above:
            pieces.append(("from-above", row.lane))
        if row.onward is not None:
            pieces.append(("down" if row.onward == row.lane else "join", row.onward))
        pieces.append((f"node {kind}", row.lane))

        drawn = [tags.i(class_=shape, style=f"left:{lane * _LANE_PX}px") for shape, lane in pieces]
        return tags.div(*drawn, class_="water", style=f"width:{self._lanes * _LANE_PX + 6}px")

    def stream(self, row: Row) -> Tag:
        dots = []
        total = 0.0
        for position in row.node.reaches:
            reach = self._subjects.reaches[position]
            spawners = float(self._journey.river.reaches[reach.name].spawners[0])
            total += spawners

            dot = _dot(_size_class(spawners), title=f"{reach.name}: {rough(spawners)} spawners", data_subject=reach.id)
            if reach == self._chosen:
                dot.add_class("chosen")
            dots.append(dot)

        name = tags.div(tags.b(row.node.name), tags.small(f"{rough(total)} spawners"), class_="name")
        return tags.div(self._water(row, "spring"), name, tags.div(*dots, class_="reaches"), class_="line")

    def _going_down(self, name: str) -> Tag:
        role = self._places[name].role
        if role is Role.AT_SEA:
            return tags.div(class_="flow")

        # A hatchery's losses come before release.
        lost = 0.0 if role is Role.HATCHERY else self._journey.count(name, SMOLTS, LOST)
        return _flow(self._smolts[name], lost, max(1, *self._smolts.values()), "smolts")

    def _coming_up(self, name: str) -> Tag:
        settings = self._places[name]
        count = self._journey.count

        if settings.role is Role.OCEAN:
            died = tags.span(f" ({rough(count(name, AT_SEA, LOST))} lost)", class_="loss")
            return tags.div(f"{rough(count(name, AT_SEA, ALIVE))} at sea", died, class_="flow sea")

        if settings.role is Role.AT_SEA:
            return tags.div(f"{rough(count(name, AT_SEA, LOST))} taken", class_="flow")

        takes_fish = settings.role is Role.HATCHERY or isinstance(settings, FisherySettings)
        verb = "taken" if takes_fish else "lost"
        return _flow(self._adults[name], count(name, ADULTS, LOST), max(1, *self._adults.values()), "adults", verb)

    def place(self, row: Row) -> Tag:
        name = row.node.name
        settings = self._places[name]
        subject = self._subjects.places[name]

        line = tags.div(
            self._water(row, settings.kind),
            _place_name(name, settings),
            self._going_down(name),
            self._coming_up(name),
            class_="line",
            data_subject=subject.id,
        )
        if subject == self._chosen:
            line.add_class("chosen")
        return line

    def headings(self, below: Row) -> Tag:
        """The names of the two columns of fish, with the water that runs past them to the row below."""
        passing = below.passing
        if below.node.above:
            passing |= {below.lane}

        return tags.div(
            self._water(Row(Node(""), passing=passing), "none"),
            tags.div(class_="name"),
            tags.div("Smolts down ↓", class_="flow"),
            tags.div("Adults up ↑", class_="flow"),
            class_="line heads",
        )


def diagram(journey: Journey, chosen: Subject) -> Tag:
    """This year's spawners in each reach, and the fish that passed and were lost at each place."""
    rows = layout(journey.river.spec)
    drawing = _Drawing(journey, rows, chosen)
    lines = [drawing.stream(row) if row.node.reaches else drawing.place(row) for row in rows]

    first_place = next(position for position, row in enumerate(rows) if not row.node.reaches)
    lines.insert(first_place, drawing.headings(rows[first_place]))

    key = [tags.span(_dot(size), label) for size, label in enumerate(_CLASSES)]
    return tags.div(tags.div("Spawners:", *key, class_="key"), *lines, class_="diagram")
