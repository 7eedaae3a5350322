"""The columns of a table of actions, most of which may be blank or absent."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from functools import partial

from fishabm.errors import InputError
from fishabm.scenario.reach_table import ReachFinder
from fishabm.scenario.workbook.layout import ACTION_COLUMNS
from fishabm.tables.cells import is_missing
from fishabm.tables.numbers import read_numbers
from fishabm.tables.table import Table

COST_COLUMNS = ("cost", "cost_low", "cost_high", "yearly_cost")
_DASHES = "-\u2013\u2014"
# As people, R and databases write an empty cell.
_NOT_APPLICABLE = ("na", "n/a", "n.a.", "<na>", "nan", "null")


def check_columns(table: Table, finder: ReachFinder) -> None:
    """Refuse a table that lacks a column, or has one that looks as if it should be read but would not be."""
    for needed in ("action", "setting", "cost"):
        table.column(needed)
    if not (table.has("value") or table.has("times")):
        raise InputError(f"{table.name} needs a column `value` or `times`. Its columns are: {', '.join(table.header)}.")
    if not len(table):
        raise InputError(f"{table.name} has no actions in it.")

    unused = table.unused(ACTION_COLUMNS)
    absent = [name for name in ACTION_COLUMNS if name != "note" and not table.has(name)]
    for header in unused:
        for meant in get_close_matches(header.lower(), absent, n=1, cutoff=0.8):
            raise InputError(f"{table.name} has a column '{header}', which would be ignored. Did you mean '{meant}'?")
        if _gives_the_reach(table, header, finder):
            raise InputError(
                f"{table.name} names reaches or systems under '{header}', which would be ignored, so that the actions "
                "would be taken everywhere. Put them under `reach`."
            )
    if unused:
        table.note(f"These columns of {table.name} are not used: {', '.join(unused[:30])}.")


def _gives_the_reach(table: Table, header: str, finder: ReachFinder) -> bool:
    """Whether all that a column holds, in the rows with nothing under `reach`, are names of reaches or systems."""
    if table.is_numeric(header):
        return False
    reaches = table.cells("reach") if table.has("reach") else [""] * len(table)
    names = [cell for cell, reach in zip(table.cells(header), reaches, strict=True) if cell and not reach]
    return bool(names) and all(finder.find(name).any() for name in names)


def _check_blanks(table: Table, column: str) -> None:
    """A blank means none, or everywhere, so a cell that says "not known" must not pass for one."""
    for row, cell in enumerate(table.cells(column)):
        if not is_missing(cell) or not cell.strip(_DASHES):
            continue
        if cell.lower() not in _NOT_APPLICABLE:
            raise InputError(
                f"{table.locate(row, column)}: '{cell}' says that it is not known. Give your best estimate, or leave "
                "the cell blank if it does not apply."
            )
        table.note(f"{table.name}: '{cell}' under `{column}` is read as a blank, not as unknown.")


def optional_texts(table: Table, column: str) -> list[str | None]:
    if not table.has(column):
        return [None] * len(table)
    table.refuse_errors(column)
    _check_blanks(table, column)
    return [None if is_missing(cell) else " ".join(cell.split()) for cell in table.cells(column)]


def optional_numbers(table: Table, column: str) -> list[float | None]:
    """As they are written. The rows are of unlike things, so one that stands out is no code for a missing value."""
    if not table.has(column):
        return [None] * len(table)

    _check_blanks(table, column)
    cells = table.cells(column)
    if column in COST_COLUMNS:
        cells = _without_currency(cells)

    numbers = read_numbers(cells, table.decimal, True, partial(table.locate, column=column))
    return [None if math.isnan(each) else _whole_if_possible(each) for each in numbers.tolist()]


def _without_currency(cells: Sequence[str]) -> Sequence[str]:
    """Costs as Excel writes them to a CSV file, such as $180,000. Two currencies in one column stay, to be refused."""
    signs = {letter for cell in cells for letter in cell if unicodedata.category(letter) == "Sc"}
    if len(signs) != 1:
        return cells

    (sign,) = signs
    return [cell.replace(sign, "").strip() if sign in cell else cell for cell in cells]


def _whole_if_possible(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
