"""Settings in plain words, in place of their dotted keys."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from fishabm.errors import InputError
from fishabm.reports.wording import Cell, capitalised
from fishabm.scenario import keys

if TYPE_CHECKING:
    from fishabm.scenario.scenario import Scenario


class _Modifier(NamedTuple):
    words: str
    # Its value when a scenario does not give it.
    unstated: float | None


_MODIFIERS = {
    "times": _Modifier("multiplier on {}", 1),
    "plus": _Modifier("amount added to {}", 0),
    "cv": _Modifier("CV of {}", 0),
    "min": _Modifier("lower limit on {}", None),
    "max": _Modifier("upper limit on {}", None),
    "value": _Modifier("{}", None),
}
# Keys within a section that would not read well as they are. {} stands for a position in a list or a route's name.
_WORDS = {
    "rule.rate": "harvest rate",
    "rule.rates.{}": "harvest rate in tier {}",
    "rule.thresholds.{}": "threshold {} of the harvest rule",
    "length_cm.{}": "length at sea age {}",
    "mortality.{}": "mortality in year {} at sea",
    "survival.{}": "survival in year {} at sea",
    "maturation.{}": "share returning in year {} at sea",
    "maturation_rates.{}": "maturation rate in year {} at sea",
    "routes.{}.share": "share of smolts on the {} route",
    "parr_survival.at_capacity": "parr survival at capacity",
    "viability.critical": "critical threshold",
    "viability.quasi_extinction": "quasi-extinction threshold",
    "founders.spawners": "founders in each reach",
    "founders.years": "founder years",
    "years": "length of the run",
    "prespawn_mortality": "pre-spawning mortality",
}
# How the name of each part of a distribution ends its setting's name.
_PARTS_OF_DRAWS = {
    "uniform": ("low end", "high end"),
    "normal": ("mean", "s.d."),
    "lognormal": ("median", "log s.d."),
    "triangular": ("low end", "likeliest value", "high end"),
}
_SECTIONS_LEFT_UNSAID = ("reaches", "species")
# The unit of a setting that runs from 0 to 1.
_PROPORTION = "proportion"


class SettingName(NamedTuple):
    """A dotted key with its words, its unit and, if it is a constant number, its value in the scenario."""

    key: str
    phrase: str
    unit: str = ""
    today: float | None = None

    @property
    def label(self) -> str:
        return capitalised(self.phrase)

    @property
    def heading(self) -> str:
        """For an axis or a table's column."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def amount(self, value: Any) -> str:
        """One of its values, with the unit if that is a thing that can be counted."""
        if self.unit in ("", _PROPORTION) or isinstance(value, str):
            return setting_text(value)
        return f"{setting_text(value)} {self.unit}"

    def is_today(self, value: Any) -> bool:
        if self.today is None or not isinstance(value, Real):
            return False
        return math.isclose(value, self.today, rel_tol=1e-9)

    def cell(self, value: Any) -> Cell | str:
        """One of its values for a table."""
        if isinstance(value, str):
            return value
        if self.is_today(value):
            return Cell(f"(today) {setting_text(value)}", value)
        return Cell(setting_text(value), value)


def name_settings(scenario: Scenario, dotted_keys: Iterable[str]) -> dict[str, SettingName]:
    """The name of each key. Keys whose words would be alike go by the keys themselves."""
    names = [_name(scenario, key) for key in dotted_keys]

    phrases = [name.phrase for name in names]
    return {name.key: name if phrases.count(name.phrase) == 1 else name._replace(phrase=name.key) for name in names}


def setting_text(value: Any) -> str:
    """A setting's value, to as many figures as it takes to tell it from its neighbours."""
    if isinstance(value, str):
        return value
    if 1e4 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:.6g}"


def point_text(points: pd.DataFrame, row: Any, settings: Iterable[SettingName]) -> str:
    """One row of a table that has a column for each key, in words."""
    return ", ".join(f"{setting.phrase} = {setting.amount(points[setting.key][row])}" for setting in settings)


def settings_table(points: pd.DataFrame, settings: Sequence[SettingName]) -> pd.DataFrame:
    """The columns of a table that are named for keys, under plain headings and with today's values marked."""
    columns = {setting.heading: [setting.cell(value) for value in points[setting.key]] for setting in settings}
    return pd.DataFrame(columns, points.index)


def short_names(dotted_keys: list[str]) -> dict[str, str]:
    """Each dotted key without the section that it is in, unless that would make two alike."""
    short = {key: key.partition(".")[2] if key.startswith(("places.", "reaches.")) else key for key in dotted_keys}
    if len(set(short.values())) < len(dotted_keys):
        return {key: key for key in dotted_keys}
    return short


def _name(scenario: Scenario, key: str) -> SettingName:
    parts = keys.split(key)
    canonical = keys.canonical(key)
    today = scenario.number(key)

    modifier = _MODIFIERS.get(parts[-1])
    if modifier is None or len(parts) == 1:
        return SettingName(key, _phrase(parts), _unit(scenario, canonical), today)

    if today is None:
        today = modifier.unstated
    unit = "" if parts[-1] in ("times", "cv") else _unit(scenario, canonical.rpartition(".")[0])
    return SettingName(key, modifier.words.format(_phrase(parts[:-1])), unit, today)


def _unit(scenario: Scenario, key: str) -> str:
    try:
        _, unit, lowest, highest = scenario.describe(key)
    except InputError:  # a setting of a section that the scenario leaves out
        return ""
    if not unit and (lowest, highest) == (0, 1):
        return _PROPORTION
    return unit


def _phrase(parts: list[str]) -> str:
    if len(parts) > 3 and parts[-2] == "at":
        return f"{_phrase(parts[:-2])} in {parts[-1]}"
    if len(parts) > 3 and parts[-2] == "values":
        return f"{_phrase(parts[:-2])}, when {_spaced(parts[-1])}"
    if len(parts) > 2 and parts[-2] in _PARTS_OF_DRAWS and parts[-1].isdigit():
        ends = dict(enumerate(_PARTS_OF_DRAWS[parts[-2]], start=1))
        return f"{ends.get(int(parts[-1]), 'part')} of {_phrase(parts[:-2])}"

    section, *inner = parts
    if section == "places" and len(inner) > 1:
        place, *inner = inner
        words = _words(inner)
        return words if words.endswith("at sea") else f"{words} at {_spaced(place)}"
    if section == "drivers" and len(inner) > 1:
        driver, *inner = inner
        return f"{_words(inner)} of the driver {_spaced(driver)}"
    if section in _SECTIONS_LEFT_UNSAID and inner:
        return _words(inner)
    return _words(parts)


def _words(parts: list[str]) -> str:
    for pattern, words in _WORDS.items():
        wanted = pattern.split(".")
        if len(wanted) == len(parts) and all(each in ("{}", part) for each, part in zip(wanted, parts, strict=True)):
            filled = [part for each, part in zip(wanted, parts, strict=True) if each == "{}"]
            if wanted[0] == "routes" or all(part.isdigit() for part in filled):
                return words.format(*filled)

    return " ".join(_spaced(part) for part in parts if part not in ("routes", "values", "stages"))


def _spaced(name: str) -> str:
    return name.replace("_", " ")
