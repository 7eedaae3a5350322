"""A table that is typed or pasted on a page. It is read as any file is, so its faults name a row and column."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from htmltools import HTML, Tag, html_escape, tags

from fishabm.tables.cells import plain
from fishabm.tables.maps.lines import GEOMETRY
from fishabm.tables.table import Table

_MOST_ROWS_SHOWN = 200
# The header is row 1, as in a spreadsheet.
_FIRST_ROW = 2


@dataclass(frozen=True)
class Sheet:
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...] = ()
    # A semicolon, where the decimal mark is a comma.
    separator: str = ","
    # For a table of reaches with a map: each name with its line, which is too long to show in a cell.
    lines: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of_table(cls, table: Table) -> Self:
        columns = [table.cells(name) for name in table.header]
        return cls(tuple(table.header), tuple(zip(*columns, strict=True)), ";" if table.decimal == "," else ",")

    def with_rows(self, rows: Iterable[Sequence[object]]) -> Self:
        """Blank rows are left out."""
        texts = (tuple(str(cell).strip() for cell in row) for row in rows)
        return replace(self, rows=tuple(row for row in texts if any(row)))

    def with_column(self, name: str, cells: Sequence[str]) -> Self:
        """The sheet with these cells under a header, which is added if it is new."""
        header = self.header
        if plain(name) not in map(plain, header):
            header += (name,)

        at = [plain(each) for each in header].index(plain(name))
        rows = ((*row[:at], cell, *row[at + 1 :]) for row, cell in zip(self.rows, cells, strict=True))
        return replace(self, header=header, rows=tuple(rows))

    def without(self, *names: str) -> Self:
        kept = [at for at, name in enumerate(self.header) if name not in names]
        rows = tuple(tuple(row[at] for at in kept) for row in self.rows)
        return replace(self, header=tuple(self.header[at] for at in kept), rows=rows)

    def records(self) -> list[dict[str, str]]:
        """Each row's cells by header, in lower case."""
        return [dict(zip(map(str.lower, self.header), row, strict=True)) for row in self.rows]

    def with_record(self, cells: Mapping[str, str]) -> Self:
        return replace(self, rows=(*self.rows, tuple(cells.get(name.lower(), "") for name in self.header)))

    def number_text(self, value: float) -> str:
        text = f"{value:.12g}"
        return text.replace(".", ",") if self.separator == ";" else text

    def to_csv(self) -> bytes:
        whole = self
        if self.lines:
            line_of = dict(self.lines)
            whole = self.with_column(GEOMETRY, [line_of.get(row.get("reach", ""), "") for row in self.records()])

        text = io.StringIO()
        csv.writer(text, delimiter=self.separator, lineterminator="\n").writerows([whole.header, *whole.rows])
        return text.getvalue().encode()

    def cells_at_fault(self, name: str, message: str) -> list[tuple[int, int | None]]:
        """The row and column, from 0, of each cell that a message names. A whole row has no column."""
        cells: list[tuple[int, int | None]] = []
        for row, header in re.findall(rf"{re.escape(name)}, row (\d+)(?:, column '([^']*)')?", message):
            column = self.header.index(header) if header in self.header else None
            cells.append((int(row) - _FIRST_ROW, column))
        return cells


def _row(header: Sequence[str], cells: Sequence[str], number: int, lists: Mapping[str, str]) -> HTML:
    """As text, since thousands of tags take seconds to write out."""
    boxes = []
    for name, cell in zip(header, cells, strict=True):
        menu = f' list="{lists[name]}"' if name in lists else ""
        label = html_escape(name, attr=True)
        boxes.append(f'<td><input value="{html_escape(cell, attr=True)}" aria-label="{label}"{menu}></td>')

    remove = '<td><button type="button" class="remove-row" aria-label="Delete this row">&times;</button></td>'
    return HTML(f'<tr><th scope="row">{number}</th>{"".join(boxes)}{remove}</tr>')


def grid(sheet: Sheet, event: str, menus: Mapping[str, Mapping[str, str]] | None = None) -> Tag:
    """Cells to edit. Each change sends all the rows as `event` (see app.js). `menus` has a column's suggestions."""
    if len(sheet.rows) > _MOST_ROWS_SHOWN:
        return tags.p(f"Its {len(sheet.rows):,} rows are too many to edit here. Edit the file, and upload it again.")

    lists = {}
    suggestions = []
    for position, (name, menu) in enumerate((menus or {}).items()):
        lists[name] = f"{event}-{position}"
        options = [tags.option(label, value=value) for value, label in menu.items()]
        suggestions.append(tags.datalist(*options, id=lists[name]))

    rows = sheet.rows or [("",) * len(sheet.header)]
    body = [_row(sheet.header, cells, number, lists) for number, cells in enumerate(rows, start=_FIRST_ROW)]
    head = tags.tr(tags.th("Row", scope="col"), *(tags.th(name, scope="col") for name in sheet.header), tags.td())
    return tags.div(
        tags.div(tags.table(tags.thead(head), tags.tbody(*body)), class_="scrolling"),
        tags.button("Add a row", type="button", class_="btn btn-default btn-sm add-row"),
        *suggestions,
        class_="sheet",
        data_sheet=event,
    )
