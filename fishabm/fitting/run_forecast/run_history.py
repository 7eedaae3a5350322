"""Past runs by year of return and age, with the covariates that a forecast may use."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from fishabm import limits
from fishabm.errors import InputError, option
from fishabm.tables.ages.classes import AgeClass, is_age
from fishabm.tables.ages.columns import NAME_THEM, NamedAges
from fishabm.tables.ages.returns import ReturnsByAge, read_returns
from fishabm.tables.cells import year_in
from fishabm.tables.table import Table
from fishabm.tables.years.columns import BROOD_YEARS, RETURN_YEARS, YEARS, are_brood_years, find_year_column
from fishabm.tables.years.wide import with_years_down
from fishabm.tables.years.yearly import refuse_repeated_years, year_spans


@dataclass(frozen=True)
class RunHistory:
    """`returns` has a row for every year from the first to the last and a column for each age, with NaN in the gaps.

    `covariates` are already lagged: the row of a year has the values by which that year's run is forecast.
    """

    returns: pd.DataFrame
    covariates: pd.DataFrame
    # The ages that make up the run. Younger fish only help to forecast it.
    ages: list[int]
    # The same returns by European age class, if the table has them.
    classes: dict[AgeClass, pd.Series] = field(default_factory=dict)

    @property
    def run(self) -> pd.Series:
        return self.returns[self.ages].sum(axis=1, skipna=False)

    @property
    def next_year(self) -> int:
        return int(self.returns.index[-1]) + 1

    def before(self, year: int) -> Self:
        """What was known when the run of `year` was still to come."""
        return replace(
            self,
            returns=self.returns.loc[: year - 1],
            covariates=self.covariates.loc[:year],
            classes={age: fish.loc[: year - 1] for age, fish in self.classes.items()},
        )


@dataclass(frozen=True)
class ReturnsTable:
    """A table of returns by age with its years down the rows, and the history that it gives."""

    table: Table
    year_header: str
    by_brood: bool
    age_headers: list[str]
    history: RunHistory


def read_returns_table(
    table: Table, *, year: str | None, brood_year: str | None, age_column: NamedAges, min_age: int | None
) -> ReturnsTable:
    """Check a table of returns by age, whose rows are years of return or brood years."""
    if year and brood_year:
        raise InputError(
            f"Give {option('year')} or {option('brood_year')}, not both: a row is either a year of return or a brood."
        )

    table, year_header = _with_years(table, brood_year or year)
    by_brood = bool(brood_year) or (not year and are_brood_years(table, year_header))

    counts = read_returns(table, age_column)
    _check_counts(counts)
    years = _years(table, year_header, list(counts.ages))
    if by_brood:
        counts = counts.settled(years, by_brood=True)
    else:
        if not year and not any(map(table.has, RETURN_YEARS)):
            _refuse_staircase(counts, years, year_header)
        _refuse_last_zeros(table, _by_return_year(counts.by_total_age(), years, by_brood))
        counts = counts.settled(years, by_brood=False)

    history = _history(counts, years, by_brood, min_age)
    return ReturnsTable(table, year_header, by_brood, list(counts.ages), history)


def _with_years(table: Table, named: str | None) -> tuple[Table, str]:
    """The table with its years down the rows, and their header."""
    header = named or find_year_column(table, ("year", *RETURN_YEARS, *BROOD_YEARS, *YEARS))
    if header and table.has(header):
        return table, header

    # The years may run across, with a row for each age.
    labels = (cell for each in table.header if not year_in(each) for cell in table.cells(each))
    table = with_years_down(table, next(filter(is_age, labels), "returns"), named or "year")
    if not named and not table.has("year"):
        raise InputError(
            f"{table.name} has no column 'year'. Name the years of return with {option('year')}, or brood years with "
            f"{option('brood_year')}. Its columns are: {table.listed_header}."
        )
    return table, named or "year"


def _check_counts(counts: ReturnsByAge) -> None:
    table = counts.table
    ages = counts.by_total_age()
    if not any(age - 1 in ages for age in ages):
        raise InputError(
            f"{table.name} needs columns of returns at two or more successive ages, with headers such as age3, "
            f"Age 4 or 1.2. Name others as in {NAME_THEM}. Its columns are: {table.listed_header}."
        )
    if np.isnan(counts.fish).all():
        raise InputError(f"{table.name} has no counts in {', '.join(counts.ages)}.")
    if len(table) > 2 and counts.whole:
        raise InputError(
            f"The rows of {table.name} add to {counts.whole}, so they look like age shares, but a forecast needs "
            "counts by age. Multiply each share by its year's run."
        )


def _years(table: Table, header: str, age_headers: list[str]) -> np.ndarray:
    years = table.whole_numbers(header)
    refuse_repeated_years(table, years, used=[header, *age_headers])
    if np.ptp(years) > limits.YEARS:
        raise InputError(f"{table.name} spans {years.min()} to {years.max()}, more than {limits.YEARS:,} years.")
    return years


def _refuse_staircase(counts: ReturnsByAge, years: np.ndarray, year_header: str) -> None:
    """In a brood table, each age's counts end a year before those of the next younger, in blanks or in zeros."""
    by_age = counts.by_total_age()
    for is_count in (np.isfinite, lambda fish: fish > 0):
        last_returns = {years[is_count(fish)].max(initial=0) + age for age, fish in by_age.items()}
        if len(last_returns) == 1:
            raise InputError(
                f"{counts.table.name} looks like a brood table: its last rows lack the older ages. If each row is a "
                f"brood, give {option('brood_year', year_header)}; if it is a year of return, give "
                f"{option('year', year_header)}."
            )


def _by_return_year(by_age: Mapping[int, np.ndarray], years: np.ndarray, by_brood: bool) -> pd.DataFrame:
    returns = pd.DataFrame({age: pd.Series(fish, years + age * by_brood) for age, fish in by_age.items()})
    counted = returns.dropna(how="all").index
    return returns.reindex(range(counted.min(), counted.max() + 1))


def _refuse_last_zeros(table: Table, returns: pd.DataFrame) -> None:
    if not returns.iloc[-1].sum():
        raise InputError(
            f"{table.name} has only zeros for the returns of {returns.index[-1]}, which leaves nothing to forecast "
            "from. Leave a cell empty if its fish are yet to return."
        )


def _history(counts: ReturnsByAge, years: np.ndarray, by_brood: bool, min_age: int | None) -> RunHistory:
    table = counts.table
    returns = _by_return_year(counts.by_total_age(), years, by_brood)
    _refuse_last_zeros(table, returns)
    _note_gaps(table, returns)

    ages = [int(age) for age in returns.columns if age >= (min_age or 0)]
    if not ages:
        raise InputError(
            f"{option('min_age')} is {min_age}, but the oldest fish in {table.name} are age {returns.columns[-1]}."
        )

    classes = {}
    if all(age.freshwater is not None for age in counts.ages.values()):
        for age, fish in counts.by_class().items():
            classes[age] = pd.Series(fish, years + age.total * by_brood).reindex(returns.index)
    return RunHistory(returns, pd.DataFrame(index=returns.index), ages, classes)


def _note_gaps(table: Table, returns: pd.DataFrame) -> None:
    for kind, found in (("Missing", returns.isna()), ("Zero", returns == 0)):
        gaps = [f"age {age} in {year_spans(returns.index[rows])}" for age, rows in found.items() if rows.any()]
        if gaps:
            table.note(f"{kind} counts are left out of the regressions: {'; '.join(gaps)}.")
