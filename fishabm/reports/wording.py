"""Numbers and lists as people write them, for reports and the terminal."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

_YEAR_COLUMNS = ("year", "brood_year", "first_year", "last_year")


@dataclass(frozen=True)
class Cell:
    """A number in a table that is shown in words of its own, such as "25%" or "+120", and sorts by its value."""

    text: str
    value: float

    def __str__(self) -> str:
        return self.text


def number(value: float) -> str:
    """About three figures, with thousands marked."""
    if not math.isfinite(value):
        return "n/a"
    if 99.95 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.3g}"


def rough(value: float) -> str:
    """Like `number`, but short for millions."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if size <= abs(value) < 999.5 * size:
            return f"{value / size:.3g} {word}"
    return number(value)


def fish_count(value: float) -> str:
    """Like `number`, without the specks of a fish that are left of a run that has died out."""
    if 0 < value < 0.1:
        return "<0.1"
    return number(round(value, 1 if value < 10 else 0))


def percent(share: float) -> str:
    """A share that reads as 0% or 100% only if it is exactly that."""
    if not math.isfinite(share):
        return "n/a"
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1 - 1e-12:
        return ">99.9%"

    decimals = 0 if 0.1 <= share <= 0.99 else 1
    return f"{100 * share:.{decimals}f}".removesuffix(".0") + "%"


def fine_percent(share: float) -> str:
    """A rate with the figures that were typed for it: 12.5%, 0.034% or 99.95%."""
    if not 0 < share < 1 - 1e-12 or min(share, 1 - share) < 1e-6:
        return percent(share)

    nearest_end = min(share, 1 - share)
    decimals = 1 if nearest_end >= 0.01 else -1 - math.floor(math.log10(nearest_end))
    return f"{100 * share:.{decimals}f}".rstrip("0").removesuffix(".") + "%"


def signed(value: float) -> str:
    """Like `number`, with a plus sign before a gain."""
    return f"+{number(value)}" if value > 0 else number(value)


def percent_change(change: float) -> str:
    """A relative change with its sign, so that 0.25 is "+25%"."""
    if not math.isfinite(change):
        return "n/a"
    if change == 0:
        return "0%"
    if abs(change) < 0.1:
        return f"{100 * change:+.2g}%"
    return f"{100 * change:+,.0f}%"


def plural(count: int, one: str, many: str = "") -> str:
    """A count with its noun, as in "1 reach" or "1,200 reaches"."""
    noun = one if count == 1 else many or f"{one}s"
    return f"{count:,} {noun}"


def capitalised(text: str) -> str:
    """The text as the start of a sentence. Unlike `str.capitalize`, it leaves the names in it alone."""
    return text[:1].upper() + text[1:]


def listed(items: Sequence[str]) -> str:
    """Items as in "a, b and c"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def year_spans(years: Iterable[int]) -> str:
    """Runs of years joined up, as in "1961-1964, 1970"."""
    runs: list[list[int]] = []
    for year in sorted({int(year) for year in years}):
        if runs and runs[-1][-1] == year - 1:
            runs[-1].append(year)
        else:
            runs.append([year])

    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def one_name(table: pd.DataFrame) -> pd.DataFrame:
    """A table of settings without its column `label`, if that only repeats `key`."""
    if {"key", "label"} <= set(table) and table["key"].equals(table["label"]):
        return table.drop(columns="label")
    return table


def holds_numbers(column: pd.Series) -> bool:
    """Whether a table's column is set to the right."""
    return column.dtype.kind in "fiu" or any(isinstance(value, Cell) for value in column)


def cell_text(value: Any, column: object) -> str:
    """A table's cell. In a column of years, thousands are not marked."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, list | dict) and pd.isna(value):
        return ""
    if not isinstance(value, int | float | np.number):
        return str(value)

    if str(column).lower().replace(" ", "_") in _YEAR_COLUMNS:
        return f"{value:g}"
    return number(float(value))
