"""The numbers of daily drivers for a block of replicates."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine import streams
from fishabm.engine.days.arrays import compiled
from fishabm.engine.days.lines import LineMemory, Marks
from fishabm.engine.days.seasons import summarise
from fishabm.engine.kernels import days as kernels
from fishabm.engine.scope import Scope
from fishabm.scenario.schema.days.calendar import YEAR_DAYS, days_of, split_years
from fishabm.scenario.schema.days.daily_drivers import DailyDriver
from fishabm.scenario.values.seasons import Season
from fishabm.scenario.values.value import Number

if TYPE_CHECKING:
    from fishabm.engine.model import River

# A season may reach into the year before and eggs into the two after, so these are in use together.
_YEARS_OF_NOISE_KEPT = 4


class DailyDrivers:
    """A date has one number, whether it is read as day 370 of one year or as day 5 of the next."""

    def __init__(self, model: River) -> None:
        self._model = model
        self.memory = LineMemory(model)
        self._noise: dict[str, dict[int, np.ndarray]] = {}
        # The noise of each year's last day, from the year before the run on.
        self._year_ends: dict[str, list[np.ndarray]] = {}

    def forget(self) -> None:
        """Drop what was worked out from settings that have changed."""
        self.memory = LineMemory(self._model)
        self._noise = {}
        years_passed = self._model.year - self._origin + 1
        self._year_ends = {name: ends[:years_passed] for name, ends in self._year_ends.items()}

    @property
    def _origin(self) -> int:
        return self._model.spec.settings.first_year - 1

    def settings_of(self, name: str) -> DailyDriver:
        driver = self._model.spec.settings.drivers[name]
        assert isinstance(driver, DailyDriver)
        return driver

    def read(self, name: str, scope: Scope, lag: int = 0) -> np.ndarray:
        """A driver on the days of a scope, as [day, 1], [day, replicate] or [day, row]."""
        return _joined([self._in_one_year(name, part) for part in self._by_year(scope, lag)])

    def level(self, name: str, scope: Scope, lag: int) -> np.ndarray:
        levels = []
        for part in self._by_year(scope, lag):
            numbers = self._in_one_year(name, part)
            level = np.zeros(numbers.shape, dtype=np.int64)
            for cutoff in self.settings_of(name).cutoffs or []:
                level = level + (numbers >= part.get(cutoff))
            levels.append(level)
        return _joined(levels)

    def season(self, season: Season, scope: Scope, lag: int) -> Number:
        """One number for each replicate or row of a scope."""
        year = scope.year - lag
        days = days_of(season.period)

        def work_out(cells: Scope) -> np.ndarray:
            numbers = self.read(season.driver, cells.on_days(days))
            return summarise(season, days, numbers, self._has_leap_day(season.driver, cells, days))[None]

        marks = Marks(self._model)
        marks.add_daily_driver(season.driver, year, days)
        by_reach = self.settings_of(season.driver).is_by_reach
        return self.memory.work_out(season, year, marks, by_reach, work_out).for_scope(scope)[0]

    def record_years(self, name: str, year: int, days: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Some days of one year in one or two parts, each with the calendar year of the table that it reads."""
        new_year = self.settings_of(name).new_year
        early, late = days[days < new_year], days[days >= new_year]

        parts = [(early, self._year_read(name, year))] if len(early) else []
        if len(late):  # they belong to a period that is named for the next year
            parts.append((late, self._year_read(name, year + 1) - 1))
        return parts

    def _year_read(self, name: str, year: int) -> np.ndarray:
        """The year of its table that a driver reads, for each replicate or for all."""
        driver = self.settings_of(name)
        if driver.resample:
            return self._model.drivers.year_drawn(name, year)

        assert driver.years
        entry = driver.offset + year - self._origin - 1
        return np.array([driver.years[entry % len(driver.years)] if driver.cycle else driver.years[0] + entry])

    def _by_year(self, scope: Scope, lag: int) -> list[Scope]:
        assert scope.days is not None
        years_later, days = split_years(scope.days)
        return [
            Scope(self._model, scope.year - lag + later, scope.rows, days=days[years_later == later])
            for later in range(years_later[0], years_later[-1] + 1)
            if later in years_later
        ]

    def _in_one_year(self, name: str, scope: Scope) -> np.ndarray:
        driver = self.settings_of(name)
        assert scope.days is not None

        if driver.seasonal:
            numbers = driver.seasonal.curve(scope.days, scope.get)
            if driver.seasonal.is_noisy:
                noise = self._noise_of(name, scope.year).take(scope.days.astype(int) - 1, axis=0)
                numbers = driver.seasonal.with_noise(numbers, scope.for_rows(noise), scope.get)
        else:
            assert driver.record
            columns = np.zeros(1, int) if driver.column_of_home is None else driver.column_of_home[scope.reach]
            parts = self.record_years(name, scope.year, scope.days)
            numbers = _joined([driver.record.read(scope.for_rows(years), columns, days).T for days, years in parts])

        for modifier, apply in driver.modifiers():
            numbers = apply(numbers, scope.get(modifier))
        return numbers

    def _has_leap_day(self, name: str, scope: Scope, days: np.ndarray) -> np.ndarray:
        """For each line, whether the record has the 29 February that is among some days."""
        record = self.settings_of(name).record
        years_later, leap_day = split_years(days[days % 1 != 0])
        if record is None or not len(leap_day):
            return np.array([False])

        [(_, years)] = self.record_years(name, scope.year + int(years_later[0]), leap_day)
        return record.has_leap_day(scope.for_rows(years))

    @cached_property
    def _day_keys(self) -> np.ndarray:
        """A key for each day and replicate."""
        days = np.array([streams.stream("day", day) for day in range(1, YEAR_DAYS + 1)])
        return (days[:, None] + self._model.replicate_keys).ravel()

    def _noise_of(self, name: str, year: int) -> np.ndarray:
        """Standard normal noise [day, replicate] that runs on from year to year, from the one before the run."""
        year = max(year, self._origin)
        kept = self._noise.setdefault(name, {})
        if year not in kept:
            ends = self._year_ends.setdefault(name, [])
            while len(ends) < year - self._origin:
                ends.append(self._draw_noise(name, self._origin + len(ends))[-1].copy())

            if len(kept) >= _YEARS_OF_NOISE_KEPT:
                del kept[next(iter(kept))]
            kept[year] = self._draw_noise(name, year)
            if len(ends) == year - self._origin:
                ends.append(kept[year][-1].copy())
        return kept[year]

    def _draw_noise(self, name: str, year: int) -> np.ndarray:
        model = self._model
        seasonal = self.settings_of(name).seasonal
        assert seasonal

        if year == self._origin:
            day_before = streams.normal(model.replicate_keys, "driver", name, "first day")
        else:
            day_before = self._year_ends[name][year - 1 - self._origin]
        shocks = streams.normal(self._day_keys, "driver", name, year).reshape(YEAR_DAYS, model.size)
        autocorrelation = np.zeros(model.size) + Scope(model, year).get(seasonal.autocorrelation)
        return compiled(kernels.persist)(shocks, day_before, autocorrelation)


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    """Arrays [day, line] one after another."""
    if len(parts) == 1:
        return parts[0]
    lines = np.broadcast_shapes(*(part.shape[1:] for part in parts))
    return np.concatenate([np.broadcast_to(part, (len(part), *lines)) for part in parts])
