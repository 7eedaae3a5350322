"""A collector that gathers smolts above a dam and carries them past it (Oosterhout 1999)."""

from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.states import SMOLTIFICATION, STRESS
from fishabm.engine.labels import COLLECTOR_CLOSED
from fishabm.engine.place import Place
from fishabm.places.common.condition import changed_by, note_if_unfelt, worsen
from fishabm.places.common.kelts import KELT_HELP, note_if_no_kelts, pass_kelts
from fishabm.places.common.seasons import SeasonSettings
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import Share


class CollectorSettings(SeasonSettings):
    """A collector. Its efficacy is attraction x (1 - entrainment) x collection x transport_survival.
    While it is not open, or out of season, no smolt gets past, though adults are still moved up."""

    read_by_adults = ("adult_mortality", "kelt_mortality")

    attraction: Share = setting(1, "The share of smolts drawn to the forebay.")
    entrainment: Share = setting(0, "The share of smolts in the forebay that is swept into the turbines.")
    collection: Share = setting(1, "The share of smolts at the collector that is caught, after any entrainment.")
    transport_survival: Share = setting(1, "The share of collected smolts that survives the truck or pipe.")
    stress: Share = setting(0, "The chance that collection raises a smolt's stress by a level.")
    transport_stress: Share = setting(0, "The chance that transport raises a smolt's stress by a level.")
    rushed: Share = setting(0, "The chance that a smolt is taken before it is ready, a level less smolted.")
    adult_mortality: Share = setting(0, "The share of adults lost as they are moved up.")
    kelt_mortality: Share = setting(0, KELT_HELP)

    def traits_changed(self) -> set[str]:
        return changed_by(stress=self.stress, smoltification=self.rushed) | changed_by(stress=self.transport_stress)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        self.check_season(checker, key, "smolt")
        note_if_no_kelts(checker, key, self.kelt_mortality)
        note_if_unfelt(checker, f"{key}.stress", self.stress, "stress")
        note_if_unfelt(checker, f"{key}.transport_stress", self.transport_stress, "stress")
        note_if_unfelt(checker, f"{key}.rushed", self.rushed, "smoltification")


class Collector(Place):
    Settings = CollectorSettings
    settings: CollectorSettings

    def down(self, fish: Cohorts) -> list[Cohorts]:
        settings = self.settings
        if not settings.is_open(self.model.year):
            self.kill(fish, 1.0, COLLECTOR_CLOSED)
            return []

        if settings.season:
            self.keep(fish, settings.in_season(fish), "out of season")
        self.keep(fish, settings.attraction, "not attracted")
        self.kill(fish, settings.entrainment, "entrained")
        self.keep(fish, settings.collection, "not collected")

        worsen(self, fish, STRESS, settings.stress, "handling")
        worsen(self, fish, SMOLTIFICATION, settings.rushed, "rushing")
        self.keep(fish, settings.transport_survival, "transport")
        worsen(self, fish, STRESS, settings.transport_stress, "transport stress")
        return [fish]

    def up(self, fish: Cohorts) -> None:
        self.kill(fish, self.settings.adult_mortality, "transport")

    def down_after_spawning(self, kelts: list[Cohorts]) -> list[Cohorts]:
        return pass_kelts(self, kelts, self.settings.kelt_mortality)
