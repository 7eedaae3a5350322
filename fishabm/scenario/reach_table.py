"""The reach table: a named row for each reach, put in name order."""

import re

from fishabm import limits
from fishabm.errors import InputError
from fishabm.tables.cells import is_date, plain, refuse_rows
from fishabm.tables.table import Table

_DIGITS = re.compile(r"([0-9]+)")


def name_order(name: str) -> list[tuple[int, str]]:
    """Sort names as people do, with "Creek 2" before "Creek 10"."""
    return [(len(part.lstrip("0")) if i % 2 else 0, part) for i, part in enumerate(_DIGITS.split(plain(name)))]


def in_name_order(table: Table) -> Table:
    """The table sorted by name, so that the order of rows in the file changes nothing."""
    if not 1 <= len(table) <= limits.REACHES:
        raise InputError(f"{table.name} has {len(table):,} reaches but must have from 1 to {limits.REACHES:,}.")
    names = table.texts("reach")
    ordered = table.take(sorted(range(len(names)), key=lambda row: name_order(names[row])))
    dates = (row for row, name in enumerate(names) if is_date(name))
    if (row := next(dates, None)) is not None:
        ordered.notes.append(f"{table.where(row, 'reach')}: the name '{names[row]}' looks like a date made by Excel.")
    return ordered


def refuse_repeats(table: Table) -> None:
    first: dict[str, int] = {}
    twice = [
        (row, f"'{name}' is also in {table.where(first[plain(name)])}. Each reach needs its own name.")
        for row, name in enumerate(table.texts("reach"))
        if first.setdefault(plain(name), row) != row
    ]
    refuse_rows(twice, lambda row: table.where(row, "reach"))
