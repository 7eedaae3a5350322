"""The river as the engine travels it, and the checks that every fish can get to the sea and back."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from fishabm.errors import suggest
from fishabm.scenario.checker import Checker
from fishabm.scenario.network.links import BASIN, Links
from fishabm.scenario.network.tree import NOWHERE, Tree
from fishabm.scenario.schema.place import Role
from fishabm.scenario.traits import FLEETING

__all__ = ["BASIN", "Network", "build_network"]


@dataclass(frozen=True)
class Network:
    """The tree of reaches and places, and that tree seen as places alone."""

    tree: Tree
    # Places on the river, each before those that its juveniles go on to. The reaches come first and the ocean last.
    order: list[str]
    # The node at which a place sets juveniles down, by the place and the name that it gives.
    shortcuts: dict[tuple[str, str], int]
    # The fleeting traits that juveniles still need as they leave each place.
    remembered: dict[str, frozenset[str]]
    # A user's own place may read any trait, so that none is ever forgotten.
    remembers_all: bool

    @cached_property
    def downstream(self) -> dict[str, str]:
        """The next place down from each place, past any reaches."""
        tree = self.tree
        following = {name: tree.next_place[node] for name, node in tree.node_of_place.items()}
        return {name: tree.names[node] for name, node in following.items() if node != NOWHERE}

    @cached_property
    def outlets(self) -> list[str]:
        """The first place below each reach."""
        tree = self.tree
        return [tree.names[node] for node in tree.next_place[: tree.reach_count].tolist()]

    @cached_property
    def fork(self) -> str:
        """The last place that adults pass whichever reach they are bound for."""
        ways = [self.path(outlet) for outlet in set(self.outlets)]
        return next(name for name in ways[0] if all(name in way for way in ways))

    def path(self, start: str) -> list[str]:
        """The places from one to the ocean, both included."""
        return self.tree.places_on_way(self.tree.node_of_place[start])


def build_network(checker: Checker, stated: Collection[str], custom_kinds: Collection[str] = ()) -> Network | None:
    """The network, or None after reporting why there is none. `stated` includes places that have faults."""
    places = checker.file.places
    oceans = [name for name, place in places.items() if place.role is Role.OCEAN]
    if len(oceans) > 1 or (not oceans and len(places) == len(stated)):
        checker.fault("places", f'must have exactly one place with kind = "ocean", not {len(oceans)}.')
    if checker.reaches is None:
        return None

    links = Links(checker, stated)
    tree = None
    with checker.reporting("reaches.to"):
        tree = links.tree()
    if tree is None or len(places) < len(stated) or BASIN in places:
        return None

    graph = _graph_of_places(tree)
    shortcuts = _add_shortcuts(checker, links, tree, graph)
    _refuse_unreached(checker, graph)

    order = [BASIN, *(name for name in nx.lexicographical_topological_sort(graph) if name != BASIN)]
    remembers_all = any(place.kind in custom_kinds for place in places.values())
    remembered = dict.fromkeys(order, frozenset(FLEETING)) if remembers_all else _remembered(checker, graph)
    network = Network(tree, order, shortcuts, remembered, remembers_all)

    checker.file.reaches.check_network(checker, network)
    for name, place in places.items():
        place.check_network(checker, name, network)
    return network


def _graph_of_places(tree: Tree) -> nx.DiGraph:
    """Where juveniles go next from each place, with all the reaches as one."""
    graph: nx.DiGraph = nx.DiGraph()
    graph.add_edges_from(
        (BASIN, tree.names[node]) for node in sorted(set(tree.next_place[: tree.reach_count].tolist()))
    )
    for name, node in tree.node_of_place.items():
        if tree.next_place[node] != NOWHERE:
            graph.add_edge(name, tree.names[tree.next_place[node]])
    return graph


def _add_shortcuts(checker: Checker, links: Links, tree: Tree, graph: nx.DiGraph) -> dict[tuple[str, str], int]:
    """A route may lead anywhere from which the way to the sea does not come back to its dam."""
    shortcuts = {}
    for name, place in checker.file.places.items():
        for inner_key, target in place.shortcuts().items():
            key = f"places.{name}.{inner_key}"
            node = links.target(target, key)
            if node is None:
                continue

            next_place = tree.places_on_way(node)[0]
            if nx.has_path(graph, next_place, name):
                hint = suggest(target, tree.places_on_way(tree.node_of_place[name])[1:], lead="Downstream are")
                checker.fault(key, f"is '{target}', which is not downstream of {name}, but leads back to it. {hint}")
            else:
                graph.add_edge(name, next_place)
                shortcuts[name, target] = node
    return shortcuts


def _refuse_unreached(checker: Checker, graph: nx.DiGraph) -> None:
    sources = {BASIN, *checker.hatcheries}
    reached = sources.union(*(nx.descendants(graph, source) for source in sources))
    for name in graph:
        if name not in reached:
            checker.fault(f"places.{name}", "would be ignored: no reach, hatchery or other place leads `to` it.")


def _remembered(checker: Checker, graph: nx.DiGraph) -> dict[str, frozenset[str]]:
    places = checker.file.places
    read_going_down = {name: set(place.reads) for name, place in places.items()}
    read_later = set()
    for key, trait in checker.trait_readers:
        section, name, setting = [*key.split("."), "", ""][:3]
        read_by_adults = places[name].read_by_adults if section == "places" else None
        if read_by_adults is not None and setting not in read_by_adults:
            read_going_down[name].add(trait)
        elif section != "smolts":
            read_later.add(trait)

    remembered = {}
    for name in graph:
        read = read_later.union(*(read_going_down[below] for below in nx.descendants(graph, name)))
        remembered[name] = frozenset(read.intersection(FLEETING))
    return remembered
