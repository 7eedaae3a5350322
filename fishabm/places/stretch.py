"""A stretch of river that fish must survive in both directions."""

import numpy as np

from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.place import Place
from fishabm.places.common.kelts import KELT_HELP, note_if_no_kelts, pass_kelts
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.place import PlaceSettings
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import Amount, Share, Value


class RiverSettings(PlaceSettings):
    """A stretch of river. A loss of m for each km leaves (1 - m) ^ length_km of the fish."""

    read_by_adults = ("adult_mortality", "adult_mortality_per_km", "length_km", "kelt_mortality")

    juvenile_mortality: Share = setting(0, "The share of smolts lost going down.")
    adult_mortality: Share = setting(0, "The share of adults lost going up.")
    kelt_mortality: Share = setting(0, KELT_HELP)
    length_km: Amount | None = setting(None, "Its length. It may differ by the fish's home reach.", unit="km")
    juvenile_mortality_per_km: Share = setting(0, "The share of smolts lost in each km, besides `juvenile_mortality`.")
    adult_mortality_per_km: Share = setting(0, "The share of adults lost in each km, besides `adult_mortality`.")

    def check(self, checker: Checker, key: str) -> None:
        note_if_no_kelts(checker, key, self.kelt_mortality)

        by_the_km = [self.juvenile_mortality_per_km, self.adult_mortality_per_km]
        if self.length_km is None and not all(loss.is_zero for loss in by_the_km):
            checker.fault(f"{key}.length_km", "is missing, and losses by the km need it.")
        elif self.length_km and all(loss.is_zero for loss in by_the_km):
            checker.note(f"{key}.length_km", "has no effect while there are no losses by the km.")


class Stretch(Place):
    Settings = RiverSettings
    settings: RiverSettings

    def down(self, fish: Cohorts) -> None:
        self.kill(fish, self.settings.juvenile_mortality, "migration")
        self._lose_by_the_km(fish, self.settings.juvenile_mortality_per_km)

    def up(self, fish: Cohorts) -> None:
        self.kill(fish, self.settings.adult_mortality, "migration")
        self._lose_by_the_km(fish, self.settings.adult_mortality_per_km)

    def _lose_by_the_km(self, fish: Cohorts, mortality: Value) -> None:
        if self.settings.length_km and not mortality.is_zero:
            each_km = self.chance(fish, mortality).remainder()
            survival: Chance = each_km.combine(self.chance(fish, self.settings.length_km), np.power)
            self.keep(fish, survival, "distance")

    def down_after_spawning(self, kelts: list[Cohorts]) -> list[Cohorts]:
        return pass_kelts(self, kelts, self.settings.kelt_mortality)
