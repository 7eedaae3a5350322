"""A table with one row for each year, from one that has years or dates in any of the usual ways."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from fishabm.errors import InputError, option
from fishabm.tables.cells import as_cell, plain
from fishabm.tables.dates import describe_doubt
from fishabm.tables.selection import advise_where, columns_that_tell_apart
from fishabm.tables.table import Table, TableColumn
from fishabm.tables.years.columns import RowDates, find_date_column, find_dates, find_year_column, read_years
from fishabm.tables.years.periods import Period
from fishabm.tables.years.wide import with_months_down, with_years_down

_COMBINED = {"sum": "summed", "mean": "averaged"}
_TIMES_OF_DAY = ("time", "hour", "hr", "hh", "minute")
# A first or last year is unfinished if it has a smaller share than this of the values of any year between them.
_NEARLY_ALL = 0.9
# A year with a smaller share than this of the usual number of values is named to the user. A few days may hold a run.
_ENOUGH = {"sum": 1.0, "mean": 0.95}
_DAYS_IN_FEBRUARY = 28
# With fewer rows a year than this, a short year is as likely to be a short run as an unfinished record.
_REGULAR_RECORD = 12


def year_spans(years: Iterable[int]) -> str:
    """Runs of years joined up, as in "1961-1964, 1970"."""
    ordered = sorted({int(year) for year in years})
    spans = []
    for _, pairs in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0]):
        run = [year for _, year in pairs]
        spans.append(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}")
    return ", ".join(spans)


def yearly_table(
    table: Table,
    columns: Sequence[str],
    *,
    year_column: str | None = None,
    combine: str | None = None,
    period: str | None = None,
    dated_rows: str | None = None,
) -> Table | None:
    """A table with a column "year" and one row for each year, in order. None if it has neither years nor dates.

    `year_column` names the years or the dates, if they are not to be found by their usual names. `combine` is "sum" or
    "mean", over the `period` of each year; only `columns` are then kept. `dated_rows` is how to combine rows that have
    dates if the user has not said. Otherwise a year that is there twice is refused.
    """
    if combine is not None and combine not in _COMBINED:
        raise InputError(f"{option('combine')} is '{combine}', but must be sum or mean.")
    if period is not None and not (combine or dated_rows):
        raise InputError(f"{option('period')} needs {option('combine', 'mean')} or {option('combine', 'sum')}.")

    table = replace(table, notes=list(table.notes))
    table = with_years_down(table, columns[0], year_column or "year")
    if combine:
        table = with_months_down(table, columns[0])

    year_header = year_column or find_year_column(table) or find_date_column(table)
    if year_header is None:
        if (combine or period or dated_rows) and table.has("date") and len(table):
            table.date_readings("date")  # raises what is wrong with them
        if combine or period:
            raise InputError(f"{table.name} has no column of years or dates, so its rows cannot be combined by year.")
        return None

    years = read_years(table, year_header)
    if combine or period or (dated_rows and _has_repeats(years)):
        dates = _dates_if_any(table, year_column)
        if period and dates is None:
            dates = find_dates(table, year_column)  # raises what is wrong with them
        how = combine or dated_rows
        if how and (combine or period or dates):
            years = _years_in_period(table, years, dates, period)
            return _combine(table, columns, year_header, years, dates, how, period)

    refuse_repeated_years(table, years, used=[year_header, *columns], can_combine=True)
    return _with_year_column(table, year_header, years).take(np.argsort(years))


def _has_repeats(years: np.ndarray) -> bool:
    return len(np.unique(years)) < len(years)


def _dates_if_any(table: Table, year_column: str | None) -> RowDates | None:
    """The rows' dates, where they are not needed: a column "day" or "month" may hold something else."""
    try:
        return find_dates(table, year_column) or find_dates(table)
    except InputError:
        return None


def read_series(
    table: Table, columns: Sequence[str], *, combine: str | None = None, period: str | None = None
) -> Table:
    """A `yearly_table` of measurements, such as ocean indices. Dated rows are averaged unless the user says not."""
    yearly = yearly_table(table, columns, combine=combine, period=period, dated_rows="mean")
    if yearly is None:
        raise InputError(f"{table.name} has no column of years or dates. Its columns are: {table.listed_header}.")
    return yearly


def refuse_repeated_years(table: Table, years: np.ndarray, used: Collection[str], can_combine: bool = False) -> None:
    """Refuse a table with several rows for a year, naming the columns, but those `used`, in which they differ."""
    if not _has_repeats(years):
        return

    distinct, counts = np.unique(years, return_counts=True)
    repeated = distinct[counts > 1]
    first, second = (table.row_numbers[row] for row in np.flatnonzero(years == repeated[0])[:2])
    sentences = [f"{table.name} has more than one row for {year_spans(repeated)} (such as rows {first} and {second})."]

    dates = _dates_if_any(table, None)
    keys = years.tolist() if dates is None else dates.readings.month_first.tolist()
    if headers := columns_that_tell_apart(table, keys, [*used, *(dates.columns if dates else ())]):
        sentences.append(advise_where(table, headers))
    if can_combine:
        ways = f"{option('combine', 'mean')} or {option('combine', 'sum')}"
        sentences.append(f"To combine each year's rows, give {ways}.")
    elif not headers:
        sentences.append("Give one row for each year.")
    raise InputError(" ".join(sentences))


def _with_year_column(table: Table, year_header: str, years: np.ndarray) -> Table:
    """The table with its years answering to "year", and no other column doing so."""
    found = table.column(year_header)
    others = [each for each in table.columns if each is not found and plain(each.header) != "year"]
    year_column = TableColumn(["year", *found.names], list(map(as_cell, years.tolist())), found.locations)
    return replace(table, columns=[year_column, *others])


def _years_in_period(table: Table, years: np.ndarray, dates: RowDates | None, period_name: str | None) -> np.ndarray:
    """The year to which each row belongs, or NaN if it lies outside the period."""
    if period_name is None:  # so a column of water years or run years stands
        return years.astype(float)

    period = Period.named(period_name)
    if dates is None:
        if period == Period.named("year"):
            return years.astype(float)
        raise InputError(f"{option('period', period_name)} needs dates or months, but {table.name} has only years.")
    if dates.is_monthly and not period.is_whole_months:
        raise InputError(f"{table.name} has a row for each month, so {option('period')} must be whole months.")

    in_period = period.years_of(dates.readings.month_first)
    if_days_come_first = period.years_of(dates.readings.day_first)
    doubtful = np.flatnonzero(np.nan_to_num(in_period) != np.nan_to_num(if_days_come_first)).tolist()
    if doubtful:
        row, column = doubtful[0], dates.columns[0]
        table.refuse(column, [(row, describe_doubt(table.cells(column)[row], dates.readings, row))])

    if np.isnan(in_period).all():
        raise InputError(f"{table.name} has no row within {option('period', period_name)}.")
    return in_period


def _combine(
    table: Table,
    columns: Sequence[str],
    year_header: str,
    years: np.ndarray,
    dates: RowDates | None,
    how: str,
    period_name: str | None,
) -> Table:
    inside = np.flatnonzero(~np.isnan(years))
    used = [year_header, *columns]
    if dates:
        check_repeated_dates(table, dates, used)
    elif pooled := columns_that_tell_apart(table, years.tolist(), used):
        table.note(f"{table.name}: rows that differ in {' and '.join(pooled)} are {_COMBINED[how]} together.")

    period = Period.named(period_name).in_words if period_name else "year"
    table.note(f"{table.name}: its {len(inside):,} rows are {_COMBINED[how]} by {period}.")

    distinct, first_rows, year_index = np.unique(years[inside].astype(np.int64), return_index=True, return_inverse=True)
    combined = [TableColumn(["year"], list(map(as_cell, distinct.tolist())))]
    for name in dict.fromkeys(columns):
        numbers = table.numbers(name, allow_missing=True)[inside]
        counts = np.bincount(year_index, ~np.isnan(numbers))
        totals = np.bincount(year_index, np.nan_to_num(numbers))
        counts = _without_unfinished_years(table, name, distinct, counts, how)

        yearly = np.where(counts > 0, totals, np.nan)
        if how == "mean":
            yearly /= np.maximum(counts, 1)

        source = table.column(name)
        locations = [f"column '{source.header}', year {year}" for year in distinct]
        combined.append(TableColumn(source.names, yearly, locations))

    row_numbers = [table.row_numbers[row] for row in inside[first_rows]]
    return Table(table.name, combined, row_numbers, ".", table.notes, table.selected_by)


def check_repeated_dates(table: Table, dates: RowDates, used: list[str]) -> None:
    """Rows of two sites or species on one day are pooled only if the user has chosen them both by name."""
    parts = [*dates.columns, *filter(table.has, _TIMES_OF_DAY)]
    moments = list(zip(*map(table.cells, parts), strict=True))
    if len(set(moments)) == len(moments):
        return

    chosen = list(zip(moments, *map(table.cells, table.selected_by), strict=True))
    if len(set(chosen)) == len(chosen):
        return

    if headers := columns_that_tell_apart(table, chosen, [*used, *parts]):
        raise InputError(
            f"{table.name} has several rows for one date. {advise_where(table, headers)} "
            "To pool some of them, choose each."
        )
    table.note(f"{table.name}: {len(chosen) - len(set(chosen)):,} rows repeat an earlier date. All are used.")


def _without_unfinished_years(table: Table, name: str, years: np.ndarray, counts: np.ndarray, how: str) -> np.ndarray:
    """The number of values in each year, but 0 for a first or last year that the record covers only in part."""
    covered = np.flatnonzero(counts)
    if len(covered) < 2:
        return counts

    between = counts[covered[1:-1]] if len(covered) > 2 else counts.max(keepdims=True)
    is_unfinished = np.zeros(len(counts), dtype=bool)
    if how == "mean" or np.median(between) >= _REGULAR_RECORD:
        ends = covered[[0, -1]]
        is_unfinished[ends] = counts[ends] < _NEARLY_ALL * between.min()

    is_used = (counts > 0) & ~is_unfinished
    usual = np.percentile(counts[is_used], 50, method="higher")
    leap_day = usual > _DAYS_IN_FEBRUARY
    is_short = is_used & (counts + leap_day < _ENOUGH[how] * usual)

    column = f"{table.name}, column '{table.header_of(name)}'"
    if is_unfinished.any():
        table.note(f"{column}: the record covers only part of {year_spans(years[is_unfinished])}, which is left out.")
    if is_short.any():
        table.note(
            f"{column}: there are fewer values than the usual {usual:.0f} in {year_spans(years[is_short])}. "
            f"Those that there are have been {_COMBINED[how]}."
        )
    return np.where(is_unfinished, 0, counts)
