"""A fishery, in the river on returning adults or at sea on all ages."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from fishabm.engine.cohorts import Cohorts
from fishabm.engine.place import Place
from fishabm.places.common.open_years import OpenSettings
from fishabm.places.fishery.abundance import Index
from fishabm.places.fishery.rules import AnyRule
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import setting, walk
from fishabm.scenario.values.value import Amount, BasinAmount, BasinShare, Number, Share

if TYPE_CHECKING:
    from fishabm.engine.model import River


class FisherySettings(OpenSettings):
    """A fishery. The rate on a fish is its rule's rate x implementation_error x selectivity, up to max_rate."""

    where: Literal["river", "sea"] = setting(
        "river", "At sea it needs no `to`, and fishes after natural mortality and before maturation."
    )
    rule: AnyRule = setting(..., "The harvest rule.")
    implementation_error: BasinAmount = setting(1, "The realised rate as a multiple of the rule's.")
    selectivity: Amount = setting(1, "A multiple by age or any other trait.")
    max_rate: BasinShare = setting(1, "The highest realised rate.")
    min_landed_age: int = setting(
        0, "Younger fish are killed at the same rate but are not landed catch.", unit="years", ge=0
    )
    mark_selective: bool = setting(False, "Land only marked fish, and release the rest.")
    release_mortality: Share = setting(0, "The share of released fish that dies.")

    @property
    def at_sea(self) -> bool:
        return self.where == "sea"

    @cached_property
    def indices(self) -> list[Index]:
        """Every abundance index that the rule reads."""
        return [node for _, node in walk(self.rule) if isinstance(node, Index)]

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if not self.mark_selective and not self.release_mortality.is_zero:
            checker.note(f"{key}.release_mortality", "has no effect unless mark_selective is true.")
        if self.mark_selective and not checker.hatcheries:
            checker.note(f"{key}.mark_selective", "lands nothing: only hatchery fish are marked, and there are none.")


class Fishery(Place):
    Settings = FisherySettings

    def __init__(self, model: "River", name: str, settings: FisherySettings) -> None:
        super().__init__(model, name, settings)
        self.memories: dict[tuple[str, str], list[Any]] = {}
        self._carried: list[Cohorts] = []

    def climb(self, adults: list[Cohorts]) -> list[Cohorts]:
        settings = self.settings
        target = settings.rule.decide(self, adults)  # even while closed, since a forecast needs last year's run
        if not settings.is_open(self.model.year):
            return adults
        for fish in adults:
            rate = (
                target(fish)
                * self.chance(fish, settings.implementation_error)
                * self.chance(fish, settings.selectivity)
            )
            rate = rate.combine(self.chance(fish, settings.max_rate), np.minimum)
            if self._is_released(fish):
                self.kill(fish, rate * self.chance(fish, settings.release_mortality), "died after release")
            elif self._is_landed(fish):
                self.kill(fish, rate, "harvest", kind="caught")
            else:
                self.kill(fish, rate, "fished but not landed")
        return adults

    def _is_released(self, fish: Cohorts) -> bool:
        return self.settings.mark_selective and fish.traits.marked == "no"

    def _is_landed(self, fish: Cohorts) -> bool:
        return not self._is_released(fish) and self.trait(fish, "age") >= self.settings.min_landed_age

    def catchable(self, run: list[Cohorts]) -> np.ndarray:
        """What each replicate would land at a rate of 1."""
        landed = (
            fish.total(fish.count * self.value(self.settings.selectivity, fish))
            for fish in run
            if self._is_landed(fish)
        )
        return sum(landed, np.zeros(self.model.size))

    def carry_past(self, smolts: list[Cohorts]) -> None:
        self._carried += smolts

    def descend(self, smolts: list[Cohorts]) -> list[Cohorts]:
        for index in self.settings.indices:
            index.count_smolts(self, smolts + self._carried)
        self._carried = []
        return smolts

    def observe(self, spawners: np.ndarray) -> None:
        for index in self.settings.indices:
            index.observe(self, spawners)

    def record(self, name: str, values: Number) -> None:
        self.model.records.add(f"{self.name}_{name}", self.model.year, values)
