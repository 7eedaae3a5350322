"""The ocean, where fish survive, are fished and mature, a year at a time."""

from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from fishabm import limits
from fishabm.engine.days import journeys
from fishabm.engine.days.weights import TOTALS
from fishabm.engine.disease import forget_infections
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts, merge
from fishabm.engine.fish.states import DOOMED
from fishabm.engine.labels import DELAYED_MORTALITY, YearAtSea
from fishabm.engine.place import Sea
from fishabm.engine.router.handover import hand_over
from fishabm.engine.scope import evaluate
from fishabm.places.common.condition import judge_window
from fishabm.places.common.lengths import note_length
from fishabm.places.dam import several_delay_mortality
from fishabm.places.hatchery.hatchery import Hatchery
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.place import OceanSection
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import ReachAmount, Share, Value

if TYPE_CHECKING:
    from fishabm.engine.model import River

_EACH_YEAR: dict[str, Any] = {"min_length": 1, "max_length": limits.SEA_YEARS}


class OceanSettings(OceanSection):
    """The ocean. Each list has an entry for each year at sea."""

    maturation: list[Share] | None = setting(
        None,
        "The shares destined to return after 1, 2, ... years, read in the year of entering the sea.",
        **_EACH_YEAR,
    )
    maturation_rates: list[Share] | None = setting(
        None,
        "Instead: the share of those still at sea that returns each year, read in the year just spent at sea. "
        "The last must be 1.",
        **_EACH_YEAR,
    )
    mortality: list[Share] | None = setting(
        None, "Natural mortality, read in the year just spent at sea. None if left out.", **_EACH_YEAR
    )
    initial_fish: list[ReachAmount] | None = setting(
        None,
        "Each reach's fish at sea as the run opens, by sea age, before that year's mortality.",
        unit="fish",
        **_EACH_YEAR,
    )

    @property
    def sea_years(self) -> int:
        return len(self.maturation or self.maturation_rates or [])

    @cached_property
    def years_reading_days(self) -> int:
        """For how many years at sea the day of entering it, or the journey there, still matters."""
        years = 0
        for shares in (self.mortality, self.maturation, self.maturation_rates):
            for year, share in enumerate(shares or [], 1):
                if share.by_day or share.traits.intersection(TOTALS):
                    years = max(years, year)
        return years

    def stages_reading(self, name: str) -> tuple[str, ...] | None:
        return ("smolt",)

    def typical_returns(self) -> np.ndarray:
        shares = self._middles(self.maturation or self.maturation_rates, otherwise=0.5)
        if self.maturation_rates:
            still_at_sea = np.append(1, np.cumprod(1 - shares)[:-1])
            shares = shares * still_at_sea
        return shares * np.cumprod(1 - self._middles(self.mortality, otherwise=0.0))

    def _middles(self, values: list[Value] | None, otherwise: float) -> np.ndarray:
        stated = values or [Value(otherwise)] * self.sea_years
        return np.array([np.mean(value.span() or otherwise) for value in stated])

    def check(self, checker: Checker, key: str) -> None:
        if (self.maturation is None) == (self.maturation_rates is None):
            checker.fault(key, "needs either `maturation` or `maturation_rates`, and not both.")
            return

        if self.maturation:
            checker.adds_to_one(f"{key}.maturation", self.maturation)
            if any(
                "length_cm" in each.traits and (each.by_day or "sea_age" in each.traits) for each in self.maturation
            ):
                checker.fault(
                    f"{key}.maturation",
                    "is read on entering the sea, so beside sea_age or the day it needs smolt_length_cm.",
                )
        if self.maturation_rates and self.maturation_rates[-1].number != 1:
            checker.fault(f"{key}.maturation_rates", "must end with 1, so that every fish returns in the end.")

        for at, trait in checker.trait_readers:
            if trait == "sea_age" and at.startswith(f"{key}.mortality."):
                checker.fault(at, "cannot depend on sea_age: each entry of the list is already for one year at sea.")
        for name, entries in (("mortality", self.mortality), ("initial_fish", self.initial_fish)):
            if entries and len(entries) != self.sea_years:
                text = f"has {len(entries)} entries, but maturation has {self.sea_years} years at sea."
                checker.fault(f"{key}.{name}", text)


class Ocean(Sea):
    Settings = OceanSettings
    settings: OceanSettings

    def __init__(self, model: "River", name: str, settings: OceanSettings) -> None:
        super().__init__(model, name, settings)
        self.fish: list[Cohorts] = []

    def descend(self, smolts: list[Cohorts]) -> list[Cohorts]:
        for fish in [part for each in smolts for part in judge_window(self, each)]:
            self._lose_the_doomed(fish)
            forget_infections(self, fish, "juvenile", "smolt")
            note_length(self, "sea_entry_length_cm", fish)

            fitnesses = [hatchery.fitness_at_sea(fish) for hatchery in self.model.places_of(Hatchery)]
            if factors := [fitness for fitness in fitnesses if fitness is not None]:
                self.keep(fish, Chance(reduce(np.multiply, factors)), "fitness loss")

            journeys.count_journey(fish)
            self.fish.append(self._forget_day_of_entry(fish).become(stage="ocean"))
        return []

    @property
    def _all_risk_delayed_mortality(self) -> bool:
        return several_delay_mortality(self.model)

    def _lose_the_doomed(self, fish: Cohorts) -> None:
        if fish.state is None and not self._all_risk_delayed_mortality:
            return
        at_risk = self.model.packing.risks_delayed_mortality
        doomed = fish.where(DOOMED)
        # A user's own place may doom fish without marking those that ran the risk. All then count as having run it.
        is_unmarked = self._all_risk_delayed_mortality or (self.model.own_places and fish.mix.has(DOOMED))
        facing = Chance(1.0) if is_unmarked else fish.where(at_risk)
        self.kill_among(fish, facing, doomed, DELAYED_MORTALITY)
        fish.forget([DOOMED, at_risk])

    def _forget_day_of_entry(self, fish: Cohorts) -> Cohorts:
        """If nothing that is yet to come reads it."""
        return fish.forget_days() if fish.days and fish.group.sea_age >= self.settings.years_reading_days else fish

    def down_after_spawning(self, kelts: list[Cohorts]) -> list[Cohorts]:
        self.fish += kelts
        return []

    def holding(self) -> list[Cohorts]:
        return self.fish

    def mature(self) -> list[Cohorts]:
        model = self.model
        if model.year == model.spec.years[0]:
            self._add_initial_fish()
        for fish in self.fish:
            self._live_a_year(fish)

        for name, place in model.places.items():
            if place is not model.basin and model.spec.settings.places[name].at_sea:
                self.fish = hand_over(place, place.climb, self.fish)

        staying, leaving = [], []
        for fish in self.fish:
            # Compacting draws the losses that could wait for the river's, so it pays only where fish are single.
            if fish.columns:
                fish.compact()
            immature, mature = fish.split(self._maturing(fish), self.name, "maturation")
            if immature:
                staying.append(self._forget_day_of_entry(immature).compact())
            if mature:
                leaving.append((mature.compact() if immature else mature).forget_days().become(stage="adult"))
        self.fish = merge(staying)

        if model.spec.settings.smolts.has_days:  # they were kept apart by their ways to the sea
            leaving = merge(leaving)
        for fish in leaving:
            journeys.start(fish)
        return leaving

    def _live_a_year(self, fish: Cohorts) -> None:
        if fish.group.years_away:  # a kelt's chance of coming back already allows for the sea
            fish.become(years_away=fish.group.years_away - 1)
            return

        sea_age = fish.group.sea_age + 1
        if self.settings.mortality:
            mortality = self.chance(fish, self.settings.mortality[sea_age - 1], self.model.year - 1)
            self.kill(fish, mortality, str(YearAtSea(sea_age)))
        fish.become(sea_age=sea_age)

    def _maturing(self, fish: Cohorts) -> Chance:
        settings, sea_age = self.settings, fish.group.sea_age
        if fish.group.repeat == "yes":
            return Chance(float(not fish.group.years_away))
        if sea_age == settings.sea_years:
            return Chance(1.0)
        if settings.maturation_rates:
            return self.chance(fish, settings.maturation_rates[sea_age - 1], self.model.year - 1)

        # Mortality does not depend on destiny, so fish can be told apart as late as the year they leave.
        assert settings.maturation
        now, *later = (self._as_at_entry(fish, share) for share in settings.maturation[sea_age - 1 :])
        return now.share_of(sum(later, now))

    def _as_at_entry(self, fish: Cohorts, share: Value) -> Chance:
        """A setting's number in the year that the fish entered the sea, and at the length that they had then."""
        if share.by_day:
            return self.chance(fish, share, self.model.year - fish.group.sea_age)
        group = fish.group._replace(sea_age=0) if "length_cm" in share.traits else fish.group
        number, by_row = evaluate(share, fish, self.model.year - fish.group.sea_age, group)
        return Chance(number, fish if by_row else None)

    def _add_initial_fish(self) -> None:
        model = self.model
        smolt_age = model.spec.life_cycle.usual_smolt_age
        for sea_age, number in enumerate(self.settings.initial_fish or []):
            brood = model.year - 1 - sea_age - smolt_age
            cells = model.every_reach.with_count(model.every_reach.count, stage="ocean", brood=brood, sea_age=sea_age)
            fish = cells.with_count(self.rounded(np.ravel(self.value_by_reach(number)), cells, "initial fish"))
            self.fish.append(self.create(fish.compact(), "at sea at the start", kind="added"))

        for hatchery in model.places_of(Hatchery):
            self.fish += [self.create(fish, "at sea at the start", kind="added") for fish in hatchery.initial_fish()]
