"""Reading the `to` of every reach and place, and refusing links that lead nowhere or round in a loop."""

from __future__ import annotations

from collections.abc import Collection

from fishabm.errors import suggest
from fishabm.scenario.checker import Checker
from fishabm.scenario.network.tree import NOWHERE, Tree
from fishabm.scenario.schema.place import Role
from fishabm.tables.cells import plain

BASIN = "reaches"
_FAULTS_SHOWN = 10
_LOOP_SHOWN = 12


class Links:
    """Finds the node that a name means. `stated` includes the places that have faults of their own."""

    def __init__(self, checker: Checker, stated: Collection[str]) -> None:
        assert checker.reaches is not None
        self._checker = checker
        self._table = checker.reaches
        self._places = checker.file.places
        self._reaches = self._table.texts("reach")
        self._reach_named = {plain(name): node for node, name in enumerate(self._reaches)}

        on_no_river = {name for name, place in self._places.items() if place.role is Role.AT_SEA}
        others = sorted(set(stated) - on_no_river - set(checker.hatcheries))
        self._place_names = [*checker.hatcheries, *others]
        # The places that fish can be sent to.
        self._place_named = {
            name: node for node, name in enumerate(others, len(self._reaches) + len(checker.hatcheries))
        }
        self._ambiguous: set[str] = set()

    def node(self, name: str, key: str) -> int | None:
        """The place of that name or, failing that, the reach."""
        if name not in self._place_named:
            return self._reach_named.get(plain(name))

        if plain(name) in self._reach_named and name not in self._ambiguous:
            self._ambiguous.add(name)
            self._checker.note(key, f"names '{name}', which is both a reach and a place. It is taken to be the place.")
        return self._place_named[name]

    def target(self, name: str, key: str) -> int | None:
        """The same, with a fault if there is none."""
        node = self.node(name, key)
        if node is None:
            self._checker.fault(
                key, f"is '{name}', which is not a place that fish can go to, nor a reach. {self._hint(name)}"
            )
        return node

    def _hint(self, name: str) -> str:
        return suggest(name, [*self._place_named, *self._reaches], 15)

    def tree(self) -> Tree | None:
        """The tree, or None after reporting why there is none."""
        below = [*self._below_reaches(), *map(self._below_place, self._place_names)]
        self._check_names()
        self._refuse_loops(below)

        linked = [node for node in below if node is not None]
        if len(linked) < len(below) or linked.count(NOWHERE) != 1:
            return None
        return Tree(self._reaches, self._place_names, linked)

    def _below_reaches(self) -> list[int | None]:
        section = self._checker.file.reaches
        key = "reaches.to"
        column, names = section.links(self._checker)
        if column is None:
            return [self.target(names[0], key)] * len(names)

        # A cell need not spell a place's name exactly.
        spelling = {plain(name): name for name in self._place_named}
        nodes = {name: self.node(spelling.get(plain(name), name), key) for name in dict.fromkeys(names)}
        for name in [name for name, node in nodes.items() if node is None][:_FAULTS_SHOWN]:
            cell = self._table.locate(names.index(name), column)
            self._checker.fault(key, f"has no place or reach for '{name}' ({cell}). {self._hint(name)}")
        return [nodes[name] for name in names]

    def _below_place(self, name: str) -> int | None:
        place = self._places.get(name)
        key = f"places.{name}.to"
        if place is None:
            return None
        if place.role is Role.OCEAN:
            return NOWHERE
        if place.to is not None:
            return self.target(place.to, key)

        if place.releases_in_reaches:  # it need not lie on the river
            oceans = (name for name, each in self._places.items() if each.role is Role.OCEAN)
            return self._place_named.get(next(oceans, ""))
        self._checker.fault(key, f"is missing: name the next place downstream. {self._hint('')}")
        return None

    def _check_names(self) -> None:
        for name, place in self._places.items():
            key = f"places.{name}"
            if name == BASIN or "." in name or "/" in name or not (name.strip() and name.isprintable()):
                self._checker.fault(
                    key, f"needs another name: not blank, not '{BASIN}', and with no dot, slash or tab."
                )
            elif place.role in (Role.OCEAN, Role.AT_SEA):
                place.refuse_unused(self._checker, key, "to", "the sea is the end of the river")

    def _refuse_loops(self, below: list[int | None]) -> None:
        """Report each loop, and cut it."""
        reached_from: dict[int, int] = {}
        for start in range(len(below)):
            way = []
            node: int | None = start
            while node is not None and node != NOWHERE and node not in reached_from:
                reached_from[node] = start
                way.append(node)
                node = below[node]
            if node is not None and reached_from.get(node) == start and way:
                self._report_loop(way[way.index(node) :])
                below[node] = None

    def _report_loop(self, loop: list[int]) -> None:
        names = [*self._reaches, *self._place_names]
        first = loop.index(min(loop))
        loop = loop[first:] + loop[:first]
        shown = [names[node] for node in loop[:_LOOP_SHOWN]]
        if len(loop) > _LOOP_SHOWN:
            shown.append("...")
        way = " -> ".join([*shown, shown[0]])

        if loop[0] < len(self._reaches):
            row = self._table.locate(loop[0], self._checker.file.reaches.links(self._checker)[0])
            self._checker.fault("reaches.to", f"makes a loop ({row}), so fish never reach the sea: {way}.")
        else:
            self._checker.fault(f"places.{shown[0]}.to", f"makes a loop, so fish never reach the sea: {way}.")
