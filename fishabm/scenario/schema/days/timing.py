"""How an event, such as spawning, is spread over the days of the year."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from fishabm import limits
from fishabm.scenario.schema.days.calendar import YEAR_DAYS
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import Value, VariesBy, within

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

LAST_DAY = 2 * YEAR_DAYS

_Day = Annotated[Value, within(1, LAST_DAY, VariesBy.REACH)]
_Spread = Annotated[Value, within(0, 100, VariesBy.REACH)]
_Weight = Annotated[Value, within(0, limits.FISH, VariesBy.REACH, takes_days=True)]


class Timing(Settings):
    """A normal curve over the days, or any `weights`. Day 1 is 1 January; after 365 comes the next year."""

    mean: _Day | None = setting(None, "The mean day.", unit="day")
    sd: _Spread = setting(0, "The s.d. about it, among the fish of one year.", unit="days")
    weights: _Weight | None = setting(None, "Instead: a number that varies by day, such as daily counts, on any scale.")
    earliest: int | None = setting(None, "None are earlier. With `weights` it is 1 if left out.", ge=1, le=LAST_DAY)
    latest: int | None = setting(None, "None are later. With `weights` it is 365 if left out.", ge=1, le=LAST_DAY)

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
