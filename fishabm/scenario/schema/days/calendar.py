"""The model's calendar. Every year has 365 numbered days, so that a number is the same date in all of them."""

import datetime

import numpy as np

from fishabm.tables.years.periods import MonthDay, Period

YEAR_DAYS = 365
# 29 February has no whole number. It counts in a season's summary, in the years of a record that have it.
LEAP_DAY = 59.5


def day_number(date: MonthDay) -> float:
    if date == (2, 29):
        return LEAP_DAY
    return datetime.date(2001, *date).timetuple().tm_yday


def date_in_words(day: float) -> str:
    """Such as "1 July", for a day's number."""
    date = datetime.date(2001, 1, 1) + datetime.timedelta(days=round(day) - 1)
    return f"{date.day} {date:%B}"


def crosses_new_year(period: Period) -> bool:
    return period.first > period.last


def days_of(period: Period) -> np.ndarray:
    """The days of a period, with the leap day if it has that. Those before its New Year count from 0 downwards."""
    one_year = np.sort(np.append(np.arange(1, YEAR_DAYS + 1), LEAP_DAY))
    two_years = np.append(one_year - YEAR_DAYS, one_year)

    first = day_number(period.first) - YEAR_DAYS * crosses_new_year(period)
    return two_years[(two_years >= first) & (two_years <= day_number(period.last))]


def split_years(days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For day numbers that may run beyond their year: how many years later each falls, and its number in that year."""
    if len(days) and days.min() >= 1 and days.max() <= YEAR_DAYS:
        return np.zeros(len(days), int), days

    years_later, days_gone = np.divmod(days - 1, YEAR_DAYS)
    return years_later.astype(int), days_gone + 1


def dates_of_years(first: int, last: int) -> np.ndarray:
    """Every date of some calendar years."""
    new_years = (np.array([first, last + 1]) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return np.arange(*new_years)


def years_of(dates: np.ndarray) -> np.ndarray:
    return dates.astype("datetime64[Y]").astype(int) + 1970
