"""Keeping only some rows of a table, and advising on which to keep when rows repeat."""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace

from fishabm.errors import InputError, option, suggest
from fishabm.tables.cells import as_cell, plain, read_number
from fishabm.tables.spellings import may_be_misspelling
from fishabm.tables.table import Table

# For each column, the value that a row must have in it, or a list of values of which it must have one.
Where = Mapping[str, object]

_EXAMPLE = {"stock": "Bear Creek"}
_MOST_NAMED = 3


def parse_where(conditions: Sequence[str] | None) -> dict[str, list[str]] | None:
    """From COLUMN=VALUE as it is typed. A column that is named again may have any of its values."""
    if not conditions:
        return None

    where: dict[str, list[str]] = {}
    spellings: dict[str, str] = {}
    for condition in conditions:
        column, equals, value = condition.partition("=")
        if not equals or not column.strip():
            raise InputError(f"'{condition}' is not a column and a value, as in {option('where', _EXAMPLE)}.")
        column = spellings.setdefault(plain(column), column.strip())
        where.setdefault(column, []).append(value.strip())
    return where


def check_where(where: Where | None) -> Where:
    if where is None:
        return {}
    if not isinstance(where, Mapping):
        raise InputError(f"Rows are chosen by column and value, as in {option('where', _EXAMPLE)}, not by {where!r}.")
    return {str(column): wanted for column, wanted in where.items()}


def select_rows(table: Table, where: Where | None) -> Table:
    """The rows that match `where` in every column that it names. Case and spacing do not matter."""
    where = check_where(where)
    if not where:
        return table

    # Names are repeated down their rows first, since choosing by one column may take away the row that has them.
    for column in where:
        table.refuse_errors(column)
        if not table.is_numeric(column):
            table = _filled_with_note(table, column)

    chosen_so_far: list[str] = []
    for column, wanted in where.items():
        values = _listed(wanted)
        table = table.take(_matching_rows(table, column, values, chosen_so_far))
        chosen_so_far.append(f"{column} is {' or '.join(values)}")

    return replace(table, selected_by=(*table.selected_by, *where))


def select_in_each(tables: Sequence[Table], where: Where | None) -> list[Table]:
    """For a command with several tables: each condition chooses rows in every table that has its column."""
    where = check_where(where)
    for column in where:
        if not any(table.has(column) for table in tables):
            tables[0].column(column)  # raises, naming its columns

    return [select_rows(table, {name: where[name] for name in where if table.has(name)}) for table in tables]


def _filled_with_note(table: Table, column: str) -> Table:
    filled = table.filled(column)
    if list(filled.cells(column)) != list(table.cells(column)):
        filled.note(f"{table.name}: a blank in '{table.header_of(column)}' is read as the name above it.")
    return filled


def _listed(wanted: object) -> list[str]:
    if isinstance(wanted, Iterable) and not isinstance(wanted, str):
        return [as_cell(each) for each in wanted]
    return [as_cell(wanted)]


def _key(cell: str) -> str | float:
    """What is compared, so that 2, 2.0 and 002 are the same."""
    number = read_number(cell, ".")
    return plain(cell) if number is None else number


def _matching_rows(table: Table, column: str, values: list[str], chosen_so_far: list[str]) -> list[int]:
    if not values:
        raise InputError(f"{option('where')} lists no value for '{column}'.")

    cells = table.cells(column)
    key_of = {cell: _key(cell) for cell in dict.fromkeys(cells)}
    for value in values:
        if _key(value) not in key_of.values():
            conditions = " and ".join([*chosen_so_far, f"{table.header_of(column)} is '{value}'"])
            known = suggest(value, filter(None, key_of), lead="The column has")
            raise InputError(f"{table.name} has no row where {conditions}. {known}")

    wanted = set(map(_key, values))
    for cell, key in key_of.items():
        if key not in wanted and any(may_be_misspelling(cell, value) for value in values):
            table.note(f"{table.name}: rows of '{cell}' are not chosen. If that is another spelling, choose it too.")
    return [row for row, cell in enumerate(cells) if key_of[cell] in wanted]


def columns_that_tell_apart(table: Table, keys: Sequence[Hashable], used: Collection[str] = ()) -> list[str]:
    """The headers of the labels that differ among rows with the same key, such as a year. The best comes first."""
    used_headers = {table.header_of(name) for name in used if table.has(name)}
    ranks = {}
    for column in table.columns:
        if column.header in used_headers or not _is_unique(table, column.header):
            continue

        labels = list(map(plain, table.labels(column.header)))
        distinct_rows = len(set(zip(keys, labels, strict=True)))
        if distinct_rows == len(set(keys)):
            continue

        # Measurements differ between rows too. A number is a label, as of a site or a month, only if it recurs.
        is_numeric = table.is_numeric(column.header)
        distinct_labels = len(set(labels))
        if not is_numeric or (distinct_rows == len(keys) and 2 * distinct_labels <= len(keys)):
            ranks[column.header] = (-distinct_rows, is_numeric, distinct_labels)

    ranked = sorted(ranks, key=ranks.__getitem__)
    return [header for header in ranked if not re.search(r"_cd$", header) or header == "parameter_cd"][:_MOST_NAMED]


def _is_unique(table: Table, header: str) -> bool:
    return sum(plain(column.header) == plain(header) for column in table.columns) == 1


def advise_where(table: Table, headers: Sequence[str]) -> str:
    """A sentence that names the `columns_that_tell_apart` some rows, and one that shows how to choose by the first."""
    described = []
    for header in headers:
        labels = list(dict.fromkeys(label[:40] for label in table.cells(header) if label))
        shown = ", ".join(labels[:_MOST_NAMED])
        if len(labels) > _MOST_NAMED:
            shown += ", ..."
        described.append(f"'{header}' ({shown})")

    example = {headers[0]: str(next(filter(None, table.cells(headers[0]))))}
    return f"The rows differ in {' and '.join(described)}. Choose among them, as in {option('where', example)}."
