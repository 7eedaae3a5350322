"""Places that work only in some years."""

from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.place import PlaceSettings
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import Year


class OpenSettings(PlaceSettings):
    opens: Year | None = setting(None, "The first year in which it works. From the start if left out.")
    closes: Year | None = setting(None, "The first year in which it no longer does.")

    def is_open(self, year: int) -> bool:
        return (self.opens is None or year >= self.opens) and (self.closes is None or year < self.closes)

    def check(self, checker: Checker, key: str) -> None:
        if self.opens is not None and self.closes is not None and self.closes <= self.opens:
            checker.fault(f"{key}.closes", f"must be later than `opens`, {self.opens}.")
        elif not any(map(self.is_open, range(checker.first_year, checker.last_year + 1))):
            checker.note(key, f"is never open: the run is from year {checker.first_year} to {checker.last_year}.")
        else:
            checker.year_in_run(f"{key}.opens", self.opens)
            checker.year_in_run(f"{key}.closes", self.closes)
