"""The discrete traits of fish that a scenario can read, and their levels. The first level is the default."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fishabm.scenario.schema.place import Role

if TYPE_CHECKING:
    from fishabm.scenario.life_cycle import LifeCycle
    from fishabm.scenario.schema.file import ScenarioFile

LEVELS = {
    "origin": ["natural", "hatchery", "outside"],
    "marked": ["no", "yes"],
    "life_history": ["stream", "reservoir", "ocean_type"],
    "health": ["healthy", "infected", "sick"],
    "stress": ["none", "moderate", "high"],
    "smoltification": ["full", "partial", "none"],
}

# Traits that are forgotten once nothing further on reads them, so that cohorts merge again.
FLEETING = ("health", "stress", "smoltification", "route")

# Where a driver or a reach column has one of these names, `by` means that, and not the trait.
YIELDING = frozenset({"hatchery", "day", "form", "sex"})


def trait_levels(file: ScenarioFile, life_cycle: LifeCycle) -> dict[str, list[str]]:
    """The levels of each trait that a number can be given `by`."""
    routes = {route for place in file.places.values() for route in place.route_names()}
    return {
        **LEVELS,
        "sea_age": [str(age) for age in life_cycle.sea_ages],
        "age": [str(age) for age in life_cycle.adult_ages],
        "route": ["none", *sorted(routes)],
    }


def levels_in_use(file: ScenarioFile, life_cycle: LifeCycle) -> dict[str, list[str]]:
    """The levels that some fish of this scenario can have, for each of which `by` must give a number."""
    has_hatchery = any(place.role is Role.HATCHERY for place in file.places.values())
    is_possible = {
        ("origin", "hatchery"): has_hatchery,
        ("origin", "outside"): not file.reaches.strays_arriving.is_zero,
        ("marked", "yes"): has_hatchery,
        ("life_history", "reservoir"): not file.reaches.reservoir_share.is_zero,
        ("life_history", "ocean_type"): file.reaches.has_ocean_type,
    }
    return {
        trait: [level for level in levels if is_possible.get((trait, level), True)]
        for trait, levels in trait_levels(file, life_cycle).items()
    }
