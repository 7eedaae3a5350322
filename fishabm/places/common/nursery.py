"""What reaches, reservoirs and hatcheries share: they hold a brood until it is time to go to sea."""

from typing import TYPE_CHECKING, Any

from fishabm.engine.cohorts import Cohorts, merge
from fishabm.engine.disease import meet_diseases
from fishabm.engine.individuals import individualise
from fishabm.engine.place import Place
from fishabm.places.common.condition import assign_condition
from fishabm.places.common.lengths import note_length

if TYPE_CHECKING:
    from fishabm.engine.model import River


class Nursery(Place):
    def __init__(self, model: "River", name: str, settings: Any) -> None:
        super().__init__(model, name, settings)
        self.young: list[Cohorts] = []

    def hold(self, fish: Cohorts) -> None:
        """Keep fish that have survived all their rearing until they reach smolt age."""
        self.young.append(fish.compact().become(stage="smolt"))

    def holding(self) -> list[Cohorts]:
        return self.young

    def release(self) -> list[Cohorts]:
        model, settings = self.model, self.model.spec.settings
        due = merge(fish for fish in self.young if self._is_due(fish))
        self.young = [fish for fish in self.young if not self._is_due(fish)]
        smolts = []
        for fish in due:
            if fish.traits.origin == "natural":
                model.records.add("smolts", model.year, model.in_focus(fish))
                model.records.add_by_reach("smolts", model.year, fish)
            else:
                model.records.add("hatchery_smolts", model.year, fish.total())
            if settings.resolution != "cohorts":
                fish = individualise(fish, self.name, self.value(settings.smolts.length_cv))
            if model.tagger:
                model.tagger.mark(fish, self.name)
            note_length(self, "smolt_length_cm", fish)
            fish.tally(self.name, "set out")
            smolts.append(fish)
        return meet_diseases(self, assign_condition(self, smolts, settings.smolts), "smolt", at_home=True)

    def _is_due(self, fish: Cohorts) -> bool:
        species = self.model.spec.settings.species
        age = species.ocean_type.smolt_age if fish.traits.life_history == "ocean_type" else species.smolt_age
        return self.model.year >= (fish.traits.brood or 0) + age
