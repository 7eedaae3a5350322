"""A scenario's tables as sheets of its workbook."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from fishabm.errors import InputError
from fishabm.scenario.text.files import Files, table_slots
from fishabm.scenario.text.shorthand import Raw
from fishabm.scenario.workbook import layout
from fishabm.scenario.workbook.sheets import free_sheet_name
from fishabm.scenario.workbook.values import CellValue, exact
from fishabm.tables.cells import plain
from fishabm.tables.maps.reaches import with_lengths
from fishabm.tables.reader import table_of_rows
from fishabm.tables.table import Table

# These hold names, even where the names are numbers.
_NAME_COLUMNS = ("reach", "system", "from", "to", "action", "excludes", "needs")
_LEADING_ZERO = re.compile(r"0\d")


def move_to_sheets(raw: Raw, files: Files) -> dict[str, Table]:
    """Have each `table` of some raw settings name a sheet, and return the table for each of those sheets."""
    tables: dict[str, Table] = {}
    sheet_of: dict[str, str] = {}

    # The reaches come first, so that their sheet has its usual name.
    slots = [(raw["reaches"], "table"), *table_slots(raw, with_rows=True)]
    for section, key in {(id(section), key): (section, key) for section, key in slots}.values():
        source = section[key]
        old_sheet = section.pop(key.removesuffix("table") + "sheet", None)
        identity = repr((source, old_sheet))

        if identity not in sheet_of:
            if isinstance(source, str):
                wanted = old_sheet or Path(source).stem
                table = with_lengths(files.table(source, old_sheet))
            else:
                wanted = str(section.get("column", "table"))
                table = table_of_rows(source, wanted)
            sheet_of[identity] = free_sheet_name(wanted if tables else layout.REACHES, [*layout.OWN_SHEETS, *tables])
            tables[sheet_of[identity]] = table
        section[key] = sheet_of[identity]
    return tables


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    """Every name with its value, at any depth of some raw settings."""
    if isinstance(node, dict):
        yield from node.items()
        node = list(node.values())
    if isinstance(node, list):
        for item in node:
            yield from _pairs(item)


def name_columns(raw: Raw) -> set[str]:
    """The columns whose cells are read as names or levels, and so must keep their spelling."""
    names = set(_NAME_COLUMNS)
    for name, item in _pairs(raw):
        if name == "by" and isinstance(item, str):
            names.add(plain(item))
    return names


def sheet_columns(table: Table, raw: Raw) -> dict[str, list[CellValue]]:
    """A table's columns by header, with numbers as numbers."""
    table = replace(table, notes=[])
    mentioned = {plain(item) for _, item in _pairs(raw) if isinstance(item, str)}
    names = name_columns(raw)

    columns: dict[str, list[CellValue]] = {}
    for column in table.columns:
        # A sheet has one row of headers, so of a column's several names it gets the one that the scenario uses.
        header = next((name for name in column.names if plain(name) in mentioned), column.header)
        while header in columns:
            header += " (again)"

        alone = replace(table, columns=[column, *(each for each in table.columns if each.header != column.header)])
        columns[header] = _values(alone, column.header, is_names=plain(header) in names)
    return columns


def _values(table: Table, header: str, is_names: bool) -> list[CellValue]:
    cells = table.cells(header)
    if is_names or not table.is_numeric(header) or any(map(_LEADING_ZERO.match, cells)):
        return list(map(str, cells))

    try:
        numbers = table.numbers(header, allow_missing=True).tolist()
    except InputError:  # the fault is reported if the column is ever read
        return list(map(str, cells))
    return [None if math.isnan(number) else exact(number) for number in numbers]
