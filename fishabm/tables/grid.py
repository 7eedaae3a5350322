"""The cells of a file as they lie, before anything is known about its header."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fishabm import limits
from fishabm.errors import InputError
from fishabm.tables.cells import is_error, refuse_rows

_MOST_ROWS_NAMED = 8
_LONGEST_QUOTE = 40


class Row(NamedTuple):
    # As a spreadsheet shows it.
    number: int
    cells: list[str]

    def at(self, column: int) -> str:
        """The cell in a column, which is blank if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        """How many of its cells are not blank."""
        return len(self.cells) - self.cells.count("")

    @property
    def first_text(self) -> str:
        return next(filter(None, self.cells))

    @property
    def is_comment(self) -> bool:
        """Whether it begins with #, other than as an error from Excel or as the header of a column of numbers."""
        first = self.cells[0]
        if not first.startswith("#") or (first == "#" and self.filled > 1):
            return False
        return not (first.startswith("#N/A") or (is_error(first) and first.strip("#")))


class MergedRange(NamedTuple):
    """Cells that a workbook shows as one. Rows and columns are counted from 0, and both ends are included."""

    first_row: int
    first_column: int
    last_row: int
    last_column: int

    def shifted_left(self, columns: int) -> "MergedRange":
        return self._replace(first_column=self.first_column - columns, last_column=self.last_column - columns)


@dataclass
class Grid:
    name: str
    # Blank rows are left out.
    rows: list[Row]
    # What separates the cells of a text file: a character, or "" in a workbook.
    separator: str = ""
    # The decimal mark to assume if the numbers do not show it, or "" if neither is safe.
    decimal: str = ""
    notes: list[str] = field(default_factory=list)
    merged: list[MergedRange] = field(default_factory=list)
    # How many blank columns of a sheet lie to the left of the rows' first cells.
    margin: int = 0

    def leave_out(self, rows: Sequence[Row], what: str) -> None:
        """Tell the user of rows that are not read as data."""
        if not rows:
            return

        quote = " ".join(rows[0].first_text.split())
        if len(quote) > _LONGEST_QUOTE:
            quote = f"{quote[: _LONGEST_QUOTE - 3]}..."

        numbers = ", ".join(str(row.number) for row in rows[:_MOST_ROWS_NAMED])
        if len(rows) > _MOST_ROWS_NAMED:
            numbers += ", ..."

        if len(rows) > 1:
            self.notes.append(f"{self.name}: rows {numbers} ('{quote}', ...) are left out as {what}.")
        else:
            self.notes.append(f"{self.name}: row {numbers} ('{quote}') is left out as {what}.")

    def refuse(self, faults: Sequence[tuple[int, str]]) -> None:
        """Raise an InputError that names each faulty row by its number, if there are any."""
        refuse_rows(faults, lambda number: f"{self.name}, row {number}")


def check_extent(name: str, rows: int, columns: int) -> None:
    if rows > limits.TABLE_ROWS or columns > limits.TABLE_COLUMNS or rows * columns > limits.TABLE_CELLS:
        raise InputError(
            f"{name} spans {rows:,} rows and {columns:,} columns, but a table can have at most "
            f"{limits.TABLE_ROWS:,} rows, {limits.TABLE_COLUMNS:,} columns and {limits.TABLE_CELLS:,} cells. "
            "Look for a stray cell far from the table."
        )
