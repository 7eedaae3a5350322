"""Finding the columns that say which year or day a row is of."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fishabm.errors import InputError
from fishabm.tables.cells import is_missing, plain, year_in
from fishabm.tables.dates import DateReadings, is_full_date, month_number
from fishabm.tables.table import Table

BROOD_YEARS = ("brood_year", "brood_yr", "brd_yr", "brood", "by", "byr", "year_class", "cohort")
RETURN_YEARS = ("return_year", "run_year", "return_yr", "run_yr", "ret_year", "ret_yr", "rtn_yr", "year_of_return")
YEARS = (
    *("year", "yr", "years", "yyyy", "year_nu", "calendar_year", "water_year", "wy"),
    *("spawn_year", "spawning_year", "spawn_yr", "survey_year", "année", "annee", "año", "jahr", "år"),
)
_WATER_YEARS = ("water_year", "water_yr", "wy", "wyear")
_WATER_YEAR_BEGINS = 10
_DATES = ("date", "datetime", "date_time", "obs_date", "sample_date", "count_date", "peak_dt")
_MONTHS = ("month", "mon", "mo", "mm", "month_nu")
_DAYS = ("day", "dd", "dy", "day_nu")
_DAYS_OF_YEAR = ("doy", "day_of_year", "julian_day", "julian", "jday", "yday", "day")
_MONTHS_AND_DAYS = ("mm-dd", "mm/dd", "month-day")
_SAMPLE_CELLS = 20


@dataclass(frozen=True)
class RowDates:
    """The date of each row, and the columns that gave it."""

    readings: DateReadings
    columns: list[str]
    # If so, each date is the first of its month.
    is_monthly: bool = False


def first_column(table: Table, names: Iterable[str]) -> str | None:
    """The header of the first of these names that the table has."""
    return next((table.header_of(name) for name in names if table.has(name)), None)


def _mostly(table: Table, header: str, is_wanted: Callable[[str], object]) -> bool:
    column = next(column for column in table.columns if column.header == header)
    sample = [str(cell) for cell in column.cells[:_SAMPLE_CELLS] if not is_missing(str(cell))]
    return 2 * sum(bool(is_wanted(cell)) for cell in sample) > len(sample)


def find_year_column(table: Table, usual: Sequence[str] = (*YEARS, *RETURN_YEARS, *BROOD_YEARS)) -> str | None:
    """The header of the years: the first of their `usual` names, or else the only one that speaks of years."""
    for name in usual:
        # A column such as "by" or "cohort" may hold names.
        if table.has(name) and ("year" in name or table.is_numeric(name)):
            return table.header_of(name)

    about_years = [header for header in table.header if re.search("year|yr", plain(header))]
    with_years = [header for header in about_years if _mostly(table, header, year_in)]
    if len(with_years) != 1:
        return None

    table.note(f"{table.name}: the column '{with_years[0]}' is read as the years.")
    return with_years[0]


def holds_dates(table: Table, column: str) -> bool:
    return _mostly(table, table.header_of(column), is_full_date)


def find_date_column(table: Table) -> str | None:
    """The header of the dates: one with a usual name, or else the only column of dates."""
    for name in _DATES:
        if table.has(name) and holds_dates(table, name):
            return table.header_of(name)

    # A number such as 2010.05 or 20100503 is a date only if its header says so.
    dated = [header for header in table.header if holds_dates(table, header)]
    dated = [header for header in dated if "date" in plain(header) or not table.is_numeric(header)]
    return dated[0] if len(dated) == 1 else None


def find_dates(table: Table, column: str | None = None) -> RowDates | None:
    """The rows' dates: from one column of them, or from the years with a month, a month and day, or a day of the year.

    `column` names the dates or the years, if they are not to be found by their usual names.
    """
    if column is None:
        column = find_date_column(table) or find_year_column(table)
    if column is None:
        return None

    if holds_dates(table, column):
        readings = table.date_readings(column)
        is_monthly = bool((readings.month_first == readings.month_first.astype("datetime64[M]")).all())
        return RowDates(readings, [column], is_monthly)

    month_and_day = first_column(table, _MONTHS_AND_DAYS)
    month = first_column(table, _MONTHS)
    day = first_column(table, _DAYS if month else _DAYS_OF_YEAR)
    parts = [month_and_day] if month_and_day else [part for part in (month, day) if part]
    if not parts:
        return None

    are_water_years = _answers_to(table, column, _WATER_YEARS)
    if are_water_years and not (month_and_day or month):
        raise InputError(
            f"{table.name}, column '{day}': beside water years, a day's number may count from 1 October or from "
            "1 January. Give a column of dates, or of months and days."
        )

    years = table.whole_numbers(column).tolist()
    if month_and_day:
        pairs = [re.split("[-/]", cell, maxsplit=1) for cell in table.cells(month_and_day)]
        dates = [_date(year, pair[0], pair[-1]) for year, pair in zip(years, pairs, strict=True)]
    elif month:
        days = table.cells(day) if day else ["1"] * len(table)
        dates = list(map(_date, years, table.cells(month), days))
    else:
        dates = list(map(_day_of_year, years, table.whole_numbers(parts[0]).tolist()))

    written = [table.cells(part) for part in parts]
    faults = [
        (row, f"'{' '.join(cells[row] for cells in written)}' is not a date in {years[row]}.")
        for row, date in enumerate(dates)
        if date is None
    ]
    table.refuse(parts[-1], faults)

    if are_water_years:
        dates = [_in_water_year(date) for date in dates if date]
    array = np.array(dates, dtype="datetime64[D]")
    if not are_water_years and _run_past_new_year(np.array(years), array):
        raise InputError(
            f"{table.name}, column '{column}': the rows of one year run on past New Year, so these are not calendar "
            "years. Give a column of dates or of calendar years, or head it water_year if it is one."
        )
    return RowDates(DateReadings(array, array), [column, *parts], is_monthly=parts == [month])


def _in_water_year(date: datetime.date) -> datetime.date:
    """A water year is named for the calendar year in which it ends."""
    return date.replace(year=date.year - 1) if date.month >= _WATER_YEAR_BEGINS else date


def _run_past_new_year(years: np.ndarray, dates: np.ndarray) -> bool:
    """Whether most years' rows are in order but for one step back, as November, December, January are."""
    by_year = [dates[years == year] for year in np.unique(years)]
    wraps = [len(own) > 2 and own[-1] < own[0] and (own[1:] < own[:-1]).sum() == 1 for own in by_year]
    return 2 * sum(wraps) > len(wraps)


def _date(year: int, month: str, day: str) -> datetime.date | None:
    if day.isalpha():  # Excel turns 5-31 into 31-May
        month, day = day, month
    try:
        return datetime.date(year, month_number(month) or 0, int(day))
    except (ValueError, OverflowError):
        return None


def _day_of_year(year: int, day: int) -> datetime.date | None:
    new_year = _date(year, "1", "1")
    if new_year is None or not 1 <= day <= new_year.replace(month=12, day=31).timetuple().tm_yday:
        return None
    return new_year + datetime.timedelta(days=day - 1)


def read_years(table: Table, column: str) -> np.ndarray:
    """A column of years, or the calendar years of a column of dates."""
    if holds_dates(table, column):
        return table.date_readings(column).month_first.astype("datetime64[Y]").astype(np.int64) + 1970
    return table.whole_numbers(column)


def are_brood_years(table: Table, header: str) -> bool:
    return _answers_to(table, header, BROOD_YEARS) or "brood" in plain(header)


def are_return_years(table: Table, header: str) -> bool:
    return _answers_to(table, header, RETURN_YEARS) or "return" in plain(header)


def _answers_to(table: Table, header: str, names: tuple[str, ...]) -> bool:
    return any(table.has(name) and table.header_of(name) == table.header_of(header) for name in names)
