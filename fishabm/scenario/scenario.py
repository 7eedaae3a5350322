"""From a raw document to a checked Scenario. Nothing past this package sees a raw setting."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fishabm.errors import InputError, suggest
from fishabm.scenario import export, keys
from fishabm.scenario.checker import Checker
from fishabm.scenario.document import Document
from fishabm.scenario.network import Network, build_network
from fishabm.scenario.parser import Faults, validate
from fishabm.scenario.samples import HISTORICAL, STREAM_COLUMN, varied, with_samples
from fishabm.scenario.schema.settings import Settings, bounds_of, children, walk
from fishabm.scenario.values.value import Value
from fishabm.tables.cells import is_missing, plain
from fishabm.tables.table import Table

_FAULTS_SHOWN = 50


@dataclass(frozen=True)
class Agents:
    """The classes that a scenario's reaches and kinds of place become."""

    basin: Any
    kinds: Mapping[str, Any]
    # The kinds that came from the user's Python and not from fishabm.
    custom: frozenset[str] = frozenset()


class Scenario:
    """A complete, checked scenario with its tables. Make one with `fishabm.load`."""

    def __init__(self, document: Document, agents: Agents) -> None:
        self.document, self.agents = document, agents
        faults: Faults = []
        raw, self.samples = with_samples(document, faults)
        file = validate(raw, {"kinds": agents.kinds, "basin": agents.basin}, faults)
        if file is None:
            raise self._refusal(faults)
        self.settings = file
        checker = Checker(file, document.files)
        try:
            checker.run()
        except RecursionError:
            raise self._refusal([("", "has too long a chain of `same_as` settings.")]) from None
        network = build_network(checker, list(document.raw["places"]))
        if checker.reaches is not None:
            self.reaches: Table = checker.reaches
            self.focus = self._focus(checker)
        self._check_absent(checker)
        # A setting that was taken out to check the rest would give false alarms in those near it.
        taken_out = faults[:_FAULTS_SHOWN]
        faults += [fault for fault in checker.faults if not any(_related(fault[0], key) for key, _ in taken_out)]
        if faults or network is None:
            raise self._refusal(faults)
        self.network: Network = network
        self.life_cycle = checker.life_cycle
        self.sea_years = checker.sea_years
        self.hatcheries = checker.hatcheries
        read = {self.reaches.header_of(name) for name in checker.columns_read if self.reaches.has(name)}
        self.unread_columns = [name for name in self.reaches.header if name not in read]
        self.notes = self._notes(checker)
        self.historical = self._historical()

    def _where(self, key: str) -> str:
        sampled = self.samples is not None and self.samples.has(key) and not self.document.is_option(key)
        return self.samples.name if self.samples is not None and sampled else self.document.where(key)

    def _refusal(self, faults: Faults) -> InputError:
        distinct = list(dict.fromkeys(faults))
        shown = [f"{self._where(key)}: {key or 'the scenario'} {text}" for key, text in distinct[:_FAULTS_SHOWN]]
        if len(distinct) > len(shown):
            shown[-1] += f" {len(distinct) - len(shown):,} more faults are not shown."
        return InputError(*shown)

    def _check_absent(self, checker: Checker) -> None:
        """A key that was set to None, and was not there, must at least be a setting."""
        absent, self.document.absent = self.document.absent, []
        nodes = self._nodes if absent else {}
        for key in absent:
            above, _, name = key.rpartition(".")
            holder = getattr(nodes.get(above), "form", None) or nodes.get(above)
            if isinstance(holder, Settings) and name not in (fields := type(holder).model_fields):
                checker.fault(key, f"is not a setting here. {suggest(name, fields)}")

    def _notes(self, checker: Checker) -> list[str]:
        settings = {plain(name) for name in type(self.settings.reaches).model_fields}
        for name in self.unread_columns:
            if plain(name) in settings:
                text = f"the column '{name}' is not read. To use it, set that setting to {{ column = \"{name}\" }}."
                checker.note("reaches.table", text)
        systems = dict.fromkeys(self.systems)
        for name in systems:
            if name.endswith(".") and name[:-1] in systems:
                checker.note("reaches.table", f"'{name}' and '{name[:-1]}' are read as two systems.")
        for name in self.settings.drivers:
            if name not in checker.drivers_read and self.repeatable and not self.settings.viability.historical:
                checker.note(f"drivers.{name}", "has no effect: no setting reads it.")
        for note in self.samples.notes if self.samples is not None else []:
            checker.note("samples.table", note)
        return [*self.document.notes, *dict.fromkeys(f"{key}: {text}" for key, text in checker.notes)]

    def _focus(self, checker: Checker) -> np.ndarray | None:
        wanted = self.settings.output.focus
        if not wanted:
            return None
        names = np.array([[plain(name) for name in each] for each in (self.reach_names, self.systems)])
        chosen = np.zeros(len(self.reaches), dtype=bool)
        for name in [wanted] if isinstance(wanted, str) else wanted:
            found = (names == plain(name)).any(axis=0)
            if not found.any():
                allowed = suggest(name, dict.fromkeys([*self.systems, *self.reach_names]), 12)
                checker.fault("output.focus", f"names '{name}', which is no reach or system. {allowed}")
            chosen |= found
        return chosen

    def _historical(self) -> Scenario | None:
        changes = self.settings.viability.historical
        if not changes:
            return None
        document = self.document.changed({HISTORICAL: None})
        for key, value in keys.copy(changes).items():  # their paths are already located
            try:
                if isinstance(value, dict) and len(keys.split(key)) == 1:  # a dotted key written without quotes
                    document.raw = keys.lay_over(document.raw, {key: value})
                    stated = [inner for inner, node in walk(value, key) if not isinstance(node, dict)]
                else:
                    keys.assign(document.raw, key, value)
                    stated = [inner for inner, _ in walk(value, keys.canonical(key))]
            except InputError as error:
                raise self._refusal([(HISTORICAL, f"cannot be applied: {error}")]) from None
            inside = tuple(f"{inner}." for inner in stated)
            document.origins = {at: origin for at, origin in document.origins.items() if not at.startswith(inside)}
            document.origins |= dict.fromkeys(stated, HISTORICAL)
        historical = Scenario(document, self.agents)
        self.document.files = document.files
        if (historical.reach_names, historical.years) != (self.reach_names, self.years):
            raise self._refusal([(HISTORICAL, "must keep the same reaches and years.")])
        return historical

    def __repr__(self) -> str:
        size = f"{len(self.reaches)} reaches, {self.settings.years} years, {self.settings.replicates} replicates"
        return f"<Scenario {self.name!r}: {size}>"

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def years(self) -> range:
        """The calendar years of the run."""
        return range(self.settings.first_year, self.settings.first_year + self.settings.years)

    @cached_property
    def reach_names(self) -> list[str]:
        return self.reaches.texts("reach")

    @cached_property
    def systems(self) -> list[str]:
        """The river system of each reach, from the optional column `system`."""
        if not self.reaches.has("system"):
            return ["all"] * len(self.reaches)
        names = ["other" if is_missing(cell) else " ".join(cell.split()) for cell in self.reaches.cells("system")]
        commonest = {plain(name): name for name, _ in reversed(Counter(names).most_common())}
        return [commonest[plain(name)] for name in names]

    @cached_property
    def typical_sea_age(self) -> int:
        """The years at sea of an average returning adult."""
        return self.life_cycle.typical_sea_age

    @cached_property
    def typical_age(self) -> int:
        """The years from spawning to return of that adult."""
        return self.life_cycle.typical_age

    @property
    def generation(self) -> int:
        """The years over which spawners are averaged to judge risk."""
        return self.settings.viability.generation or self.typical_age

    @cached_property
    def streams(self) -> np.ndarray | None:
        """The random stream of each row of the table of samples, if it names them."""
        named = self.samples is not None and self.samples.has(STREAM_COLUMN)
        return self.samples.whole_numbers(STREAM_COLUMN) if self.samples is not None and named else None

    @property
    def repeatable(self) -> bool:
        """Whether the saved file alone gives the same run: it does not if Python code took part."""
        custom = any(place.kind in self.agents.custom for place in self.settings.places.values())
        return not custom and not any(callable(node) for _, node in walk(self.document.raw))

    @cached_property
    def _nodes(self) -> dict[str, Any]:
        return dict(walk(self.settings))

    def numbers(self) -> dict[str, float]:
        """Every constant number by dotted key, defaults included."""
        found = {}
        for key, node in self._nodes.items():
            number = node.number if isinstance(node, Value) else node
            if isinstance(number, int | float) and not isinstance(number, bool):
                found[key] = number
        return found

    def describe(self, key: str) -> tuple[str, str, float, float]:
        """A setting's help, unit and lowest and highest allowed values."""
        nodes = self._nodes
        if key not in nodes:
            raise InputError(f"{key} is not a setting of this scenario. {suggest(key, self.numbers(), 8)}")
        limits = getattr(nodes[key], "limits", None)
        for above in (".".join(key.split(".")[:n]) for n in range(key.count("."), -1, -1)):
            if isinstance(nodes.get(above), Settings):
                inner = next(each for each, _ in children(nodes[above], above) if f"{key}.".startswith(f"{each}."))
                field: Any = type(nodes[above]).model_fields[inner.rsplit(".", 1)[-1]]
                if not limits or limits.low == -np.inf:
                    limits = getattr(nodes[inner], "limits", limits)
                unit = (field.json_schema_extra or {}).get("unit", "")
                low, high = (limits.low, limits.high) if limits else bounds_of(field)
                return field.description or "", unit, low, high
        raise AssertionError("the top of the scenario is a table of settings")

    def change(self, changes: Mapping[str, Any], *, origin: str = "--set") -> Scenario:
        """A copy with dotted keys set, as by `--set`. A value of None restores the default."""
        return Scenario(self.document.changed(changes, origin), self.agents) if changes else self

    def vary(self, columns: Mapping[str, Any], *, streams: Any = None) -> Scenario:
        """A copy with one replicate for each row of `columns`, which maps dotted keys to equally long arrays.

        Replicates given the same number in `streams` live through the same random years.
        """
        return Scenario(varied(self.document, self.samples, columns, streams), self.agents)

    def to_toml(self) -> str:
        """The scenario as one file that extends nothing, with its tables named as `save` writes them."""
        return export.render(self.document)[0]

    def save(self, folder: str | Path) -> Path:
        """Write `scenario.toml` and its tables into a folder that has none yet, and return the file."""
        return export.save(self.document, Path(folder))


def _related(key: str, other: str) -> bool:
    return bool(key) and (f"{key}.".startswith(f"{other}.") or f"{other}.".startswith(f"{key}."))
