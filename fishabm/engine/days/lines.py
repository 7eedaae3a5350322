"""Working out a year's days once for each way in which they can differ, and not once for each replicate.

Replicates that draw the same year of a table, and the same of whatever else some settings read, form one line.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishabm.engine.days.arrays import distinct_lines, over_days
from fishabm.engine.scope import Scope
from fishabm.scenario.schema.days.calendar import days_of, split_years
from fishabm.scenario.values.amendments import AtReaches
from fishabm.scenario.values.lookups import By, ReachColumn, SameAs
from fishabm.scenario.values.responses import DriverResponse, Response
from fishabm.scenario.values.schedules import Plain
from fishabm.scenario.values.value import Number, OneMinus, Value, VariesBy

if TYPE_CHECKING:
    from fishabm.engine.model import River

# Forms that read the year only through the values and drivers inside them. Any other is taken to read it itself.
_TIMELESS = (AtReaches, By, OneMinus, Plain, ReachColumn, Response, SameAs)
# So many replicates times reaches are worked out at once, which keeps a year of their days in the processor's cache.
_CELLS_AT_ONCE = 200
_MOST_NUMBERS_KEPT = 2_000_000
_MOST_LINES_KEPT = 20_000
_MOST_YEARS_OF_A_TABLE = 100


class Marks:
    """All that some settings read which can differ between replicates or years: a float or an array by replicate."""

    def __init__(self, model: River) -> None:
        self._model = model
        self._marks: list[Number] = []

    def add(self, values: Iterable[Value], year: int, days: np.ndarray) -> None:
        for value in values:
            if value.is_fixed:
                continue
            if value.varies_by is VariesBy.YEAR and not value.by_day:
                self._marks.append(Scope(self._model, year).get(value))
            else:
                self._add_form(value, year, days)

    def _add_form(self, value: Value, year: int, days: np.ndarray) -> None:
        form = value.form
        assert form
        if form.random or form.cv:
            self._marks += [year, self._model.numbers]
        elif not isinstance(form, _TIMELESS):
            self._marks.append(year)

        drivers = self._model.spec.settings.drivers
        if isinstance(form, DriverResponse | By):
            name = form.by if isinstance(form, By) else form.driver
            season = form.season_read if isinstance(form, DriverResponse) else None
            if name in drivers and drivers[name].is_daily:
                self.add_daily_driver(name, year - form.lag, days_of(season.period) if season else days)
            elif name in drivers:
                read = self._model.drivers.level if isinstance(form, By) else self._model.drivers.value
                self._marks.append(read(name, year - form.lag))
        self.add(form.inner_values(), year, days)

    def add_daily_driver(self, name: str, year: int, days: np.ndarray) -> None:
        daily = self._model.drivers.daily
        driver = daily.settings_of(name)
        years_later, days_of_year = split_years(days)

        for later in range(years_later[0], years_later[-1] + 1):
            own_days = days_of_year[years_later == later]
            if not len(own_days):
                continue
            if driver.record:
                self._marks += [years for _, years in daily.record_years(name, year + later, own_days)]
            elif driver.seasonal and driver.seasonal.is_noisy:
                self._marks += [year + later, self._model.numbers]
            self.add(driver.varying_values, year + later, own_days)

    def stacked(self) -> np.ndarray:
        """As [mark, replicate], with one column if all replicates agree by construction."""
        return np.array(np.broadcast_arrays(np.zeros(1), *self._marks), dtype=float)


class Lines:
    """The replicates of a block, in sets within which some settings are alike on some days of a year."""

    def __init__(self, model: River, values: Iterable[Value], year: int, days: np.ndarray) -> None:
        marks = Marks(model)
        marks.add(values, year, days)
        first, which = distinct_lines(marks.stacked())

        # The line of each replicate, or a single 0 if all are in one.
        self.of_replicate = which
        self.count = len(first)
        self.scope = scope_of_cells(model, year, first, 1).on_days(days)

    def get(self, value: Value) -> np.ndarray:
        """One of those settings, which must not differ between reaches or fish, as [day, line] or [day, 1]."""
        assert self.scope.days is not None and value.varies_by is VariesBy.YEAR
        return over_days(self.scope.get(value), len(self.scope.days))


def scope_of_cells(model: River, year: int, replicates: np.ndarray, homes: int, part: slice = slice(None)) -> Scope:
    """A scope with a row for each of some replicates in each of the first homes, or a part of those rows."""
    position, home = np.divmod(np.arange(*part.indices(len(replicates) * homes), dtype=np.int32), homes)
    like = model.every_home
    cells = type(like)(model, like.group, replicates[position].astype(np.int32), home, np.zeros(len(home)))
    return Scope(model, year, cells)


class ByLine(NamedTuple):
    """Results as [result, line, home], with one home if they are the same in all."""

    results: np.ndarray
    line_of_replicate: np.ndarray

    def for_rows(self, replicate: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """As [result, row]."""
        _, lines, homes = self.results.shape
        cell = self.line_of_replicate.take(replicate, mode="clip") * homes + np.minimum(reach, homes - 1)
        return self.results.reshape(-1, lines * homes).take(cell, axis=1)

    def at(self, result: int | np.ndarray, replicate: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """One result for each row, which may be another in each."""
        line = self.line_of_replicate.take(replicate, mode="clip")
        return self.results[result, line, np.minimum(reach, self.results.shape[2] - 1)]

    def by_reach(self, reaches: int) -> np.ndarray:
        """As [result, replicate, reach], with one replicate or one reach if all are alike."""
        results = self.results[:, :, :reaches]
        return results.take(self.line_of_replicate, axis=1) if results.shape[1] > 1 else results

    def for_scope(self, scope: Scope) -> np.ndarray:
        """As [result, row] or, in a scope without rows, [result, replicate]."""
        if scope.rows is not None:
            return self.for_rows(scope.rows.replicate, scope.reach)
        return self.for_rows(scope.model.each_replicate, np.zeros(1, dtype=int))


class LineMemory:
    """Keeps each line's results, so that a year of a table is worked out once however often it is drawn."""

    def __init__(self, model: River) -> None:
        self._model = model
        self._kept: dict[tuple[Hashable, bytes], np.ndarray] = {}
        self._numbers_kept = 0
        # For work whose length is found by trial, the last day that it has needed so far.
        self.last_days: dict[str, int] = {}

    def work_out(
        self, name: Hashable, year: int, marks: Marks, by_reach: bool, compute: Callable[[Scope], np.ndarray]
    ) -> ByLine:
        """`compute` gives [result, row], or one row for all, and may read nothing that the marks leave out."""
        if self._numbers_kept > _MOST_NUMBERS_KEPT or len(self._kept) > _MOST_LINES_KEPT:
            self._kept = {}
            self._numbers_kept = 0

        stacked = marks.stacked()
        first, which = distinct_lines(stacked)
        homes = len(self._model.home_names) if by_reach else 1
        if len(first) == self._model.size > _MOST_YEARS_OF_A_TABLE:  # such lines will not come again
            return ByLine(self._compute(year, first, homes, compute).transpose(1, 0, 2), which)

        keys = [(name, line.tobytes()) for line in stacked.T[first]]

        if new := [line for line, key in enumerate(keys) if key not in self._kept]:
            results = self._compute(year, first[new], homes, compute)
            self._kept.update(zip([keys[line] for line in new], results, strict=True))
            self._numbers_kept += results.size
        return ByLine(np.array([self._kept[key] for key in keys]).transpose(1, 0, 2), which)

    def _compute(
        self, year: int, replicates: np.ndarray, homes: int, compute: Callable[[Scope], np.ndarray]
    ) -> np.ndarray:
        """As [line, result, home]."""
        cells = len(replicates) * homes
        batches = []
        for start in range(0, cells, _CELLS_AT_ONCE):
            end = min(start + _CELLS_AT_ONCE, cells)
            results = compute(scope_of_cells(self._model, year, replicates, homes, slice(start, end)))
            batches.append(np.broadcast_to(results, (len(results), end - start)))
        return np.concatenate(batches, axis=1).reshape(-1, len(replicates), homes).transpose(1, 0, 2)
