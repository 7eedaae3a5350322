"""Dotted keys: finding, setting and removing one in a raw scenario."""

import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from pathlib import PurePath
from types import MappingProxyType
from typing import Any

import numpy as np

from fishabm import limits
from fishabm.errors import InputError, option, suggest
from fishabm.scenario.schema.fields import other_spelling
from fishabm.scenario.schema.settings import entry_names, join
from fishabm.scenario.text.shorthand import AMENDMENTS, MODIFIERS, Raw, is_number, is_only_modifiers, raw_one_minus
from fishabm.scenario.text.syntax import cure_for
from fishabm.scenario.values.value import Form

HISTORICAL = "viability.historical"
# Sections, and tables inside them, whose keys are names that the user chose.
NAMED_SECTIONS = ("drivers", "places", "diseases")
_NAMED_TABLES = ("values", "routes", "where", "at")

# For each kind of place, the names that it declares both as a survival and as a mortality.
SeparateSpellings = Mapping[str, Collection[str]]
NONE_SEPARATE: SeparateSpellings = MappingProxyType({})


def split(key: str) -> list[str]:
    """The parts of a dotted key. A part in quotes may hold dots."""
    parts = [part.strip() for part in re.findall(r'\s*"[^"]*"\s*|[^.]+', key)] if isinstance(key, str) else []
    if not parts or not all(parts) or re.search(r"^\.|\.$|\.\.", key) or len(parts) > limits.NESTING_DEPTH:
        raise InputError(f"'{key}' is not a dotted key, such as places.collector.attraction.")
    return [part[1:-1] if part[0] == part[-1] == '"' else part for part in parts]


def canonical(key: str) -> str:
    """A dotted key as messages and `Scenario.numbers` write it."""
    return reduce(join, split(key), "")


def by_names(raw: Raw, parts: Sequence[str]) -> str:
    """A dotted key as messages have it, with the name of a list's entry in place of its position."""
    named = []
    node: Any = raw
    for part in parts:
        if isinstance(node, list) and part.isdecimal() and 1 <= int(part) <= len(node):
            names = entry_names(node)
            named.append(names[int(part) - 1] if names else part)
            node = node[int(part) - 1]
        elif isinstance(node, list) and part in (names := entry_names(node) or []):
            named.append(part)
            node = node[names.index(part)]
        else:
            named.append(part)
            node = node.get(part) if isinstance(node, dict) else None
    return reduce(join, named, "")


def spellings(key: str) -> set[str]:
    """A canonical key, and the same with a survival in it as a mortality or the reverse."""
    parts = split(key)
    found = {key}
    for depth, part in enumerate(parts):
        if (other := other_spelling(part)) and not holds_names(parts[:depth]):
            found.add(reduce(join, [*parts[:depth], other, *parts[depth + 1 :]], ""))
    return found


def parse_assignment(text: str) -> tuple[str, Any]:
    """The key and value of `dotted.key=TOML_VALUE`. Text needs no quotes, since shells strip them."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"{option('changes')} {text}: write it as KEY=VALUE, such as places.collector.attraction=0.6.")

    # Backslashes in a path are not escapes, and a sheet may be named 2020.
    if split(key)[-1] in ("table", "sheet", "column", "name") and value[0] not in "[{":
        return key, value.strip("\"'")

    try:
        (parsed,) = tomllib.loads(f"value = {value}").values()
    except (ValueError, RecursionError) as error:
        if value[0] in "[{\"'":
            cure = cure_for(f"value = {value}") or f"{error}."
            raise InputError(f"{option('changes')} {text}: the value is not valid TOML. {cure}") from None
        parsed = float(value) if re.fullmatch(r"-?\.\d+", value) else value
    return key, parsed


def copy(node: Any) -> Any:
    """A copy in plain Python types that shares no table or list with the original."""
    if isinstance(node, dict):
        return {str(key): copy(item) for key, item in node.items()}
    if isinstance(node, list | tuple):
        return [copy(item) for item in node]
    if isinstance(node, np.generic | np.ndarray):
        return node.tolist()
    return str(node) if isinstance(node, PurePath) else node


def position_in(entries: list[Any], part: str, key: str) -> int:
    """The index of the entry that a part of a key names, by its name or by its position from 1."""
    names = entry_names(entries)
    if names and part in names:
        return names.index(part)
    if part.isascii() and part.isdigit() and len(part) < 10 and 1 <= int(part) <= len(entries):
        return int(part) - 1

    if names:
        raise InputError(f"{key}: the list has no entry named '{part}'. {suggest(part, names)}")
    raise InputError(f"{key}: '{part}' must be a position in the list, from 1 to {len(entries)}.")


def holds_names(path: Sequence[str]) -> bool:
    """Whether the keys of the table at this path are names that the user chose, and not settings."""
    if len(path) == 1:
        return path[0] in NAMED_SECTIONS
    is_a_named_section = len(path) == 2 and path[0] in NAMED_SECTIONS
    return bool(path) and path[-1] in _NAMED_TABLES and not is_a_named_section


def separate_in(raw: Raw, path: Sequence[str], separate: SeparateSpellings) -> Collection[str]:
    """The survivals and mortalities that are settings of their own, in the place that a path leads into."""
    place = raw.get("places") if len(path) > 1 and path[0] == "places" else None
    place = place.get(path[1]) if isinstance(place, dict) else None
    kind = place.get("kind") if isinstance(place, dict) else None
    return separate.get(kind, ()) if isinstance(kind, str) else ()


def written_otherwise(section: Raw, path: Sequence[str], name: str, separate: Collection[str]) -> str | None:
    """The key under which the section at `path` has a survival as a mortality, or the reverse."""
    other = other_spelling(name)
    if other in section and name not in section and name not in separate and not holds_names(path):
        return other
    return None


def find(raw: Raw, key: str) -> Any:
    """What a key holds, as it is spelt, or None."""
    node: Any = raw
    for part in split(key):
        if isinstance(node, list):
            node = node[position_in(node, part, key)]
        else:
            node = node.get(part) if isinstance(node, dict) else None
    return node


def assign(raw: Raw, key: str, value: Any, separate: SeparateSpellings = NONE_SEPARATE) -> None:
    """Set one key, replacing whatever it held in either spelling."""
    parts = split(key)
    separate_names = separate_in(raw, parts, separate)
    node: Any = raw

    for depth, part in enumerate(parts):
        slot: int | str = part
        if isinstance(node, list):
            slot = position_in(node, part, key)
        elif other := written_otherwise(node, parts[:depth], part, separate_names):
            node[part] = raw_one_minus(node.pop(other))

        if depth == len(parts) - 1:
            node[slot] = value
            return

        if isinstance(node, dict):
            node.setdefault(slot, {})
        if is_number(node[slot]) and parts[depth + 1] in MODIFIERS:
            node[slot] = {"value": node[slot]}
        elif not holds_names(parts[: depth + 1]) and _begins_amendment(node[slot], parts[depth + 1 :]):
            node[slot] = {"otherwise": node[slot]}
        node = node[slot]
        _refuse_to_enter(node, parts[: depth + 1], parts[depth + 1], key)


def is_a_form(given: object) -> bool:
    """Whether a raw setting is a number that varies, or modifiers that apply to a default."""
    if not isinstance(given, dict) or "kind" in given:
        return False
    return is_only_modifiers(given) or not given.keys().isdisjoint(Form.by_name)


def _begins_amendment(old: Any, rest: list[str]) -> bool:
    """Whether the rest of a key amends a number afresh, and is not the key of an amendment that it already has."""
    form, *inside = rest
    if form not in AMENDMENTS or not (is_number(old) or is_a_form(old)):
        return False
    if is_number(old) or form not in old:
        return True
    if form == "changes":  # a new list adds to the changes that were there
        return not inside

    # Modifiers come last, so a reach that is added beneath them would not get the number that it is given.
    is_new_reach = bool(inside) and isinstance(old["at"], dict) and inside[0] not in old["at"]
    return is_new_reach and not old.keys().isdisjoint(MODIFIERS)


def _refuse_to_enter(node: object, path: list[str], part: str, key: str) -> None:
    above = ".".join(path)
    if not isinstance(node, dict | list):
        raise InputError(f"{key}: {above} is a single value, with no settings inside it.")
    if isinstance(node, dict) and "one_minus" in node and part not in (*MODIFIERS, "one_minus", "per", "truncate"):
        raise InputError(
            f"{key}: {above} is one minus another number, so it has no `{part}`. Set the whole of it, or use the "
            "spelling (survival or mortality) that the scenario has."
        )


def remove(raw: Raw, key: str, separate: SeparateSpellings = NONE_SEPARATE) -> bool:
    """Take a key out, in either spelling, and say whether it was there."""
    *path, last = split(key)
    section = find(raw, reduce(join, path, "")) if path else raw

    if isinstance(section, list):
        if not entry_names(section):
            raise InputError(f"{key}: one entry cannot be taken out of a list. Give the whole list again.")
        del section[position_in(section, last, key)]
        return True
    if not isinstance(section, dict):
        return False

    last = written_otherwise(section, path, last, separate_in(raw, path, separate)) or last
    return section.pop(last, None) is not None
