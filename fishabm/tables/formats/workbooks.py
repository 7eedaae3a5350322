"""The cells of one sheet of an Excel workbook."""

import io
import re
import zipfile
import zlib
from typing import Any

from fishabm import limits
from fishabm.errors import InputError, suggest
from fishabm.tables.cells import as_cell, is_number, plain
from fishabm.tables.grid import Grid, Row, check_extent

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# The attributes of each cell that has content.
_CELL = re.compile(rb"<(?:\w{1,20}:)?c(\s[^<>]*)?(?<!/)>")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})""")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def _check_sheet(xml: bytes, name: str) -> None:
    """A sheet is read as a full rectangle, so one stray cell in its far corner would take gigabytes."""
    height, letters, unplaced = 0, {b"A"}, False
    for count, cell in enumerate(_CELL.finditer(xml)):
        if place := _PLACE.search(cell[0]):
            letters.add(place[1])
            height = max(height, int(place[2]))
        unplaced = unplaced or not place
        if count > limits.TABLE_CELLS:
            raise InputError(f"{name} has a sheet with more than the limit of {limits.TABLE_CELLS:,} cells.")
    last = max((each.upper() for each in letters), key=lambda each: (len(each), each))
    width = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(last)))
    if unplaced:  # such a cell follows the one before it
        rows = xml.split(b"row>")
        width += max(row.count(b"c>") for row in rows)
        height = max([height, *map(int, re.findall(rb"""row\s[^<>]*?r=["'](\d{1,12})""", xml))]) + len(rows)
    check_extent(f"A sheet of {name}", height, width)


def _check_repeated_text(parts: dict[str, bytes], name: str) -> None:
    """A text is stored once however many cells show it, but is read into memory for each."""
    shared = b"".join(xml for part, xml in parts.items() if part.lower().endswith("sharedstrings.xml"))
    long = {b"%d" % i: len(text) for i, text in enumerate(re.split(rb"</(?:\w+:)?si>", shared)) if len(text) > 200}
    uses = (use[1] for xml in parts.values() for use in re.finditer(rb"""t=["']s["'][^<>]*><[\w:]+>(\d+)""", xml))
    if long and sum(long.get(use, 0) for use in uses) > limits.UNPACKED_WORKBOOK_BYTES:
        raise InputError(f"{name} holds more than the limit of {limits.UNPACKED_WORKBOOK_BYTES / 1e6:g} MB of text.")


def _check_package(content: bytes, name: str) -> None:
    other = InputError(
        f"{name} is not an .xlsx workbook: it may be an .xls, .xlsb or .ods file, or have a password. "
        "Save it as .xlsx or CSV."
    )
    if content.startswith(_OLD_EXCEL):
        raise other
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            if "xl/workbook.xml" not in package.namelist():
                raise other
            if sum(part.file_size for part in package.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
                raise InputError(
                    f"{name} unpacks to more than the limit of {limits.UNPACKED_WORKBOOK_BYTES / 1e6:g} MB."
                )
            # Reading no more than the stated size makes a part that understates it fail its checksum.
            parts = {part.filename: package.open(part).read(part.file_size + 1) for part in package.infolist()}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError):
        raise InputError(f"{name} is a damaged workbook. Open it in Excel and save it again.") from None
    for xml in parts.values():
        if b"sheetData" in xml:
            _check_sheet(xml, name)
    _check_repeated_text(parts, name)


def _has_numbers(sheet: Any) -> bool:
    rows = sheet.to_python(nrows=200) if sheet.width > 1 else []
    return any(is_number(as_cell(value)) for row in rows for value in row)


def _choose_sheet(book: Any, name: str, sheet: str | None, notes: list[str]) -> str:
    if sheet is not None:
        named = [each for each in book.sheet_names if plain(each) == plain(sheet)]
        if not named:
            raise InputError(f"{name} has no sheet '{sheet}'. {suggest(sheet, book.sheet_names)}")
        return sheet if sheet in named else named[0]
    shown = [each.name for each in book.sheets_metadata if str(each.visible).endswith(".Visible")]
    used = [each for each in shown if book.get_sheet_by_name(each).height]
    if not used:
        raise InputError(f"{name} is empty.")
    tables = [each for each in used if _has_numbers(book.get_sheet_by_name(each))] if len(used) > 1 else []
    if len(tables) == 1:
        notes.append(f"{name}: the sheet '{tables[0]}' is read, as the only one with a table of numbers.")
        return tables[0]
    if len(used) > 1:
        raise InputError(
            f"{name} has several sheets: {', '.join(used[:30])}. Choose one, with "
            f'sheet = "{(tables or used)[0]}" beside `table` in a scenario, or --sheet on the command line.'
        )
    return used[0]


def read_sheet_grid(content: bytes, name: str, sheet: str | None) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    _check_package(content, name)
    notes: list[str] = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        chosen = _choose_sheet(book, name, sheet, notes)
        values = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(f"{name} is a damaged workbook ({error}). Open it in Excel and save it again.") from None
    rows = [(number, list(map(as_cell, row))) for number, row in enumerate(values, start=1)]
    rows = [row for row in rows if any(row[1])]
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    title = f"{name}, sheet '{chosen}'" if len(book.sheet_names) > 1 else name
    return Grid(title, [Row(number, cells[margin:]) for number, cells in rows], notes=notes)
