"""The settings of a hatchery."""

from fishabm import limits
from fishabm.errors import suggest
from fishabm.places.common.condition import changed_by
from fishabm.places.common.open_years import OpenSettings
from fishabm.places.hatchery.broodstock import Broodstock
from fishabm.places.hatchery.fitness import FitnessLoss
from fishabm.places.stages.growth_settings import FryLength
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.days.timing import Timing
from fishabm.scenario.schema.place import Role
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import BasinAmount, BasinShare, ReachAmount, Share


class HatcherySettings(OpenSettings):
    """A hatchery. It starts a brood in each year that it is open; smolts enter the river at `to` when they
    reach smolt age, and adults come back by the same way."""

    releases: BasinAmount = setting(..., "Smolts from each brood.", unit="fish")
    release_survival: BasinShare = setting(1, "The share that survives release, read in the brood year.")
    release_weights: ReachAmount | None = setting(
        None, "Instead of `to`: how the smolts are shared among the reaches, which are then their homes."
    )
    release_stage: str | None = setting(
        None, "With `release_weights`: the rearing stage that they join, as fry or parr. By default they are smolts."
    )
    release_day: Timing | None = setting(None, "When its smolts set out. By default as the natural ones do.")
    release_length_cm: FryLength | None = setting(
        None, "With `reaches.growth`: their length as they join it. In the first stage, a fry's by default.", unit="cm"
    )
    marked_share: BasinShare = setting(1, "The share that is marked, for mark-selective fisheries and traps.")
    initial_fish: list[BasinAmount] | None = setting(
        None,
        "Its fish at sea as the run opens, by sea age, before that year's mortality.",
        unit="fish",
        min_length=1,
        max_length=limits.SEA_YEARS,
    )

    spawn_naturally_first: Share = setting(
        0, "The share of returning adults that spawns in the reaches without ever being open to broodstock collection."
    )
    broodstock: Broodstock | None = setting(None, "Adults taken to breed. If left out, eggs come from elsewhere.")
    spawn_naturally: Share = setting(0, "The share of the adults left after broodstock that spawns in the reaches.")
    reach_weights: ReachAmount = setting(
        1, "How those are shared among the reaches. Natural broodstock comes from the reaches with any weight."
    )
    trucked: bool = setting(False, "Carry those adults to the reaches, past all that lies in between.")
    relative_fitness: Share = setting(1, "Their success as spawners, relative to natural-origin fish.")
    fitness_loss: FitnessLoss | None = setting(None, "Inherited loss of fitness in the natural population.")

    @property
    def role(self) -> Role:
        return Role.HATCHERY

    @property
    def releases_in_reaches(self) -> bool:
        return self.release_weights is not None

    @property
    def sends_adults_to_reaches(self) -> bool:
        return not (self.spawn_naturally.is_zero and self.spawn_naturally_first.is_zero)

    def stages_reading(self, name: str) -> tuple[str, ...] | None:
        return None if name == "spawn_naturally_first" else ("adult",)

    def traits_changed(self) -> set[str]:
        return set() if self.marked_share.number == 1 else changed_by(marked=self.marked_share)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        for name, weights in (("reach_weights", self.reach_weights), ("release_weights", self.release_weights)):
            if weights and (weights.span() or (1, 1))[1] == 0:
                checker.fault(f"{key}.{name}", "must be above zero for some reach.")
        if self.initial_fish and checker.sea_years and len(self.initial_fish) != checker.sea_years:
            text = f"has {len(self.initial_fish)} entries, but the ocean has {checker.sea_years} years at sea."
            checker.fault(f"{key}.initial_fish", text)

        checker.file.smolts.check_own_timing(checker, f"{key}.release_day", self.release_day)
        if self.release_stage is not None:
            self.refuse_unused(checker, key, "release_day", "fish that join a stage smolt with the natural ones")
        stages = checker.file.reaches.stage_ages
        if self.release_stage is not None and self.release_stage not in stages:
            hint = suggest(self.release_stage, stages)
            checker.fault(f"{key}.release_stage", f"must name one of reaches.stages. {hint}")
        if not (self.release_stage and checker.file.reaches.sets_lengths):
            self.refuse_unused(checker, key, "release_length_cm", "it needs `release_stage` and `reaches.growth`")
        elif self.release_length_cm is None and self.release_stage in list(stages)[1:]:
            checker.fault(f"{key}.release_length_cm", "is missing: say how long they are when they are released.")

        if self.releases_in_reaches:
            self._check_releases_in_reaches(checker, key)
        else:
            self.refuse_unused(checker, key, "release_stage", "there are no `release_weights` to say where")
            self._note_returns(checker, key)
        if self.broodstock:
            self._note_broodstock(checker, f"{key}.broodstock", self.broodstock)

    def _check_releases_in_reaches(self, checker: Checker, key: str) -> None:
        because = "with `release_weights`, all its adults go home to the reaches"
        self.refuse_unused(checker, key, "spawn_naturally spawn_naturally_first trucked", because)
        if not self.broodstock:
            self.refuse_unused(checker, key, "reach_weights", because)
        if self.to is not None:
            checker.note(f"{key}.to", "has no effect: with `release_weights`, smolts set out from the reaches.")

    def _note_returns(self, checker: Checker, key: str) -> None:
        if not self.sends_adults_to_reaches:
            for name in sorted(self.model_fields_set & {"relative_fitness", "fitness_loss", "trucked"}):
                checker.note(f"{key}.{name}", "has no effect while spawn_naturally is 0.")

        if {"origin", "hatchery", "marked"} & checker.file.reaches.stray_rate.traits:
            text = f"does not apply to the adults of {key}. They follow its `spawn_naturally` and `reach_weights`."
            checker.note("reaches.stray_rate", text)

    def _note_broodstock(self, checker: Checker, key: str, plan: Broodstock) -> None:
        if not plan.natural_share.is_zero or plan.takes_any_fish:
            return
        if "max_natural_take" in plan.model_fields_set:
            checker.note(f"{key}.max_natural_take", "has no effect while natural_share is 0.")

        founder_years = range(checker.first_year, checker.first_year + checker.file.founders.years)
        if plan.smolts_per_adult and not (self.initial_fish or any(map(self.is_open, founder_years))):
            text = "can never start: it needs hatchery adults to make hatchery smolts. Give it a natural_share."
            checker.note(key, text)
