"""Splitting a text file into cells, at whichever separator it uses."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from fishabm import limits
from fishabm.errors import InputError
from fishabm.tables.cells import is_missing, is_number
from fishabm.tables.grid import Grid, Row, check_extent
from fishabm.tables.text import decode

_SAMPLE_LINES = 200
_WORD = re.compile(r'"([^"]*)"|(\S+)')
# In aligned columns, single spaces are inside names.
_ALIGNED = re.compile(r'"([^"]*)"|(\S+(?: \S+)*)')


def _words(line: str, pattern: re.Pattern[str] = _WORD) -> list[str]:
    return [quoted.strip() or bare for quoted, bare in pattern.findall(line)]


def _numbers_in(rows: list[list[str]]) -> int:
    return sum(is_number(cell.strip()) for row in rows if len(row) > 1 for cell in row[:30])


def _commonest_width(rows: list[list[str]]) -> tuple[int, int]:
    """The commonest width among rows of several cells, and how many rows have it."""
    return max(Counter(len(row) for row in rows if len(row) > 1).items(), key=lambda each: each[::-1], default=(0, 0))


def _find_separator(lines: list[str]) -> str:
    """The separator that sets most numbers free; a space for columns set apart by spaces; "" for one column."""
    splits = {
        separator: [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        for separator in "\t;|,"
        if sum(separator in line for line in lines) >= min(2, len(lines))
    }
    if not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines):
        splits.pop(",", None)  # all are inside numbers
    splits = {separator: rows for separator, rows in splits.items() if _commonest_width(rows)[1]}
    best = max(splits, key=lambda each: (_numbers_in(splits[each]), _commonest_width(splits[each])[1]), default="")
    words = [_words(line) for line in lines]
    width, count = _commonest_width(words)
    if best:
        numbers = _numbers_in(splits[best])
        # Titles and thousands can put commas on most lines of a table that is set apart by spaces.
        header = any(len(row) == width and not _numbers_in([row]) and "," not in "".join(row) for row in words)
        more = _numbers_in(words) - numbers
        tidier = best == "," and (more > 0 if header else more >= 0 and count > _commonest_width(splits[best])[1])
        if not tidier and (numbers or sum(len(row) > 1 for row in splits[best]) > len(lines) / 2):
            return best
    headed = len(words[0]) > 1 or any(len(row) == width and not _numbers_in([row]) for row in words)
    spaced = headed and sum(len(row) > 1 for row in words) > len(lines) / 2 and _numbers_in(words)
    return " " if spaced else best


def _split_at_spaces(text: str, sample: list[str]) -> list[Row]:
    """Lines of prose stay whole, as they would in a spreadsheet."""
    patterns = (_WORD, _ALIGNED) if sum("  " in line for line in sample) > len(sample) / 2 else (_WORD,)
    pattern = max(patterns, key=lambda each: _commonest_width([_words(line, each) for line in sample])[1])
    split = [_words(line, pattern) for line in sample]
    if len(sample) > 1 and sample[1].startswith('"1" ') and len(split[1]) == len(split[0]) + 1:
        text = text.replace(sample[0], f'"" {sample[0]}', 1)  # R's write.table gives row names no header
    counts = [_numbers_in([words]) for words in split]
    width, _ = _commonest_width([words for words, count in zip(split, counts, strict=True) if 2 * count > max(counts)])
    # Only if there is a header as wide as the rows are the lines above it sure to be titles.
    in_titles = next(
        (count < max(counts) for words, count in zip(split, counts, strict=True) if len(words) == width), False
    )
    rows: list[Row] = []
    for number, line in enumerate(text.split("\n"), start=1):
        words = _words(line, pattern)
        if not words:
            continue
        if line.lstrip().startswith("#"):
            words = [f"# {words[1]}", *words[2:]] if words[0] == "#" and words[1:] else words
        elif len(words) == width and not _ends_a_sentence(words):
            in_titles = False
        elif in_titles or (rows and _is_prose(words, max(counts))):
            words = [line.strip()]
        rows.append((number, words))
    return rows


def _ends_a_sentence(words: list[str]) -> bool:
    return len(words) > 3 and bool(re.fullmatch(r"[a-z]{4,}\.", words[-1]))


def _is_prose(words: list[str], numbers_in_a_row: int) -> bool:
    numbers = sum(is_number(word) or is_missing(word) for word in words)
    return words[0].endswith(":") or (
        numbers < len(words) / 2 and (numbers < numbers_in_a_row or _ends_a_sentence(words))
    )


def _split_at(text: str, separator: str, name: str) -> list[Row]:
    if '"' in text:
        text = re.sub(r"(?m)^ *#.*", lambda line: line[0] if line[0].count('"') % 2 == 0 else "#", text)
        text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', text)
    rows: list[Row] = []
    try:
        for cells in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True):
            rows.append((len(rows) + 1, list(map(str.strip, cells))))
    except csv.Error:
        raise InputError(
            f'{name}, row {len(rows) + 1}: a cell opens with a quotation mark (") and does not end with one, '
            "or is far too long."
        ) from None
    return rows


def read_text_grid(content: bytes, name: str) -> Grid:
    notes: list[str] = []
    text = re.sub(r"(?m)^```.*", "", decode(content, name, notes))
    if re.match(r"\s*(?:<[!?a-zA-Z]|\{\\rtf|[\[{]\s*[\"{\[])", text):
        raise InputError(f"{name} holds HTML, XML, RTF or JSON, not a table. Save it as CSV or as an .xlsx workbook.")
    stated = re.match(r'"?sep=([\t;|,])"?.*', text)
    text = text[stated.end() :] if stated else text
    lines = text.count("\n") + 1
    check_extent(name, lines, 1)
    found = (line[0][:20_000] for line in re.finditer(r"(?m)^[ \t]*[^#\s].*", text))
    sample = list(islice(found, _SAMPLE_LINES))
    if not sample:
        raise InputError(f"{name} is empty.")
    separator = stated[1] if stated else _find_separator(sample)
    if separator == " ":
        check_extent(name, lines, max(len(line.split(maxsplit=limits.TABLE_COLUMNS)) for line in io.StringIO(text)))
        rows = _split_at_spaces(text, sample)
    else:
        check_extent(name, lines, 1 + max(line.count(separator or "\0") for line in io.StringIO(text)))
        rows = _split_at(text, separator or "\x1f", name)
    # Excel quotes 1,234 where the comma separates lists, and there the decimal mark is a point.
    quoted = separator != ";" and re.search(r'"\d{1,3}(?:,\d{3})+"', text)
    decimal = "." if separator == "," or quoted else ""
    return Grid(name, [row for row in rows if any(row[1])], separator or "\n", decimal, notes)
