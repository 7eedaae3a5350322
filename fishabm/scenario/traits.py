"""The discrete traits of fish that a scenario can read, and their levels. The first level is the default."""

from __future__ import annotations

from typing import TYPE_CHECKING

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


def trait_levels(file: ScenarioFile, life_cycle: LifeCycle) -> dict[str, list[str]]:
    """The levels of each trait that a number can be given `by`."""
    routes = {route for place in file.places.values() for route in place.route_names()}
    return {
        **LEVELS,
        "sea_age": [str(age) for age in life_cycle.sea_ages],
        "age": [str(age) for age in life_cycle.adult_ages],
        "route": ["none", *sorted(routes)],
    }
