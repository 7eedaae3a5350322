"""Settings with a lowest and a highest value: where `sensitivity`, `solve` and `calibrate` look."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from fishabm.analysis.inputs.grids import refuse_overlaps
from fishabm.errors import InputError, option
from fishabm.jobs.batches import is_number
from fishabm.reports.setting_names import SettingName, name_settings
from fishabm.scenario import keys
from fishabm.scenario.scenario import Scenario
from fishabm.tables.reader import read_table


class Range(NamedTuple):
    key: str
    low: float
    high: float
    label: str


def read_ranges(
    scenario: Scenario, vary: Mapping[str, Any] | None, table: Any, fixed: Mapping[str, Any]
) -> list[Range]:
    """Ranges from a table (`key`, `low`, `high`, perhaps `label`) and from `vary`, checked at both ends.

    `fixed` has the keys that the user has given one value, and that therefore cannot be varied.
    """
    example = option("vary", {"reaches.stray_rate": (0, 0.1)})
    if vary is not None and not isinstance(vary, Mapping):
        raise InputError(f"{option('vary')} must map dotted keys to ranges, as in {example}.")

    ranges = _from_table(table) if table is not None else []
    ranges += [read_range(key, ends) for key, ends in (vary or {}).items()]
    if not ranges:
        raise InputError(
            f"Name the settings and their ranges, as in {example}, or give a table with {option('ranges')}. "
            "The command `fishabm explain SCENARIO --keys` lists a scenario's keys."
        )

    refuse_overlaps([each.key for each in ranges], fixed)
    _check_both_ends(scenario, ranges)
    return ranges


def _check_both_ends(scenario: Scenario, ranges: list[Range]) -> None:
    faults: list[str] = []
    for each in ranges:
        try:
            for end in (each.low, each.high):
                scenario.change({each.key: end}, origin=option("vary"))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)


def read_range(key: str, ends: Any, label: str = "") -> Range:
    """A setting's two ends, from any pair of numbers."""
    if key in ("replicates", "seed"):
        raise InputError(f"{key} says how the river is simulated, not what it is like, so it cannot be given a range.")

    pair = keys.copy(ends.tolist() if hasattr(ends, "tolist") else ends)
    is_pair = isinstance(pair, list) and len(pair) == 2
    if not (is_pair and all(is_number(end) and math.isfinite(end) for end in pair)):
        raise InputError(f"{key} needs a range of two numbers, the lowest and the highest, not {ends!r}.")

    low, high = pair
    if low >= high:
        raise InputError(f"{key} goes from {low:g} to {high:g}, but the first must be lower than the second.")
    return Range(key, _whole_if_possible(low), _whole_if_possible(high), label or key)


def _whole_if_possible(number: float) -> float:
    """Some settings take only whole numbers."""
    return int(number) if number == int(number) and abs(number) < 2**53 else number


def name_ranges(scenario: Scenario, ranges: list[Range]) -> dict[str, SettingName]:
    """Each setting under the label that its range has, or else in plain words."""
    names = name_settings(scenario, [each.key for each in ranges])
    for each in ranges:
        if each.label != each.key:
            names[each.key] = names[each.key]._replace(phrase=each.label)
    return names


def takes_whole_numbers(scenario: Scenario, key: str, low: float, high: float) -> bool:
    """Whether a key that takes both ends of a range refuses a fraction between them."""
    try:
        scenario.change({key: low + min(0.5, (high - low) / 2)})
    except InputError:
        return True
    return False


def refuse_whole_numbers(scenario: Scenario, ranges: list[Range], advice: str) -> None:
    """For a method that tries values anywhere within a range."""
    for key, low, high, _ in ranges:
        if takes_whole_numbers(scenario, key, low, high):
            raise InputError(f"{key} takes only whole numbers, so {advice}")


def _from_table(source: Any) -> list[Range]:
    table = read_table(source)
    labels = [""] * len(table)
    if table.has("label"):
        blanks = table.missing("label")
        labels = ["" if blank else table.take([row]).texts("label")[0] for row, blank in enumerate(blanks)]

    rows = zip(table.texts("key"), table.numbers("low"), table.numbers("high"), labels, strict=True)
    return [read_range(key, ends, label) for key, *ends, label in rows]
