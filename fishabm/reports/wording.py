"""Numbers as people write them, for reports and the terminal."""

import math
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd


def number(value: float) -> str:
    """About three figures, with thousands marked."""
    if not math.isfinite(value):
        return "n/a"
    if abs(value) >= 1e12 or 0 < abs(value) < 1e-4:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def rough(value: float) -> str:
    """Like `number`, but short for millions."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if size <= abs(value) < 999.5 * size:
            return f"{value / size:.3g} {word}"
    return number(value)


def percent(share: float) -> str:
    """A share that reads as 0% or 100% only if it is exactly that."""
    if not math.isfinite(share):
        return "n/a"
    if 0 < share < 0.0005 or 0.9995 <= share < 1 - 1e-12:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{100 * share:.{0 if 0.1 <= share <= 0.99 else 1}f}".removesuffix(".0") + "%"


def plural(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def year_spans(years: Iterable[int]) -> str:
    """Runs of years joined up, as in "1961-1964, 1970"."""
    ordered = sorted({int(year) for year in years})
    runs = [[year for _, year in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def one_name(table: pd.DataFrame) -> pd.DataFrame:
    """A table of settings without its column `label`, if that only repeats `key`."""
    repeats = {"key", "label"} <= set(table) and table["key"].equals(table["label"])
    return table.drop(columns="label") if repeats else table


def cell_text(value: Any, column: object) -> str:
    """A table's cell. In a column of years, thousands are not marked."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, list | dict) and pd.isna(value):
        return ""
    if isinstance(value, int | float | np.number):
        is_year = str(column).lower().replace(" ", "_") in ("year", "brood_year", "first_year", "last_year")
        return f"{value:g}" if is_year else number(float(value))
    return str(value)
