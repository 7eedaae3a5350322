"""Dotted keys: setting one in a raw scenario, and laying one raw scenario over another."""

import re
import tomllib
from functools import reduce
from pathlib import PurePath
from typing import Any

import numpy as np

from fishabm import limits
from fishabm.errors import InputError
from fishabm.scenario.schema.drivers import SOURCES
from fishabm.scenario.schema.settings import MODIFIERS, join
from fishabm.scenario.values import (
    distributions,  # noqa: F401  (each form registers itself)
    lookups,  # noqa: F401  (each form registers itself)
    schedules,  # noqa: F401  (each form registers itself)
)
from fishabm.scenario.values.value import Form

Raw = dict[str, Any]


def split(key: str) -> list[str]:
    """The parts of a dotted key. A part in quotes may hold dots."""
    parts = [part.strip() for part in re.findall(r'\s*"[^"]*"\s*|[^.]+', key)] if isinstance(key, str) else []
    if not parts or not all(parts) or re.search(r"^\.|\.$|\.\.", key) or len(parts) > limits.NESTING_DEPTH:
        raise InputError(f"'{key}' is not a dotted key, such as places.collector.attraction.")
    return [part[1:-1] if part[0] == part[-1] == '"' else part for part in parts]


def canonical(key: str) -> str:
    """A dotted key as messages and `Scenario.numbers` write it."""
    return reduce(join, split(key), "")


def parse_assignment(text: str) -> tuple[str, Any]:
    """The key and value of `dotted.key=TOML_VALUE`. Text needs no quotes, since shells strip them."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {text}: write it as KEY=VALUE, such as places.collector.attraction=0.6.")
    if split(key)[-1] in ("table", "sheet", "column", "name") and value[0] not in "[{":
        return key, value.strip("\"'")  # backslashes in a path are not escapes, and a sheet may be named 2020
    try:
        (parsed,) = tomllib.loads(f"value = {value}").values()
        return key, parsed
    except (ValueError, RecursionError) as error:
        if value[0] in "[{\"'":
            raise InputError(f"--set {text}: the value is not valid TOML ({error}).") from None
        return key, float(value) if re.fullmatch(r"-?\.\d+", value) else value


def copy(node: Any) -> Any:
    """A copy in plain Python types that shares no table or list with the original."""
    if isinstance(node, dict):
        return {str(key): copy(item) for key, item in node.items()}
    if isinstance(node, list | tuple):
        return [copy(item) for item in node]
    if isinstance(node, np.generic | np.ndarray):
        return node.tolist()
    return str(node) if isinstance(node, PurePath) else node


def _position(entries: list[Any], part: str, key: str) -> int:
    if not (part.isascii() and part.isdigit() and len(part) < 10 and 1 <= int(part) <= len(entries)):
        raise InputError(f"{key}: '{part}' must be a position in the list, from 1 to {len(entries)}.")
    return int(part) - 1


def assign(raw: Raw, key: str, value: Any) -> None:
    """Set one key, replacing whatever it held."""
    parts = split(key)
    node: Any = raw
    for depth, part in enumerate(parts):
        slot: Any = _position(node, part, key) if isinstance(node, list) else part
        if depth == len(parts) - 1:
            node[slot] = value
            return
        inner = node[slot] if isinstance(node, list) else node.setdefault(slot, {})
        if isinstance(inner, int | float | np.ndarray) and parts[depth + 1] in MODIFIERS:
            inner = node[slot] = {"value": inner}
        if not isinstance(inner, dict | list):
            raise InputError(f"{key}: {'.'.join(parts[: depth + 1])} is a single value, with no settings inside it.")
        node = inner


def remove(raw: Raw, key: str) -> bool:
    """Take a key out, and say whether it was there."""
    *path, last = split(key)
    node: Any = raw
    for part in path:
        if isinstance(node, list):
            node = node[_position(node, part, key)]
        else:
            node = node.get(part) if isinstance(node, dict) else None
    if isinstance(node, list):
        raise InputError(f"{key}: one entry cannot be taken out of a list. Give the whole list again.")
    return isinstance(node, dict) and node.pop(last, None) is not None


def _is_another_thing(base: Raw, over: Raw, path: tuple[str, ...]) -> bool:
    if any(name in over and over[name] != base.get(name) for name in ("kind", "by")):
        return True
    if len(path) == 2 and path[0] == "drivers":
        selectors = set(SOURCES)
    elif len(path) > 1 and path[-1] != "values":
        selectors = {*Form.by_name, "curve"}
    else:
        return False
    return bool(over.keys() & selectors - base.keys()) and bool(base.keys() & selectors)


def lay_over(base: Raw, over: Raw, path: tuple[str, ...] = ()) -> Raw:
    """Tables merge key by key, unless the new one is of another kind or form; then it replaces the old."""
    merged = dict(base)
    for key, item in over.items():
        below, inner = base.get(key), (*path, key)
        if isinstance(item, dict) and isinstance(below, dict) and not _is_another_thing(below, item, inner):
            merged[key] = lay_over(below, item, inner)
        elif isinstance(item, dict) and isinstance(below, int | float) and item and item.keys() <= MODIFIERS:
            merged[key] = {"value": below, **item}
        else:
            merged[key] = item
    if "table" in over and "sheet" not in over:
        merged.pop("sheet", None)
    return merged
