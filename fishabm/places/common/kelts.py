"""What places on the river do to adults that go back to sea after spawning."""

from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.labels import KELT_PASSAGE
from fishabm.engine.place import Place
from fishabm.scenario.checker import Checker
from fishabm.scenario.values.value import Value

KELT_HELP = "The share of kelts lost going down, if the species has `repeat_spawning`."


def note_if_no_kelts(checker: Checker, key: str, mortality: Value) -> None:
    if not (mortality.is_zero or checker.file.species.repeat_spawning):
        checker.note(f"{key}.kelt_mortality", "has no effect: there are no kelts without species.repeat_spawning.")


def pass_kelts(place: Place, kelts: list[Cohorts], mortality: Value) -> list[Cohorts]:
    for fish in kelts:
        place.kill(fish, mortality, KELT_PASSAGE)
    return kelts
