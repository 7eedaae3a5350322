"""A fishery, in the river on returning adults or at sea on all ages."""

from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.states import MARKED
from fishabm.engine.labels import DIED_AFTER_RELEASE, HARVEST, NOT_LANDED
from fishabm.engine.place import Place
from fishabm.places.common.seasons import SeasonSettings
from fishabm.places.fishery.abundance import Index, Memory
from fishabm.places.fishery.rules import AnyRule, Catch, Target
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import setting, walk
from fishabm.scenario.values.value import Amount, BasinAmount, BasinShare, Number, Share

if TYPE_CHECKING:
    from fishabm.engine.model import River


class FisherySettings(SeasonSettings):
    """A fishery. The rate on a fish is its rule's rate x implementation_error x selectivity, up to max_rate.
    With a `season`, that is the rate on the adults that come by in it."""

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

    def stages_reading(self, name: str) -> tuple[str, ...] | None:
        return None if self.at_sea else ("adult",)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if self.at_sea:
            self.refuse_unused(checker, key, "season", "fish at sea have no days")
        else:
            self.check_season(checker, key, "adult")

        if self.min_landed_age and checker.file.species.repeat_spawning:
            checker.reads(f"{key}.min_landed_age", "age")
        if not self.mark_selective and not self.release_mortality.is_zero:
            checker.note(f"{key}.release_mortality", "has no effect unless mark_selective is true.")
        if self.mark_selective and not checker.hatcheries:
            checker.note(f"{key}.mark_selective", "lands nothing: only hatchery fish are marked, and there are none.")

        has_quota = any(isinstance(node, Catch) for _, node in walk(self.rule))
        kills_unlanded = self.min_landed_age > 0 or (self.mark_selective and not self.release_mortality.is_zero)
        if has_quota and kills_unlanded and "max_rate" not in self.model_fields_set:
            checker.note(
                f"{key}.rule",
                "fishes as hard as its catch needs, up to a rate of 1 when few fish can be landed, and kills fish that "
                "it cannot land at that rate too. Give the fishery a `max_rate` to limit that.",
            )


class Fishery(Place):
    Settings = FisherySettings
    settings: FisherySettings

    def __init__(self, model: "River", name: str, settings: FisherySettings) -> None:
        super().__init__(model, name, settings)
        # What each abundance index keeps from year to year.
        self.memories: dict[str, Memory] = defaultdict(Memory)
        self._target: Target | None = None
        self._carried: list[Cohorts] = []

    def climb(self, adults: list[Cohorts]) -> list[Cohorts]:
        # Even while it is closed, since a forecast needs last year's run.
        self._target = self.settings.rule.decide(self, adults)
        return self.pass_up(adults)

    def up(self, fish: Cohorts) -> None:
        """Adults that come by after the run are fished at the rate that was set for it."""
        rate = self._rate(fish)
        kept = self._is_kept(fish)
        if not kept.is_always(1):
            dying = rate * self.chance(fish, self.settings.release_mortality)
            self.kill_among(fish, kept.remainder(), dying, DIED_AFTER_RELEASE)

        if self._is_old_enough(fish):
            self.kill_among(fish, kept, rate, HARVEST, kind="caught")
        else:
            self.kill_among(fish, kept, rate, NOT_LANDED)

    def _rate(self, fish: Cohorts) -> Chance:
        settings = self.settings
        if not settings.is_open(self.model.year):
            return Chance(0.0)

        assert self._target
        rate = self._target(fish) * self.chance(fish, settings.implementation_error)
        rate = rate * self._openness(fish)
        return rate.combine(self.chance(fish, settings.max_rate), np.minimum)

    def _openness(self, fish: Cohorts) -> Chance:
        """How open the fish are to the gear: its selectivity, while it is in the water."""
        selectivity = self.chance(fish, self.settings.selectivity)
        return selectivity * self.settings.in_season(fish) if self.settings.season else selectivity

    def _is_kept(self, fish: Cohorts) -> Chance:
        """1 for the fish that are not released if they are caught."""
        return fish.where(MARKED) if self.settings.mark_selective else Chance(1.0)

    def _is_old_enough(self, fish: Cohorts) -> bool:
        return self.trait(fish, "age") >= self.settings.min_landed_age

    def catchable(self, run: list[Cohorts]) -> np.ndarray:
        """What each replicate would land at a rate of 1."""
        landed = np.zeros(self.model.size)
        for fish in filter(self._is_old_enough, run):
            share = self._openness(fish) * self._is_kept(fish)
            landed += fish.total(fish.count * share.of_rows(fish))
        return landed

    def share_in_season(self, run: list[Cohorts]) -> Number:
        if not (self.settings.season and run):
            return 1.0
        within = sum(fish.total(fish.count * self.settings.in_season(fish).of_rows(fish)) for fish in run)
        everyone = sum(fish.total() for fish in run)
        return np.divide(within, everyone, out=np.ones(self.model.size), where=everyone > 0)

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
