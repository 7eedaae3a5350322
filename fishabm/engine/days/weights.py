"""How the fish of a table are spread over the days.

The day is never a trait. Every fish of a replicate (and, if need be, of a reach) has the same chances of being on each
day, so a loss is one binomial draw at its mean over the days, after which the survivors' weights are worked out anew.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishabm.engine.days.arrays import by_line, compiled, sum_over_days
from fishabm.engine.kernels import days as kernels

if TYPE_CHECKING:
    from fishabm.engine.fish.cohorts import Cohorts

# What is added up along the way, by the name of the trait that reads it.
TOTALS = ("travel_days", "degree_days")
_TRACE = 1e-200
_ABOVE_A_TRACE = 1e-190


class Way(NamedTuple):
    """Enough of a table's past to keep apart those whose days differ for good reason, such as barged fish."""

    source: str
    first_place: str = ""
    last_place: str = ""
    parted_at: str = ""
    readiness: str = ""

    def through(self, place: str) -> Way:
        return self._replace(first_place=self.first_place or place, last_place=place)


@dataclass(frozen=True, eq=False)
class Days:
    """`weights` are [day, column] and add to 1; `totals` are [total, column]. A column is a line's unit."""

    way: Way
    # The day of the first weight, and the day on which every journey must end.
    first: int
    last_day: int
    weights: np.ndarray
    totals: np.ndarray
    # Replicates that cannot differ share a line. `units` is 1, or the number of homes.
    line_of_replicate: np.ndarray
    units: int
    # Whether the smolt window has yet to be judged, and whether these fish set out because it had opened.
    awaits_window: bool = False
    left_when_ready: bool = False
    # Whether fish that have left the reaches keep their position in their state, as their unit.
    keeps_position: bool = False

    @property
    def numbers(self) -> np.ndarray:
        return np.arange(self.first, self.first + len(self.weights))

    @cached_property
    def by_column(self) -> np.ndarray:
        """The weights as [column, day]."""
        return by_line(self.weights)

    def column_of(self, replicate: np.ndarray, unit: np.ndarray) -> np.ndarray:
        line = self.line_of_replicate[replicate]
        return line if self.units == 1 else line * self.units + unit

    def over(self, numbers: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Some columns' weights on a run of days that includes all of its own."""
        if len(numbers) == len(self.weights):
            return self.weights.take(columns, axis=1)

        weights = np.zeros((len(numbers), len(columns)))
        start = self.first - numbers[0]
        weights[start : start + len(self.weights)] = self.weights.take(columns, axis=1)
        return weights

    def total(self, name: str, fish: Cohorts) -> np.ndarray:
        """Each row's mean of one of the TOTALS."""
        return self.totals[TOTALS.index(name)][self.column_of(fish.replicate, fish.position)]

    def trace(self, numbers: np.ndarray, size: int) -> np.ndarray:
        """Sums for `of_cells` that hold a trace of these days, so that a cell with no fish still has some."""
        columns = self.column_of(*np.divmod(np.arange(size * self.units), self.units))
        return by_line(_TRACE * np.vstack([self.over(numbers, columns), self.totals.take(columns, axis=1)]))

    def of_cells(self, first: int, sums: np.ndarray, units: int) -> Days:
        """With a column for each replicate and unit. A line of `sums` has its weights, and then its totals."""
        has_fish = sums.max(axis=1, keepdims=True) > _ABOVE_A_TRACE
        sums = np.where(has_fish & (sums < _ABOVE_A_TRACE), 0.0, sums)
        weights, totals = np.split(sums.T, [-len(TOTALS)])
        return self.renewed(first, weights, totals, np.arange(len(sums) // units), units)

    def renewed(
        self, first: int, weights: np.ndarray, totals: np.ndarray, line_of_replicate: np.ndarray, units: int
    ) -> Days:
        """With new columns, whose weights may be on any scale. Their totals are times that scale."""
        scale = sum_over_days(weights)
        if not scale.all():  # no fish can be in those columns, so any day will do
            weights = weights.copy()
            weights[np.argmax(weights.any(axis=1)), scale == 0] = 1.0
            scale = scale + (scale == 0)

        used = np.flatnonzero(weights.any(axis=1))
        weights = weights[used[0] : used[-1] + 1] / scale
        first = int(first + used[0])
        return replace(
            self, first=first, weights=weights, totals=totals / scale, line_of_replicate=line_of_replicate, units=units
        )


def add_weighted(
    sums: np.ndarray, target: np.ndarray, columns: np.ndarray, column: np.ndarray, fish: np.ndarray
) -> None:
    """Add some of `columns` [day, column], each times its fish, to the lines `target` of `sums` [line, day]."""
    compiled(kernels.add_weighted)(sums, target.astype(np.int64), by_line(columns), column.astype(np.int64), fish)


def fish_by_unit(fish: Cohorts, units: int) -> np.ndarray:
    """For each replicate and unit, in that order."""
    if units == 1:
        return fish.total()
    return np.bincount(fish.replicate * units + fish.position, fish.count, fish.model.size * units).astype(float)


def mixed(tables: list[Cohorts]) -> Days:
    """The days of a fish that is picked at random from several tables."""
    each = [fish.days for fish in tables if fish.days]
    size = tables[0].model.size
    units = max(days.units for days in each)
    numbers = np.arange(min(days.first for days in each), max(days.numbers[-1] for days in each) + 1)

    cell = np.arange(size * units)
    sums = np.zeros((len(cell), len(numbers) + len(TOTALS)))
    for fish, days in zip(tables, each, strict=True):
        columns = np.vstack([days.over(numbers, np.arange(days.weights.shape[1])), days.totals])
        # A trace of each, so that a cell with no fish yet has days for any that stray into it.
        add_weighted(sums, cell, columns, days.column_of(*np.divmod(cell, units)), fish_by_unit(fish, units) + _TRACE)

    keeps_position = any(days.keeps_position for days in each)
    return replace(each[0], keeps_position=keeps_position).of_cells(numbers[0], sums, units)


def rehomed_days(fish: Cohorts, pool_of_row: np.ndarray, pool: np.ndarray, arrived: Cohorts) -> Days | None:
    """Fish bring their days to a new home. Each row that has `arrived` came from a `pool` of the old table's rows."""
    days = fish.days
    if days is None or days.units == 1:
        return days

    columns = np.vstack([days.weights, days.totals])
    pools = np.zeros((max(pool_of_row.max(initial=0), pool.max(initial=0)) + 1, len(columns)))
    add_weighted(pools, pool_of_row, columns, days.column_of(fish.replicate, fish.position), fish.count)
    pools /= np.maximum(np.bincount(pool_of_row, fish.count, len(pools)), 1e-300)[:, None]

    sums = days.trace(days.numbers, fish.model.size)
    add_weighted(sums, arrived.replicate * days.units + arrived.home, pools.T, pool, arrived.count)
    return days.of_cells(days.first, sums, days.units)
