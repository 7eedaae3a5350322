"""A setting's value in a cell. A number, a word or true is itself, and anything richer is written as in TOML."""

import re
from enum import Enum, auto
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from fishabm.errors import InputError
from fishabm.scenario.schema.fields import with_subclasses
from fishabm.scenario.schema.settings import Settings
from fishabm.scenario.text.shorthand import as_toml
from fishabm.scenario.text.syntax import cure_for, parse_toml
from fishabm.tables.cells import describe_error, is_error

CellValue = str | float | None

_OPENS_TOML = ("{", "[", '"')
_WHOLE_NUMBER = re.compile(r"-?\d{1,30}", re.ASCII)
_NUMBER = re.compile(r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_STRAIGHT_QUOTES = str.maketrans("\u201c\u201d\u201e", '"""')


class Text(Enum):
    """Whether a setting takes text."""

    NEVER = auto()
    # Or else a list or a table.
    SOMETIMES = auto()
    ALWAYS = auto()


def alternatives(annotation: Any) -> list[Any]:
    """The types that a setting may have, None aside."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [each for inner in get_args(annotation) for each in alternatives(inner)]
    return [] if annotation is NoneType else [annotation]


def _is_text(kind: Any) -> bool:
    return kind is str or (get_origin(kind) is Literal and isinstance(get_args(kind)[0], str))


@cache
def _kinds_named(name: str) -> list[Any]:
    """The types of all the settings that have this name, in whatever section."""
    declared = (section.model_fields.get(name) for section in with_subclasses(Settings))
    return [kind for field in declared if field for kind in alternatives(field.annotation)]


def takes_text(name: str) -> Text:
    """Whether the settings of this name take text, so that 2020 in a cell is a name and not a number."""
    kinds = _kinds_named(name)
    if kinds and all(map(_is_text, kinds)):
        return Text.ALWAYS
    return Text.SOMETIMES if str in kinds else Text.NEVER


def read_cell(cell: str, name: str) -> Any:
    """The raw value of the setting called `name`, from a cell that is not blank."""
    if is_error(cell):
        raise InputError(describe_error(cell))

    text = takes_text(name)
    if text is Text.ALWAYS:
        return str(cell)
    if cell.translate(_STRAIGHT_QUOTES).startswith(_OPENS_TOML):
        return _read_toml(cell)
    if text is Text.SOMETIMES:
        return str(cell)

    if cell.lower() in ("true", "false"):
        return cell.lower() == "true"
    if cell in ("0", "1") and bool in _kinds_named(name):  # as LibreOffice can save TRUE and FALSE
        return cell == "1"
    if _WHOLE_NUMBER.fullmatch(cell):
        return int(cell)
    return float(cell) if _NUMBER.fullmatch(cell) else str(cell)


def _read_toml(cell: str) -> Any:
    line = "value = " + cell.replace("\n", " ")

    # Spreadsheets curl quotes as they are typed.
    for attempt in (line, line.translate(_STRAIGHT_QUOTES)):
        try:
            return parse_toml(attempt, "the cell")["value"]
        except InputError:
            continue

    cure = cure_for(attempt) or "Check its brackets, commas and quotes."
    raise InputError(f"{cell[:80]} cannot be read. {cure}")


def exact(number: float) -> float | str:
    """A number as itself, or as text if it has more digits than the 15 that a spreadsheet keeps."""
    return number if float(f"{number:.15g}") == number else repr(number)


def as_cell_value(given: Any, name: str) -> CellValue:
    """What to write in a cell so that `read_cell` gives this raw value back."""
    if isinstance(given, int | float) and not isinstance(given, bool):
        return exact(given)
    if isinstance(given, str) and _stands_for_itself(given, name):
        return given
    return as_toml(given)


def _stands_for_itself(text: str, name: str) -> bool:
    if takes_text(name) is Text.ALWAYS:
        return True
    try:
        return bool(text) and read_cell(text.strip(), name) == text
    except InputError:
        return False
