"""A table with one row for each day, from one that has dates in any of the usual ways."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishabm.errors import InputError, option
from fishabm.tables.dates import DateReadings
from fishabm.tables.selection import advise_where, columns_that_tell_apart
from fishabm.tables.table import Table
from fishabm.tables.years.columns import RowDates, find_dates, find_year_column, holds_dates
from fishabm.tables.years.yearly import check_repeated_dates

_REDUCTIONS: dict[str, np.ufunc] = {"min": np.fmin, "max": np.fmax}


class DailyTable(NamedTuple):
    name: str
    columns: list[str]
    # In rising order, each once.
    dates: np.ndarray
    # As [date, column], with NaN where a column has none.
    numbers: np.ndarray


def daily_table(table: Table, columns: Sequence[str], date_column: str, combine: str | None = None) -> DailyTable:
    """`combine` is "sum", "mean", "min" or "max", for a table that has several rows a day."""
    numbers = np.column_stack([table.numbers(column, allow_missing=True) for column in columns])
    for column, series in zip(columns, numbers.T, strict=True):
        if np.isnan(series).all():
            raise InputError(f"{table.name} has nothing in its column '{column}'.")

    # Empty rows need no date: a download laid out by month and day may have a 29 February in every year.
    filled = np.flatnonzero(~np.isnan(numbers).all(axis=1))
    rows = table.take(filled)
    rows.notes = table.notes
    found = _find_dates(rows, date_column)
    dates = found.readings.month_first

    order = np.argsort(dates, kind="stable")
    distinct, starts = np.unique(dates[order], return_index=True)
    numbers = numbers[filled[order]]
    if combine:
        check_repeated_dates(rows, found, list(columns))
        numbers = _combined(numbers, starts, combine)
    elif len(distinct) < len(dates):
        _refuse_repeats(rows, found, columns, order)
    return DailyTable(table.name, list(columns), distinct, numbers)


def _find_dates(table: Table, column: str) -> RowDates:
    header = table.header_of(column)
    if not holds_dates(table, header) and (year_header := find_year_column(table)):
        found = find_dates(table, year_header)
        if found and header in found.columns:
            return found

    dates = table.dates(header)
    return RowDates(DateReadings(dates, dates), [header])


def _combined(numbers: np.ndarray, starts: np.ndarray, how: str) -> np.ndarray:
    if how in _REDUCTIONS:
        return _REDUCTIONS[how].reduceat(numbers, starts)

    counts = np.add.reduceat(1 * ~np.isnan(numbers), starts)
    totals = np.where(counts > 0, np.add.reduceat(np.nan_to_num(numbers), starts), np.nan)
    return totals if how == "sum" else totals / np.maximum(counts, 1)


def _refuse_repeats(table: Table, found: RowDates, columns: Sequence[str], order: np.ndarray) -> None:
    dates = found.readings.month_first
    repeat = np.flatnonzero(np.diff(dates[order]) == np.timedelta64(0))[0]
    first, second = order[repeat : repeat + 2]

    row_numbers = f"rows {table.row_numbers[first]} and {table.row_numbers[second]}"
    sentences = [f"{table.name} has more than one row for {dates[first]} ({row_numbers})."]
    if headers := columns_that_tell_apart(table, dates.tolist(), [*columns, *found.columns]):
        sentences.append(advise_where(table, headers))
    sentences.append(f"To combine each day's rows, give {option('combine', 'mean')} or {option('combine', 'max')}.")
    raise InputError(" ".join(sentences))
