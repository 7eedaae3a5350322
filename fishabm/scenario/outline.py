"""Finding a scenario's settings by dotted key, whether they are written as survivals or as mortalities."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from fishabm.scenario.reach_table import ReachFinder
from fishabm.scenario.schema.fields import bounds_of, field_of, help_of, survival_spellings, unit_of
from fishabm.scenario.schema.settings import Settings, is_within, join, walk
from fishabm.scenario.text.shorthand import one_minus
from fishabm.scenario.values.amendments import AtReaches, span_in
from fishabm.scenario.values.value import Form, Value
from fishabm.tables.table import Table

_AT_REACH = re.compile(r'(?P<setting>.+)\.at\.(?P<name>"[^"]*"|[^.]+)(?P<times>\.times)?')


class Description(NamedTuple):
    help: str
    unit: str
    low: float
    high: float


class _AtReach(NamedTuple):
    setting: str
    value: Value
    name: str
    is_multiplier: bool


class Outline:
    """Every section, list and number of some settings."""

    def __init__(self, settings: Settings) -> None:
        # By the keys under which they are written.
        self.nodes = dict(walk(settings))

        self._mortality_of: dict[str, str] = {}
        for key, node in self.nodes.items():
            if isinstance(node, Settings):
                for survival, mortality in survival_spellings(type(node)).items():
                    self._mortality_of[join(key, survival)] = join(key, mortality)
        self._survival_of = {mortality: survival for survival, mortality in self._mortality_of.items()}

    def as_mortality(self, key: str) -> str:
        return _respelt(key, self._mortality_of)

    def as_written(self, key: str, either_way: bool = False) -> str:
        """A mortality's key as that of its survival if it is written so, and with `either_way` the reverse too."""
        if key in self.nodes:
            return key
        spellings = [self._survival_of, self._mortality_of] if either_way else [self._survival_of]
        for spelling in spellings:
            other = _respelt(key, spelling)
            if other in self.nodes and (not either_way or self._is_whole_share(other)):
                return other
        return key

    def _is_whole_share(self, key: str) -> bool:
        """Whether a key is a setting or an entry of one. An end of a range in it has no other spelling."""
        settings = (key, key.rpartition(".")[0])
        if isinstance(self.nodes.get(settings[1]), Value):
            return False
        return any(each in self._mortality_of or each in self._survival_of for each in settings)

    def with_middle_entry(self, key: str) -> str:
        """A key that ends in `middle`, with the position of its list's middle entry."""
        above, _, last = key.rpartition(".")
        entries = self.nodes.get(self.as_written(above, either_way=True))
        if last == "middle" and isinstance(entries, list):
            return f"{above}.{len(entries) // 2 + 1}"
        return key

    def _at_a_reach(self, key: str) -> _AtReach | None:
        """The parts of a key that would amend a number at a reach, where the scenario does not yet."""
        found = _AT_REACH.fullmatch(key)
        if key in self.nodes or not found:
            return None
        value = self.nodes.get(self.as_written(found["setting"], either_way=True))
        if not isinstance(value, Value):
            return None
        return _AtReach(found["setting"], value, found["name"].strip('"'), bool(found["times"]))

    def _number_at(self, at: _AtReach, reaches: Table) -> float | None:
        homes = ReachFinder(reaches).find(at.name)
        if not homes.any():
            return None
        if at.is_multiplier:
            return 1.0

        low, high = span_in(at.value, homes) or (0, 1)
        if not at.value.is_fixed or low != high:
            return None
        return low if at.setting in self.nodes else one_minus(low)

    def number(self, key: str, reaches: Table) -> float | None:
        """The constant under a key, in either spelling."""
        if at := self._at_a_reach(key):
            return self._number_at(at, reaches)

        written = self.as_written(key, either_way=True)
        node = self.nodes.get(written)
        number = node.number if isinstance(node, Value) else node
        if isinstance(number, bool) or not isinstance(number, int | float):
            return None
        return number if written == key else one_minus(number)

    def _form_of(self, key: str) -> Form | None:
        return getattr(self.nodes.get(key), "form", None)

    def _describe_at(self, setting: str, is_multiplier: bool) -> Description | None:
        if is_multiplier:
            return Description("What the number is multiplied by, in this reach or system.", "", 0, math.inf)
        return self.describe(setting)

    def describe(self, key: str) -> Description | None:
        found = _AT_REACH.fullmatch(key)
        if found and (self._at_a_reach(key) or isinstance(self._form_of(found["setting"]), AtReaches)):
            return self._describe_at(found["setting"], is_multiplier=bool(found["times"]))

        written = self.as_written(key, either_way=True)
        if written not in self.nodes:
            return None

        # Entries of lists and parameters of draws are described by the setting that holds them.
        parts = key.split(".")
        depth = len(parts) - 1
        while not isinstance(self.nodes.get(".".join(parts[:depth])), Settings):
            depth -= 1
        section = type(self.nodes[".".join(parts[:depth])])
        name = parts[depth]
        field = field_of(section, name)

        setting = self.as_written(".".join(parts[: depth + 1]), either_way=True)
        low, high = bounds_of(field)
        for node in (self.nodes[setting], self.nodes[written]):
            if isinstance(node, Value) and node.limits.low != -math.inf:
                low, high = node.limits.low, node.limits.high
        return Description(help_of(section, name), unit_of(field), low, high)


def _respelt(key: str, other_spelling: dict[str, str]) -> str:
    """A key with the setting that it lies within spelt the other way, if it has another."""
    setting = key
    while setting and setting not in other_spelling:
        setting = setting.rpartition(".")[0]
    if setting and is_within(key, setting):
        return other_spelling[setting] + key.removeprefix(setting)
    return key
