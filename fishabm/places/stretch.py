"""A stretch of river that fish must survive in both directions."""

from fishabm.engine.cohorts import Cohorts
from fishabm.engine.place import Place
from fishabm.scenario.schema.place import PlaceSettings
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import Share


class RiverSettings(PlaceSettings):
    """A stretch of river."""

    read_by_adults = ("adult_mortality",)

    juvenile_mortality: Share = setting(0, "The share of smolts lost going down.")
    adult_mortality: Share = setting(0, "The share of adults lost going up.")


class Stretch(Place):
    Settings = RiverSettings

    def down(self, fish: Cohorts) -> None:
        self.kill(fish, self.settings.juvenile_mortality, "migration")

    def up(self, fish: Cohorts) -> None:
        self.kill(fish, self.settings.adult_mortality, "migration")
