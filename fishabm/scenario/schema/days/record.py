"""A table's numbers for every day of the years that it touches, with its gaps filled and remembered."""

from __future__ import annotations

import calendar
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishabm import limits
from fishabm.errors import InputError
from fishabm.scenario.schema.days.calendar import LEAP_DAY, YEAR_DAYS, dates_of_years, years_of
from fishabm.tables.years.daily import DailyTable
from fishabm.tables.years.periods import Period

_DAYS_BEFORE_LEAP_DAY = int(LEAP_DAY)


class Gap(NamedTuple):
    column: str
    first: np.datetime64
    last: np.datetime64

    def __str__(self) -> str:
        return f"on {self.first}" if self.first == self.last else f"from {self.first} to {self.last}"

    @property
    def days(self) -> int:
        return int((self.last - self.first).astype(int)) + 1


def _runs(marked: np.ndarray) -> np.ndarray:
    """The start of each run of marked days, and the position after its end."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def _in_short_runs(marked: np.ndarray, longest: int) -> np.ndarray:
    lengths = np.diff(_runs(marked)).ravel()
    short = np.zeros_like(marked)
    short[marked] = np.repeat(lengths <= longest, lengths)
    return short


class Record:
    """Short gaps are filled by straight lines. Every other day that the table lacks gets the usual number for its date.

    `period` is the part of each year that the table is meant to cover. With `fill`, that number stands for every day
    without one in a year that has any.
    """

    def __init__(self, table: DailyTable, period: Period, longest_gap: int, fill: float | None) -> None:
        self.name = table.name
        self.columns = table.columns
        self.period = period
        self.first_date, self.last_date = table.dates[[0, -1]]
        self.first_year, self.last_year = years_of(table.dates[[0, -1]]).tolist()

        self._dates = dates_of_years(self.first_year, self.last_year)
        if len(self._dates) * len(self.columns) > 2 * limits.TABLE_CELLS:
            raise InputError(f"{self.name} runs from {self.first_date} to {self.last_date}, which is too many days.")
        numbers = np.full((len(self.columns), len(self._dates)), np.nan)
        numbers[:, (table.dates - self._dates[0]).astype(int)] = table.numbers.T

        in_period = ~np.isnan(period.years_of(self._dates))
        self.measured = numbers[~np.isnan(numbers) & in_period]
        if fill is not None:
            numbers[np.isnan(numbers) & np.isin(years_of(self._dates), years_of(table.dates))] = fill

        self.filled = [
            gap
            for column, series in zip(self.columns, numbers, strict=True)
            for gap in self._fill_short_gaps(column, series, in_period, longest_gap)
        ]
        self._lacking = np.isnan(numbers)
        # As [year, column, slot]. After the table's own years comes a usual one.
        self._numbers = self._by_year(numbers)
        self._has_leap_day = np.array([*map(calendar.isleap, range(self.first_year, self.last_year + 1)), False])

    def _fill_short_gaps(self, column: str, series: np.ndarray, in_period: np.ndarray, longest: int) -> list[Gap]:
        lacking = np.isnan(series)
        known = np.flatnonzero(~lacking)
        short = _in_short_runs(lacking, longest)

        # A record that begins a few days into its period has a short gap there, however long the one before it.
        for start, end in _runs(_in_short_runs(lacking & in_period, longest)):
            short[start:end] |= not lacking[max(start - 1, 0) : end + 1].all()

        series[short] = np.interp(np.flatnonzero(short), known, series[known])
        return [Gap(column, self._dates[start], self._dates[end - 1]) for start, end in _runs(short)]

    def _by_year(self, numbers: np.ndarray) -> np.ndarray:
        """The slots are the 365 days, and then the leap day."""
        years = np.full((self.last_year - self.first_year + 2, len(self.columns), YEAR_DAYS + 1), np.nan)
        starts = np.flatnonzero(np.diff(years_of(self._dates))) + 1
        for slots, days in zip(years, np.split(numbers, starts, axis=1), strict=False):
            if days.shape[1] > YEAR_DAYS:
                slots[:, YEAR_DAYS] = days[:, _DAYS_BEFORE_LEAP_DAY]
                days = np.delete(days, _DAYS_BEFORE_LEAP_DAY, axis=1)
            slots[:, :YEAR_DAYS] = days

        for column in range(len(self.columns)):
            days = years[:, column, :YEAR_DAYS]
            counts = (~np.isnan(days)).sum(axis=0)
            known = np.flatnonzero(counts)
            if not len(known):
                raise InputError(f"{self.name} has too few days in its column '{self.columns[column]}'.")
            means = np.nansum(days, axis=0)[known] / counts[known]
            days[:] = np.where(np.isnan(days), np.interp(range(YEAR_DAYS), known, means, period=YEAR_DAYS), days)

        either_side = years[..., _DAYS_BEFORE_LEAP_DAY - 1 : _DAYS_BEFORE_LEAP_DAY + 1].mean(axis=-1)
        years[..., YEAR_DAYS] = np.where(np.isnan(years[..., YEAR_DAYS]), either_side, years[..., YEAR_DAYS])
        return years

    def gaps(self, dates: np.ndarray) -> list[Gap]:
        """The runs among some dates, in rising order, that a column lacks even after short gaps are filled."""
        if not len(dates):
            return []
        span = np.arange(dates[0], dates[-1] + 1)
        position = (span - self._dates[0]).astype(int)
        outside = (position < 0) | (position >= len(self._dates))
        lacking = (outside | self._lacking.take(position, axis=1, mode="clip")) & np.isin(span, dates)

        gaps: dict[tuple[int, int], Gap] = {}
        for column, marked in zip(self.columns, lacking, strict=True):
            for start, end in _runs(marked).tolist():
                gaps.setdefault((start, end), Gap(column, span[start], span[end - 1]))
        return [gaps[run] for run in sorted(gaps)]

    def dates_in_period(self, years: Sequence[int], period: Period | None = None) -> np.ndarray:
        """The dates of a period, by default the record's own, in some years. It belongs to the year of its end."""
        dates = dates_of_years(min(years) - 1, max(years))
        return dates[np.isin((period or self.period).years_of(dates), years)]

    def _rows(self, years: np.ndarray) -> np.ndarray:
        return np.where((years >= self.first_year) & (years <= self.last_year), years - self.first_year, -1)

    def read(self, years: np.ndarray, columns: np.ndarray, days: np.ndarray) -> np.ndarray:
        """As [line, day], given a calendar year and a column for each line, or one for all, and days of the year."""
        slots = np.where(days == LEAP_DAY, YEAR_DAYS, days - 1).astype(int)
        rows = self._rows(years)
        if max(len(rows), len(columns)) > self._numbers[..., 0].size:
            return self._numbers.take(slots, axis=2)[rows, columns]
        return self._numbers[rows, columns].take(slots, axis=1)

    def has_leap_day(self, years: np.ndarray) -> np.ndarray:
        return self._has_leap_day[self._rows(years)]
