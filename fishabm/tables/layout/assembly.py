"""Making a table of a header and the rows below it."""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from fishabm.tables.cells import is_number, plain
from fishabm.tables.grid import Grid
from fishabm.tables.layout.body import Body
from fishabm.tables.layout.headers import Header
from fishabm.tables.layout.totals import summary_rows
from fishabm.tables.numbers import EITHER_MARK, count_marks
from fishabm.tables.table import Table, TableColumn

_SAMPLE_CELLS = 5000
# How the row numbers that pandas and R write under an empty header begin.
_ROW_NUMBERS = (["0", "1", "2"], ["1", "2", "3"])


def assemble(grid: Grid, header: Header, body: Body) -> Table:
    rows = body.rows
    cells_by_column: list[Sequence[str]] = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    width = max(len(header.names), max(header.numeric, default=0) + 1)
    while len(cells_by_column) < width:
        cells_by_column.append(("",) * len(rows))

    decimal = _decimal_mark(grid, cells_by_column)
    summaries = summary_rows(grid, header, rows, cells_by_column, decimal) if rows else set()

    columns = _named_columns(grid, header, cells_by_column)
    if body.titles:
        name = "block" if any(plain(column.header) == "stock" for column in columns) else "stock"
        columns.append(TableColumn([name], [body.titles[row.number] for row in rows]))
        grid.notes.append(f"{grid.name}: the title above each block of rows is read as the column '{name}'.")

    table = Table(grid.name, columns, [row.number for row in rows], decimal, grid.notes)
    if summaries:
        return table.take([row for row in range(len(rows)) if row not in summaries])
    return table


def _named_columns(grid: Grid, header: Header, cells_by_column: list[Sequence[str]]) -> list[TableColumn]:
    columns = []
    for position, (names, cells) in enumerate(zip_longest(header.names, cells_by_column)):
        if names:
            columns.append(TableColumn(names, cells))
        elif position == 0 and not all(map(is_number, filter(None, cells[:100]))):
            columns.append(TableColumn(["name"], cells))  # labels of rows, under an empty corner
        elif any(cells) and list(cells[:3]) not in _ROW_NUMBERS:
            first = next(filter(None, cells))[:40]
            grid.notes.append(f"{grid.name}: column {position + 1} ('{first}', ...) has no header and is left out.")
    return columns


def _decimal_mark(grid: Grid, columns: list[Sequence[str]]) -> str:
    """The mark that the table's numbers show, or that its kind of file implies, or else `EITHER_MARK`."""
    with_commas = (cell for cells in columns if "," in "".join(cells) for cell in cells if "," in cell)
    comma_is_possible = grid.separator == ";" or any(map(is_number, with_commas))
    if grid.decimal and not comma_is_possible:
        return "."

    counts: Counter[str] = Counter()
    for cells in columns:
        counts += count_marks(dict.fromkeys(cells[:_SAMPLE_CELLS]))
    points, commas, either = counts["."], counts[","], counts[EITHER_MARK]

    if not comma_is_possible:
        if (either or commas) and not points:
            grid.notes.append(
                f"{grid.name}: every point has three digits after it, and is read as a decimal point. If the points "
                "mark thousands, save the file without them."
            )
        return "."

    if grid.decimal:  # one slip of the keys must not turn every 1,234 into 1.234
        return "," if commas > points + either else "."
    if points and commas:
        return EITHER_MARK
    if points or commas:
        return "." if points else ","
    return EITHER_MARK if either or grid.separator == ";" else "."
