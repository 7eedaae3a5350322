"""A driver's history: reading it from a table, and finding the entry that the run's first year reads."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from fishabm.errors import InputError
from fishabm.tables.cells import plain, refuse_rows
from fishabm.tables.table import Table
from fishabm.tables.years.yearly import yearly_table

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker
    from fishabm.scenario.schema.drivers import DriverSettings

_DAYS_IN_A_SEASON = 90


@dataclass(frozen=True)
class TableHistory:
    """A column of a table, with an entry for each year."""

    # Numbers, or positions in `level_names`.
    entries: np.ndarray
    level_names: list[str] | None
    # None if the table has no years, and so is read from the top.
    years: list[int] | None
    weights: np.ndarray | None


def read_history(driver: DriverSettings, checker: Checker, key: str) -> TableHistory:
    assert driver.table is not None and driver.column is not None
    column = driver.column
    table = checker.table(driver.table, driver.sheet, key, driver.where)

    yearly = _by_year(driver, table)
    if yearly is not None:
        table = yearly

    # Blank cells at the ends of a history are years it does not cover; blanks inside it are faults.
    filled = np.flatnonzero(~table.missing(column))
    if not len(filled):
        raise InputError(f"{table.name} has nothing in its column '{column}'.")
    table = table.take(range(filled[0], filled[-1] + 1))

    years = None if yearly is None else table.whole_numbers("year").tolist()
    if driver.keep_sign or not driver.resample:
        _check_unbroken(checker, key, table, years)

    entries, level_names = _entries(table, column)
    weights = table.numbers(driver.weights) if isinstance(driver.weights, str) else None
    for note in table.notes:
        checker.note(f"{key}.table", note)
    return TableHistory(entries, level_names, years, weights)


def _by_year(driver: DriverSettings, table: Table) -> Table | None:
    assert driver.column is not None
    columns = [driver.column, driver.weights] if isinstance(driver.weights, str) else [driver.column]
    year_column = driver.year_column if "year_column" in driver.model_fields_set else None
    try:
        return yearly_table(table, columns, year_column=year_column, combine=driver.combine, period=driver.period)
    except InputError as error:
        if driver.combine or len(table) < _DAYS_IN_A_SEASON or "more than one row for" not in str(error):
            raise
        raise InputError(f"{error} For a number on each day, give `date_column`.") from None


def _check_unbroken(checker: Checker, key: str, table: Table, years: list[int] | None) -> None:
    if years is None:
        checker.note(key, f"reads {table.name} from the top, a row a year: it has no column of years.")
        return

    for row in np.flatnonzero(np.diff(years) != 1)[:5]:
        checker.fault(
            key, f"needs one row a year, but {years[row + 1]} follows {years[row]} ({table.locate(row + 1)})."
        )


def _entries(table: Table, column: str) -> tuple[np.ndarray, list[str] | None]:
    if table.is_numeric(column):
        return table.numbers(column), None

    texts = table.texts(column)
    gaps = [(row, f"'{texts[row]}' marks a missing value.") for row in np.flatnonzero(table.missing(column))]
    refuse_rows(gaps, lambda row: table.locate(row, column))

    name_of_level = {plain(text): text for text in sorted(texts)}
    levels = sorted(name_of_level)
    codes = np.searchsorted(levels, [plain(text) for text in texts])
    return codes, [name_of_level[level] for level in levels]


def align_histories(checker: Checker) -> None:
    """Settle where each history starts, so that those with years move through them together."""
    in_order = {
        name: driver for name, driver in checker.drivers.items() if driver.history is not None and not driver.resample
    }
    dated = {name: driver for name, driver in in_order.items() if driver.years}
    shared_start = checker.first_year if checker.has_calendar else _shared_start(checker, dated)

    for name, driver in in_order.items():
        start = driver.start
        if start is None and name in dated:
            start = shared_start
        driver.start_at(checker, f"drivers.{name}", start)

    _note_slips(checker, dated)
    _note_separate_draws(checker)


def _shared_start(checker: Checker, dated: dict[str, DriverSettings]) -> int | None:
    """Without a calendar: the first year that all the histories cover, if the run can be read from it."""
    free = {name: driver.years for name, driver in dated.items() if driver.start is None and driver.years}
    if len({years[0] for years in free.values()}) < 2:
        return None

    start = max(years[0] for years in free.values())
    for name, years in free.items():
        years_needed = 1 if dated[name].cycle else checker.years
        if start + years_needed - 1 > years[-1]:
            return None

    for name, years in free.items():
        if years[0] < start:
            checker.note(
                f"drivers.{name}",
                f"is read from {start}, the first year that every dated driver covers, and not from {years[0]}. "
                "Set first_year, or its `start`, to choose.",
            )
    return start


def start_at(driver: DriverSettings, checker: Checker, key: str, start: int | None) -> None:
    assert driver.history is not None
    years = driver.years or list(range(1, len(driver.history) + 1))
    if start is not None and start not in years:
        checker.fault(f"{key}.start", f"must be a year of the history, {years[0]} to {years[-1]}, not {start}.")
        return

    driver.offset = 0 if start is None else years.index(start)
    years_left = len(years) - driver.offset
    if not driver.cycle and years_left < checker.years:
        checker.fault(
            key, f"has {years_left} years of history for a run of {checker.years}. Set cycle or resample to true."
        )


def _note_slips(checker: Checker, dated: dict[str, DriverSettings]) -> None:
    """Say so if two histories read different calendar years in one year of the run, unless both say to."""
    years_read = {
        name: np.take(driver.years or [], driver.offset + np.arange(checker.years), mode="wrap")
        for name, driver in dated.items()
    }

    noted: set[str] = set()
    for first, second in combinations(dated, 2):
        apart = np.flatnonzero(years_read[first] != years_read[second])
        starts_are_stated = [dated[name].start is not None for name in (first, second)]
        is_meant = all(starts_are_stated) or (checker.has_calendar and any(starts_are_stated))
        if not len(apart) or second in noted or (is_meant and apart[0] == 0):
            continue

        noted.add(second)
        step = apart[0]
        checker.note(
            f"drivers.{second}",
            f"reads {years_read[second][step]} in year {checker.first_year + step} of the run, while '{first}' reads "
            f"{years_read[first][step]}, so their good and bad years do not fall together. Give both the same years.",
        )


def _note_separate_draws(checker: Checker) -> None:
    """Two columns of one table come from the same years, but are resampled apart unless the scenario says."""
    first_reader: dict[tuple[str, str | None], str] = {}
    for name, driver in checker.drivers.items():
        if not (driver.resample and driver.years and isinstance(driver.table, str)) or driver.same_years_as:
            continue

        first = first_reader.setdefault((driver.table, driver.sheet), name)
        if first != name and driver.years == checker.drivers[first].years:
            checker.note(
                f"drivers.{name}",
                f"draws other years of its table than '{first}' does. "
                f'To draw the same, set same_years_as = "{first}".',
            )
