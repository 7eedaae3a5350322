"""The ocean, where fish survive, are fished and mature, a year at a time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fishabm import limits
from fishabm.engine.cohorts import Chance, Cohorts, Traits, merge
from fishabm.engine.place import Place
from fishabm.places.common.lengths import note_length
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

    def typical_returns(self) -> np.ndarray:
        def middles(values: list[Value] | None, otherwise: float) -> np.ndarray:
            stated = values or [Value(otherwise)] * self.sea_years
            return np.array([np.mean(value.span() or otherwise) for value in stated])

        shares = middles(self.maturation or self.maturation_rates, 0.5)
        if self.maturation_rates:
            shares = shares * np.append(1, np.cumprod(1 - shares)[:-1])
        return shares * np.cumprod(1 - middles(self.mortality, 0.0))

    def check(self, checker: Checker, key: str) -> None:
        if (self.maturation is None) == (self.maturation_rates is None):
            checker.fault(key, "needs either `maturation` or `maturation_rates`, and not both.")
            return
        if self.maturation:
            checker.adds_to_one(f"{key}.maturation", self.maturation)
        if self.maturation_rates and self.maturation_rates[-1].number != 1:
            checker.fault(f"{key}.maturation_rates", "must end with 1, so that every fish returns in the end.")
        for at, trait in checker.trait_readers:
            if trait == "sea_age" and at.startswith(f"{key}.mortality."):
                checker.fault(at, "cannot depend on sea_age: each entry of the list is already for one year at sea.")
        for name in ("mortality", "initial_fish"):
            entries = getattr(self, name)
            if entries and len(entries) != self.sea_years:
                checker.fault(
                    f"{key}.{name}",
                    f"has {len(entries)} entries, but maturation has {self.sea_years} years at sea.",
                )


class Ocean(Place):
    Settings = OceanSettings

    def __init__(self, model: "River", name: str, settings: OceanSettings) -> None:
        super().__init__(model, name, settings)
        self.fish: list[Cohorts] = []

    def descend(self, smolts: list[Cohorts]) -> list[Cohorts]:
        for fish in smolts:
            if fish.traits.doomed:
                self.kill(fish, 1.0, "delayed mortality")
            else:
                note_length(self, "sea_entry_length_cm", fish)
                self.fish.append(fish.become(stage="ocean"))
        return []

    def holding(self) -> list[Cohorts]:
        return self.fish

    def mature(self) -> list[Cohorts]:
        """Open the year, and return the adults that leave for the river."""
        model, settings = self.model, self.settings
        if model.year == model.spec.years[0]:
            self._add_initial_fish()
        for fish in self.fish:
            sea_age = fish.traits.sea_age + 1
            if settings.mortality:
                self.kill(
                    fish,
                    self.chance(fish, settings.mortality[sea_age - 1], model.year - 1),
                    f"year {sea_age} at sea",
                )
            fish.become(sea_age=sea_age)
        for place in model.places.values():
            if place is not model.basin and place.settings.at_sea:
                self.fish = place.climb(self.fish)
        # Compacting draws the losses that could wait for the river's, so it pays only where fish are single.
        tables = (fish.compact() if fish.columns else fish for fish in self.fish)
        parts = [fish.split(self._maturing(fish), self.name, "maturation") for fish in tables]
        self.fish = merge(staying and staying.compact() for staying, _ in parts)
        return [
            (leaving.compact() if staying else leaving).become(stage="adult") for staying, leaving in parts if leaving
        ]

    def _maturing(self, fish: Cohorts) -> Chance:
        settings, sea_age = self.settings, fish.traits.sea_age
        if sea_age == settings.sea_years:
            return Chance(1.0)
        if settings.maturation_rates:
            return self.chance(fish, settings.maturation_rates[sea_age - 1], self.model.year - 1)
        # Mortality does not depend on destiny, so fish can be told apart as late as the year they leave.
        now, *later = (
            self.chance(fish, share, self.model.year - sea_age) for share in settings.maturation[sea_age - 1 :]
        )
        return now.share_of(sum(later, now))

    def _add_initial_fish(self) -> None:
        model = self.model
        smolt_age = model.spec.settings.species.smolt_age
        for at_sea, number in enumerate(self.settings.initial_fish or []):
            traits = Traits("ocean", brood=model.year - 1 - at_sea - smolt_age, sea_age=at_sea)
            cells: Any = model.every_reach.with_count(model.every_reach.count, **traits._asdict())
            fish = cells.with_count(self.rounded(np.ravel(self.value_by_reach(number)), cells, "initial fish"))
            self.fish.append(self.create(fish.compact(), "at sea at the start", kind="added"))
