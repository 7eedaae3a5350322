"""Splitting a text file into cells, at whichever separator it uses."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from fishabm import limits
from fishabm.errors import InputError
from fishabm.tables.cells import is_missing, is_number
from fishabm.tables.grid import Grid, Row, check_extent
from fishabm.tables.text import decode

_SAMPLE_LINES = 200
_LONGEST_SAMPLE_LINE = 20_000
_WORD = re.compile(r'"([^"]*)"|(\S+)')
# In aligned columns, single spaces are inside names.
_ALIGNED = re.compile(r'"([^"]*)"|(\S+(?: \S+)*)')
_MARKUP = re.compile(r"\s*(?:<[!?a-zA-Z]|\{\\rtf|[\[{]\s*[\"{\[])")
# Excel's own way of stating the separator, on the first line.
_STATED_SEPARATOR = re.compile(r'"?sep=([\t;|,])"?.*')
# The separator of a file with one column.
_LINE_END = "\n"


class _Shape(NamedTuple):
    """The commonest width among rows of several cells, and how many rows have it."""

    rows: int
    width: int


def read_text_grid(content: bytes, name: str) -> Grid:
    notes: list[str] = []
    text = re.sub(r"(?m)^```.*", "", decode(content, name, notes))
    if _MARKUP.match(text):
        raise InputError(f"{name} holds HTML, XML, RTF or JSON, not a table. Save it as CSV or as an .xlsx workbook.")

    stated = _STATED_SEPARATOR.match(text)
    if stated:
        text = text[stated.end() :]
    line_count = text.count("\n") + 1
    check_extent(name, line_count, 1)

    uncommented = re.finditer(r"(?m)^[ \t]*[^#\s].*", text)
    sample = [line[0][:_LONGEST_SAMPLE_LINE] for line in islice(uncommented, _SAMPLE_LINES)]
    if not sample:
        raise InputError(f"{name} is empty.")

    separator = stated[1] if stated else _find_separator(sample)
    check_extent(name, line_count, _widest_line(text, separator))
    rows = _split_at_spaces(text, sample) if separator == " " else _split_at(text, separator, name)

    # Excel quotes 1,234 where the comma separates lists, and there the decimal mark is a point.
    has_quoted_thousands = separator != ";" and re.search(r'"\d{1,3}(?:,\d{3})+"', text)
    decimal = "." if separator == "," or has_quoted_thousands else ""
    return Grid(name, [row for row in rows if any(row.cells)], separator, decimal, notes)


def _widest_line(text: str, separator: str) -> int:
    if separator == _LINE_END:
        return 1
    if separator == " ":
        return max(len(line.split(maxsplit=limits.TABLE_COLUMNS)) for line in io.StringIO(text))
    return 1 + max(line.count(separator) for line in io.StringIO(text))


def _words(line: str, pattern: re.Pattern[str] = _WORD) -> list[str]:
    return [quoted.strip() or bare for quoted, bare in pattern.findall(line)]


def _numbers_in(*rows: list[str]) -> int:
    return sum(is_number(cell.strip()) for row in rows if len(row) > 1 for cell in row[:30])


def _shape(rows: list[list[str]]) -> _Shape:
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max((_Shape(count, width) for width, count in widths.items()), default=_Shape(0, 0))


def _mostly_split(rows: list[list[str]]) -> bool:
    return sum(len(row) > 1 for row in rows) > len(rows) / 2


def _trial_splits(lines: list[str]) -> dict[str, list[list[str]]]:
    """The lines as split by each character that could be their separator."""
    separators = [each for each in "\t;|," if sum(each in line for line in lines) >= min(2, len(lines))]
    commas_are_in_numbers = not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines)

    splits = {}
    for separator in separators:
        if separator == "," and commas_are_in_numbers:
            continue
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        if _shape(rows).rows:
            splits[separator] = rows
    return splits


def _find_separator(lines: list[str]) -> str:
    """The separator that sets most numbers free. It is a space for columns that are set apart by spaces."""
    splits = _trial_splits(lines)
    best = max(splits, key=lambda each: (_numbers_in(*splits[each]), _shape(splits[each]).rows), default=_LINE_END)
    by_spaces = [_words(line) for line in lines]
    width = _shape(by_spaces).width
    headers = [row for row in by_spaces if len(row) == width and not _numbers_in(row)]

    if best in splits:
        rows = splits[best]
        spaces_are_better = best == "," and _spaces_beat_commas(by_spaces, rows, headers)
        if not spaces_are_better and (_numbers_in(*rows) or _mostly_split(rows)):
            return best

    has_header = len(by_spaces[0]) > 1 or bool(headers)
    if has_header and _mostly_split(by_spaces) and _numbers_in(*by_spaces):
        return " "
    return best


def _spaces_beat_commas(by_spaces: list[list[str]], by_commas: list[list[str]], headers: list[list[str]]) -> bool:
    """Titles and thousands can put commas on most lines of a table that is set apart by spaces."""
    numbers_gained = _numbers_in(*by_spaces) - _numbers_in(*by_commas)
    if any("," not in "".join(header) for header in headers):
        return numbers_gained > 0
    return numbers_gained >= 0 and _shape(by_spaces).rows > _shape(by_commas).rows


def _word_pattern(sample: list[str]) -> re.Pattern[str]:
    if sum("  " in line for line in sample) <= len(sample) / 2:
        return _WORD
    return max(_WORD, _ALIGNED, key=lambda pattern: _shape([_words(line, pattern) for line in sample]).rows)


def _split_at_spaces(text: str, sample: list[str]) -> list[Row]:
    """Lines of prose stay whole, as they would in a spreadsheet."""
    pattern = _word_pattern(sample)
    sample_rows = [_words(line, pattern) for line in sample]
    if len(sample) > 1 and sample[1].startswith('"1" ') and len(sample_rows[1]) == len(sample_rows[0]) + 1:
        text = text.replace(sample[0], f'"" {sample[0]}', 1)  # R's write.table gives row names no header

    most_numbers = max(_numbers_in(words) for words in sample_rows)
    width = _shape([words for words in sample_rows if 2 * _numbers_in(words) > most_numbers]).width

    # Only if there is a header as wide as the rows are the lines above it sure to be titles.
    first_full_row = next((words for words in sample_rows if len(words) == width), None)
    in_titles = first_full_row is not None and _numbers_in(first_full_row) < most_numbers

    rows: list[Row] = []
    for number, line in enumerate(text.split("\n"), start=1):
        words = _words(line, pattern)
        if not words:
            continue

        if line.lstrip().startswith("#"):
            if words[0] == "#" and len(words) > 1:
                words = [f"# {words[1]}", *words[2:]]
        elif len(words) == width and not _ends_a_sentence(words):
            in_titles = False
        elif in_titles or (rows and _is_prose(words, most_numbers)):
            words = [line.strip()]
        rows.append(Row(number, words))
    return rows


def _ends_a_sentence(words: list[str]) -> bool:
    return len(words) > 3 and bool(re.fullmatch(r"[a-z]{4,}\.", words[-1]))


def _is_prose(words: list[str], numbers_in_a_row: int) -> bool:
    if words[0].endswith(":"):
        return True

    numbers = sum(is_number(word) or is_missing(word) for word in words)
    return numbers < len(words) / 2 and (numbers < numbers_in_a_row or _ends_a_sentence(words))


def _split_at(text: str, separator: str, name: str) -> list[Row]:
    if separator == _LINE_END:
        separator = "\x1f"  # which no decoded text holds

    if '"' in text:
        # Neither an unpaired quotation mark in a comment, nor a space after a closing one, is a fault.
        text = re.sub(r"(?m)^ *#.*", lambda line: "#" if line[0].count('"') % 2 else line[0], text)
        text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', text)

    rows: list[Row] = []
    try:
        for cells in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True):
            rows.append(Row(len(rows) + 1, list(map(str.strip, cells))))
    except csv.Error:
        raise InputError(
            f'{name}, row {len(rows) + 1}: a cell opens with a quotation mark (") and does not end with one, '
            "or is far too long."
        ) from None
    return rows
