"""A scenario's settings as rows: those that it states, and the others that the schema offers beside them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from fishabm.scenario.schema.drivers import SOURCES, DriverSettings
from fishabm.scenario.schema.fields import (
    bounds_of,
    field_of,
    help_of,
    limits_of,
    other_spelling,
    setting_names,
    survival_spellings,
    unit_of,
)
from fishabm.scenario.schema.settings import Settings, join
from fishabm.scenario.text.shorthand import Raw, as_toml, raw_one_minus
from fishabm.scenario.values.value import Value
from fishabm.scenario.workbook.values import alternatives

# A list of numbers that is longer than this is written in one cell.
_LONGEST_LIST_IN_ROWS = 10
# A workbook has no use for these.
_LEFT_OUT = ("format", "sheet")
_HEADINGS = {"": "The run", "places": "Place", "drivers": "Driver", "diseases": "Disease"}
_SPELLINGS = {"cv": "CV", "sd": "standard deviation", "max": "maximum", "min": "minimum"}
# A label leaves these out, since the unit has a column of its own.
_UNITS = ("c", "cm", "g", "gb", "ha", "kg", "km", "m", "mm")
_ORDINALS = {1: "1st", 2: "2nd", 3: "3rd"}


@dataclass(frozen=True)
class SettingRow:
    heading: str
    key: str
    section: type[Settings]
    name: str
    # None if the scenario does not state it.
    value: Any = None
    # Its position, if it is an entry of a list.
    position: int | None = None

    @property
    def field(self) -> FieldInfo:
        return field_of(self.section, self.name)

    @property
    def label(self) -> str:
        words = [word for word in self.name.split("_") if word not in _UNITS or word != self.unit.lower()]
        label = " ".join(_SPELLINGS.get(word, word) for word in words)
        label = label[:1].upper() + label[1:]
        if self.position is None:
            return label
        return f"{label}, {_ORDINALS.get(self.position, f'{self.position}th')}"

    @property
    def help(self) -> str:
        return help_of(self.section, self.name)

    @property
    def bounds(self) -> tuple[float, float]:
        limits = limits_of(self.field)
        return (limits.low, limits.high) if limits else bounds_of(self.field)

    @property
    def unit(self) -> str:
        return unit_of(self.field) or ("0 to 1" if self.bounds == (0, 1) else "")

    @property
    def default(self) -> str:
        default = self.field.default
        if self.position or self.field.is_required() or default in (None, "", {}, []):
            return ""
        if self.name in survival_spellings(self.section):
            default = raw_one_minus(default)
        return f"{default:g}" if isinstance(default, float) else as_toml(default).strip('"')

    @property
    def kinds(self) -> list[Any]:
        """The types that its cell may have."""
        kinds = alternatives(self.field.annotation)
        if self.position is None:
            return kinds
        return [inner for kind in kinds if get_origin(kind) is list for inner in alternatives(get_args(kind)[0])]

    @property
    def choices(self) -> list[str]:
        """The words among which it chooses."""
        return [str(word) for kind in self.kinds if get_origin(kind) is Literal for word in get_args(kind)]


def _words(name: str) -> str:
    return name.replace("_", " ")


def _heading(outer: str, name: str) -> str:
    if outer == _HEADINGS[""]:
        return _HEADINGS.get(name, _words(name).capitalize())
    return f"{outer}: {_words(name)}"


def setting_rows(settings: Settings, raw: Raw, key: str = "", heading: str = _HEADINGS[""]) -> Iterator[SettingRow]:
    """The rows of a section, and then those of the sections inside it."""
    section = type(settings)
    inner_rows: list[SettingRow] = []

    for name in _names_on_offer(settings, raw):
        row = SettingRow(heading, join(key, name), section, name, raw.get(name))
        if row.value is None:
            rows = list(_unstated(row, (section,)))
        else:
            rows = list(_stated(row, getattr(settings, survival_spellings(section).get(name, name))))

        yield from (each for each in rows if each.heading == heading)
        inner_rows += [each for each in rows if each.heading != heading]
    yield from inner_rows


def _names_on_offer(settings: Settings, raw: Raw) -> list[str]:
    """What a section states, and what it could state without being refused for saying one thing twice."""
    section = type(settings)
    left_out = set(_LEFT_OUT)
    for survival, mortality in survival_spellings(section).items():
        if survival in raw or mortality in raw:
            left_out |= {survival, mortality}

    if isinstance(settings, DriverSettings):
        of_its_source = set().union(*(names for source, names in SOURCES.items() if source in raw))
        left_out |= {*SOURCES, *set().union(*SOURCES.values())} - of_its_source

    return [name for name in setting_names(section) if name != "format" and (name in raw or name not in left_out)]


def _stated(row: SettingRow, typed: Any) -> Iterator[SettingRow]:
    given = row.value
    heading = _heading(row.heading, row.name)
    if isinstance(typed, Settings) and isinstance(given, dict) and given:
        yield from setting_rows(typed, given, row.key, heading)

    elif isinstance(typed, dict) and isinstance(given, dict) and _are_sections(typed.values(), given.values()):
        for name, item in given.items():
            yield from setting_rows(typed[name], item, join(row.key, name), f"{heading}: {name}")

    elif isinstance(typed, list) and isinstance(given, list) and _are_sections(typed, given):
        # By position, so that sorting the sheet cannot change their order.
        for position, (section, item) in enumerate(zip(typed, given, strict=True), start=1):
            title = f"{heading}: {item.get('name', position)}"
            yield from setting_rows(section, item, join(row.key, position), title)

    elif isinstance(given, list) and _is_short_list_of_numbers(typed):
        # With room for one more, such as another year at sea.
        for position, item in enumerate([*given, None], start=1):
            yield SettingRow(row.heading, join(row.key, position), row.section, row.name, item, position)
    else:
        yield row


def _are_sections(typed: Any, given: Any) -> bool:
    return bool(given) and all(isinstance(each, Settings) for each in typed) and all(given)


def _is_short_list_of_numbers(typed: Any) -> bool:
    if not (isinstance(typed, list) and 1 <= len(typed) <= _LONGEST_LIST_IN_ROWS):
        return False
    return all(isinstance(each, Value) for each in typed)


def _unstated(row: SettingRow, within: tuple[type[Settings], ...]) -> Iterator[SettingRow]:
    """A blank row or, for a section that can be of only one class, a blank row for each of its settings."""
    first, *others = row.kinds
    is_one_section = not others and isinstance(first, type) and issubclass(first, Settings)
    if not is_one_section or first in within or "kind" in first.model_fields:
        yield row
        return

    heading = _heading(row.heading, row.name)
    names = [name for name in setting_names(first) if name not in _LEFT_OUT]
    rows = [
        each
        for name in names
        for each in _unstated(SettingRow(heading, join(row.key, name), first, name), (*within, first))
    ]
    yield from sorted(rows, key=lambda each: each.heading != heading)


def place_columns(dam: type[Settings], places: dict[str, Raw]) -> list[str]:
    """The settings that have a column on the sheet of places: the kind, the link, and the numbers of a dam."""
    stated = {name for place in places.values() for name in place}
    columns = ["kind", "to"]
    for name in setting_names(dam):
        is_a_number = alternatives(field_of(dam, name).annotation) == [Value]
        is_usual_spelling = name in dam.model_fields and other_spelling(name) not in stated
        if is_a_number and (name in stated or is_usual_spelling):
            columns.append(name)
    return columns
