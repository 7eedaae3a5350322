"""The one table reader: a file's bytes become a grid of cells, and the grid a header and rows of data."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

from pydantic import PlainValidator

from fishabm import bundled, limits
from fishabm.errors import InputError
from fishabm.tables.cells import as_cell, is_number, plain
from fishabm.tables.formats.delimited import read_text_grid
from fishabm.tables.formats.workbooks import is_workbook, read_sheet_grid
from fishabm.tables.grid import Grid, Row, check_extent
from fishabm.tables.layout import habrate
from fishabm.tables.layout.body import data_rows
from fishabm.tables.layout.headers import Header, find_header, numeric_columns
from fishabm.tables.layout.totals import summary_rows
from fishabm.tables.numbers import count_marks
from fishabm.tables.selection import Where, select_rows
from fishabm.tables.table import Table, TableColumn
from fishabm.tables.text import check_size, decode, read_bytes

if TYPE_CHECKING:
    import pandas as pd

# A path, the name of a bundled table, or a table that is already in memory.
TableLike: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Table"

__all__ = ["Table", "TableSource", "decode", "parse_table", "plain", "read_bytes", "read_table", "table_of_rows"]


def _read_source(given: Any) -> str | list[dict[str, Any]]:
    if isinstance(given, str) or (isinstance(given, list) and given and all(isinstance(row, dict) for row in given)):
        return given
    raise ValueError('must be the name of a file, or a list of rows such as [{ reach = "A", ... }].')


# A file, or rows written out in the scenario.
TableSource = Annotated[str | list[dict[str, Any]], PlainValidator(_read_source)]


def _decimal_mark(grid: Grid, columns: list[Sequence[str]]) -> str:
    """The mark that the table's numbers show, or that its kind of file implies; "" if it could be either."""
    with_commas = (cell for cells in columns if "," in "".join(cells) for cell in cells if "," in cell)
    no_commas = grid.separator != ";" and not any(map(is_number, with_commas))
    if no_commas and grid.decimal:
        return "."
    counts = sum((count_marks(dict.fromkeys(cells[:5000])) for cells in columns), Counter[str]())
    if no_commas:
        if (counts[""] or counts[","]) and not counts["."]:
            grid.notes.append(
                f"{grid.name}: every point has three digits after it, and is read as a decimal point. If the points "
                "mark thousands, save the file without them."
            )
        return "."
    if grid.decimal:  # one slip of the keys must not turn every 1,234 into 1.234
        return "," if counts[","] > counts["."] + counts[""] else "."
    if counts["."] or counts[","]:
        return "" if counts["."] and counts[","] else "." if counts["."] else ","
    return "" if counts[""] or grid.separator == ";" else "."


def _assemble(grid: Grid, header: Header, rows: list[Row], blocks: dict[int, str]) -> Table:
    cells: list[Sequence[str]] = list(zip_longest(*(cells for _, cells in rows), fillvalue=""))
    width = max(len(header.names), max(header.numeric, default=0) + 1)
    cells += [("",) * len(rows)] * (width - len(cells))
    decimal = _decimal_mark(grid, cells)
    summaries = summary_rows(grid, header, rows, cells, decimal) if rows else set()
    columns = []
    for position, (names, own) in enumerate(zip_longest(header.names, cells)):
        if names:
            columns.append(TableColumn(names, own))
        elif position == 0 and not all(map(is_number, filter(None, own[:100]))):
            columns.append(TableColumn(["name"], own))  # labels of rows, under an empty corner
        elif any(own) and list(own[:3]) not in (["0", "1", "2"], ["1", "2", "3"]):  # not row numbers from R or pandas
            first = next(filter(None, own))[:40]
            grid.notes.append(f"{grid.name}: column {position + 1} ('{first}', ...) has no header and is left out.")
    if blocks:
        name = "block" if any(plain(column.names[0]) == "stock" for column in columns) else "stock"
        columns.append(TableColumn([name], [blocks[number] for number, _ in rows]))
        grid.notes.append(f"{grid.name}: the title above each block of rows is read as the column '{name}'.")
    table = Table(grid.name, columns, [number for number, _ in rows], decimal, grid.notes)
    return table.take([row for row in range(len(rows)) if row not in summaries]) if summaries else table


def _refuse_sheet(name: str, sheet: str | None) -> None:
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet '{sheet}'.")


def parse_table(content: bytes, name: str, sheet: str | None = None, *, where: Where | None = None) -> Table:
    """The table in a file's bytes. The content, not the name, says what kind of file it is."""
    check_size(name, len(content), limits.FILE_BYTES)
    if is_workbook(content):
        grid = read_sheet_grid(content, name, sheet)
    else:
        _refuse_sheet(name, sheet)
        grid = read_text_grid(content, name)
    from_habrate = habrate.rename_header(grid)
    header = find_header(grid)
    table = _assemble(grid, header, *data_rows(grid, header))
    if from_habrate:
        table = habrate.name_codes(table)
    return select_rows(table, where)


def table_of_rows(rows: list[dict[str, Any]], name: str) -> Table:
    """A table written out in a scenario."""
    header = list(dict.fromkeys(key for row in rows for key in row))
    check_extent(name, len(rows), len(header))
    return Table.of_columns(name, {key: [row.get(key) for row in rows] for key in header})


def _table_of_frame(frame: Any) -> Table:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [(number, list(map(as_cell, row))) for number, row in enumerate(values, start=1)]
    grid = Grid("the table", [row for row in rows if any(row[1])])
    if not grid.rows:
        raise InputError("the table is empty.")
    parts = (name if isinstance(name, tuple) else (name,) for name in frame.columns)
    names = [[" ".join(filter(None, map(as_cell, part))), as_cell(part[-1])] for part in parts]
    numeric = numeric_columns([cells for _, cells in grid.rows])
    return _assemble(grid, Header(names, [], [], grid.rows, numeric), grid.rows, {})


def read_table(source: Any, *, sheet: str | None = None, where: Where | None = None) -> Table:
    """A table from a path, the name of a bundled table, or a pandas DataFrame."""
    if isinstance(source, Table):
        return select_rows(source, where)
    if hasattr(source, "reset_index") and hasattr(source, "columns"):
        _refuse_sheet("A DataFrame", sheet)
        return select_rows(_table_of_frame(source), where)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A table is a file or a pandas DataFrame, not {type(source).__name__}.")
    path = Path(os.path.expanduser(source))
    if not os.path.isfile(path):
        named = {name: each for each in bundled.folder("data").glob("*.csv") for name in (each.name, each.stem)}
        path = named.get(str(source), path)
    return parse_table(read_bytes(path), path.name, sheet, where=where)
