"""A stretch of river that fish must survive in both directions, and that may take them days."""

from collections import defaultdict
from functools import cached_property
from typing import Annotated

import numpy as np

from fishabm import limits
from fishabm.engine.days import journeys
from fishabm.engine.days.travel import TravelTable
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.place import Place
from fishabm.places.common.kelts import KELT_HELP, note_if_no_kelts, pass_kelts
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.days.migration import require_days
from fishabm.scenario.schema.place import PlaceSettings
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import Amount, Share, Value, VariesBy, within

_SteadyAmount = Annotated[Value, within(0, limits.FISH, VariesBy.FISH)]
_Hazard = Annotated[Value, within(0, 100, VariesBy.FISH, takes_days=True)]
_Temperature = Annotated[Value, within(-5, 40, VariesBy.REACH, takes_days=True)]


class RiverSettings(PlaceSettings):
    """A stretch of river. A loss of m for each km leaves (1 - m) ^ length_km of the fish. Given a speed, fish take an
    inverse Gaussian time over it, and survive its hazard with chance exp(-hazard x days)."""

    read_by_adults = (
        "adult_mortality",
        "adult_mortality_per_km",
        "kelt_mortality",
        "length_km",
        "adult_speed_km_per_day",
        "adult_spread",
        "adult_hazard_per_day",
    )

    juvenile_mortality: Share = setting(0, "The share of smolts lost going down.")
    adult_mortality: Share = setting(0, "The share of adults lost going up.")
    kelt_mortality: Share = setting(0, KELT_HELP)
    length_km: _SteadyAmount | None = setting(None, "Its length. It may differ by the fish's home reach.", unit="km")
    juvenile_mortality_per_km: Share = setting(0, "The share of smolts lost in each km, besides `juvenile_mortality`.")
    adult_mortality_per_km: Share = setting(0, "The share of adults lost in each km, besides `adult_mortality`.")

    speed_km_per_day: Amount | None = setting(
        None, "The speed of smolts, read on the day that they enter. They take no time if left out.", unit="km/day"
    )
    spread: _SteadyAmount = setting(0, "How fast smolts that enter together spread out.", unit="km2/day")
    juvenile_hazard_per_day: _Hazard = setting(
        0, "The smolts' rate of death, read on each day of their stay.", unit="per day"
    )
    adult_speed_km_per_day: Amount | None = setting(None, "The speed of adults, in the same way.", unit="km/day")
    adult_spread: _SteadyAmount = setting(0, "How fast adults spread out.", unit="km2/day")
    adult_hazard_per_day: _Hazard = setting(0, "The adults' rate of death on each day.", unit="per day")
    temperature: _Temperature | None = setting(None, "Each day's water temperature, to count degree-days.", unit="C")

    def stages_reading(self, name: str) -> tuple[str, ...] | None:
        return None if name == "stages" else super().stages_reading(name)

    def totals_added(self, stage: str) -> set[str]:
        if not (self.adult_speed_km_per_day if stage == "adult" else self.speed_km_per_day):
            return set()
        return {"travel_days", "degree_days"} if self.temperature else {"travel_days"}

    def check(self, checker: Checker, key: str) -> None:
        note_if_no_kelts(checker, key, self.kelt_mortality)
        self._check_speeds(checker, key)

        loses_by_the_km = not (self.juvenile_mortality_per_km.is_zero and self.adult_mortality_per_km.is_zero)
        needs_length = loses_by_the_km or self.speed_km_per_day or self.adult_speed_km_per_day
        if needs_length and self.length_km is None:
            checker.fault(f"{key}.length_km", "is missing, and a speed or a loss by the km needs it.")
        elif self.length_km and not needs_length:
            checker.note(f"{key}.length_km", "has no effect while there is no speed, and no losses by the km.")

    def _check_speeds(self, checker: Checker, key: str) -> None:
        for stage, name, speed, others in (
            ("smolt", "speed_km_per_day", self.speed_km_per_day, "spread juvenile_hazard_per_day"),
            ("adult", "adult_speed_km_per_day", self.adult_speed_km_per_day, "adult_spread adult_hazard_per_day"),
        ):
            if speed is None:
                self.refuse_unused(checker, key, others, f"there is no `{name}`, so the way takes no time")
            else:
                require_days(checker, f"{key}.{name}", stage, "makes the way take days")
                if speed.number == 0:
                    checker.fault(f"{key}.{name}", "is 0, so no fish would ever get through.")

        if not (self.speed_km_per_day or self.adult_speed_km_per_day):
            self.refuse_unused(checker, key, "temperature", "there is no speed, so the way takes no time")


class Stretch(Place):
    Settings = RiverSettings
    settings: RiverSettings

    def down(self, fish: Cohorts) -> None:
        settings = self.settings
        self.kill(fish, settings.juvenile_mortality, "migration")
        self._lose_by_the_km(fish, settings.juvenile_mortality_per_km)
        self._take_days(fish, settings.speed_km_per_day, settings.spread, settings.juvenile_hazard_per_day)

    def up(self, fish: Cohorts) -> None:
        settings = self.settings
        self.kill(fish, settings.adult_mortality, "migration")
        self._lose_by_the_km(fish, settings.adult_mortality_per_km)
        self._take_days(fish, settings.adult_speed_km_per_day, settings.adult_spread, settings.adult_hazard_per_day)

    def down_after_spawning(self, kelts: list[Cohorts]) -> list[Cohorts]:
        return pass_kelts(self, kelts, self.settings.kelt_mortality)

    def _lose_by_the_km(self, fish: Cohorts, mortality: Value) -> None:
        if self.settings.length_km and not mortality.is_zero:
            each_km = self.chance(fish, mortality).remainder()
            self.keep(fish, each_km.combine(self.chance(fish, self.settings.length_km), np.power), "distance")

    def _take_days(self, fish: Cohorts, speed: Value | None, spread: Value, hazard: Value) -> None:
        if speed and self.settings.length_km:
            table = self._travel_tables[speed.key]
            stretch = journeys.Stretch(self.settings.length_km, speed, spread, hazard, self.settings.temperature, table)
            journeys.pass_through(fish, self.name, stretch)

    @cached_property
    def _travel_tables(self) -> dict[str, TravelTable]:
        return defaultdict(TravelTable)
