"""From a raw document to a checked Scenario. Nothing past this package sees a raw setting."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishabm.errors import InputError
from fishabm.scenario import export, keys, reach_table, traits
from fishabm.scenario.checker import Checker
from fishabm.scenario.document import CHANGES, Document
from fishabm.scenario.network import Network, build_network
from fishabm.scenario.notes import add_notes
from fishabm.scenario.outline import Description, Outline
from fishabm.scenario.parser import Remark, validate
from fishabm.scenario.samples import STREAM_COLUMN, read_samples, varied
from fishabm.scenario.schema.fields import setting_names
from fishabm.scenario.schema.settings import Settings, is_within, walk
from fishabm.scenario.schema.species import follows_sex
from fishabm.scenario.text.messages import as_settings, not_a_setting, suggest_key
from fishabm.scenario.values.point_tables import read_point_tables
from fishabm.scenario.variants import lay_over
from fishabm.tables.reader import parse_table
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
        self.document = document
        self.agents = agents
        checker, self.network = self._check()

        assert checker.reaches is not None
        self.reaches: Table = checker.reaches
        # The line of each reach, if they have a map.
        self.lines = checker.lines
        self.life_cycle = checker.life_cycle
        self.sea_years = checker.sea_years
        # The years at sea of an average returning adult, and its years from spawning to return.
        self.typical_sea_age = self.life_cycle.typical_sea_age
        self.typical_age = self.life_cycle.typical_age
        self.hatcheries = checker.hatcheries
        # Some traits are kept track of only if a setting reads them.
        self.traits_read = frozenset(trait for _, trait in checker.trait_readers)
        self.follows_sex = follows_sex(checker)
        # The random streams of each setting that draws any.
        self.drawn_streams = checker.streams

        read = {self.reaches.header_of(name) for name in checker.columns_read if self.reaches.has(name)}
        if checker.mapped:
            read |= checker.mapped.own_headers
        self.unread_columns = [name for name in self.reaches.header if name not in read]

        add_notes(self, checker)
        self.notes = [*document.notes, *dict.fromkeys(f"{key}: {as_settings(text)}" for key, text in checker.notes)]
        self.historical = self._historical()

    def _check(self) -> tuple[Checker, Network]:
        """Type and check the settings, or raise an error that names every fault."""
        faults: list[Remark] = []
        notes: list[Remark] = []
        raw = keys.copy(self.document.raw)
        self.samples = read_samples(self.document, raw, faults, notes)
        self._point_tables = read_point_tables(raw, self.document.files, faults, notes)

        settings = validate(raw, {"kinds": self.agents.kinds, "basin": self.agents.basin}, faults)
        # A faulty stage takes the whole list out, and with it the life cycle that the rest would be checked against.
        if settings is None or any(is_within(fault.key, "reaches.stages") for fault in faults):
            raise self._refusal(faults)
        self.settings = settings

        checker = Checker(settings, self.document.files)
        checker.notes += notes
        try:
            checker.run()
        except RecursionError:
            raise self._refusal([Remark("", "has too long a chain of `same_as` settings.")]) from None

        network = build_network(checker, list(self.document.raw["places"]), self.agents.custom)
        traits.check_diseases(checker, network is not None and network.remembers_all)
        settings.species.check_traits_read(checker)
        self._note_unused_hooks(checker)
        self.focus = reach_table.in_focus(checker)
        self._check_absent(checker)

        # A setting that was taken out to check the rest would give false alarms in those near it.
        taken_out = [fault.key for fault in faults[:_FAULTS_SHOWN]]
        faults += [fault for fault in checker.faults if not any(_related(fault.key, key) for key in taken_out)]
        if faults or network is None:
            raise self._refusal(faults)
        return checker, network

    def _note_unused_hooks(self, checker: Checker) -> None:
        for name, place in self.settings.places.items():
            if place.kind in self.agents.custom and _defines_step(self.agents.kinds[place.kind]):
                text = "defines step(), which is never called. Override `down`, `up` or another of a place's hooks."
                checker.note(f"places.{name}", text)

    def _check_absent(self, checker: Checker) -> None:
        """A key that was set to None, and was not there, must at least be a setting."""
        for key in self.document.absent:
            above, _, name = key.rpartition(".")
            node = self._outline.nodes.get(above)
            section = getattr(node, "form", node)
            if isinstance(section, Settings) and name not in setting_names(type(section)):
                checker.fault(key, not_a_setting(name, type(section)))
        self.document.absent = []

    def _refusal(self, faults: list[Remark]) -> InputError:
        distinct = list(dict.fromkeys(faults))
        shown = [f"{self._where(key)}: {key or 'the scenario'} {text}" for key, text in distinct[:_FAULTS_SHOWN]]
        if len(distinct) > len(shown):
            shown[-1] += f" {len(distinct) - len(shown):,} more faults are not shown."
        return InputError(*map(as_settings, shown))

    def _where(self, key: str) -> str:
        if self.samples is not None and self.samples.has(key) and not self.document.is_option(key):
            return self.samples.name
        return self.document.where(key)

    def _historical(self) -> Scenario | None:
        changes = self.settings.viability.historical
        if not changes:
            return None

        document = self.document.changed({keys.HISTORICAL: None})
        for key, value in keys.copy(changes).items():  # their paths are already located
            try:
                _make_historical(document, key, value)
            except InputError as error:
                raise self._refusal([Remark(keys.HISTORICAL, f"cannot be applied: {error}")]) from None

        historical = Scenario(document, self.agents)
        self.document.files = document.files
        if (historical.reach_names, historical.years) != (self.reach_names, self.years):
            raise self._refusal([Remark(keys.HISTORICAL, "must keep the same reaches and years.")])
        return historical

    def __repr__(self) -> str:
        size = f"{len(self.reaches)} reaches, {self.settings.years} years, {self.settings.replicates} replicates"
        return f"<Scenario {self.name!r}: {size}>"

    @property
    def name(self) -> str:
        """The title for reports."""
        return self.settings.name

    @property
    def years(self) -> range:
        """The calendar years of the run."""
        return range(self.settings.first_year, self.settings.first_year + self.settings.years)

    @cached_property
    def reach_names(self) -> list[str]:
        """The reaches, in name order."""
        return self.reaches.texts("reach")

    @cached_property
    def systems(self) -> list[str]:
        """The river system of each reach, from the optional column `system`."""
        return reach_table.systems_of(self.reaches)

    @property
    def generation(self) -> int:
        """The years over which spawners are averaged to judge risk."""
        return self.settings.viability.generation or self.typical_age

    @cached_property
    def streams(self) -> np.ndarray | None:
        """The random stream of each row of the table of samples, if it names them."""
        if self.samples is None or not self.samples.has(STREAM_COLUMN):
            return None
        return self.samples.whole_numbers(STREAM_COLUMN)

    @cached_property
    def actions(self) -> Table | None:
        """The sheet of actions of the scenario's workbook, if it has one with any rows."""
        for path in reversed(self.document.layers):
            workbook = self.document.workbooks.get(path)
            if workbook and workbook.actions_sheet:
                return parse_table(self.document.files.contents[path], Path(path).name, workbook.actions_sheet)
        return None

    @property
    def repeatable(self) -> bool:
        """Whether the saved file alone gives the same run: it does not if Python code took part."""
        has_own_places = any(place.kind in self.agents.custom for place in self.settings.places.values())
        return not has_own_places and not any(callable(node) for _, node in walk(self.document.raw))

    @cached_property
    def _outline(self) -> Outline:
        return Outline(self.settings)

    def numbers(self) -> dict[str, float]:
        """Every constant number by dotted key, defaults included, with survivals and mortalities as written."""
        found = {}
        for key in self._outline.nodes:
            number = self._outline.number(key, self.reaches)
            if number is not None and not any(is_within(key, table) for table in self._point_tables):
                found[key] = number
        return found

    def number(self, key: str) -> float | None:
        """One constant number, or None if the setting varies or is not there.

        Parameters
        ----------
        key
            Its dotted key. A survival and its mortality can each be asked for, whichever the scenario gives,
            and so can the number in one reach: "reaches.egg_mortality.at.Alder".
        """
        return self._outline.number(keys.canonical(key), self.reaches)

    def describe(self, key: str) -> Description:
        """A setting's help, its unit, and its lowest and highest allowed values.

        Parameters
        ----------
        key
            Its dotted key, such as "places.dam.juvenile_mortality".
        """
        description = self._outline.describe(key) if key else None
        if description is None:
            raise InputError(f"{key} is not a setting of this scenario. {suggest_key(key, self.numbers())}")
        return description

    def change(self, changes: Mapping[str, Any], *, origin: str = CHANGES) -> Scenario:
        """A copy with some settings changed.

        Parameters
        ----------
        changes
            Dotted keys, each with a value that replaces what it held. None restores the default.
        origin
            What to call the source of the changes in errors and notes.
        """
        if not changes:
            return self
        return Scenario(self.document.changed(changes, origin), self.agents)

    def vary(self, columns: Mapping[str, ArrayLike], *, streams: ArrayLike | None = None) -> Scenario:
        """A copy in which each replicate has numbers of its own.

        Parameters
        ----------
        columns
            Dotted keys, each with a number for every replicate. Their common length becomes `replicates`.
        streams
            A whole number for each replicate. Those with the same number live through the same random years.
        """
        return Scenario(varied(self.document, self.samples, columns, streams), self.agents)

    def to_toml(self) -> str:
        """The scenario as one file that extends nothing, with its tables named as `save` writes them."""
        return export.render(self.document).text

    def save(self, folder: str | Path) -> Path:
        """Write `scenario.toml` and its tables, and return the path of that file.

        Parameters
        ----------
        folder
            Where to write them. It is made if need be, and no file in it is replaced.
        """
        return export.save(self.document, Path(folder).expanduser())


def _defines_step(kind: type) -> bool:
    return any("step" in vars(each) and not each.__module__.startswith("mesa.") for each in kind.__mro__)


def _related(key: str, other: str) -> bool:
    return bool(key) and (is_within(key, other) or is_within(other, key))


def _make_historical(document: Document, key: str, value: Any) -> None:
    """Apply one change of the historical case."""
    if isinstance(value, dict) and len(keys.split(key)) == 1:  # a dotted key written without quotes
        document.raw = lay_over(document.raw, {key: value}, document.separate_spellings)
        stated = [inner for inner, node in walk(value, key) if not isinstance(node, dict)]
    else:
        keys.assign(document.raw, key, value, document.separate_spellings)
        stated = [inner for inner, _ in walk(value, keys.canonical(key))]

    replaced = tuple(f"{inner}." for inner in stated)
    document.origins = {at: origin for at, origin in document.origins.items() if not at.startswith(replaced)}
    document.origins |= dict.fromkeys(stated, keys.HISTORICAL)
