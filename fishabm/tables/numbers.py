"""Reading a column as numbers, with whichever decimal mark it uses."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fishabm import limits
from fishabm.tables.cells import (
    MISSING_NUMBERS,
    Merged,
    Stored,
    describe_error,
    is_date,
    is_error,
    is_missing,
    is_number,
    possible_marks,
    read_number,
    refuse_rows,
)

# In place of a decimal mark: 1,234 and 1.234 could each be read in either way.
EITHER_MARK = ""
_OTHER_MARK = {".": ",", ",": "."}


def count_marks(cells: Iterable[str]) -> Counter[str]:
    """How many cells can only have a decimal point ("."), only a decimal comma (","), or `EITHER_MARK`."""
    counts: Counter[str] = Counter()
    has_whole_numbers = False
    marks_if_padded = set()
    for cell in cells:
        if cell.isdigit():
            has_whole_numbers = True
        elif not isinstance(cell, Stored) and ("," in cell or "." in cell):
            marks = possible_marks(cell)
            if len(marks) == 1:
                counts[marks[0]] += 1
            elif marks:
                counts[EITHER_MARK] += 1
                if cell.endswith("0"):
                    marks_if_padded.add("." if "," in cell else ",")

    # 12,500 beside 987 has a thousands separator: a format that writes the zeros of 12.500 would write 987.000.
    if has_whole_numbers and len(marks_if_padded) == 1 and counts.keys() == {EITHER_MARK}:
        counts[marks_if_padded.pop()] += 1
    return counts


def read_numbers(cells: Sequence[str], decimal: str, allow_missing: bool, locate: Callable[[int], str]) -> np.ndarray:
    """A column as numbers, with NaN where one is missing. `decimal` is the table's mark, or `EITHER_MARK`."""
    if (numbers := _read_plain_numbers(cells, decimal)) is not None:
        return numbers

    distinct = {(type(cell), cell): cell for cell in cells}.values()
    decimal = _column_mark([cell for cell in distinct if not is_missing(cell)], decimal)
    has_percents = any(cell.endswith("%") and is_number(cell) for cell in distinct)

    numbers = np.full(len(cells), np.nan)
    faults = []
    for row, cell in enumerate(cells):
        if is_missing(cell):
            if not allow_missing:
                faults.append((row, _why_missing(cell)))
            continue

        number = read_number(cell, decimal or ".")
        if number is None:
            faults.append((row, _why_no_number(cell, decimal or ".")))
        elif doubt := _doubt_about(cell, number, decimal, has_percents):
            faults.append((row, doubt))
        else:
            numbers[row] = number

    refuse_rows(faults, locate)
    return numbers


def _read_plain_numbers(cells: Sequence[str], decimal: str) -> np.ndarray | None:
    """A column of plain numbers, which is the usual case and twenty times as quick to read."""
    if not re.fullmatch(rf"[-+{decimal}0-9eE]*", "".join(cells)) or Merged in set(map(type, cells)):
        return None

    try:
        numbers = np.array([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        return None

    if (abs(numbers) > limits.NUMBER).any() or np.isin(numbers, MISSING_NUMBERS).any():
        return None
    return numbers


def _column_mark(cells: Sequence[str], table_mark: str) -> str:
    """The table's decimal mark, unless every number in the column speaks for the other."""
    counts = count_marks(cells)
    if table_mark and (counts[table_mark] or counts[EITHER_MARK]):
        return table_mark
    if counts["."] != counts[","]:
        return "." if counts["."] > counts[","] else ","
    if counts["."] and not table_mark:
        return "."
    return table_mark


def _why_missing(cell: str) -> str:
    if not cell:
        return "the cell is empty."
    return f"'{cell}' marks a missing value, but a number is needed."


def _why_no_number(cell: str, decimal: str) -> str:
    if is_error(cell):
        return describe_error(cell)
    if is_date(cell):
        return f"'{cell}' is a date, not a number. If Excel made it one, format the column as General and retype it."
    if read_number(cell, _OTHER_MARK[decimal]) is not None:
        mark = "point" if decimal == "." else "comma"
        return f"'{cell}' is not a number with a decimal {mark}, as the others are."
    return f"'{cell[:60]}' is not a number."


def _doubt_about(cell: str, number: float, decimal: str, has_percents: bool) -> str | None:
    """Why a cell that reads as this number might mean another."""
    if isinstance(cell, Merged):
        return (
            f"{cell} is in merged cells, so it could be the value of each or their total. "
            "Unmerge them, and give each its own number."
        )

    if decimal == EITHER_MARK and (other := read_number(cell, ",")) not in (None, number):
        return (
            f"'{cell}' could be {number:g} or {other:g}, and nothing in the table shows which. "
            "Save it without thousands separators, or with a fourth decimal."
        )

    # A workbook stores 15% as 0.15.
    is_stored_share = isinstance(cell, Stored) and number <= 1
    if has_percents and number and not cell.endswith("%") and not is_stored_share:
        return f"'{cell}' has no percent sign, but others in the column do. Write all in one way."
    return None
