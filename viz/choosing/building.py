"""The forms of My river, each as the edit that a user could have made to the scenario's files."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import fishabm
from fishabm.errors import InputError
from fishabm.results.maps.river_shape import RiverShape
from fishabm.scenario.network.tree import NOWHERE
from fishabm.scenario.schema.place import Role
from fishabm.scenario.schema.settings import join
from fishabm.tables.reader import parse_table

from ..forms import read_number
from . import reaches
from .draft import REACH_FILE, Draft
from .sheet import Sheet

Sent: TypeAlias = Mapping[str, str]


def river_places(scenario: fishabm.Scenario) -> list[str]:
    """The places that fish pass on their way to the ocean, from the top down."""
    places = scenario.settings.places
    return [name for name in scenario.network.order if name in places and places[name].role is Role.ON_THE_RIVER]


def _links(scenario: fishabm.Scenario) -> dict[str, str]:
    """What each reach and place drains to."""
    tree = scenario.network.tree
    return {name: tree.names[below] for name, below in zip(tree.names, tree.below, strict=True) if below != NOWHERE}


def _place_key(name: str, *rest: str) -> str:
    return ".".join([join("places", name), *rest])


def _share(sent: Sent, name: str, label: str) -> float:
    value = read_number(sent, name, label)
    if not 0 <= value <= 1:
        raise InputError(f"“{label}” is {value:g} but must be from 0 to 1: 30% is 0.3.")
    return value


def _new_name(scenario: fishabm.Scenario, sent: Sent) -> str:
    name = " ".join(sent["name"].split())
    if not name or "." in name or "/" in name:
        raise InputError("“Name” must not be blank, or have a dot or a slash in it.")
    if name.casefold() in map(str.casefold, [*scenario.reach_names, *scenario.settings.places]):
        raise InputError(f"A reach or place is already called “{name}”. Give this one another name.")
    return name


def _edited(draft: Draft, scenario: fishabm.Scenario, changes: Mapping[str, Any], sheet: Sheet | None = None) -> Draft:
    """The draft with settings changed, and perhaps other reaches. Raises `InputError` if that gives it a fault."""
    edited = replace(draft, reaches=sheet or draft.reaches).load(changes)
    return Draft.of(edited, draft.actions or scenario.actions)


def _relinked(
    draft: Draft, scenario: fishabm.Scenario, links: Mapping[str, str], changes: dict[str, Any], mouth: str
) -> Draft:
    """The draft with these reaches and places draining somewhere new, and any that is added later to the `mouth`."""
    for name in links.keys() & scenario.settings.places.keys():
        changes[_place_key(name, "to")] = links[name]
    if not links.keys() & set(scenario.reach_names) and mouth == reaches.mouth(scenario):
        return _edited(draft, scenario, changes)

    every_link = {**_links(scenario), **links}
    column = reaches.link_column(scenario) or reaches.DRAINS_TO
    sheet = _with_cells(reaches.current(draft, scenario), column, every_link)
    return _edited(draft, scenario, changes | {"reaches.to": {"by": column, "default": mouth}}, sheet)


def _with_cells(sheet: Sheet, column: str, cell_of_reach: Mapping[str, str]) -> Sheet:
    table = parse_table(replace(sheet, lines=()).to_csv(), REACH_FILE)
    header = table.header_of(column) if table.has(column) else column
    return sheet.with_column(header, [cell_of_reach[name] for name in table.texts("reach")])


def _chosen(scenario: fishabm.Scenario, name: str) -> str:
    if name not in _links(scenario):
        raise InputError(f"The river no longer has “{name}”. Choose another.")
    return name


def rename(draft: Draft, scenario: fishabm.Scenario, sent: Sent) -> Draft:
    """The description goes too, since it was that of the river that this one began as."""
    if not sent["name"].strip():
        raise InputError("“The river's name” is blank.")
    return _edited(draft, scenario, {"name": sent["name"].strip(), "description": None})


def add_culvert(draft: Draft, scenario: fishabm.Scenario, sent: Sent) -> Draft:
    """Passage goes in a column of the reaches, unless the scenario gives it in a way that a column would lose."""
    reach = _chosen(scenario, sent["reach"])
    share = _share(sent, "passage", "Adults that get through")

    now = reaches.settings_of(scenario).adult_passage
    stated = scenario.document.raw["reaches"].get("adult_passage")
    if now.number is None and not (isinstance(stated, dict) and stated.keys() == {"column"}):
        return _edited(draft, scenario, {join("reaches.adult_passage.at", reach): share})

    sheet = reaches.current(draft, scenario)
    shares = dict(zip(scenario.reach_names, RiverShape.of_scenario(scenario).passage, strict=False)) | {reach: share}
    column = stated["column"] if now.number is None else reaches.PASSAGE
    sheet = _with_cells(sheet, column, {name: sheet.number_text(each) for name, each in shares.items()})
    return _edited(draft, scenario, {"reaches.adult_passage": {"column": column}}, sheet)


def add_dam(draft: Draft, scenario: fishabm.Scenario, sent: Sent) -> Draft:
    name = _new_name(scenario, sent)
    above = _chosen(scenario, sent["below"])
    dam = {
        "kind": "dam",
        "juvenile_survival": _share(sent, "smolts", "Smolts that survive"),
        "adult_passage": _share(sent, "adults", "Adults that get past"),
        "to": _links(scenario)[above],
    }
    return _relinked(draft, scenario, {above: name}, {_place_key(name): dam}, reaches.mouth(scenario))


def add_hatchery(draft: Draft, scenario: fishabm.Scenario, sent: Sent) -> Draft:
    hatchery = {
        "kind": "hatchery",
        "releases": read_number(sent, "releases", "Smolts released a year"),
        "spawn_naturally": _share(sent, "spawning", "Adults that spawn in the river"),
        "to": sent["into"],
    }
    return _edited(draft, scenario, {_place_key(_new_name(scenario, sent)): hatchery})


def add_fishery(draft: Draft, scenario: fishabm.Scenario, sent: Sent) -> Draft:
    """At the river's mouth, where every returning adult meets it."""
    name = _new_name(scenario, sent)
    ocean = scenario.network.order[-1]
    fishery = {"kind": "fishery", "rule": {"kind": "fixed", "rate": _share(sent, "rate", "Harvest rate")}, "to": ocean}

    links = {above: name for above, below in _links(scenario).items() if below == ocean}
    mouth = reaches.mouth(scenario)
    return _relinked(draft, scenario, links, {_place_key(name): fishery}, name if mouth == ocean else mouth)


def remove_place(draft: Draft, scenario: fishabm.Scenario, name: str) -> Draft:
    """Whatever drained to it then drains to what lay below it."""
    every_link = _links(scenario)
    links = {above: every_link[name] for above, below in every_link.items() if below == name}
    mouth = reaches.mouth(scenario)
    return _relinked(draft, scenario, links, {_place_key(name): None}, every_link[name] if mouth == name else mouth)
