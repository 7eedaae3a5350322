"""Yearly mean lengths, which are recorded only in scenarios where they vary."""

from fishabm.engine.cohorts import Cohorts
from fishabm.engine.place import Place


def note_length(place: Place, name: str, fish: Cohorts) -> None:
    """Count fish that have a size of their own and, if any lake sets the length of its smolts, every smolt."""
    model = place.model
    by_lake = fish.traits.stage == "smolt" and any(
        each.kind == "reservoir" and each.growth  # type: ignore[attr-defined]
        for each in model.spec.settings.places.values()
    )
    length = place.trait(fish, "length_cm") if by_lake or "size" in fish.columns else None
    if length is not None:
        model.records.add(name, model.year, fish.total(fish.count * length))
        model.records.add(f"{name}/fish", model.year, fish.total())
