"""How an event, such as spawning, is spread over the days of the year."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import model_validator

from fishabm import limits
from fishabm.errors import InputError
from fishabm.scenario.schema.days.calendar import YEAR_DAYS, day_number
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.text.messages import refusal
from fishabm.scenario.values.value import Span, Value, VariesBy, within
from fishabm.tables.years.periods import Period

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

LAST_DAY = 2 * YEAR_DAYS

_Day = Annotated[Value, within(1, LAST_DAY, VariesBy.REACH)]
_Spread = Annotated[Value, within(0, 100, VariesBy.REACH)]
_Weight = Annotated[Value, within(0, limits.FISH, VariesBy.REACH, takes_days=True)]


def _day_named(text: str) -> int | None:
    try:
        return int(day_number(Period.named(f"{text}-{text}").first))
    except InputError:
        return None


class Timing(Settings):
    """A normal curve over the days, or any `weights`. Day 1 is 1 January; after 365 comes the next year."""

    mean: _Day | None = setting(None, "The mean day.", unit="day")
    sd: _Spread = setting(0, "The s.d. about it, among the fish of one year.", unit="days")
    weights: _Weight | None = setting(None, "Instead: a number that varies by day, such as daily counts, on any scale.")
    earliest: int | None = setting(None, "None are earlier. With `weights` it is 1 if left out.", ge=1, le=LAST_DAY)
    latest: int | None = setting(None, "None are later. With `weights` it is 365 if left out.", ge=1, le=LAST_DAY)

    @model_validator(mode="before")
    @classmethod
    def _point_to_day_numbers(cls, given: Any) -> Any:
        if isinstance(given, int | float | str):
            day = given if isinstance(given, int | float) else _day_named(given) or 110
            raise refusal(((), f"must give the mean day and the spread about it, as in {{ mean = {day}, sd = 10 }}."))

        if isinstance(given, dict):
            for name in ("mean", "earliest", "latest"):
                if isinstance(given.get(name), str) and (number := _day_named(given[name])):
                    raise refusal(((name,), f"must be the number of a day. '{given[name]}' is day {number}."))
        return given

    def mean_span(self) -> Span:
        """The lowest and highest mean day that the scenario states outright, if it does."""
        return self.mean.span() if self.mean else None

    def check(self, checker: Checker, key: str) -> None:
        if (self.mean is None) == (self.weights is None):
            checker.fault(key, "needs exactly one of `mean` and `weights`.")
        elif self.weights:
            self.refuse_unused(checker, key, "sd", "`weights` gives the spread")
            if not self.weights.by_day:
                checker.fault(f"{key}.weights", 'must vary by day: have it read a daily driver, or trait = "day".')

        earliest = self.earliest or 1
        latest = self.latest or (YEAR_DAYS if self.weights else LAST_DAY)
        if earliest > latest:
            checker.fault(key, f"has its earliest day, {earliest}, after its latest, {latest}.")
        elif self.mean and (span := self.mean.span()) and not (earliest <= span[0] and span[1] <= latest):
            checker.fault(f"{key}.mean", f"must lie from the earliest day, {earliest}, to the latest, {latest}.")
