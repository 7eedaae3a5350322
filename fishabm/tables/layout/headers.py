"""Finding a table's header among titles, group names and units, and naming its columns."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high

from fishabm.errors import InputError
from fishabm.tables.cells import is_missing, is_number, plain, year_in
from fishabm.tables.grid import Grid, Row, filled, is_comment
from fishabm.tables.table import SCALE

_SAMPLE_ROWS = 200
_UNIT = re.compile(
    r"[(\[].*[)\]]|%|#|n|no\.?|fish|counts?|numbers?|percent|(?:thousand|million|1,?000)s?(?: of fish)?"
    r"|[ckm]?m[23²³]?(?:/s)?|k?g|ha|k?cfs|cms|(?:°|deg ?)?[cf]|days?|yyyy|yrs?|text|name|units?",
    re.IGNORECASE,
)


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


def is_word(cell: str) -> bool:
    """Text, as opposed to a number, a missing value, or a spoilt number such as 12a or ~300."""
    return not (is_missing(cell) or is_number(cell) or re.match(r"[~<>#$]? ?\d|#[A-Z]", cell))


def _at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _later(rows: list[list[str]]) -> list[list[str]]:
    """Some rows that are past any header."""
    later = rows[len(rows) // 2 :][-20:]
    for start in range(len(later) - 1, 0, -1):
        above, cells = later[start - 1], later[start]
        if not any(map(is_number, above)) and any(map(is_number, cells)) and filled(cells) >= filled(above):
            return later[start:] if all(map(is_word, filter(None, above))) else later
    return later


def numeric_columns(rows: list[list[str]]) -> list[int]:
    later = _later(rows)
    columns = ([_at(cells, column) for cells in later] for column in range(max(map(len, later))))
    return [i for i, cells in enumerate(columns) if sum(map(is_number, cells)) >= max(sum(map(is_word, cells)), 1)]


def _are_labels(numbers: list[str]) -> bool:
    """Whether numbers are a run of years or of ages, and so may be headers."""
    if len(numbers) < 2 or len(set(numbers)) < len(numbers):
        return False
    if all(year_in(number) for number in numbers):
        return sorted(numbers) in (numbers, numbers[::-1])
    if all(re.fullmatch(r"\d\d?", number) for number in numbers):
        return all(int(after) == int(before) + 1 for before, after in pairwise(numbers))
    return all(re.fullmatch(r"-?[0-4][.,]\d", number) for number in numbers)


def _are_units(cells: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) or not cell.strip("-=:_\u2013\u2014") for cell in cells)


def _continues(header: list[str], cells: list[str], numeric: list[int]) -> bool:
    """Whether a row is still part of the header, given the row above it."""
    numbered = [column for column in numeric if is_number(_at(cells, column)) or _at(cells, column)[:1].isdigit()]
    words = [column for column in numeric if is_word(_at(cells, column))]
    if _are_units(cells) and not any(map(is_number, cells)):
        return True
    if not numbered:
        return bool(words) and (len(words) == len(numeric) or not cells[0] or filled(cells) > filled(header))
    over = [_at(header, column) for column in numbered]
    unnamed = "" in over or len(set(over)) < len(over)
    return unnamed and (_are_labels([cells[column] for column in numbered]) or len(words) > len(numbered))


def _is_preamble(index: int, rows: list[Row], numeric: list[int], width: int) -> bool:
    """Whether a row is one of several such as "Station, 14" that end at a header."""
    for (number, cells), (next_number, following) in pairwise(rows[index : index + 40]):
        if filled(cells) > 2 or not is_word(next(filter(None, cells))):
            return False
        heads = [_at(following, column) for column in numeric]
        if filled(following) >= width and (all(map(is_word, heads)) or _are_labels([*filter(is_number, heads)])):
            set_apart = width > 2 or next_number > number + 1 or cells[0].endswith(":")
            if set_apart and not _are_units(following) and following != rows[index][1]:
                return bool(numeric) or width > 2
    return False


def _locate(rows: list[Row], numeric: list[int], width: int) -> tuple[int, int] | None:
    """The first row of the header and the first of the data."""
    for start, (_, cells) in enumerate(rows):
        if filled(cells) < min(width, 2) - (width == 2 and not cells[0] and start == 0):
            continue
        if _is_preamble(start, rows, numeric, width) or (not numeric and filled(cells) < width):
            continue
        heads = [_at(cells, column) for column in numeric]
        if any(map(is_number, heads)) and not any(map(is_word, heads)) and not _are_labels([*filter(None, heads)]):
            if any(filled(later) > filled(cells) and not any(map(is_number, later)) for _, later in rows[start:][:6]):
                continue  # a title with commas and a number in it
            return None
        end = start + 1
        while end < len(rows) - 1 and numeric and _continues(rows[end - 1][1], rows[end][1], numeric):
            end += 1
        return start, end
    return None


def _column_names(upper: list[str], lower: list[str], units: list[str]) -> list[list[str]]:
    repeated = Counter(map(plain, lower))
    names, group = [], ""
    for column in range(max(len(upper), len(lower))):
        top, own, unit = _at(upper, column), _at(lower, column), _at(units, column).strip("()[]-=:_\u2013\u2014")
        group = top or group  # a merged cell has its text in its first column only
        both = f"{group} {own}".strip()
        if not own:
            known = [top] if top else []
        elif group and repeated[plain(own)] > 1:
            known = [both, own, top]
        else:
            known = [own, both, top if not lower[0] else ""]
        known = [" ".join(name.split()) for name in known if name]
        names.append([f"{name} ({unit})" for name in known] if SCALE.search(unit) else known)
    return names


def find_header(grid: Grid) -> Header:
    rows = [row for row in grid.rows[: 10 * _SAMPLE_ROWS] if not is_comment(row[1])][:_SAMPLE_ROWS]
    if not rows:
        raise InputError(f"{grid.name} is empty.")
    wide = [cells for _, cells in rows if filled(cells) > 1] or [cells for _, cells in rows]
    numeric, width = numeric_columns(wide), median_high(map(filled, _later(wide)))
    if span := _locate(rows, numeric, width):
        start, end = span
        block = rows[start:end]
    else:
        block = [_commented_header(grid, rows[0])]
    below = [row for row in grid.rows if row[0] > block[-1][0]]
    units = block.pop() if len(block) > 1 and _are_units(block[-1][1]) else None
    # The row above may name groups of columns, or hold the first words of their names.
    upper = next((row for row in reversed(rows) if row[0] == block[-1][0] - 1), None)
    if upper and not (upper in block or any(upper[1][1:]) or not block[-1][1][0]):
        upper = None
    used = [row for row in (upper, block[-1], units) if row]
    if units:
        grid.leave_out([units], "units")
    names = _column_names(upper[1] if upper else [], block[-1][1], units[1] if units else [])
    if not any(names):
        raise InputError(f"{grid.name}, row {block[-1][0]}: the table has no header. Add a row that names each column.")
    return Header(names, used, [row for row in rows if row[0] < used[0][0]], below, numeric)


def _commented_header(grid: Grid, first: Row) -> Row:
    """A header written as a comment, as NumPy does, directly above the numbers."""
    for number, cells in grid.rows:
        if number == first[0] - 1 and is_comment(cells):
            names = [cells[0].lstrip("# "), *cells[1:]]
            if len(names) == len(first[1]):
                return number, names
    raise InputError(f"{grid.name}, row {first[0]}: the table has no header. Add a row that names each column.")
