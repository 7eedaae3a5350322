"""Reading a biologist's table into spawners and recruits by stock and brood year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishabm.errors import InputError, suggest
from fishabm.fitting.stock_recruit.inputs.recruits import AGE_SHARES, RETURN_YEARS, Recruits, Returns, find_recruits
from fishabm.scenario.reach_table import name_order
from fishabm.tables.cells import plain
from fishabm.tables.reader import read_table
from fishabm.tables.table import Table

_FEWEST_TO_JUDGE = 10


@dataclass(frozen=True)
class Counts:
    """`broods` has `stock`, `region`, `year`, `spawners` and `recruits` for each row of `table`; gaps are NaN.

    A lone stock without a name is called "". If the table has no years, `year` counts its rows.
    """

    table: Table
    broods: pd.DataFrame
    dated: bool
    recruits: Recruits
    notes: list[str]
    warnings: list[str]
    # All the stocks and regions of the table, whether or not they were picked.
    every_name: list[str]

    @property
    def stocks(self) -> list[str]:
        return list(self.broods["stock"].unique())


def find_name(name: str, known: Sequence[str], what: str) -> str:
    """The known spelling of a name, whatever its case and spacing."""
    for each in known:
        if plain(each) == plain(name):
            return each
    raise InputError(f"'{name}' is not {what}. {suggest(name, known)}")


def _labels(table: Table, column: str | None) -> list[str]:
    if column is None:
        return [""] * len(table)
    spelling: dict[str, str] = {}
    return [spelling.setdefault(plain(text), text) for text in table.filled(column).texts(column)]


def _usual_column(table: Table, *names: str) -> str | None:
    return next((name for name in names if table.has(name)), None)


def read_counts(
    source: Any,
    *,
    sheet: str | None = None,
    spawners: str = "spawners",
    year: str | None = None,
    stock: str | None = None,
    region: str | None = None,
    returns: Returns | None = None,
    only: Sequence[str] = (),
) -> Counts:
    table = read_table(source, sheet=sheet).by_year(spawners, year or "year")
    if len(table) == 0:
        raise InputError(f"{table.name} has no rows.")
    returns = returns or Returns()
    if not table.has(spawners):
        headers = suggest(spawners, table.header, lead="Its columns are")
        raise InputError(f"{table.name} has no column '{spawners}'. Name the spawners with --spawners. {headers}")
    if returns.recruits is not None and plain(returns.recruits) == plain(spawners):
        raise InputError(f"'{spawners}' is given as both the spawners and the recruits.")
    # In fisheries tables "stock" is as often the number of spawners as a name.
    if stock is None and table.has("stock") and not table.is_numeric("stock"):
        stock = "stock"
    year = year or _usual_column(table, "brood_year", "year", *RETURN_YEARS)
    if region is not None and stock is None:
        raise InputError("--region would be ignored: it groups stocks. Name their column with --stock.")
    region = region or _usual_column(table, "region")
    if only and stock is None:
        raise InputError(f"--only picks stocks, but {table.name} has no column of them. Name one with --stock.")

    names = _labels(table, stock)
    known = sorted(set(names), key=name_order)
    wanted = {find_name(name, known, f"a stock of {table.name}") for name in only} or set(known)
    regions = _labels(table, region if len(known) > 1 else None)
    every_name, rows = list(dict.fromkeys(known + regions)), [row for row, name in enumerate(names) if name in wanted]
    table = table.take(rows)
    years = table.whole_numbers(year) if year else np.arange(1, len(table) + 1)
    broods = pd.DataFrame(
        {
            "stock": [names[row] for row in rows],
            "region": [regions[row] * (len(wanted) > 1) for row in rows],
            "year": years,
            "spawners": table.numbers(spawners, allow_missing=True),
        }
    )
    order = np.lexsort((years, pd.Index(known).get_indexer(broods["stock"])))
    table, broods = table.take(order), broods.iloc[order].reset_index(drop=True)
    if len(wanted) > 1 and year is None:
        raise InputError(f"{table.name} has several stocks but no column of years. Name one with --year.")
    for name, own in broods.groupby("stock")["region"].unique().items():
        if len(own) > 1:
            raise InputError(f"{table.name} puts {name} in more than one region: {', '.join(own)}.")

    found = find_recruits(table, broods, returns, dated=year is not None)
    broods["recruits"] = found.numbers
    for name, column in (("spawners", spawners), ("recruits", found.column)):
        for row in np.flatnonzero(broods[name] < 0):
            raise InputError(f"{table.where(row, column)}: {name} cannot be negative.")
    warnings = []
    for row in np.flatnonzero(broods.duplicated(["stock", "year"]))[:1]:
        twice = f"{table.where(row)} repeats the year {broods['year'][row]}"
        if len(wanted) > 1 or found.column is None:
            raise InputError(f"{twice}. Give each stock one row a year, and name the column of stocks with --stock.")
        warnings.append(f"{twice}. All rows are pooled; if they are several stocks, name their column with --stock.")
    if found.column and "recruit" not in found.column.lower() and _follows_own_year(broods):
        warnings.append(
            f"The column {found.column} looks like the run of each row's own year, not the returns from its brood: it "
            "is never below that year's spawners, and they rise and fall together. If so this fit means nothing: name "
            f"it with --run instead, and give the usual ages at return, as in {AGE_SHARES}."
        )
    return Counts(table, broods, year is not None, found, [*table.notes, *found.notes], warnings, every_name)


def _follows_own_year(broods: pd.DataFrame) -> bool:
    """True recruits go on to be the spawners of later years, so they should follow those more closely."""
    counts = broods[["spawners", "recruits"]]
    logs = np.log(counts.where(counts > 0))
    if len(both := logs.dropna()) < _FEWEST_TO_JUDGE or (both["recruits"] < both["spawners"]).any():
        return False
    later = logs["spawners"].groupby(broods["stock"])
    with np.errstate(invalid="ignore"):  # a constant has no correlation
        own, *others = (logs["recruits"].corr(later.shift(-age), min_periods=4) for age in range(7))
    return own > 0.7 and not any(each > own for each in others)
