"""The estuary, where stress, ill health and unreadiness for salt water take their toll (Oosterhout 1999)."""

from fishabm.engine.fish.branches import Branch
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.fates import Fates
from fishabm.engine.fish.states import Traits
from fishabm.engine.labels import Smoltification, SmoltState
from fishabm.engine.place import Place
from fishabm.places.common.condition import assign_condition, judge_window
from fishabm.scenario.schema.place import PlaceSettings
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.schema.smolts import Condition
from fishabm.scenario.values.value import Share, Value


class EstuarySettings(PlaceSettings):
    """An estuary. Give any loss `by` stress, health or smoltification, or by one inside another."""

    read_by_adults = ("adult_mortality",)
    reads = ("stress", "health", "smoltification")

    condition: Condition = setting({}, "Fixed shares of arriving smolts in each state.")
    disease_mortality: Share = setting(0, "The share of smolts lost to disease.")
    predation_mortality: Share = setting(0, "The share of smolts lost to predators, after disease.")
    other_mortality: Share = setting(0, "The share of smolts lost in other ways, after disease and predators.")
    adult_mortality: Share = setting(0, "The share of adults lost going up.")

    def losses(self) -> dict[str, Value]:
        """Those of smolts, by cause and in order."""
        return {"disease": self.disease_mortality, "predation": self.predation_mortality, "other": self.other_mortality}

    def traits_changed(self) -> set[str]:
        return self.condition.traits_changed()


def _state(traits: Traits) -> SmoltState:
    return SmoltState(traits.stress, traits.health)


def _readiness(traits: Traits) -> Smoltification:
    return Smoltification(traits.smoltification)


class Estuary(Place):
    Settings = EstuarySettings
    settings: EstuarySettings

    def descend(self, smolts: list[Cohorts]) -> list[Cohorts]:
        return self.pass_down([part for fish in smolts for part in judge_window(self, fish)])

    def down(self, fish: Cohorts) -> list[Cohorts]:
        settings = self.settings
        fish = assign_condition(self, fish, settings.condition)
        if fish.mix.varying(settings.reads):
            fates = Fates(self, fish, list(settings.losses().values()), counted=settings.reads)
            unread = self.model.descent.unread_below(fish, self.name)
            return list(fates.draw("losses", self._tell_fates, unread).values())

        # Fish that are all in one state need no draw of their own here: their losses can wait for the ocean's.
        fish.tally(self.name, str(_state(fish.traits)))
        fish.tally(self.name, str(_readiness(fish.traits)))
        for cause, mortality in settings.losses().items():
            self.kill(fish, mortality, cause)
        return [fish]

    def _tell_fates(self, smolts: Branch) -> None:
        smolts.tally_by(_state)
        smolts.tally_by(_readiness)
        for cause, mortality in self.settings.losses().items():
            smolts.kill(mortality, cause)

    def up(self, fish: Cohorts) -> None:
        self.kill(fish, self.settings.adult_mortality, "migration")
