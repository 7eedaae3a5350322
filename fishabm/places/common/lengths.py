"""Yearly mean lengths, which are recorded only in scenarios where they vary."""

from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.place import Place


def note_length(place: Place, name: str, fish: Cohorts) -> None:
    """Count fish that have a size of their own and, if any place sets the length of its smolts, every smolt."""
    model = place.model
    is_set_by_a_place = fish.group.stage == "smolt" and model.spec.settings.lengths_are_grown
    if not (is_set_by_a_place or fish.has_lineages):
        return

    length = place.trait(fish, "length_cm")
    if length is not None:
        model.records.add_to_mean(name, model.year, fish.total(fish.count * length), fish.total())
