"""How places are joined, and the checks that every fish can get to the sea and back."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import networkx as nx

from fishabm.errors import suggest
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.place import Role
from fishabm.scenario.traits import FLEETING

BASIN = "reaches"


@dataclass(frozen=True)
class Network:
    """The river as a tree that ends in the ocean."""

    # Places on the river, each before those below it; the reaches come first and the ocean last.
    order: list[str]
    # The next place down from each, the reaches and the ocean aside.
    downstream: dict[str, str]
    # The place that each reach drains to.
    outlets: list[str]
    # The fleeting traits that juveniles still need as they leave each place.
    remembered: dict[str, frozenset[str]]

    def path(self, start: str) -> list[str]:
        """The places from one to the ocean, both included."""
        path = [start]
        while path[-1] in self.downstream:
            path.append(self.downstream[path[-1]])
        return path


def _links(checker: Checker, outlets: list[str], stated: Collection[str]) -> nx.DiGraph:
    places = checker.file.places
    targets = [name for name in stated if name not in places or places[name].role in (Role.ON_THE_RIVER, Role.OCEAN)]
    graph: nx.DiGraph = nx.DiGraph()

    def link(key: str, source: str, target: str) -> None:
        if target in targets:
            graph.add_edge(source, target)
        else:
            checker.fault(key, f"is '{target}', which is not a place that fish can go to. {suggest(target, targets)}")

    for outlet in sorted(set(outlets)):
        link("reaches.to", BASIN, outlet)
    for name, place in places.items():
        key = f"places.{name}"
        if name == BASIN or "." in name or "/" in name or not (name.strip() and name.isprintable()):
            checker.fault(key, f"needs another name: not blank, not '{BASIN}', and with no dot, slash or tab.")
        elif place.role in (Role.OCEAN, Role.AT_SEA):
            place.refuse_unused(checker, key, "to", "the sea is the end of the river")
        elif place.to is None:
            checker.fault(f"{key}.to", f"is missing: name the next place downstream. {suggest('', targets)}")
        else:
            link(f"{key}.to", name, place.to)
    return graph


def _remembered(checker: Checker, paths: dict[str, list[str]]) -> dict[str, frozenset[str]]:
    places = checker.file.places
    going_down = {name: set(place.reads) for name, place in places.items()}
    coming_back = set()
    for key, trait in checker.trait_readers:
        section, name, setting = [*key.split("."), "", ""][:3]
        adults_read = places[name].read_by_adults if section == "places" else None
        if adults_read is not None and setting not in adults_read:
            going_down[name].add(trait)
        elif section != "smolts":
            coming_back.add(trait)
    return {
        name: frozenset(coming_back.union(*(going_down[below] for below in path)).intersection(FLEETING))
        for name, path in paths.items()
    }


def build_network(checker: Checker, stated: Collection[str]) -> Network | None:
    """The network, or None after reporting why there is none. `stated` includes places that have faults."""
    places, faults = checker.file.places, len(checker.faults)
    oceans = [name for name, place in places.items() if place.role is Role.OCEAN]
    if len(oceans) > 1 or (not oceans and len(places) == len(stated)):
        checker.fault("places", f'must have exactly one place with kind = "ocean", not {len(oceans)}.')
    outlets = checker.file.reaches.outlets
    graph = _links(checker, outlets, stated)
    for loop in nx.simple_cycles(graph):
        checker.fault(
            f"places.{min(loop)}.to",
            f"makes a loop, so fish never reach the sea: {' -> '.join([*loop, loop[0]])}.",
        )
    if len(checker.faults) > faults or len(places) < len(stated) or not outlets:
        return None

    fed = {BASIN, *checker.hatcheries}
    fed = fed.union(*(nx.descendants(graph, source) for source in fed))
    for name, place in places.items():
        if name not in fed and not place.at_sea:
            checker.fault(f"places.{name}", "would be ignored: no reach, hatchery or other place leads `to` it.")
    downstream = {name: place.to for name, place in places.items() if place.to}
    order = [BASIN, *(name for name in nx.lexicographical_topological_sort(graph) if name != BASIN)]
    below = {name: sorted(nx.descendants(graph, name)) for name in order}
    for name, place in places.items():
        for key, target in place.shortcuts().items():
            if target not in below.get(name, []):
                text = f"is '{target}', which is not downstream of {name}. {suggest(target, below.get(name, []))}"
                checker.fault(f"places.{name}.{key}", text)
    network = Network(order, downstream, outlets, _remembered(checker, below))
    checker.file.reaches.check_network(checker, network)
    return network
