"""Counting the fish in the reaches."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.states import Group
from fishabm.engine.place import Place
from fishabm.places.common.lengths import note_length
from fishabm.places.dam import Dam

if TYPE_CHECKING:
    from fishabm.places.basin.basin import Basin


def count_by_reach(basin: Place, tables: list[Cohorts]) -> np.ndarray:
    """By replicate and the reach that the fish are in."""
    grid = np.zeros((basin.model.size, basin.model.reach_count))
    for fish in tables:
        fish.add_to(grid)
    return grid


def count_returned(basin: Basin, adults: list[Cohorts]) -> None:
    """Credit natural adults that are about to spawn, in whatever reach, to the brood that they came from."""
    model = basin.model
    founders = model.spec.settings.founders
    if founders.mode == "replace" and model.year - model.spec.years[0] < founders.years:
        return

    for fish in adults:
        if fish.group.origin == "natural":
            # Repeat spawners are credited to the brood of a generation ago, so that a level run replaces itself.
            brood = model.year - model.spec.typical_age if fish.group.repeat == "yes" else fish.group.brood
            model.records.add_for_brood("returned_spawners", brood, basin.from_focus(fish))


def count_spawners(basin: Basin, adults: list[Cohorts]) -> None:
    model = basin.model
    records, year = model.records, model.year
    model.spawners = count_by_reach(basin, adults)
    records.keep_detail("spawners", year, model.spawners)

    present = Cohorts.from_grid(model, Group("adult"), model.spawners)
    occupied = np.ones(len(present.key)) if model.whole_fish else 1.0 * (present.count >= 1)
    for name, values in (("spawners", present.count), ("reaches_occupied", occupied)):
        records.add(name, year, model.in_focus(present, values))
        records.add_by_reach(name, year, present, values)

    if model.spec.settings.species.repeat_spawning:
        _count_apart(basin, "repeat_spawners", [fish for fish in adults if fish.group.repeat == "yes"])
    for fish in adults:
        note_length(basin, "spawner_length_cm", fish)
        if fish.group.origin != "natural":
            records.add(f"{fish.group.origin}_spawners", year, model.in_focus(fish))

    _record_thresholds(basin)
    if (shares := accessibility(basin)) is not None:
        records.add_grid("accessibility", year, shares)
    for place in model.places.values():
        place.observe(model.spawners)


def count_residents(basin: Basin, residents: list[Cohorts]) -> None:
    if basin.settings.has_residents:
        _count_apart(basin, "resident_spawners", residents)


def _count_apart(basin: Basin, name: str, adults: list[Cohorts]) -> None:
    model = basin.model
    model.records.add(name, model.year, sum(map(model.in_focus, adults), 0.0))
    model.records.add_grid(name, model.year, count_by_reach(basin, adults))


def _record_thresholds(basin: Basin) -> None:
    """Thresholds of risk may vary like any number, so the metrics need them as they were."""
    model = basin.model
    viability = model.spec.settings.viability
    for name in ("quasi_extinction", "critical"):
        threshold = getattr(viability, name)
        if threshold and threshold.number is None:
            model.records.keep_threshold(name, model.year, basin.value(threshold))

    for name in ("survival_threshold", "recovery_threshold"):
        if threshold := getattr(viability, name):
            model.records.keep_detail(name, model.year, basin.value_by_reach(threshold))


def accessibility(basin: Basin) -> np.ndarray | None:
    """The share of typical natural adults bound for each reach that nothing would turn back. None if nothing can."""
    model = basin.model
    dams = [dam for dam in model.places_of(Dam) if dam.settings.adult_passage.number != 1]
    if not dams and basin.settings.adult_passage.number == 1:
        return None

    tree = model.spec.network.tree
    shares = model.ascent.barriers.passage_from_sea()
    for dam in dams:
        if dam.settings.is_open(model.year):
            is_above = tree.at_or_above(tree.node_of_place[dam.name])[: model.reach_count]
            shares = shares * np.where(is_above, dam.passage_by_reach(), 1)
    return shares
