"""Reading a biologist's table into spawners and recruits by stock and brood year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishabm.errors import InputError, option, suggest
from fishabm.fitting.stock_recruit.inputs.recruits import Recruits, find_recruits
from fishabm.fitting.stock_recruit.inputs.return_options import AGE_SHARES, ReturnOptions
from fishabm.fitting.stock_recruit.inputs.stocks import check_repeated_years, find_name, read_names, with_one_spelling
from fishabm.scenario.reach_table import name_order
from fishabm.tables.cells import plain
from fishabm.tables.fish_counts import find_spawner_column, read_fish_counts
from fishabm.tables.reader import TableLike, read_table
from fishabm.tables.table import Table
from fishabm.tables.years.columns import BROOD_YEARS, RETURN_YEARS, YEARS, find_year_column
from fishabm.tables.years.wide import with_years_down

_USUAL_YEARS = ("brood_year", "year", "return_year", "run_year", *BROOD_YEARS, *YEARS, *RETURN_YEARS)
_FEWEST_TO_JUDGE = 10
_CLOSELY_CORRELATED = 0.7
_OLDEST_SPAWNER = 6


@dataclass(frozen=True)
class Counts:
    """`broods` has `stock`, `region`, `year`, `spawners` and `recruits` for each row of `table`; gaps are NaN.

    A lone stock without a name is called "". If the table has no years, `year` counts its rows.
    """

    table: Table
    broods: pd.DataFrame
    dated: bool
    recruits: Recruits
    warnings: list[str]
    # All the stocks and regions of the table, whether or not they were picked.
    every_name: list[str]

    @property
    def stocks(self) -> list[str]:
        return list(self.broods["stock"].unique())


def read_counts(
    source: TableLike,
    *,
    spawners: str = "spawners",
    year: str | None = None,
    stock: str | None = None,
    region: str | None = None,
    returns: ReturnOptions | None = None,
    only: Sequence[str] = (),
) -> Counts:
    """The rows of the stocks in `only`, or of all, by stock and then by year. Notes go to the counts' table."""
    returns = returns or ReturnOptions()
    table = with_years_down(read_table(source), spawners, year or "year")
    if len(table) == 0:
        raise InputError(f"{table.name} has no rows.")

    spawners = _spawner_column(table, spawners, returns)
    year = year or find_year_column(table, _USUAL_YEARS)
    stock = _stock_column(table, stock, region, only)

    names = with_one_spelling(table, read_names(table, stock), year)
    stocks = sorted(set(names), key=name_order)
    if region is None and table.has("region"):
        region = "region"
    regions = read_names(table, region if len(stocks) > 1 else None)

    wanted = {find_name(name, stocks, f"a stock of {table.name}") for name in only} or set(stocks)
    labels = pd.DataFrame({"stock": names, "region": regions if len(wanted) > 1 else ""})
    table, broods = _in_order(table, labels[labels["stock"].isin(wanted)], stocks, year)
    broods["spawners"] = read_fish_counts(table, spawners)

    recruits = find_recruits(table, broods, returns, year)
    broods["recruits"] = recruits.numbers

    used = [name for name in (spawners, year, stock, recruits.column) if name]
    may_pool = len(wanted) == 1 and recruits.column is not None
    warnings = check_repeated_years(table, broods, used, may_pool)
    if recruits.column and "recruit" not in recruits.column.lower() and _follows_own_year(broods):
        warnings.append(
            f"The column {recruits.column} looks like the run of each row's own year, not the returns from its brood: "
            "it is never below that year's spawners, and they rise and fall together. If so this fit means nothing: "
            f"name it with {option('run')} instead, and give the usual ages at return, as in {AGE_SHARES}."
        )
    return Counts(table, broods, year is not None, recruits, warnings, list(dict.fromkeys(stocks + regions)))


def _spawner_column(table: Table, name: str, returns: ReturnOptions) -> str:
    if name == "spawners":
        name = find_spawner_column(table) or name

    if not table.has(name):
        headers = suggest(name, table.header, lead="Its columns are")
        raise InputError(f"{table.name} has no column '{name}'. Name the spawners with {option('spawners')}. {headers}")
    if returns.recruits is not None and plain(returns.recruits) == plain(name):
        raise InputError(f"'{name}' is given as both the spawners and the recruits.")
    return name


def _stock_column(table: Table, name: str | None, region: str | None, only: Sequence[str]) -> str | None:
    # In fisheries tables "stock" is as often the number of spawners as a name.
    if name is None and table.has("stock") and not table.is_numeric("stock"):
        name = "stock"

    if name is None and region is not None:
        raise InputError(
            f"{option('region')} would be ignored: it groups stocks. Name their column with {option('stock')}."
        )
    if name is None and only:
        raise InputError(
            f"{option('only')} picks stocks, but {table.name} has no column of them. Name one with {option('stock')}."
        )
    return name


def _in_order(table: Table, labels: pd.DataFrame, stocks: list[str], year: str | None) -> tuple[Table, pd.DataFrame]:
    """The rows that have `labels`, and those labels with their years, both by stock and then by year."""
    if year is None and labels["stock"].nunique() > 1:
        raise InputError(f"{table.name} has several stocks but no column of years. Name one with {option('year')}.")
    for name, regions in labels.groupby("stock")["region"].unique().items():
        if len(regions) > 1:
            raise InputError(f"{table.name} puts {name} in more than one region: {', '.join(regions)}.")

    table = table.take(labels.index.to_numpy())
    years = table.whole_numbers(year) if year else np.arange(1, len(table) + 1)
    order = np.lexsort((years, pd.Index(stocks).get_indexer(labels["stock"])))
    return table.take(order), labels.assign(year=years).iloc[order].reset_index(drop=True)


def _follows_own_year(broods: pd.DataFrame) -> bool:
    """True recruits go on to be the spawners of later years, so they should follow those more closely."""
    counts = broods[["spawners", "recruits"]]
    logs = np.log(counts.where(counts > 0))
    both = logs.dropna()
    if len(both) < _FEWEST_TO_JUDGE or (both["recruits"] < both["spawners"]).any():
        return False

    spawners = logs["spawners"].groupby(broods["stock"])
    with np.errstate(invalid="ignore"):  # a constant has no correlation
        own, *later = (logs["recruits"].corr(spawners.shift(-age), min_periods=4) for age in range(_OLDEST_SPAWNER + 1))
    return own > _CLOSELY_CORRELATED and not any(each > own for each in later)
