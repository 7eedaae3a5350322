"""The counts in a table's columns by age, without the zeros and blanks that are not what they seem."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from fishabm.tables.ages.classes import AgeClass
from fishabm.tables.ages.columns import NamedAges, find_age_columns, whole_of
from fishabm.tables.fish_counts import read_fish_counts
from fishabm.tables.table import Table

# Shares of all a stock's returns.
_RARE = 0.02
_COMMON = 0.1
_MOST_CELLS_NAMED = 3

_Key = TypeVar("_Key", bound=Hashable)


@dataclass(frozen=True)
class ReturnsByAge:
    """`fish` has a row for each of the table's and a column for each of `ages`, with NaN in the gaps."""

    table: Table
    # By header, youngest first. It is empty if the table has no columns by age.
    ages: dict[str, AgeClass]
    fish: np.ndarray

    @property
    def whole(self) -> int | None:
        """1 or 100, if the cells are shares of that."""
        return whole_of(np.nansum(self.fish, axis=1))

    def by_total_age(self) -> dict[int, np.ndarray]:
        return self._added(lambda age: age.total)

    def by_class(self) -> dict[AgeClass, np.ndarray]:
        return self._added(lambda age: age)

    def _added(self, key_of: Callable[[AgeClass], _Key]) -> dict[_Key, np.ndarray]:
        added: dict[_Key, np.ndarray] = {}
        for age, fish in zip(self.ages.values(), self.fish.T, strict=True):
            added[key_of(age)] = added.get(key_of(age), 0.0) + fish
        return added

    def settled(self, years: np.ndarray, *, by_brood: bool, stocks: np.ndarray | None = None) -> ReturnsByAge:
        """With NaN for the zeros of fish that are yet to return, and 0 for the blanks of a rare age.

        `years` are the rows' brood years or years of return. Each of the rows' `stocks` is judged by itself.
        """
        totals = np.array([age.total for age in self.ages.values()])
        return_years = years[:, None] + totals * by_brood
        stocks = np.zeros(len(years)) if stocks is None else stocks

        is_early = np.zeros(self.fish.shape, dtype=bool)
        is_none = np.zeros(self.fish.shape, dtype=bool)
        for stock in np.unique(stocks):
            rows = stocks == stock
            is_early[rows], is_none[rows] = _judge_cells(self.fish[rows], return_years[rows])

        self._note(is_early, "0 is read as fish that are yet to return, since no later return is counted")
        self._note(is_none, "a blank is read as 0, since that age is rare and the year's other ages were counted")
        return replace(self, fish=np.select([is_early, is_none], [np.nan, 0.0], self.fish))

    def _note(self, cells: np.ndarray, text: str) -> None:
        headers = list(self.ages)
        places = [self.table.locate(row, headers[column]) for row, column in np.argwhere(cells)[:_MOST_CELLS_NAMED]]
        if not places:
            return

        named = "; ".join([places[0], *(place.removeprefix(f"{self.table.name}, ") for place in places[1:])])
        if cells.sum() > len(places):
            named += f"; and {cells.sum() - len(places):,} more"
        self.table.note(f"{named}: {text}.")


def read_returns(table: Table, named: NamedAges = ()) -> ReturnsByAge:
    """The columns by age that are `named`, or that their headers show. Notes go to the table."""
    found = find_age_columns(table, named)
    columns = {header: read_fish_counts(found.table, header) for header in found.ages}

    # A template has columns for ages that a stock never reaches. They must not make every brood look unfinished.
    empty = [header for header, fish in columns.items() if not (fish > 0).any()]
    if 0 < len(empty) < len(columns):
        table.note(f"{table.name} has no fish in {', '.join(empty)}, so the stock is taken to have none of that age.")
        columns = {header: fish for header, fish in columns.items() if header not in empty}

    fish = np.array(list(columns.values())).reshape(len(columns), len(table)).T
    return ReturnsByAge(found.table, {header: found.ages[header] for header in columns}, fish)


def _judge_cells(fish: np.ndarray, return_years: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of one stock's cells: the zeros that stand for fish yet to return, and the blanks that stand for none."""
    is_counted = fish > 0
    is_blank = np.isnan(fish)
    if not is_counted.any():
        return np.zeros_like(is_blank), np.zeros_like(is_blank)

    shares = np.nansum(fish, axis=0) / np.nansum(fish)
    is_later = (return_years > return_years[is_counted].max()) & (shares > 0)

    # The last brood of a table of finished broods may truly have had none of its oldest fish.
    is_unfinished = (is_later & is_blank).any() or shares[is_later.any(axis=0)].sum() > _COMMON
    is_early = is_later & (fish == 0) & is_unfinished

    is_in_counted_year = np.isin(return_years, return_years[is_counted])
    is_none = is_blank & (((shares < _RARE) & is_in_counted_year) | (shares == 0))
    return is_early, is_none
