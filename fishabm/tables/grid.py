"""The cells of a file as they lie, before anything is known about its header."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fishabm import limits
from fishabm.errors import InputError

# A row's number as a spreadsheet shows it, and its cells.
Row = tuple[int, list[str]]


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

    def leave_out(self, rows: Sequence[Row], what: str) -> None:
        """Tell the user of rows that are not read as data."""
        if rows:
            numbers = ", ".join(str(number) for number, _ in rows[:8]) + (", ..." if len(rows) > 8 else "")
            text = " ".join(next(filter(None, rows[0][1])).split())
            shown = text if len(text) <= 40 else f"{text[:37]}..."
            which = f"rows {numbers} ('{shown}', ...) are" if len(rows) > 1 else f"row {numbers} ('{shown}') is"
            self.notes.append(f"{self.name}: {which} left out as {what}.")


def check_extent(name: str, rows: int, columns: int) -> None:
    if rows > limits.TABLE_ROWS or columns > limits.TABLE_COLUMNS or rows * columns > limits.TABLE_CELLS:
        raise InputError(
            f"{name} spans {rows:,} rows and {columns:,} columns, but a table can have at most "
            f"{limits.TABLE_ROWS:,} rows, {limits.TABLE_COLUMNS:,} columns and {limits.TABLE_CELLS:,} cells. "
            "Look for a stray cell far from the table."
        )


def filled(cells: Sequence[str]) -> int:
    return len(cells) - cells.count("")


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row begins with #, other than as an error from Excel or as the header of a column of numbers."""
    first = cells[0]
    if not first.startswith("#") or (first == "#" and filled(cells) > 1):
        return False
    return not first.startswith(("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!"))
