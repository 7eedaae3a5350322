"""Writing an .xlsx file in which text is always text, and never a formula, a link or a number."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

from fishabm.errors import InputError
from fishabm.tables.cells import plain

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

# Excel's own limits.
_LONGEST_SHEET_NAME = 31
_LONGEST_TEXT = 32_767
_NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")

_WIDEST_COLUMN = 60
_ROWS_MEASURED = 200
_TOP = {"valign": "top"}
_INPUT = _TOP | {"bg_color": "#FFF9E5", "border": 1, "border_color": "#D9D9D9", "align": "left", "text_wrap": True}
_STYLES: dict[str, dict[str, Any]] = {
    "plain": _TOP,
    "header": _TOP | {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E79"},
    "heading": _TOP | {"bold": True, "bg_color": "#DDEBF7"},
    "prose": _TOP | {"text_wrap": True},
    "quiet": _TOP | {"text_wrap": True, "font_color": "#666666"},
    "input": _INPUT,
    # In a cell of this format, a spreadsheet does not turn a name such as 1-2 into a date.
    "text": _TOP | {"num_format": "@"},
    "text input": _INPUT | {"num_format": "@"},
}


class Book:
    """A workbook that is being written in memory."""

    def __init__(self) -> None:
        import xlsxwriter

        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        # With a fixed date, the same content gives the same bytes.
        self._book.set_properties({"created": datetime(2000, 1, 1)})
        self.styles = {name: self._book.add_format(style) for name, style in _STYLES.items()}

    def sheet(self, name: str, header: Sequence[str] = ()) -> Worksheet:
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

        if header:
            sheet.freeze_panes(1, 0)
        for column, text in enumerate(header):
            self.write(sheet, 0, column, text, "header")
        return sheet

    def write(self, sheet: Worksheet, row: int, column: int, value: object, style: str | None = None) -> None:
        cell_format = self.styles[style] if style else None
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value, cell_format)
        elif isinstance(value, int | float) and math.isfinite(value):
            sheet.write_number(row, column, value, cell_format)
        elif value is None or value == "" or (isinstance(value, float) and math.isnan(value)):
            sheet.write_blank(row, column, None, cell_format)
        elif len(str(value)) > _LONGEST_TEXT:
            raise InputError(f"{str(value)[:40]}... is longer than the {_LONGEST_TEXT:,} letters that a cell can hold.")
        else:
            sheet.write_string(row, column, str(value), cell_format)

    def table(self, name: str, columns: dict[str, list[Any]], text_columns: Iterable[str] = ()) -> Worksheet:
        """A sheet with a header in its first row. What is typed into `text_columns` later stays text too."""
        sheet = self.sheet(name, list(columns))
        text_columns = set(text_columns)

        for column, (header, values) in enumerate(columns.items()):
            texts = [header, *(value for value in values[:_ROWS_MEASURED] if isinstance(value, str))]
            width = min(max(10, *map(len, texts)) + 2, _WIDEST_COLUMN)
            sheet.set_column(column, column, width, self.styles["text"] if header in text_columns else None)
            for row, value in enumerate(values, start=1):
                self.write(sheet, row, column, value)
        return sheet

    def content(self) -> bytes:
        self._book.close()
        return self._file.getvalue()


def free_sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """A name that Excel allows, and that differs from those taken by more than case and spacing."""
    taken = {*map(plain, taken), "history", ""}
    stem = " ".join(_NOT_IN_A_SHEET_NAME.sub(" ", wanted).split())[: _LONGEST_SHEET_NAME - 4].strip()

    name = stem
    number = 1
    while plain(name) in taken:
        number += 1
        name = f"{stem} {number}".strip()
    return name
