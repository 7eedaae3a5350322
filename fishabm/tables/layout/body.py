"""Telling a table's data from the comments, footnotes and repeated headers among and below them."""

import re
from collections import Counter
from dataclasses import dataclass, field

from fishabm.tables.cells import is_error, is_number, plain
from fishabm.tables.grid import Grid, Row
from fishabm.tables.layout.headers import Header, is_word
from fishabm.tables.layout.merges import fill_merged

_NOTE = re.compile(r"(?:foot)?notes?\s*\d*:|(?:data )?sources?:|key:|legend:", re.IGNORECASE)
_FOOTNOTE_MARK = re.compile(r"[*\u2020\u2021\xb9\xb2\xb3]|[(\[]?(?:[a-z]|\d\d?)[/)\]] |(?:Notes?|Sources?|[a-z]) ")
_UNQUOTED_THOUSANDS = re.compile(r"(?:^|,)\d{1,3},\d+(?:[,.]|$)")
_ADVICE_ON_EXTRA_CELLS = {
    ",": "A comma inside a name or a number needs quotes around the cell.",
    " ": "A name with a space in it needs quotes around it.",
}


@dataclass
class Body:
    rows: list[Row]
    # If the rows lie in titled blocks, the title over each, by its number.
    titles: dict[int, str] = field(default_factory=dict)


def find_body(grid: Grid, header: Header) -> Body:
    body = _join_blocks(grid, header, _without_comments(grid, header))
    grid.leave_out(header.above, "a title")

    body.rows = _without_footnotes(grid, header, body.rows)
    _refuse_ragged(grid, header, body.rows)
    fill_merged(grid, body.rows)
    return body


def _without_comments(grid: Grid, header: Header) -> list[Row]:
    comments = [row for row in header.below if row.cells[0].startswith("#") and row.is_comment]
    like_data = [row for row in comments if len(row.cells) >= len(header.names) and any(map(is_number, row.cells[1:]))]

    like_names = [row for row in like_data if re.match(r"#\d{1,3}(?!\d)", row.cells[0])]
    doubt = "could be a name or the start of a comment. Take out the #, or the row."
    grid.refuse([(row.number, f"'{row.cells[0]}' {doubt}") for row in like_names])
    grid.leave_out(like_data, "commented out with #")

    comment_numbers = {row.number for row in comments}
    return [row for row in header.below if row.number not in comment_numbers]


def _title(row: Row) -> str:
    return row.first_text if row.filled == 1 else ""


def _join_blocks(grid: Grid, header: Header, rows: list[Row]) -> Body:
    """The rows without repeats of the header and, if each block is under a title, the title of each row."""
    header_cells = {tuple(map(plain, row.cells)) for row in header.rows}
    first_cells = {row.cells[0].casefold() for row in header.rows}
    repeats = {
        index
        for index, row in enumerate(rows)
        if row.cells[0].casefold() in first_cells and tuple(map(plain, row.cells)) in header_cells
    }
    if not repeats:
        return Body(rows)
    grid.leave_out([rows[index] for index in sorted(repeats)], "a repeat of the header")

    title = _title(header.above[-1]) if header.above else ""
    later_titles = {index - 1: _title(rows[index - 1]) for index in repeats if index - 1 not in repeats}
    if not title or not all(later_titles.values()):
        return Body([row for index, row in enumerate(rows) if index not in repeats])

    header.above.pop()
    body = Body([])
    for index, row in enumerate(rows):
        if index in later_titles:
            title = later_titles[index]
        elif index not in repeats:
            body.rows.append(row)
            body.titles[row.number] = title
    return body


def _without_footnotes(grid: Grid, header: Header, rows: list[Row]) -> list[Row]:
    # Go up past all that could be footnotes, then down past those that follow the data and look like it.
    end = len(rows)
    while end > 1 and _is_footnote(rows[end - 1], header, is_set_apart=True):
        end -= 1
    while end < len(rows) and not _is_footnote(rows[end], header, rows[end].number > rows[end - 1].number + 1):
        end += 1

    notes_among_data = [row for row in rows[:end] if ":" in row.cells[0] and _NOTE.match(row.cells[0])]
    grid.leave_out([*notes_among_data, *rows[end:]], "footnotes")

    note_numbers = {row.number for row in notes_among_data}
    return [row for row in rows[:end] if row.number not in note_numbers]


def _is_footnote(row: Row, header: Header, is_set_apart: bool) -> bool:
    """Whether a row below the data is prose. A short name with empty cells beside it is a row with gaps."""
    first = row.first_text
    is_one_word = row.filled == 1 and first.isalpha()
    if _NOTE.match(f"{first}:" if is_one_word else first):
        return True

    is_list_of_names = len(header.names) == 1 and not header.numeric
    has_values = is_number(first) or any(is_number(row.at(column)) for column in header.numeric)
    if is_list_of_names or has_values or any(map(is_error, row.cells)):
        return False

    is_text_among_numbers = 0 in header.numeric and (is_word(first) or len(first.split()) > 2)
    if _FOOTNOTE_MARK.match(first) or is_text_among_numbers:
        return True

    text = " ".join(filter(None, row.cells))
    is_prose = len(text.split()) > 4 or text.endswith(".") or ":" in text
    if row.filled == 1:
        return is_set_apart or is_prose
    if len(row.cells) == len(header.names):
        return False
    return is_set_apart or (is_prose and " " in first)


def _refuse_ragged(grid: Grid, header: Header, rows: list[Row]) -> None:
    """In a text file, a row with a cell too many or too few has its numbers under the wrong headers."""
    width = len(header.names)
    lengths = Counter(len(row.cells) for row in rows)
    if not grid.separator or lengths.keys() <= {width}:
        return

    named_width = max(column for column, names in enumerate(header.names) if names) + 1
    usual_width = max(width, lengths.most_common(1)[0][0])
    fewest = named_width
    if grid.separator != " ":  # text after the last number may be left off
        fewest = min(max(header.numeric, default=0) + 1, named_width)

    faults = []
    for row in rows:
        length = len(row.cells)
        has_split_number = length > usual_width and _UNQUOTED_THOUSANDS.search(",".join(row.cells))
        if length < fewest:
            advice = "Write NA where a value is missing."
        elif length > width and (any(row.cells[named_width:]) or has_split_number):
            advice = _ADVICE_ON_EXTRA_CELLS.get(grid.separator, "Give each column a header.")
        else:
            continue

        cells = "1 cell" if length == 1 else f"{length} cells"
        faults.append((row.number, f"it has {cells}, but the header has {named_width}. {advice}"))
    grid.refuse(faults)
