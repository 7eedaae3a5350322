"""Keeping only some rows of a table, by what their cells hold."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from fishabm.errors import InputError, suggest
from fishabm.tables.cells import as_cell, is_number, plain, read_number
from fishabm.tables.table import Table

# For each column, the value that a row must have in it, or a list of values of which it must have one.
Where = Mapping[str, object]


def select_rows(table: Table, where: Where | None) -> Table:
    """The rows that match `where` in every column that it names. Case and spacing do not matter."""
    if where is None:
        return table
    if not isinstance(where, Mapping):
        raise InputError(f'Rows are chosen by column and value, as in where={{"stock": "Bear Creek"}}, not {where!r}.')

    # Names are repeated down their rows first, since choosing by one column may take away the row that has them.
    for column in where:
        if not table.is_numeric(str(column)):
            table = table.filled(str(column))

    chosen_so_far: list[str] = []
    for column, wanted in where.items():
        values = _listed(wanted)
        table = table.take(_matching_rows(table, str(column), values, chosen_so_far))
        chosen_so_far.append(f"{column} is {' or '.join(values)}")

    return replace(table, selected_by=(*table.selected_by, *map(str, where)))


def _listed(wanted: object) -> list[str]:
    if isinstance(wanted, Iterable) and not isinstance(wanted, str):
        return [as_cell(each) for each in wanted]
    return [as_cell(wanted)]


def _key(cell: str) -> str | float:
    """What is compared, so that 2, 2.0 and 002 are the same."""
    number = read_number(cell, ".") if is_number(cell) else None
    return plain(cell) if number is None else number


def _matching_rows(table: Table, column: str, values: list[str], chosen_so_far: list[str]) -> list[int]:
    if not values:
        raise InputError(f"The list of values by which to choose rows of {table.name} is empty for '{column}'.")

    cells = table.cells(column)
    key_of = {cell: _key(cell) for cell in dict.fromkeys(cells)}
    for value in values:
        if _key(value) not in key_of.values():
            conditions = " and ".join([*chosen_so_far, f"{table.header_of(column)} is '{value}'"])
            known = suggest(value, filter(None, key_of), lead="The column has")
            raise InputError(f"{table.name} has no row where {conditions}. {known}")

    wanted = set(map(_key, values))
    return [row for row, cell in enumerate(cells) if key_of[cell] in wanted]
