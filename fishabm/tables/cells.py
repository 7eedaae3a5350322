"""What a cell of a table holds: a name, a number written in one of many ways, or nothing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from fishabm import limits
from fishabm.errors import InputError
from fishabm.tables.text import tidy

_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "<na>",
    "nan",
    "null",
    "nd",
    ".",
    "?",
    "-",
    "--",
    "---",
    "\u2013",
    "\u2014",
}
_MISSING_NUMBERS = (-99, -99.9, -99.99, -999, -999.9, -9999)
_MISSING_NUMBER = re.compile(r"[-\u2212](?:9{2,4}(?:[.,]0*)?|99[.,]99?0*|999[.,]90*)")
_MONTH = "(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}"
_DATE = re.compile(
    rf"\d{{1,4}}([-/])\d\d?\1\d{{1,4}}(?:[ T][\d:.]+)?|\d\d?\.\d\d?\.\d{{4}}"
    rf"|\d\d?[-. ]+{_MONTH}(?:[-. ]+\d+)?|{_MONTH}[-. ]+\d\d",
    re.IGNORECASE,
)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+|\d+)"
    return re.compile(rf"([-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+))(?:[eE]([-+]?\d{{1,3}}))? ?(%?)", re.ASCII)


# A number, by its decimal mark.
_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class Stored(str):
    """A number that a workbook or a program held as a number, so that its decimal point is beyond doubt."""

    __slots__ = ()


def as_cell(value: object) -> str:
    if isinstance(value, str):
        return tidy(value).strip()
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float):
        return Stored(repr(float(value)).removesuffix(".0"))
    return Stored(value) if isinstance(value, Real) else "" if value is None else str(value)


def plain(name: object) -> str:
    """A header or level with case, spacing and underscores set aside."""
    text = str(name)
    return "".join(
        (text if text.isascii() else unicodedata.normalize("NFKC", text)).replace("_", "").split()
    ).casefold()


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING or bool(_MISSING_NUMBER.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def _bare(cell: str) -> str:
    """Without the apostrophe or ="" by which a spreadsheet keeps a number as text, and in ASCII digits."""
    if not cell.isascii():  # not NFKC, which would turn a raised footnote mark into a digit
        cell = re.sub("[\uff05-\uff19]", lambda wide: chr(ord(wide[0]) - 0xFEE0), re.sub("[\u2212\u2013]", "-", cell))
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def read_number(cell: str, decimal: str) -> float | None:
    """The number in a cell, if it holds one with this decimal mark. 15% is 0.15."""
    mark = "." if isinstance(cell, Stored) else decimal
    found = _NUMBER[mark].fullmatch(_bare(cell))
    if not found:
        return None
    digits = re.sub(rf"[^-\d{mark}]", "", found[1]).replace(",", ".")
    number = float(f"{digits}e{int(found[2] or 0) - (2 if found[3] else 0)}")
    return number if abs(number) <= limits.NUMBER else None


def is_number(cell: str) -> bool:
    bare = _bare(cell)
    return any(pattern.fullmatch(bare) for pattern in _NUMBER.values())


def count_marks(cells: Iterable[str]) -> Counter[str]:
    """How many cells can only have a decimal point ("."), only a decimal comma (","), or either ("")."""
    counts: Counter[str] = Counter()
    whole, padded = False, set()
    for cell in cells:
        if isinstance(cell, Stored) or cell.isdigit():
            whole = whole or cell.isdigit()
        elif "," in cell or "." in cell:
            bare = _bare(cell)
            fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(bare)]
            if fits:
                counts[fits[0] if len(fits) == 1 else ""] += 1
            if len(fits) == 2 and cell.endswith("0"):
                padded.add("." if "," in cell else ",")
    # 12,500 beside 987 has a thousands separator: a format that writes the zeros of 12.500 would write 987.000.
    if whole and len(padded) == 1 and counts.keys() == {""}:
        counts[padded.pop()] += 1
    return counts


def _column_decimal(cells: Sequence[str], decimal: str) -> str:
    """The table's decimal mark, unless every number in the column speaks for the other."""
    counts = count_marks(cells)
    if counts["."] == counts[","] or (decimal and (counts[decimal] or counts[""])):
        return decimal or ("." if counts["."] else "")
    return "." if counts["."] > counts[","] else ","


def _why_not(cell: str, decimal: str) -> str:
    if is_missing(cell):
        return f"'{cell}' marks a missing value, but a number is needed." if cell else "the cell is empty."
    if is_date(cell):
        return f"'{cell}' is a date, not a number. If Excel made it one, format the column as General and retype it."
    if is_number(cell) and read_number(cell, "," if decimal == "." else ".") is not None:
        return f"'{cell}' is not a number with a decimal {'point' if decimal == '.' else 'comma'}, as the others are."
    return f"'{cell[:60]}' is not a number."


def _as_float(cells: Sequence[str], decimal: str) -> np.ndarray | None:
    """A column of plain numbers, which is the usual case and twenty times as quick to read."""
    if re.fullmatch(rf"[-+{decimal}0-9eE]*", "".join(cells)):
        with suppress(ValueError):
            numbers = np.array([float(cell.replace(",", ".")) for cell in cells])
            if (abs(numbers) <= limits.NUMBER).all() and not np.isin(numbers, _MISSING_NUMBERS).any():
                return numbers
    return None


def read_numbers(cells: Sequence[str], decimal: str, allow_missing: bool, where: Callable[[int], str]) -> np.ndarray:
    """A column as numbers, with NaN where one is missing. `decimal` is the table's mark, or "" if unknown."""
    if (quick := _as_float(cells, decimal)) is not None:
        return quick
    distinct = list({(type(cell), cell): cell for cell in cells}.values())
    decimal = _column_decimal([cell for cell in distinct if not is_missing(cell)], decimal)
    percents = any(cell.endswith("%") and is_number(cell) for cell in distinct)
    numbers, faults = np.full(len(cells), np.nan), []
    for row, cell in enumerate(cells):
        missing = is_missing(cell)
        if missing and allow_missing:
            continue
        number = None if missing else read_number(cell, decimal or ".")
        if number is None:
            faults.append((row, _why_not(cell, decimal or ".")))
        elif not decimal and (other := read_number(cell, ",")) not in (None, number):
            either = f"'{cell}' could be {number:g} or {other:g}, and nothing in the table shows which."
            faults.append((row, f"{either} Save it without thousands separators, or with a fourth decimal."))
        elif percents and number and not cell.endswith("%") and not (isinstance(cell, Stored) and number <= 1):
            faults.append((row, f"'{cell}' has no percent sign, but others in the column do. Write all in one way."))
        else:
            numbers[row] = number
    refuse_rows(faults, where)
    return numbers


def refuse_rows(faults: Sequence[tuple[Any, str]], where: Callable[[int], str], most: int = 10) -> None:
    """Raise an InputError that names the first faulty rows, if there are any."""
    named = [f"{where(row)}: {text}" for row, text in faults[:most]]
    if len(faults) > most:
        named[-1] += f" {len(faults) - most:,} later rows have faults too."
    if named:
        raise InputError(*named)
