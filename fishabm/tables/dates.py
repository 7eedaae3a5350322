"""Reading a column of dates, in the ways that agencies and spreadsheets write them."""

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fishabm.tables.cells import describe_error, is_error, refuse_rows

MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_TIME = r"(?:[ T]+\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:[a-z]{1,4}|[-+]\d\d:?\d\d)?)?"
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d", re.ASCII)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_PATTERNS = [
    re.compile(pattern + _TIME, re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?|[a-z]{3,9})(?:[-/.](?P<day>\d\d?))?",
        r"(?P<year>(?:18|19|20|21)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<day>\d\d?)[-. /]*(?P<month>[a-z]{{3,9}})[-., /]*{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})[-. /]+(?P<day>\d\d?)[-, /]+{_YEAR}",
        r"(?P<month>[a-z]{3,9})[-. ]+(?P<year>\d{4})",
        rf"(?P<day>\d\d?)\.(?P<month>\d\d?)\.{_YEAR}",
        # In these two, either of the first two numbers may be the month.
        rf"(?P<first>\d\d?)/(?P<second>\d\d?)/{_YEAR}",
        r"(?P<first>\d\d?)-(?P<second>\d\d?)-(?P<year>\d{4})",
    )
]


@dataclass(frozen=True)
class DateReadings:
    """A column of dates as `datetime64[D]`. The two differ only if nothing in it shows whether 5/3 is in May."""

    month_first: np.ndarray
    day_first: np.ndarray
    has_short_years: bool = False


def month_number(text: str) -> int | None:
    """From 1 to 12, for a month's number, its English name, or three or more letters of that."""
    if text.isdecimal():
        return int(text) if 1 <= int(text) <= 12 else None
    if len(text) < 3:
        return None
    return next((number for number, name in enumerate(MONTH_NAMES, 1) if name.startswith(text.lower())), None)


def is_full_date(cell: str) -> bool:
    """Whether a cell is a date with its year."""
    parts = _split(cell)
    return parts is not None and any(_date(parts, day_first) for day_first in (False, True))


def read_dates(cells: Sequence[str], locate: Callable[[int], str]) -> DateReadings:
    """Any time of day is dropped, and a month without a day is read as its first."""
    if all(map(_ISO.fullmatch, cells)):  # as in most daily records, which are long
        with suppress(ValueError):
            dates = np.array(cells, dtype="datetime64[D]")
            return DateReadings(dates, dates)

    parts = {cell: _split(cell) for cell in dict.fromkeys(cells)}
    month_first = {cell: _date(each, day_first=False) for cell, each in parts.items()}
    day_first = {cell: _date(each, day_first=True) for cell, each in parts.items()}

    readings = [reading for reading in (month_first, day_first) if all(reading.values())]
    if not readings:
        best = max(month_first, day_first, key=lambda reading: sum(map(bool, reading.values())))
        refuse_rows([(row, _why_no_date(cell)) for row, cell in enumerate(cells) if not best[cell]], locate)

    arrays = [np.array([reading[cell] for cell in cells], dtype="datetime64[D]") for reading in readings]
    has_short_years = any(each and len(each["year"]) == 2 for each in parts.values())
    return DateReadings(arrays[0], arrays[-1], has_short_years)


def _split(cell: str) -> dict[str, str] | None:
    for pattern in _PATTERNS:
        if found := pattern.fullmatch(cell):
            return found.groupdict(default="1")
    return None


def _date(parts: dict[str, str] | None, day_first: bool) -> datetime.date | None:
    if parts is None:
        return None

    if "first" not in parts:
        month, day = parts["month"], parts.get("day", "1")
    elif day_first:
        month, day = parts["second"], parts["first"]
    else:
        month, day = parts["first"], parts["second"]

    year = int(parts["year"])
    if len(parts["year"]) == 2:  # as Excel reads them
        year += 2000 if year < 50 else 1900

    try:
        return datetime.date(year, month_number(month) or 0, int(day))
    except ValueError:
        return None


def _why_no_date(cell: str) -> str:
    if not cell:
        return "the cell is empty, but a date is needed."
    if is_error(cell):
        return describe_error(cell)
    if is_full_date(cell):
        return f"'{cell}' has its day and month in the other order from the rest. Write dates as in 2010-05-31."
    if re.fullmatch(r"\d{5}(?:\.\d+)?", cell):
        return f"{cell} may be Excel's number for a date. Format the column as dates, and save it again."
    return f"'{cell[:60]}' is not a date. Write it as in 2010-05-31."


def describe_doubt(cell: str, readings: DateReadings, row: int) -> str:
    return (
        f"'{cell}' could be {readings.month_first[row]} or {readings.day_first[row]}, and no date in the column shows "
        "which. Write dates with the year first, or save the table as a workbook."
    )
