"""Telling a table's data from the comments, footnotes and repeated headers among and below them."""

import re
from collections import Counter

from fishabm.tables.cells import is_number, plain, refuse_rows
from fishabm.tables.grid import Grid, Row, filled, is_comment
from fishabm.tables.layout.headers import Header, is_word

_NOTE = re.compile(r"(?:foot)?notes?\s*\d*:|(?:data )?sources?:|key:|legend:", re.IGNORECASE)
_MARKED = re.compile(r"[*\u2020\u2021\xb9\xb2\xb3]|[(\[]?(?:[a-z]|\d\d?)[/)\]] |(?:Notes?|Sources?|[a-z]) ")


def _is_footnote(cells: list[str], header: Header, set_apart: bool) -> bool:
    """Whether a row below the data is prose. A short name with empty cells beside it is a row with gaps."""
    first = next(filter(None, cells))
    if _NOTE.match(f"{first}{':' * (filled(cells) == 1 and first.isalpha())}"):
        return True
    numbers = sum(is_number(cells[column]) for column in header.numeric if column < len(cells))
    if len(header.names) == 1 and not header.numeric:
        return False
    if is_number(first) or numbers:
        return False
    if _MARKED.match(first) or (0 in header.numeric and (is_word(first) or len(first.split()) > 2)):
        return True
    text = " ".join(filter(None, cells))
    prose = len(text.split()) > 4 or text.endswith(".") or ":" in text
    if filled(cells) == 1:
        return set_apart or prose
    return (prose or set_apart) and len(cells) != len(header.names) and (set_apart or " " in first)


def _without_footnotes(grid: Grid, header: Header, rows: list[Row]) -> list[Row]:
    end = len(rows)
    while end > 1 and _is_footnote(rows[end - 1][1], header, True):
        end -= 1
    while end < len(rows) and not _is_footnote(rows[end][1], header, rows[end][0] > rows[end - 1][0] + 1):
        end += 1
    among = {number for number, cells in rows[:end] if ":" in cells[0] and _NOTE.match(cells[0])}
    grid.leave_out([*(row for row in rows[:end] if row[0] in among), *rows[end:]], "footnotes")
    return [row for row in rows[:end] if row[0] not in among]


def _without_comments(grid: Grid, header: Header) -> list[Row]:
    comments = [row for row in header.below if row[1][0][:1] == "#" and is_comment(row[1])]
    like_data = [row for row in comments if len(row[1]) >= len(header.names) and any(map(is_number, row[1][1:]))]
    refuse_rows(
        [
            (number, f"'{cells[0]}' could be a name or the start of a comment. Take out the #, or the row.")
            for number, cells in like_data
            if re.match(r"#\d{1,3}(?!\d)", cells[0])
        ],
        lambda number: f"{grid.name}, row {number}",
    )
    grid.leave_out(like_data, "commented out with #")
    numbers = {number for number, _ in comments}
    return [row for row in header.below if row[0] not in numbers]


def _join_blocks(grid: Grid, header: Header, rows: list[Row]) -> tuple[list[Row], dict[int, str]]:
    """The rows without repeats of the header and, if each block is under a title, the title of each row."""
    heads = {tuple(map(plain, cells)) for _, cells in header.rows}
    starts = {cells[0].casefold() for _, cells in header.rows}
    again = {
        i for i, (_, cells) in enumerate(rows) if cells[0].casefold() in starts and tuple(map(plain, cells)) in heads
    }
    if not again:
        return rows, {}
    grid.leave_out([rows[i] for i in sorted(again)], "a repeat of the header")

    def title(row: Row) -> str:
        return next(filter(None, row[1])) if filled(row[1]) == 1 else ""

    titles = {i - 1: title(rows[i - 1]) for i in again if i - 1 not in again}
    current = title(header.above[-1]) if header.above else ""
    if not (current and all(titles.values())):
        return [row for i, row in enumerate(rows) if i not in again], {}
    header.above.pop()
    kept, blocks = [], {}
    for i, row in enumerate(rows):
        current = titles.get(i, current)
        if i not in again and i not in titles:
            kept.append(row)
            blocks[row[0]] = current
    return kept, blocks


def _refuse_ragged(grid: Grid, header: Header, rows: list[Row]) -> None:
    """In a text file, a row with a cell too many or too few has its numbers under the wrong headers."""
    width, lengths = len(header.names), Counter(len(cells) for _, cells in rows)
    if not grid.separator or lengths.keys() <= {width}:
        return
    named = max(column for column, names in enumerate(header.names) if names) + 1
    usual = max(width, lengths.most_common(1)[0][0])
    needed = named if grid.separator == " " else min(max(header.numeric, default=0) + 1, named)
    many = {
        ",": "A comma inside a name or a number needs quotes around the cell.",
        " ": "A name with a space in it needs quotes around it.",
    }.get(grid.separator, "Give each column a header.")
    few = "Write NA where a value is missing."
    faults = []
    for number, cells in rows:
        split_number = len(cells) > usual and re.search(r"(?:^|,)\d{1,3},\d+(?:[,.]|$)", ",".join(cells))
        if len(cells) < needed or (len(cells) > width and (any(cells[named:]) or split_number)):
            count = f"{len(cells)} cell{'s' * (len(cells) > 1)}"
            faults.append(
                (number, f"it has {count}, but the header has {named}. {few if len(cells) < named else many}")
            )
    refuse_rows(faults, lambda number: f"{grid.name}, row {number}")


def data_rows(grid: Grid, header: Header) -> tuple[list[Row], dict[int, str]]:
    """The rows of data and, if they lie in titled blocks, the title of each by row number."""
    rows, blocks = _join_blocks(grid, header, _without_comments(grid, header))
    grid.leave_out(header.above, "a title")
    rows = _without_footnotes(grid, header, rows)
    _refuse_ragged(grid, header, rows)
    return rows, blocks
