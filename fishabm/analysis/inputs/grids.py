"""The settings that a what-if varies, and the values that it gives them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import combinations, product
from typing import Any

import pandas as pd
import tomlkit

from fishabm import limits
from fishabm.errors import InputError, option
from fishabm.jobs.batches import Columns, is_number
from fishabm.scenario import keys
from fishabm.scenario.schema.settings import is_within


def refuse_overlaps(varied: Iterable[str], fixed: Mapping[str, Any]) -> None:
    """Refuse a key that is varied twice, or both varied and given a value. Values of None are not given."""
    names = [keys.canonical(key) for key in varied]
    for earlier, later in combinations(names, 2):
        if is_within(earlier, later):
            raise InputError(f"{earlier} would be ignored, since {later} is varied after it.")

    for key, value in fixed.items():
        if value is not None and any(is_within(keys.canonical(key), name) for name in names):
            raise InputError(f"{key} is both varied and given a value, which would be ignored.")


def every_combination(vary: Mapping[str, Iterable[Any]], replicates: int, runs_each: int = 1) -> Columns:
    """A list for each key, with an entry for each combination of values. The last key changes fastest."""
    if not isinstance(vary, Mapping) or not vary:
        example = option("vary", {"reaches.stray_rate": [0, 0.05, 0.1]})
        raise InputError(f"Name what to vary, as in {example}.")

    lists = {key: _values(key, values) for key, values in vary.items()}
    runs = math.prod(map(len, lists.values())) * runs_each
    if runs > limits.SWEEP_POINTS:
        raise InputError(f"That is {runs:,} points, over the limit of {limits.SWEEP_POINTS:,}. Vary fewer values.")
    if runs * replicates > limits.SWEEP_REPLICATES:
        raise InputError(
            f"{runs:,} points times {replicates:,} replicates is over the limit of {limits.SWEEP_REPLICATES:,}."
        )

    points = list(product(*lists.values()))
    return {key: [point[position] for point in points] for position, key in enumerate(lists)}


def _values(key: str, given: Any) -> list[Any]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{key} needs a list of values to vary over, not {given!r}.")

    values = keys.copy(list(given))
    if not values:
        raise InputError(f"{key} has no values to vary over.")

    seen = set()
    for cell in map(as_cell, values):
        if cell in seen:
            raise InputError(f"{key} has the value {cell} twice.")
        seen.add(cell)
    return values


def as_cell(value: Any) -> Any:
    """A setting's value for a table: a number or text as it is, anything else as a scenario file has it."""
    if is_number(value) or isinstance(value, str):
        return value
    if value is None:
        return "default"
    if callable(value):
        return getattr(value, "__name__", repr(value))

    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _as_toml(value: Any) -> str:
    return tomlkit.string(value).as_string() if isinstance(value, str) else str(as_cell(value))


def as_table(points: Columns) -> pd.DataFrame:
    """A row for each point. A column of anything but numbers is all text."""
    columns = {}
    for key, values in points.items():
        columns[key] = values if all(map(is_number, values)) else [str(as_cell(value)) for value in values]
    return pd.DataFrame(columns)
