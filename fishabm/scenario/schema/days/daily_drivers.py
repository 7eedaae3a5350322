"""Drivers that have a number for every day."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import PrivateAttr

from fishabm.errors import InputError
from fishabm.scenario.schema.days import coverage
from fishabm.scenario.schema.days.calendar import YEAR_DAYS, crosses_new_year, day_number
from fishabm.scenario.schema.days.record import Record
from fishabm.scenario.schema.days.seasonal import Seasonal
from fishabm.scenario.schema.drivers import DriverSettings
from fishabm.scenario.schema.history import TableHistory
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import Value, VariesBy, Year, values_in, within
from fishabm.tables.years.daily import daily_table
from fishabm.tables.years.periods import Period

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

_Modifier = Annotated[Value, within(-np.inf, np.inf, VariesBy.REACH, takes_days=True)]

_OF_ANY = {"times", "plus", "min", "max", "cutoffs", "levels"}
_OF_A_TABLE = {
    *("table", "sheet", "where", "date_column", "column", "column_by", "combine", "period", "longest_gap", "fill"),
    *("start", "cycle", "resample", "weights", "same_years_as", "leave_out"),
}


class DailyDriver(DriverSettings):
    """A driver with `date_column` or `seasonal` has a number for every day. Of the settings of a yearly driver it takes
    `table`, `sheet`, `where`, `column`, `start`, `cycle`, `resample`, `weights` (a list), `same_years_as`, `cutoffs`
    and `levels`."""

    date_column: str | None = setting(None, "The table's column of dates, or of days beside a column of years.")
    column_by: str | None = setting(
        None,
        'A column of the reach table that names each reach\'s column of this table: "reach" if they are headed by '
        "the reaches' names. `column` is then for hatchery fish.",
    )
    combine: Literal["sum", "mean", "min", "max"] | None = setting(  # type: ignore[assignment]
        None, "Make one number of the rows that fall on a day."
    )
    period: str | None = setting(
        None,
        'The part of each year that the table must cover, such as "Mar-Sep". Under one that crosses New Year, such as '
        '"water_year", resampled years begin on its first day.',
    )
    longest_gap: int = setting(7, "Gaps up to this long are filled by straight lines.", unit="days", ge=0, le=366)
    fill: float | None = setting(None, "Instead: the number for every day that has none, such as 0 for counts of fish.")
    leave_out: list[Year] = setting([], "Years of the table that are never resampled.")
    seasonal: Seasonal | None = setting(None, "A curve through the year, instead of a table.")

    times: _Modifier = setting(1, "Multiply each day's number by this.")
    plus: _Modifier = setting(0, "Then add this: a shift, a trend, a year's luck or a reach's difference.")
    min: _Modifier | None = setting(None, "Raise anything lower to this.")
    max: _Modifier | None = setting(None, "Lower anything higher to this.")

    _record: Record | None = PrivateAttr(None)
    # Which of the record's columns each reach reads, and then each hatchery.
    _column_of_home: np.ndarray | None = PrivateAttr(None)

    @property
    def is_daily(self) -> bool:
        return True

    @property
    def record(self) -> Record | None:
        return self._record

    @property
    def column_of_home(self) -> np.ndarray | None:
        return self._column_of_home

    @cached_property
    def varying_values(self) -> list[Value]:
        """Its own numbers that are not constants."""
        return [value for _, value in values_in(self) if value.number is None]

    @property
    def is_by_reach(self) -> bool:
        return self.column_by is not None or any(value.by_row for value in self.varying_values)

    @property
    def is_in_order(self) -> bool:
        """Whether the run goes through the record once, date by date."""
        return not (self.resample or self.cycle)

    @property
    def new_year(self) -> float:
        """The day from which the next year's draw is read. It is after the last unless `period` crosses New Year."""
        if self._record and crosses_new_year(self._record.period):
            return day_number(self._record.period.first)
        return YEAR_DAYS + 1

    def modifiers(self) -> list[tuple[Value, np.ufunc]]:
        """Each that changes anything, with what it does."""
        times = None if self.times.number == 1 else self.times
        plus = None if self.plus.is_zero else self.plus
        steps = [(times, np.multiply), (plus, np.add), (self.min, np.maximum), (self.max, np.minimum)]
        return [(modifier, apply) for modifier, apply in steps if modifier]

    def typical_numbers(self) -> np.ndarray | None:
        """The numbers of its days without noise, as far as constants say."""
        if self.varying_values:
            return None
        if self._record:
            numbers = self._record.measured
        elif self.seasonal and self.seasonal.is_complete:
            numbers = self.seasonal.curve(np.arange(1, YEAR_DAYS + 1), lambda value: value.number).ravel()
        else:
            return None

        for modifier, apply in self.modifiers():
            numbers = apply(numbers, modifier.number).clip(-1e100, 1e100)
        return numbers if len(numbers) else None

    def prepare(self, checker: Checker, key: str) -> None:
        allowed = _OF_ANY | ({"seasonal"} if self.seasonal else _OF_A_TABLE)
        reason = "this driver is made from `seasonal`" if self.seasonal else "this driver has a number for each day"
        self.refuse_unused(checker, key, sorted(self.model_fields_set - allowed), reason)
        if self.seasonal:
            return

        if self.table is None or self.date_column is None:
            checker.fault(key, "needs a `table` with its `date_column`, or else `seasonal`.")
        elif self.column is None and self.column_by is None:
            checker.fault(f"{key}.column", "is missing: say which column of the table to read.")
        elif isinstance(self.weights, str):
            checker.fault(f"{key}.weights", "must be a list, with a weight for each year of the table.")
        elif checker.reaches is not None:
            self._read_table(checker, key)

    def _read_table(self, checker: Checker, key: str) -> None:
        assert self.table and self.date_column and checker.reaches
        table = checker.table(self.table, self.sheet, key, self.where)

        named = [self.column or ""]
        if self.column_by:
            checker.reach_table(key, self.column_by, has_default=True)
            named = checker.reaches.texts(self.column_by)
            named += [self.column or named[0]] * len(checker.hatcheries)
            if not checker.hatcheries:
                self.refuse_unused(checker, key, "column", "`column_by` names the column of every reach")
        headers = [table.header_of(name) for name in named]
        columns = sorted(set(headers))
        if self.column_by:
            self._column_of_home = np.searchsorted(columns, headers)

        if self.fill is not None:
            self.refuse_unused(checker, key, "longest_gap", "`fill` fills every gap")
        days = daily_table(table, columns, self.date_column, self.combine)
        record = Record(days, Period.named(self.period or "year"), self.longest_gap, self.fill)

        years = coverage.usable_years(self, record, checker, key)
        if not years:
            raise InputError(coverage.why_no_year(record))
        self._record = record
        self._from_table = TableHistory(np.array(years, dtype=float), None, years, None)

    def start_at(self, checker: Checker, key: str, start: int | None) -> None:
        assert self.years
        if self.cycle:
            super().start_at(checker, key, start)
        else:
            self.offset = 0 if start is None else start - self.years[0]

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if self._record:
            coverage.check_run(self, self._record, checker, key)
        if not self.resample:
            self.refuse_unused(checker, key, "leave_out", "`resample` is not true")

    def check_reader(self, checker: Checker, key: str, season: Period | None, lag: int) -> None:
        coverage.check_reader(self, checker, key, season, lag)
        if self.column_by:
            remedy = "the driver to have a `column` for hatchery fish"
            checker.reach_table(key, self.column_by, has_default=self.column is not None, remedy=remedy)

    def _check_same_years(self, checker: Checker, key: str, other: DriverSettings | None) -> None:
        self.refuse_unused(checker, key, "leave_out", "the other driver draws the years")
        if not (other and other.resample and other.years):
            checker.fault(f"{key}.same_years_as", "must name a resampled driver whose table has years or dates.")
        elif isinstance(other, DailyDriver) and other.record and other.new_year != self.new_year:
            checker.fault(f"{key}.period", f"must begin its years on the same day as '{self.same_years_as}' does.")
