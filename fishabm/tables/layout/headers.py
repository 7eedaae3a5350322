"""Finding a table's header among titles, group names and units, and naming its columns."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high

from fishabm.errors import InputError
from fishabm.tables.cells import is_missing, is_number, plain, year_in
from fishabm.tables.dates import is_full_date
from fishabm.tables.grid import Grid, Row
from fishabm.tables.table import SCALE

_SAMPLE_ROWS = 200
_LONGEST_PREAMBLE = 40
_UNIT = re.compile(
    r"[(\[].*[)\]]|%|#|n|no\.?|fish|counts?|numbers?|percent|(?:thousand|million|1,?000)s?(?: of fish)?"
    r"|[ckm]?m[23²³]?(?:/s)?|k?g|ha|k?cfs|cms|(?:°|deg ?)?[cf]|days?|yyyy|yrs?|text|name|units?",
    re.IGNORECASE,
)
# The characters with which a line is ruled under a header.
_RULE = "-=:_\u2013\u2014"
_NO_ROW = Row(0, [])


@dataclass
class Header:
    # For each column, the names it answers to, with the one to show first. Empty if it has none.
    names: list[list[str]]
    # The rows it was read from, the rows above them and the rows below.
    rows: list[Row]
    above: list[Row]
    below: list[Row]
    # The columns that mostly hold numbers.
    numeric: list[int]


def find_header(grid: Grid) -> Header:
    sample = [row for row in grid.rows[: 10 * _SAMPLE_ROWS] if not row.is_comment][:_SAMPLE_ROWS]
    if not sample:
        raise InputError(f"{grid.name} is empty.")

    wide_rows = [row for row in sample if row.filled > 1] or sample
    numeric = numeric_columns(wide_rows)
    width = median_high(row.filled for row in _past_any_header(wide_rows))

    block = _header_rows(sample, numeric, width) or [_commented_header(grid, sample[0])]
    below = [row for row in grid.rows if row.number > block[-1].number]

    units = None
    if len(block) > 1 and _are_units(block[-1]):
        units = block.pop()
        grid.leave_out([units], "units")
    lower = block[-1]
    upper = _upper_row(sample, block)

    names = _column_names(upper or _NO_ROW, lower, units or _NO_ROW)
    if not any(names):
        raise _no_header(grid, lower)

    used = [row for row in (upper, lower, units) if row]
    above = [row for row in sample if row.number < used[0].number]
    return Header(names, used, above, below, numeric)


def is_word(cell: str) -> bool:
    """Text, as opposed to a number, a missing value, or a spoilt number such as 12a or ~300."""
    return not (is_missing(cell) or is_number(cell) or re.match(r"[~<>#$]? ?\d|#[A-Z]", cell))


def numeric_columns(rows: list[Row]) -> list[int]:
    later = _past_any_header(rows)
    numeric = []
    for column in range(max(len(row.cells) for row in later)):
        cells = [row.at(column) for row in later]
        if sum(map(is_number, cells)) >= max(sum(map(is_word, cells)), 1):
            numeric.append(column)
    return numeric


def _has_number(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def _past_any_header(rows: list[Row]) -> list[Row]:
    """Some rows from the lower half, and from below the header if a short table has it there."""
    later = rows[len(rows) // 2 :][-20:]
    for start in range(len(later) - 1, 0, -1):
        above, row = later[start - 1], later[start]
        if not _has_number(above.cells) and _has_number(row.cells) and row.filled >= above.filled:
            above_is_header = all(map(is_word, filter(None, above.cells)))
            return later[start:] if above_is_header else later
    return later


def _are_labels(numbers: list[str]) -> bool:
    """Whether numbers are a run of years or of ages, and so may be headers."""
    if len(numbers) < 2 or len(set(numbers)) < len(numbers):
        return False
    if all(year_in(number) for number in numbers):
        return sorted(numbers) in (numbers, numbers[::-1])
    if all(re.fullmatch(r"\d\d?", number) for number in numbers):
        return all(int(after) == int(before) + 1 for before, after in pairwise(numbers))
    return all(re.fullmatch(r"-?[0-4][.,]\d", number) for number in numbers)


def _are_units(row: Row) -> bool:
    return all(_UNIT.fullmatch(cell) or not cell.strip(_RULE) for cell in row.cells)


def _header_rows(rows: list[Row], numeric: list[int], width: int) -> list[Row]:
    """The rows of the header, or none if the numbers begin without one."""
    for start, row in enumerate(rows):
        if _is_too_narrow(row, start, numeric, width) or _is_preamble(rows[start:], numeric, width):
            continue

        heads = [row.at(column) for column in numeric]
        if _has_number(heads) and not any(map(is_word, heads)) and not _are_labels([*filter(None, heads)]):
            if any(later.filled > row.filled and not _has_number(later.cells) for later in rows[start : start + 6]):
                continue  # a title with commas and a number in it
            return []

        end = start + 1
        while end < len(rows) - 1 and numeric and _continues_header(rows[end], rows[end - 1], numeric):
            end += 1
        return rows[start:end]
    return []


def _is_too_narrow(row: Row, index: int, numeric: list[int], width: int) -> bool:
    """Whether a row has too few cells to be the header, as a title has."""
    if not numeric and row.filled < width:
        return True

    has_empty_corner = width == 2 and index == 0 and not row.cells[0]
    fewest = 1 if has_empty_corner else min(width, 2)
    return row.filled < fewest


def _is_preamble(rows: list[Row], numeric: list[int], width: int) -> bool:
    """Whether the first of these rows is one of several such as "Station, 14" that end at a header."""
    for row, following in pairwise(rows[:_LONGEST_PREAMBLE]):
        if row.filled > 2 or not is_word(row.first_text):
            return False

        heads = [following.at(column) for column in numeric]
        names_columns = all(map(is_word, heads)) or _are_labels([*filter(is_number, heads)])
        is_header = following.filled >= width and names_columns and not _are_units(following)
        is_set_apart = width > 2 or following.number > row.number + 1 or row.cells[0].endswith(":")
        if is_header and is_set_apart and following.cells != rows[0].cells:
            return bool(numeric) or width > 2
    return False


def _continues_header(row: Row, above: Row, numeric: list[int]) -> bool:
    if _are_units(row) and not _has_number(row.cells):
        return True

    if is_full_date(row.cells[0]) and above.cells[0]:
        return False

    numbered = [column for column in numeric if is_number(row.at(column)) or row.at(column)[:1].isdigit()]
    worded = [column for column in numeric if is_word(row.at(column))]
    if not numbered:
        return bool(worded) and (len(worded) == len(numeric) or not row.cells[0] or row.filled > above.filled)

    # Numbers, such as ages, are headers only under a row that does not give each of their columns its own name.
    names_above = [above.at(column) for column in numbered]
    if "" not in names_above and len(set(names_above)) == len(names_above):
        return False
    return _are_labels([row.cells[column] for column in numbered]) or len(worded) > len(numbered)


def _upper_row(rows: list[Row], block: list[Row]) -> Row | None:
    """The row just above the names, if it names groups of columns or holds the first words of their names."""
    lower = block[-1]
    upper = next((row for row in rows if row.number == lower.number - 1), None)
    if upper and (upper in block or any(upper.cells[1:]) or not lower.cells[0]):
        return upper
    return None


def _column_names(upper: Row, lower: Row, units: Row) -> list[list[str]]:
    times_used = Counter(map(plain, lower.cells))
    names = []
    group = ""
    for column in range(max(len(upper.cells), len(lower.cells))):
        top = upper.at(column)
        own = lower.at(column)
        group = top or group  # a merged cell has its text in its first column only

        if not own:
            forms = [top]
        elif group and times_used[plain(own)] > 1:
            forms = [f"{group} {own}", own, top]
        elif lower.cells[0]:
            forms = [own, f"{group} {own}"]
        else:
            forms = [own, f"{group} {own}", top]
        forms = [" ".join(form.split()) for form in forms if form]

        unit = units.at(column).strip(f"()[]{_RULE}")
        if SCALE.search(unit):
            forms = [f"{form} ({unit})" for form in forms]
        names.append(forms)
    return names


def _commented_header(grid: Grid, first: Row) -> Row:
    """A header written as a comment, as NumPy does, directly above the numbers."""
    for row in grid.rows:
        if row.number == first.number - 1 and row.is_comment and len(row.cells) == len(first.cells):
            return Row(row.number, [row.cells[0].lstrip("# "), *row.cells[1:]])
    raise _no_header(grid, first)


def _no_header(grid: Grid, row: Row) -> InputError:
    return InputError(f"{grid.name}, row {row.number}: the table has no header. Add a row that names each column.")
