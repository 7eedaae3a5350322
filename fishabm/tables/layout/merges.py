"""Giving each of a workbook's merged cells the value that they show."""

from bisect import bisect_left

from fishabm.tables.cells import Merged, is_missing, is_number, year_in
from fishabm.tables.grid import Grid, Row


def fill_merged(grid: Grid, rows: list[Row]) -> None:
    """Repeat a merged name or year down its rows of data. Any other number is marked, to be refused if it is read."""
    numbers = [row.number for row in rows]
    for merged in grid.merged:
        first = bisect_left(numbers, merged.first_row + 1)
        stop = bisect_left(numbers, merged.last_row + 2)
        if first == stop or numbers[first] != merged.first_row + 1:  # it begins in a title or a header
            continue

        value = rows[first].at(merged.first_column)
        spans_columns = merged.last_column > merged.first_column
        if is_missing(value) or (stop == first + 1 and not spans_columns):
            continue

        is_year = year_in(value) is not None and _holds_years(rows, merged.first_column)
        if is_number(value) and not is_year:
            value = Merged(value)

        last_column = merged.last_column if isinstance(value, Merged) else merged.first_column
        for row in rows[first:stop]:
            for column in range(merged.first_column, min(last_column + 1, len(row.cells))):
                row.cells[column] = value


def _holds_years(rows: list[Row], column: int) -> bool:
    return all(year_in(cell) for row in rows[:200] if is_number(cell := row.at(column)))
