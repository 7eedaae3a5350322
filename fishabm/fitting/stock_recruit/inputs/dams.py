"""A table of dams: which stocks passed each, and from which brood year."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishabm.errors import InputError, suggest
from fishabm.tables.cells import plain
from fishabm.tables.reader import TableLike, read_table
from fishabm.tables.table import Table

_COLUMNS = ("dam", "first_year", "last_year", "differential_from", "passed_by")


@dataclass(frozen=True)
class Dams:
    """For each brood, how many dams it passed, and how many of those have a differential mortality."""

    passed: np.ndarray
    differential: np.ndarray
    notes: list[str]


def _years(table: Table, column: str) -> np.ndarray:
    """An optional column of years, in which a blank means never."""
    years = table.numbers(column, allow_missing=True) if table.has(column) else np.full(len(table), np.nan)
    return np.where(np.isnan(years), np.inf, years)


def read_dams(source: TableLike, broods: pd.DataFrame, every_name: list[str]) -> Dams:
    """`every_name` has the stocks and regions of the table of counts, those left out of the fit too."""
    table = read_table(source)
    names = table.texts("dam")
    first_years = table.whole_numbers("first_year")
    last_years = _years(table, "last_year")
    differential_from = _years(table, "differential_from")

    stocks = broods["stock"].map(plain)
    regions = broods["region"].map(plain)
    years = broods["year"].to_numpy()

    passed = np.zeros(len(broods))
    differential = np.zeros(len(broods))
    for row, listed in enumerate(table.texts("passed_by")):
        if plain(names[row]) in map(plain, names[:row]):
            raise InputError(f"{table.locate(row, 'dam')}: {names[row]} is there twice.")
        if last_years[row] < first_years[row]:
            raise InputError(f"{table.locate(row)}: last_year comes before first_year.")

        above = _names_above(listed, every_name, table.locate(row, "passed_by"))
        is_above = (stocks.isin(above) | regions.isin(above)).to_numpy()
        meets_dam = is_above & (first_years[row] <= years) & (years <= last_years[row])
        passed += meets_dam
        differential += meets_dam & (years >= differential_from[row])

    if unread := table.unused(_COLUMNS):
        table.note(f"These columns of {table.name} are not read: {', '.join(unread)}.")
    return Dams(passed, differential, table.notes)


def _names_above(listed: str, every_name: list[str], location: str) -> list[str]:
    """The stocks and regions that pass a dam, in their `plain` spelling."""
    names = [name.strip() for name in listed.split(";") if name.strip()]
    for name in names:
        if plain(name) not in map(plain, every_name):
            raise InputError(
                f"{location}: '{name}' is no stock or region. Separate names with semicolons. "
                f"{suggest(name, every_name)}"
            )
    return list(map(plain, names))
