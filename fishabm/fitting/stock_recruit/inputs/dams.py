"""A table of dams: which stocks passed each, and from which brood year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishabm.errors import InputError, suggest
from fishabm.tables.cells import plain
from fishabm.tables.reader import read_table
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


def read_dams(source: Any, broods: pd.DataFrame, every_name: list[str]) -> Dams:
    """`every_name` has the stocks and regions of the table of counts, those left out of the fit too."""
    table = read_table(source)
    names, first = table.texts("dam"), table.whole_numbers("first_year")
    last, differential_from = _years(table, "last_year"), _years(table, "differential_from")
    known = {plain(name) for name in every_name}
    stock, region, year = broods["stock"].map(plain), broods["region"].map(plain), broods["year"].to_numpy()
    passed, differential = np.zeros(len(broods)), np.zeros(len(broods))
    for row, listed in enumerate(table.texts("passed_by")):
        if plain(names[row]) in map(plain, names[:row]):
            raise InputError(f"{table.where(row, 'dam')}: {names[row]} is there twice.")
        if last[row] < first[row]:
            raise InputError(f"{table.where(row)}: last_year comes before first_year.")
        above = [name.strip() for name in listed.split(";") if name.strip()]
        for name in above:
            if plain(name) not in known:
                text = f"'{name}' is no stock or region. Separate names with semicolons."
                raise InputError(f"{table.where(row, 'passed_by')}: {text} {suggest(name, every_name)}")
        wanted = [plain(name) for name in above]
        meets = (stock.isin(wanted) | region.isin(wanted)).to_numpy() & (first[row] <= year) & (year <= last[row])
        passed += meets
        differential += meets & (year >= differential_from[row])
    unread = [header for header in table.header if plain(header) not in map(plain, _COLUMNS)]
    notes = [f"These columns of {table.name} are not read: {', '.join(unread)}."] if unread else []
    return Dams(passed, differential, [*table.notes, *notes])
