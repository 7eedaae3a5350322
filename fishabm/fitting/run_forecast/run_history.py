"""Past runs by year of return and age, with the covariates that a forecast may use."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from fishabm import limits
from fishabm.errors import InputError
from fishabm.fitting.stock_recruit.inputs.recruits import RETURN_YEARS, whole_of
from fishabm.reports.wording import year_spans
from fishabm.tables.ages import age_columns, is_age, returns_by_age
from fishabm.tables.cells import plain, year_in
from fishabm.tables.reader import read_table
from fishabm.tables.table import Table


@dataclass(frozen=True)
class RunHistory:
    """`returns` has a row for every year from the first to the last and a column for each age, with NaN in the gaps.

    `covariates` are already lagged: the row of a year has the values by which that year's run is forecast.
    """

    returns: pd.DataFrame
    covariates: pd.DataFrame
    # The ages that make up the run. Younger fish only help to forecast it.
    ages: list[int]
    notes: list[str] = field(default_factory=list)

    @property
    def run(self) -> pd.Series:
        return self.returns[self.ages].sum(axis=1, skipna=False)

    @property
    def next_year(self) -> int:
        return int(self.returns.index[-1]) + 1

    def before(self, year: int) -> Self:
        """What was known when the run of `year` was still to come."""
        return replace(self, returns=self.returns.loc[: year - 1], covariates=self.covariates.loc[:year])


def read_history(
    source: Any,
    *,
    sheet: str | None,
    year: str | None,
    brood_year: str | None,
    min_age: int | None,
    covariates: Sequence[str],
    covariate_table: Any,
    lag: int,
) -> RunHistory:
    """Read and check a table of returns by age, whose rows are years of return or brood years."""
    if year and brood_year:
        raise InputError("Give --year or --brood-year, not both: a row is either a year of return or a brood.")
    table, unsaid = read_table(source, sheet=sheet), not (year or brood_year)
    if not (year or brood_year or table.has("year")):
        year = next((name for name in RETURN_YEARS if table.has(name)), None)
        brood_year = "brood_year" if not year and table.has("brood_year") else None
    year_header = brood_year or year or "year"
    if not table.has(year_header):  # the years may run across, with a row for each age
        labels = (cell for header in table.header if not year_in(header) for cell in table.cells(header))
        table = table.by_year(next(filter(is_age, labels), "returns"), year_header)
    if unsaid and not table.has(year_header):
        raise InputError(
            f"{table.name} has no column 'year'. Name the years of return with --year, or brood years with "
            f"--brood-year. Its columns are: {', '.join(table.header[:30])}."
        )
    returns = _returns(table, year_header, by_brood=bool(brood_year))
    if unsaid and year_header == "year" and _is_staircase(returns):
        raise InputError(
            f"{table.name} looks like a brood table: its last rows lack the older ages. If each row is a brood, give "
            "--brood-year year; if it is a year of return, give --year year."
        )
    ages = [int(age) for age in returns.columns if age >= (min_age or 0)]
    if not ages:
        raise InputError(f"--min-age is {min_age}, but the oldest fish in {table.name} are age {returns.columns[-1]}.")
    notes = table.notes + _gaps(returns)
    read = {plain(header) for header in (year_header, *age_columns(table), *covariates)}
    if unread := [header for header in table.header if plain(header) not in read]:
        notes.append(f"These columns of {table.name} are not used: {', '.join(unread[:30])}.")
    if covariate_table is not None and not covariates:
        raise InputError("--covariate-table would be ignored: name its columns with --covariate.")
    if covariates and covariate_table is None and brood_year:
        raise InputError("Covariates go by calendar year, so beside a brood table they need a --covariate-table.")
    if covariate_table is not None:
        table, year_header = read_table(covariate_table).by_year(covariates[0]), "year"
        notes += table.notes
    lagged = _covariates(table, year_header, covariates, lag, int(returns.index[-1]) + 1)
    for name, values in lagged.reindex(returns.index[1:]).items():
        if values.isna().any():
            years = year_spans(values.index[values.isna()] - lag)
            notes.append(f"{name} is missing in {years}, so the fits that need those values leave them out.")
    return RunHistory(returns, lagged, ages, notes)


def _years(table: Table, header: str) -> pd.Index:
    years = pd.Index(table.whole_numbers(header))
    if years.has_duplicates:
        twice = year_spans(years[years.duplicated()])
        raise InputError(f"{table.name} has more than one row for {twice}. Give one stock, with a row for each year.")
    if len(years) and years.max() - years.min() > limits.YEARS:
        raise InputError(f"{table.name} spans {years.min()} to {years.max()}, more than {limits.YEARS:,} years.")
    return years


def _returns(table: Table, year_header: str, by_brood: bool) -> pd.DataFrame:
    by_age = returns_by_age(table)
    if not any(age - 1 in by_age for age in by_age):
        raise InputError(
            f"{table.name} needs columns of returns at two or more successive ages, with headers such as age3, "
            f"Age 4 or 1.2. Its columns are: {', '.join(table.header[:30])}."
        )
    if len(table) > 2 and (whole := whole_of(np.nansum(list(by_age.values()), axis=0))):
        raise InputError(
            f"The rows of {table.name} add to {whole}, so they look like age shares, but a forecast needs counts by "
            "age. Multiply each share by its year's run."
        )
    years = _years(table, year_header)
    returns = pd.DataFrame({age: pd.Series(fish, years + age * by_brood) for age, fish in by_age.items()})
    counted = returns.dropna(how="all").index
    if not returns.loc[counted.max()].sum():
        raise InputError(
            f"{table.name} has only zeros for the returns of {counted.max()}, which leaves nothing to forecast from. "
            "Leave a cell empty if its fish are yet to return."
        )
    return returns.reindex(range(counted.min(), counted.max() + 1))


def _is_staircase(returns: pd.DataFrame) -> bool:
    """Whether each age's counts end a year before the next younger's, as those of a brood table do."""
    return len({returns[age].last_valid_index() + age for age in returns}) == 1


def _gaps(returns: pd.DataFrame) -> list[str]:
    notes = []
    for kind, found in (("Missing", returns.isna()), ("Zero", returns == 0)):
        listed = [f"age {age} in {year_spans(returns.index[gaps])}" for age, gaps in found.items() if gaps.any()]
        if listed:
            notes.append(f"{kind} counts are left out of the regressions: {'; '.join(listed)}.")
    return notes


def _covariates(table: Table, year_header: str, names: Sequence[str], lag: int, next_year: int) -> pd.DataFrame:
    if len({plain(name) for name in names}) < len(names):
        raise InputError("--covariate names a column twice.")
    values = {name: table.numbers(name, allow_missing=True) for name in names}
    lagged = pd.DataFrame(values, index=_years(table, year_header) + lag).sort_index()
    for name, column in lagged.items():
        if np.isnan(column.get(next_year, np.nan)):
            raise InputError(f"{table.name} has no {name} for {next_year - lag}, which the {next_year} forecast needs.")
    return lagged
