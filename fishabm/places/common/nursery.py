"""What reaches, reservoirs and hatcheries share: they hold a brood until it is time to go to sea."""

from __future__ import annotations

from itertools import chain
from typing import TYPE_CHECKING, cast

from fishabm.engine.days import journeys
from fishabm.engine.disease import forget_infections, meet_diseases
from fishabm.engine.fish.cohorts import Cohorts, merge
from fishabm.engine.fish.individuals import individualise
from fishabm.engine.place import Place
from fishabm.places.common.condition import assign_condition
from fishabm.places.common.lengths import keep_length_where_reared, note_length
from fishabm.scenario.schema.settings import Settings

if TYPE_CHECKING:
    from fishabm.engine.model import River
    from fishabm.places.basin.basin import Basin


class Nursery(Place):
    def __init__(self, model: River, name: str, settings: Settings) -> None:
        super().__init__(model, name, settings)
        # Fish that have survived all their rearing, by the year in which they will set out.
        self.smolts: dict[int, list[Cohorts]] = {}
        # Those that are still rearing, by the year and the stage that they will begin next.
        self.juveniles: dict[tuple[int, int], list[Cohorts]] = {}
        # Those that will spawn next time without having gone to sea.
        self.residents: list[Cohorts] = []

    @property
    def basin(self) -> Basin:
        return cast("Basin", self.model.basin)

    def hold(self, fish: Cohorts, until: int | None = None) -> None:
        """Keep fish until a year or, by default, until they reach smolt age."""
        if until is None:
            species = self.model.spec.settings.species
            age = species.ocean_type.smolt_age if fish.group.life_history == "ocean_type" else species.smolt_age
            until = self.model.year + age
        self.smolts.setdefault(until, []).append(fish.compact().become(stage="smolt"))

    def holding(self) -> list[Cohorts]:
        return list(chain(*self.smolts.values(), *self.juveniles.values(), self.residents))

    def release(self) -> list[Cohorts]:
        condition = self.model.spec.settings.smolts
        due = merge(self.smolts.pop(self.model.year, []))
        smolts = [assign_condition(self, self._set_out(fish), condition) for fish in due]
        meet_diseases(self, smolts, "smolt", at_home=True)
        return smolts

    def _set_out(self, fish: Cohorts) -> Cohorts:
        model, settings = self.model, self.model.spec.settings
        if fish.group.origin == "natural":
            counted = model.in_focus(fish)
            model.records.add("smolts", model.year, counted)
            model.records.add_for_brood("brood_smolts", fish.group.brood, counted)
            model.records.add_by_reach("smolts", model.year, fish)
        else:
            model.records.add("hatchery_smolts", model.year, fish.total())

        if "smolt_age" in model.spec.traits_read:
            fish.become(smolt_age=self.trait(fish, "age"))
        keep_length_where_reared(self, fish)
        if settings.resolution != "cohorts":
            fish = individualise(fish, self.name, self.value(settings.smolts.length_cv))
        if fish.days is None:
            journeys.start(fish)
        if model.tagger:
            model.tagger.mark(fish, self.name)
        forget_infections(self, fish, "juvenile")

        note_length(self, "smolt_length_cm", fish)
        journeys.tally(fish, self.name, "set out")
        return fish
