"""The estuary, where stress, ill health and unreadiness for salt water take their toll (Oosterhout 1999)."""

from fishabm.engine.cohorts import Cohorts
from fishabm.engine.place import Place
from fishabm.places.common.condition import assign_condition
from fishabm.scenario.schema.place import PlaceSettings
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.schema.smolts import Condition
from fishabm.scenario.values.value import Share


class EstuarySettings(PlaceSettings):
    """An estuary. Give any loss `by` stress, health or smoltification, or by one inside another."""

    read_by_adults = ("adult_mortality",)
    reads = ("stress", "health", "smoltification")

    condition: Condition = setting({}, "Fixed shares of arriving smolts in each state.")
    disease_mortality: Share = setting(0, "The share of smolts lost to disease.")
    predation_mortality: Share = setting(0, "The share of smolts lost to predators, after disease.")
    other_mortality: Share = setting(0, "The share of smolts lost in other ways, after disease and predators.")
    adult_mortality: Share = setting(0, "The share of adults lost going up.")


class Estuary(Place):
    Settings = EstuarySettings

    def descend(self, smolts: list[Cohorts]) -> list[Cohorts]:
        return super().descend(assign_condition(self, smolts, self.settings.condition))

    def down(self, fish: Cohorts) -> None:
        traits = fish.traits
        fish.tally(self.name, f"state: stress {traits.stress}, {traits.health}")
        fish.tally(self.name, f"smoltification: {traits.smoltification}")
        self.kill(fish, self.settings.disease_mortality, "disease")
        self.kill(fish, self.settings.predation_mortality, "predation")
        self.kill(fish, self.settings.other_mortality, "other")

    def up(self, fish: Cohorts) -> None:
        self.kill(fish, self.settings.adult_mortality, "migration")
