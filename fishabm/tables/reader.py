"""The one table reader: a file's bytes become a grid of cells, and the grid a header and rows of data."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, cast

from pydantic import PlainValidator

from fishabm import bundled, limits
from fishabm.errors import InputError
from fishabm.tables.cells import as_cell
from fishabm.tables.formats.delimited import read_text_grid
from fishabm.tables.formats.rdb import is_rdb, read_rdb
from fishabm.tables.formats.workbooks import is_workbook, read_sheet_grid
from fishabm.tables.grid import Grid, Row, check_extent
from fishabm.tables.layout import habrate
from fishabm.tables.layout.assembly import assemble
from fishabm.tables.layout.body import Body, find_body
from fishabm.tables.layout.headers import Header, find_header, numeric_columns
from fishabm.tables.maps.reader import is_map, read_map
from fishabm.tables.maps.shapefiles import read_file
from fishabm.tables.selection import Where, select_rows
from fishabm.tables.table import Table
from fishabm.tables.text import check_size

if TYPE_CHECKING:
    import pandas as pd

# A path, the name of a bundled table, or a table that is already in memory.
TableLike: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Table"


def _check_source(given: object) -> str | list[dict[str, Any]]:
    if isinstance(given, str):
        return given
    if isinstance(given, list) and given and all(isinstance(row, dict) for row in given):
        return given
    raise ValueError('must be the name of a file, or a list of rows such as [{ reach = "A", ... }].')


# The setting `table` of a scenario: a file, or rows that are written out.
TableSource = Annotated[str | list[dict[str, Any]], PlainValidator(_check_source)]


def read_table(source: TableLike, *, sheet: str | None = None, where: Where | None = None) -> Table:
    """A table from a path, the name of a bundled table, or a pandas DataFrame."""
    if isinstance(source, Table):
        return select_rows(source, where)

    if isinstance(source, str | os.PathLike):
        path = _find_file(source)
        return parse_table(read_file(path), path.name, sheet, where=where)

    # Known by its methods, so that pandas is not loaded to ask.
    if not (hasattr(source, "reset_index") and hasattr(source, "columns")):
        raise InputError(f"A table is a file or a pandas DataFrame, not {type(source).__name__}.")
    _refuse_sheet("A DataFrame", sheet)
    return select_rows(_table_of_frame(cast("pd.DataFrame", source)), where)


def parse_table(content: bytes, name: str, sheet: str | None = None, *, where: Where | None = None) -> Table:
    """The table in a file's bytes. The content, not the name, says what kind of file it is."""
    check_size(name, len(content), limits.FILE_BYTES)
    if is_map(content):
        return select_rows(read_map(content, name, sheet), where)

    if is_workbook(content):
        grid = read_sheet_grid(content, name, sheet)
    else:
        _refuse_sheet(name, sheet)
        grid = read_text_grid(content, name)

    return select_rows(_table_of_grid(grid), where)


def table_of_rows(rows: Sequence[Mapping[str, object]], name: str) -> Table:
    """A table written out in a scenario."""
    header = list(dict.fromkeys(key for row in rows for key in row))
    check_extent(name, len(rows), len(header))
    return Table.of_columns(name, {key: [row.get(key) for row in rows] for key in header})


def _find_file(source: str | os.PathLike[str]) -> Path:
    path = Path(os.path.expanduser(source))
    if os.path.isfile(path):
        return path

    examples = bundled.folder("data").glob("*.csv")
    return next((each for each in examples if str(source) in (each.name, each.stem)), path)


def _refuse_sheet(name: str, sheet: str | None) -> None:
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet '{sheet}'.")


def _table_of_grid(grid: Grid) -> Table:
    if is_rdb(grid):
        return read_rdb(grid)

    is_from_habrate = habrate.rename_header(grid)
    header = find_header(grid)
    table = assemble(grid, header, find_body(grid, header))
    return habrate.name_codes(table) if is_from_habrate else table


def _table_of_frame(frame: pd.DataFrame) -> Table:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)

    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [Row(number, list(map(as_cell, row))) for number, row in enumerate(values, start=1)]
    rows = [row for row in rows if any(row.cells)]
    if not rows:
        raise InputError("the table is empty.")

    names = []
    for label in frame.columns:
        levels = list(map(as_cell, label if isinstance(label, tuple) else (label,)))
        names.append([" ".join(filter(None, levels)), levels[-1]])

    header = Header(names, rows=[], above=[], below=rows, numeric=numeric_columns(rows))
    return assemble(Grid("the table", rows), header, Body(rows))
