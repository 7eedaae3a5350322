"""The cells of one sheet of a workbook: .xlsx, .xls or .ods."""

from __future__ import annotations

import io
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from fishabm.errors import InputError, option, suggest
from fishabm.tables.cells import as_cell, is_number, plain
from fishabm.tables.formats import ods, xls, xlsx
from fishabm.tables.formats.archives import ZIP, unpack
from fishabm.tables.formats.sheet_details import SheetDetails
from fishabm.tables.grid import Grid, Row

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MOST_SHEETS_NAMED = 30


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, _OLD_EXCEL))


def read_sheet_grid(content: bytes, name: str, sheet: str | None) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    notes: list[str] = []
    try:
        details_of = _inspect(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        chosen = _only_sheet(book, name, notes) if sheet is None else _named_sheet(book, name, sheet)
        values = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False)
        details = details_of(chosen)
    except InputError:
        raise
    except (CalamineError, ElementTree.ParseError, KeyError, ValueError, OverflowError) as error:
        raise _damaged(name, error) from None

    if len(book.sheet_names) > 1:
        name = f"{name}, sheet '{chosen}'"
    return _grid(name, [list(map(as_cell, row)) for row in values], details, notes)


def sheet_names(content: bytes, name: str) -> list[str]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _inspect(content, name)
        return CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names
    except InputError:
        raise
    except (CalamineError, ElementTree.ParseError, KeyError, ValueError, OverflowError) as error:
        raise _damaged(name, error) from None


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name} is a damaged workbook ({error}). Open it in Excel and save it again.")


def _inspect(content: bytes, name: str) -> Callable[[str], SheetDetails]:
    """Refuse a workbook that is too large to open, and give the way to each sheet's details."""
    if content.startswith(_OLD_EXCEL):
        return xls.details_by_sheet(content, name).__getitem__

    parts = unpack(content, name, f"{name} is a damaged workbook. Open it in Excel and save it again.")
    if xlsx.WORKBOOK_PART in parts:
        xlsx.check_size(parts, name)
        return partial(xlsx.sheet_details, parts)
    if parts.get("mimetype", b"").startswith(ods.MIME_TYPE):
        return ods.details_by_sheet(parts, name).__getitem__
    raise InputError(f"{name} is not an .xlsx, .xls or .ods workbook. Save it as .xlsx or CSV.")


def _named_sheet(book: CalamineWorkbook, name: str, sheet: str) -> str:
    if sheet in book.sheet_names:
        return sheet
    for each in book.sheet_names:
        if plain(each) == plain(sheet):
            return each
    raise InputError(f"{name} has no sheet '{sheet}'. {suggest(sheet, book.sheet_names)}")


def _only_sheet(book: CalamineWorkbook, name: str, notes: list[str]) -> str:
    visible = [each.name for each in book.sheets_metadata if str(each.visible).endswith(".Visible")]
    used = [each for each in visible if book.get_sheet_by_name(each).height]
    if not used:
        raise InputError(f"{name} is empty.")
    if len(used) == 1:
        return used[0]

    with_numbers = [each for each in used if _has_numbers(book.get_sheet_by_name(each))]
    if len(with_numbers) == 1:
        notes.append(f"{name}: the sheet '{with_numbers[0]}' is read, as the only one with a table of numbers.")
        return with_numbers[0]

    example = option("sheet", (with_numbers or used)[0])
    raise InputError(f"{name} has several sheets: {', '.join(used[:_MOST_SHEETS_NAMED])}. Choose one, as in {example}.")


def _has_numbers(sheet: CalamineSheet) -> bool:
    if sheet.width < 2:
        return False
    return any(is_number(as_cell(value)) for row in sheet.to_python(nrows=200) for value in row)


def _grid(name: str, cells: list[list[str]], details: SheetDetails, notes: list[str]) -> Grid:
    """The sheet with its errors in place, and without blank rows or a blank margin on the left."""
    width = max([*map(len, cells), *(column + 1 for _, column in details.errors)], default=0)
    height = max([len(cells), *(row + 1 for row, _ in details.errors)])
    cells += [[] for _ in range(height - len(cells))]
    for row_cells in cells:
        row_cells += [""] * (width - len(row_cells))
    for (row, column), error in details.errors.items():
        cells[row][column] = error

    rows = [Row(number, row_cells) for number, row_cells in enumerate(cells, start=1) if any(row_cells)]
    if hidden := [row.number for row in rows if row.number in details.hidden_rows]:
        notes.append(f"{name}: hidden rows are read like any others. It has {len(hidden):,}, from row {hidden[0]}.")

    margin = min((row.cells.index(row.first_text) for row in rows), default=0)
    return Grid(
        name,
        [Row(row.number, row.cells[margin:]) for row in rows],
        notes=notes,
        merged=[each.shifted_left(margin) for each in details.merged if each.first_column >= margin],
        margin=margin,
    )
