"""What a cell of a table holds: a name, a number written in one of many ways, or nothing."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from numbers import Real
from typing import SupportsInt

import numpy as np

from fishabm import limits
from fishabm.errors import InputError
from fishabm.tables.text import tidy

_MISSING_WORDS = {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "nd", "n.d.", "no data"}
_MISSING_MARKS = {"", ".", "?", "-", "--", "---", "\u2013", "\u2014"}
_MISSING = _MISSING_WORDS | _MISSING_MARKS
# Numbers that are missing wherever they stand. Others, such as 99.99, are judged against their column.
MISSING_NUMBERS = (-99, -99.9, -99.99, -999, -999.9, -9999)
_MISSING_NUMBER = re.compile(r"[-\u2212](?:9{2,4}(?:[.,]0*)?|99[.,]99?0*|999[.,]90*)")

# Stands in for a formula whose result the workbook does not hold.
UNCALCULATED = "#UNCALCULATED"
_SPREADSHEET_ERROR = re.compile(rf"#[A-Z][A-Z/0_]{{1,14}}[!?]|#{{3,}}|Err:\d{{3}}|{UNCALCULATED}")

_MONTH = "(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}"
_DATE = re.compile(
    rf"\d{{1,4}}([-/])\d\d?\1\d{{1,4}}(?:[ T][\d:.]+)?|\d\d?\.\d\d?\.\d{{4}}"
    rf"|\d\d?[-. ]+{_MONTH}(?:[-. ]+\d+)?|{_MONTH}[-. ]+\d\d",
    re.IGNORECASE,
)
_YEAR_LABEL = re.compile(r"(?:x|y|yr|year|by)?[ _]?(1[89]\d\d|2[01]\d\d)(?:\.0)?\*?", re.IGNORECASE)
_MOST_FAULTS = 10


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+|\d+)"
    digits = rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"(?P<digits>{digits})(?:[eE](?P<exponent>[-+]?\d{{1,3}}))? ?(?P<percent>%?)", re.ASCII)


_NUMBER_BY_MARK = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class Stored(str):
    """A number that a workbook or a program held as a number, so that its decimal point is beyond doubt."""

    __slots__ = ()


class Merged(Stored):
    """A number in a cell that is merged with others. It could hold for each of them, or be their total."""

    __slots__ = ()


class MissingCode(str):
    """A cell, such as "Ice" at a river gauge, that its file's format is known to use for a missing value."""

    __slots__ = ()


def as_cell(value: object) -> str:
    """A value from a workbook, a DataFrame or a scenario, as the text of a cell."""
    if value is None:
        return ""
    if isinstance(value, str):
        return tidy(value).strip()
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float):
        return Stored(repr(float(value)).removesuffix(".0"))
    if isinstance(value, Real):
        return Stored(value)
    return str(value)


def plain(name: object) -> str:
    """A header or level with case, spacing and underscores set aside."""
    text = str(name)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    return "".join(text.replace("_", "").split()).casefold()


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING or isinstance(cell, MissingCode) or bool(_MISSING_NUMBER.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_error(cell: str) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #REF!, in place of a value."""
    return bool(_SPREADSHEET_ERROR.fullmatch(cell))


def describe_error(cell: str) -> str:
    if cell == UNCALCULATED:
        return "its formula has never been calculated. Open the workbook in Excel or LibreOffice, and save it."
    if cell.startswith("##"):
        return f"'{cell}' is what Excel shows when a column is too narrow. Widen it, and save the table again."
    return f"'{cell}' is a spreadsheet's error, not a value. Mend its formula, or clear the cell."


def year_in(label: str) -> int | None:
    """The year that a label such as 1990, X1990 or "BY 1990" stands for."""
    found = _YEAR_LABEL.fullmatch(label)
    return int(found[1]) if found else None


def _bare(cell: str) -> str:
    """Without the apostrophe or ="" by which a spreadsheet keeps a number as text, and in ASCII digits."""
    if not cell.isascii():  # not NFKC, which would turn a raised footnote mark into a digit
        cell = re.sub("[\u2212\u2013]", "-", cell)
        cell = re.sub("[\uff05-\uff19]", lambda wide: chr(ord(wide[0]) - 0xFEE0), cell)

    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.removeprefix("'")


def read_number(cell: str, decimal: str) -> float | None:
    """The number in a cell, if it holds one with this decimal mark. 15% is 0.15."""
    mark = "." if isinstance(cell, Stored) else decimal
    found = _NUMBER_BY_MARK[mark].fullmatch(_bare(cell))
    if not found:
        return None

    digits = re.sub(rf"[^-\d{mark}]", "", found["digits"]).replace(",", ".")
    exponent = int(found["exponent"] or 0)
    if found["percent"]:
        exponent -= 2

    number = float(f"{digits}e{exponent}")
    return number if abs(number) <= limits.NUMBER else None


def possible_marks(cell: str) -> list[str]:
    """The decimal marks with which a cell is a number."""
    bare = _bare(cell)
    return [mark for mark, pattern in _NUMBER_BY_MARK.items() if pattern.fullmatch(bare)]


def is_number(cell: str) -> bool:
    bare = _bare(cell)
    return any(pattern.fullmatch(bare) for pattern in _NUMBER_BY_MARK.values())


def refuse_rows(faults: Sequence[tuple[SupportsInt, str]], locate: Callable[[int], str]) -> None:
    """Raise an InputError that names the first faulty rows, if there are any."""
    if not faults:
        return

    named = [f"{locate(int(row))}: {text}" for row, text in faults[:_MOST_FAULTS]]
    if len(faults) > _MOST_FAULTS:
        named[-1] += f" {len(faults) - _MOST_FAULTS:,} later rows have faults too."
    raise InputError(*named)
