"""The part of each year over which dated rows are summed or averaged."""

from __future__ import annotations

import calendar
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishabm.errors import InputError, option
from fishabm.tables.cells import plain
from fishabm.tables.dates import month_number

_MONTH_AND_DAY = re.compile(r"(?P<before>\d\d?)? ?(?P<month>[a-z]{3,9})\.? ?(?P<after>\d\d?)?", re.IGNORECASE)
_LEAP_YEAR = 2000


class MonthDay(NamedTuple):
    month: int
    day: int

    @property
    def rank(self) -> int:
        return 100 * self.month + self.day


@dataclass(frozen=True)
class Period:
    """From `first` to `last`, both included. One that runs past New Year belongs to the year in which it ends."""

    first: MonthDay
    last: MonthDay
    in_words: str

    @classmethod
    def named(cls, text: str) -> Period:
        """From "year", "water_year", a month, or a season such as "Apr-Jun" or "Dec 15-Feb 28"."""
        name = plain(text).replace("-", "")
        if name in ("year", "calendaryear"):
            return cls(MonthDay(1, 1), MonthDay(12, 31), "calendar year")
        if name == "wateryear":
            return cls(MonthDay(10, 1), MonthDay(9, 30), "water year (October to September, named for its end)")

        ends = re.split(r"\s*(?:[-:\u2013]|\bto\b)\s*", str(text).strip())
        first = _read_end(ends[0], is_last=False)
        last = _read_end(ends[-1], is_last=True)
        if first is None or last is None or len(ends) > 2:
            raise InputError(
                f"{option('period')} is '{text}', but must be year, water_year, a month, "
                "or a season such as Apr-Jun or Dec 15-Feb 28."
            )

        if first > last:
            return cls(first, last, f"season ({text}, named for the year of its end)")
        return cls(first, last, f"season ({text})")

    @property
    def is_whole_months(self) -> bool:
        return self.first.day == 1 and self.last.day == _days_in(self.last.month)

    def years_of(self, dates: np.ndarray) -> np.ndarray:
        """The year to which each date belongs, or NaN if it lies outside the period."""
        months = dates.astype("datetime64[M]")
        years_since_1970, month_index = np.divmod(months.astype(np.int64), 12)
        years = years_since_1970 + 1970.0
        ranks = 100 * (month_index + 1) + (dates - months).astype(np.int64) + 1

        has_begun = ranks >= self.first.rank
        has_not_ended = ranks <= self.last.rank
        if self.first <= self.last:
            return np.where(has_begun & has_not_ended, years, np.nan)
        return np.where(has_begun | has_not_ended, years + has_begun, np.nan)


def _days_in(month: int) -> int:
    return calendar.monthrange(_LEAP_YEAR, month)[1]


def _read_end(text: str, is_last: bool) -> MonthDay | None:
    found = _MONTH_AND_DAY.fullmatch(text)
    month = month_number(found["month"]) if found else None
    if not found or month is None or (found["before"] and found["after"]):
        return None

    day = found["before"] or found["after"]
    if day is None:
        return MonthDay(month, _days_in(month) if is_last else 1)
    return MonthDay(month, int(day)) if 1 <= int(day) <= _days_in(month) else None
