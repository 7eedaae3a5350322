"""The discrete traits of fish that a scenario can read, and their levels. The first level is the default."""

from __future__ import annotations

from math import prod
from typing import TYPE_CHECKING

from fishabm import limits
from fishabm.scenario.schema.place import Role

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker
    from fishabm.scenario.life_cycle import LifeCycle
    from fishabm.scenario.schema.file import ScenarioFile

LEVELS = {
    "origin": ["natural", "hatchery", "outside"],
    "marked": ["no", "yes"],
    "life_history": ["stream", "reservoir", "ocean_type", "displaced"],
    "health": ["healthy", "infected", "sick"],
    "stress": ["none", "moderate", "high"],
    "smoltification": ["full", "partial", "none"],
    "form": ["migrant", "resident"],
    "mother": ["migrant", "resident"],
    "repeat": ["no", "yes"],
    "sex": ["female", "male"],
}

# Traits that are forgotten once nothing further on reads them, so that cohorts merge again.
FLEETING = ("health", "stress", "smoltification", "route")

# Where a driver or a reach column has one of these names, `by` means that, and not the trait.
YIELDING = frozenset({"hatchery", "day", "form", "mother", "repeat", "sex", "smolt_age"})


def trait_levels(file: ScenarioFile, life_cycle: LifeCycle) -> dict[str, list[str]]:
    """The levels of each trait that a number can be given `by`."""
    routes = {route for place in file.places.values() for route in place.route_names()}
    return {
        **LEVELS,
        "sea_age": [str(age) for age in life_cycle.sea_ages],
        "age": [str(age) for age in life_cycle.adult_ages],
        "smolt_age": [str(age) for age in life_cycle.smolt_ages],
        "route": ["none", *sorted(routes)],
        "hatchery": ["none", *sorted(name for name, place in file.places.items() if place.role is Role.HATCHERY)],
    }


def levels_in_use(file: ScenarioFile, life_cycle: LifeCycle) -> dict[str, list[str]]:
    """The levels that some fish of this scenario can have, for each of which `by` must give a number."""
    has_hatchery = any(place.role is Role.HATCHERY for place in file.places.values())
    is_possible = {
        ("origin", "hatchery"): has_hatchery,
        ("origin", "outside"): not file.reaches.strays_arriving.is_zero,
        ("marked", "yes"): has_hatchery,
        ("life_history", "reservoir"): not file.reaches.reservoir_share.is_zero or bool(file.reaches.rearing_lakes),
        ("life_history", "displaced"): file.reaches.has_early_smolts,
        ("form", "resident"): file.reaches.has_residents,
        ("mother", "resident"): file.reaches.has_residents,
        ("repeat", "yes"): file.species.spawns_again,
        ("life_history", "ocean_type"): file.reaches.has_ocean_type,
    }
    return {
        trait: [level for level in levels if is_possible.get((trait, level), True)]
        for trait, levels in trait_levels(file, life_cycle).items()
    }


def diseases_carried(file: ScenarioFile, remembers_all: bool) -> int:
    """The most diseases that must be kept track of at once. One that acts at a single spot is forgotten there."""
    lasting = [
        disease
        for disease in file.diseases.values()
        if remembers_all or disease.juvenile or (disease.adult and (disease.smolt or file.species.spawns_again))
    ]
    return len(lasting) + (len(lasting) < len(file.diseases))


def check_diseases(checker: Checker, remembers_all: bool) -> None:
    """Each disease that is carried along can double the work, so there is a limit."""
    if len(checker.file.diseases) > limits.DISEASES:
        checker.fault("diseases", f"has {len(checker.file.diseases)} entries, but the limit is {limits.DISEASES}.")
    elif (carried := diseases_carried(checker.file, remembers_all)) > limits.DISEASES_CARRIED:
        checker.fault(
            "diseases",
            f"has fish carrying up to {carried} diseases at once, but the limit is {limits.DISEASES_CARRIED}. Merge "
            "some, or give those that act at a single stage only `smolt` or only `adult`.",
        )


def most_states(file: ScenarioFile, remembers_all: bool) -> int:
    """The most states that the fish of one brood and reach can be in, as far as the scenario shows."""
    changed = file.smolts.traits_changed().union(*(place.traits_changed() for place in file.places.values()))
    if file.diseases:
        changed.add("health")
    if file.smolts.window:
        changed.add("smoltification")
    if file.species.spawns_again:
        changed.add("sex")
    levels = [len(LEVELS[trait]) if trait in LEVELS else 2 for trait in changed]
    routes = max((len(place.route_names()) for place in file.places.values()), default=0)
    return prod(levels) * max(routes, 1) * 2 ** diseases_carried(file, remembers_all)
