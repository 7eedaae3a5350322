"""Places that work only in part of the year."""

from functools import cached_property

import numpy as np

from fishabm.engine.days import journeys
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.errors import InputError
from fishabm.places.common.open_years import OpenSettings
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.days.calendar import YEAR_DAYS, days_of
from fishabm.scenario.schema.days.migration import require_days
from fishabm.scenario.schema.settings import setting
from fishabm.tables.years.periods import Period


class SeasonSettings(OpenSettings):
    season: str | None = setting(None, 'The part of each year in which it works, such as "Apr-Jun" or "May 1-Jun 15".')

    @cached_property
    def _days_in_season(self) -> np.ndarray:
        """1 or 0 for each day of the year."""
        assert self.season
        days = days_of(Period.named(self.season))
        in_season = np.zeros(YEAR_DAYS)
        in_season[days[days % 1 == 0].astype(int) - 1] = 1
        return in_season

    def in_season(self, fish: Cohorts) -> Chance:
        """1 for the fish that come by in the season, and 0 for the rest."""
        return Chance(1.0) if self.season is None else journeys.in_season(fish, self._days_in_season, "A season")

    def check_season(self, checker: Checker, key: str, stage: str) -> None:
        if self.season is None:
            return
        require_days(checker, f"{key}.season", stage, "is a part of the year")
        try:
            Period.named(self.season)
        except InputError:
            examples = '"Jul", "Apr-Jun" or "Dec 15-Feb 28"'
            checker.fault(f"{key}.season", f"is '{self.season}' but must be a part of the year, such as {examples}.")
