"""Turning a table that has years or months across its columns into one that has them down its rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fishabm.errors import InputError
from fishabm.tables.cells import plain, year_in
from fishabm.tables.dates import month_number
from fishabm.tables.table import Table, TableColumn


@dataclass(frozen=True)
class _Quantity:
    """What a row holds. Rows of one stock that share a name are told apart by how many came before."""

    name: str
    repeat: int


def with_years_down(table: Table, column: str, year_column: str = "year") -> Table:
    """The table with years down the rows, if it has them across the columns.

    If `column` is the label of a row, each such label becomes a column. Otherwise the rows are stocks, their labels
    are kept, and their numbers go in `column`.
    """
    year_headers = [header for header in table.header if year_in(header)]
    if len(year_headers) < 2 or table.has(column):
        return table

    notes = list(table.notes)
    labels = {header: table.labels(header) for header in table.header if not year_in(header)}
    naming_header = next((header for header, cells in labels.items() if plain(column) in map(plain, cells)), None)
    if naming_header is None:
        notes.append(f"{table.name} has years across its columns; their numbers are read as {column}.")
        row_names = [column] * len(table)
    else:
        row_names = labels.pop(naming_header)

    # Beside rows of quantities, only a label that they share tells stocks apart; others are units or sums.
    rows_by_name = Counter(map(plain, row_names))
    most_stocks = max(len(table) // max(len(rows_by_name), 1), rows_by_name[plain(column)])
    stock_labels = {
        header: cells
        for header, cells in labels.items()
        if plain(header) != plain(year_column) and len(set(cells)) <= most_stocks
    }
    stocks = _rows_of_stocks(table, row_names, list(stock_labels.values()), column)

    first_rows = [min(stock.values()) for stock in stocks for _ in year_headers]
    columns = [TableColumn([header], [cells[row] for row in first_rows]) for header, cells in stock_labels.items()]

    headers = year_headers * len(stocks)
    years = [str(year_in(header)) for header in headers]
    columns.append(TableColumn([year_column], years, [f"column '{header}'" for header in headers]))

    for quantity in dict.fromkeys(quantity for stock in stocks for quantity in stock if quantity.name):
        rows = [stock.get(quantity) for stock in stocks]
        columns.append(_column_of_rows(table, quantity.name, rows, year_headers))

    return replace(table, columns=columns, row_numbers=[table.row_numbers[row] for row in first_rows], notes=notes)


def _rows_of_stocks(
    table: Table, row_names: list[str], stock_labels: list[list[str]], needed: str
) -> list[dict[_Quantity, int]]:
    """For each stock, the row of each quantity."""
    stocks: dict[tuple[str, ...], dict[_Quantity, int]] = {}
    spellings: dict[str, str] = {}
    seen: Counter[tuple[str, ...]] = Counter()
    for row, text in enumerate(row_names):
        name = spellings.setdefault(plain(text), text)
        labels = tuple(cells[row] for cells in stock_labels)
        stock = stocks.setdefault(labels, {})

        repeat = seen[name, *labels]
        if repeat and plain(name) == plain(needed):
            first = table.row_numbers[stock[_Quantity(name, 0)]]
            raise InputError(f"{table.locate(row)}: nothing tells this row from row {first}.")
        stock[_Quantity(name, repeat)] = row
        seen[name, *labels] += 1
    return list(stocks.values())


def _column_of_rows(table: Table, name: str, rows: Sequence[int | None], headers: list[str]) -> TableColumn:
    """The cells of some rows under some headers, end to end. A row that is None gives blanks."""
    across = {header: table.cells(header) for header in headers}
    cells = []
    locations = []
    for row in rows:
        for header in headers:
            if row is None:
                cells.append("")
                locations.append(f"column '{header}'")
            else:
                cells.append(across[header][row])
                locations.append(f"row {table.row_numbers[row]}, column '{header}'")
    return TableColumn([name], cells, locations)


def with_months_down(table: Table, column: str) -> Table:
    """The table with a row for each month and its numbers in `column`, if it has the twelve months across."""
    month_headers = [header for header in table.header if header.isalpha() and month_number(header)]
    if len(month_headers) != 12 or table.has(column):
        return table

    others = replace(table, columns=[each for each in table.columns if each.header not in month_headers])
    turned = others.take([row for row in range(len(table)) for _ in month_headers])
    months = TableColumn(["month"], month_headers * len(table))
    numbers = _column_of_rows(table, column, range(len(table)), month_headers)

    turned = replace(turned, columns=[*turned.columns, months, numbers])
    turned.note(f"{table.name} has months across its columns; their numbers are read as {column}.")
    return turned
