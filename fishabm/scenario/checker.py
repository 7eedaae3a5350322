"""Checks that need more than one setting. All faults are gathered, so that one message names them all."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx

from fishabm import limits
from fishabm.errors import InputError, suggest
from fishabm.scenario import keys, traits
from fishabm.scenario.life_cycle import LifeCycle
from fishabm.scenario.outline import Outline
from fishabm.scenario.parser import Remark
from fishabm.scenario.reach_table import in_name_order, refuse_repeats
from fishabm.scenario.schema.history import align_histories
from fishabm.scenario.schema.place import Role
from fishabm.scenario.schema.settings import Settings, children, entry_names, is_within, join, walk
from fishabm.scenario.text.messages import suggest_key
from fishabm.scenario.values import ranges
from fishabm.scenario.values.streams import Stream, name_streams
from fishabm.scenario.values.value import Limits, Value, values_in
from fishabm.tables.cells import plain
from fishabm.tables.maps.lines import Lines, read_lines
from fishabm.tables.maps.reaches import MappedReaches, is_stream_map, join_map, reaches_of_map
from fishabm.tables.reader import table_of_rows
from fishabm.tables.selection import Where, select_rows
from fishabm.tables.table import Table

if TYPE_CHECKING:
    from fishabm.scenario.schema.drivers import DriverSettings
    from fishabm.scenario.schema.file import ScenarioFile
    from fishabm.scenario.text.files import Files
    from fishabm.scenario.text.shorthand import Raw

# Published shares are rounded, so they may miss 1 by this much; they are then scaled to add to 1.
ROUNDING = 0.02


class TraitReader(NamedTuple):
    """A setting that depends on a trait of the fish. A survival has the key of its mortality."""

    key: str
    trait: str


class Checker:
    """Visits every setting, ties it to the tables and drivers it names, and collects faults and notes."""

    def __init__(self, file: ScenarioFile, files: Files) -> None:
        self.file = file
        self.faults: list[Remark] = []
        self.notes: list[Remark] = []

        self.years = file.years
        self.first_year = file.first_year
        self.last_year = file.first_year + file.years - 1
        self.has_calendar = "first_year" in file.model_fields_set

        self.drivers = file.drivers
        self.hatcheries = sorted(name for name, place in file.places.items() if place.role is Role.HATCHERY)
        self.life_cycle = LifeCycle(file)
        self.sea_years = self.life_cycle.sea_years
        # The levels that may be named, and those that some fish will have.
        self.trait_levels = traits.trait_levels(file, self.life_cycle)
        self.levels_in_use = traits.levels_in_use(file, self.life_cycle)

        # What the settings turn out to use.
        self.columns_read = {"reach", "system"}
        self.drivers_read: set[str] = set()
        self.trait_readers: list[TraitReader] = []
        # The keys of the settings that vary by day. A survival has that of its mortality.
        self.daily_settings: list[str] = []
        self.streams: dict[str, set[Stream]] = {}

        self._files = files
        self._outline = Outline(file)
        # A table notes some things only as a column is read, so its notes are collected last.
        self._tables: list[tuple[str, Table]] = []
        # The column of each setting that has no number for hatchery fish, whom only `same_as` could bring to it.
        self._columns_without_default: dict[str, str] = {}
        self._checked: set[Value] = set()
        self._being_checked: set[Value] = set()
        self._driver_links: nx.DiGraph = nx.DiGraph()

        self.reaches: Table | None = None
        # Set if the reaches have a map.
        self.mapped: MappedReaches | None = None
        self.lines: Lines | None = None
        with self.reporting("reaches.table"):
            self._read_reaches()

    def _read_reaches(self) -> None:
        section = self.file.reaches
        whole = self._whole_table(section.table, section.sheet, "reaches")
        table = select_rows(whole, section.where)
        if is_stream_map(whole):
            self.mapped = reaches_of_map(whole, table)
            table = self.mapped.table

        if section.map and len(table) and table.has("reach"):
            with self.reporting("reaches.map"):
                streams = self.table(section.map.table, section.map.sheet, "reaches.map")
                self.mapped = join_map(table, streams, select_rows(streams, section.map.where), section.map.by)
                table = self.mapped.table

        self.reaches = in_name_order(table)
        self._tables.append(("reaches", self.reaches))
        self.columns_read.update(map(plain, self.reaches.selected_by))
        refuse_repeats(self.reaches)

        if self.mapped:
            self.lines = read_lines(self.reaches)

    def run(self) -> None:
        self._check_names()

        for key, node in self._outline.nodes.items():
            section = getattr(node, "form", node)
            if isinstance(section, Settings):
                with self.reporting(key):
                    section.prepare(self, key)
        align_histories(self)

        self._visit("", self.file)
        self._check_driver_order()
        ranges.check_meaning(self, self.file)
        self.daily_settings = ranges.check_days(self)
        self.streams = name_streams(self.file)

        for key, table in self._tables:
            self.notes += [Remark(f"{key}.table", note) for note in table.notes]

    @contextmanager
    def reporting(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.fault(key, f"cannot be read: {fault}")

    def _check_names(self) -> None:
        for name in self.drivers:
            if self.is_trait(name) or self._is_reach_column(name):
                self.fault(f"drivers.{name}", "has the name of a trait or a reach column. Give it another.")

        named = {"drivers": list(self.drivers), "diseases": list(self.file.diseases)}
        for key, node in self._outline.nodes.items():
            if isinstance(node, list) and not is_within(key, keys.HISTORICAL):
                named[key] = entry_names(node) or []

        for key, names in named.items():
            for name in names:
                if "." in name or '"' in name or not name.strip():
                    self.fault(join(key, name), "needs another name: not blank, and without a dot or a quote.")
                elif names.count(name) > 1:
                    self.fault(join(key, name), "is there twice. Give each its own name.")

    def _visit(self, key: str, node: object) -> None:
        """Check a node, after all that is inside it."""
        if isinstance(node, Value):
            if node in self._checked:
                return
            node.key = key
            self._being_checked.add(node)

        if key != keys.HISTORICAL:
            for inner_key, item in children(node, key):
                self._visit(inner_key, item)

        section = getattr(node, "form", node)
        if isinstance(section, Settings):
            with self.reporting(key):
                section.check(self, key)

        if isinstance(node, Value):
            node.find_variation()
            ranges.check_limits(self, node)
            self._being_checked.remove(node)
            self._checked.add(node)

    def _check_driver_order(self) -> None:
        for name, driver in self.drivers.items():
            drawn_first = [other for other in (driver.correlated_with, driver.same_years_as) if other]
            self._driver_links.add_edges_from((name, other) for other in drawn_first)
            self.drivers_read.update(drawn_first)
            if driver.lag_from:
                self.drivers_read.add(driver.lag_from)

        if not nx.is_directed_acyclic_graph(self._driver_links):
            loop = [name for name, _ in nx.find_cycle(self._driver_links)]
            self.fault(f"drivers.{loop[0]}", f"depends on itself: {' -> '.join([*loop, loop[0]])}.")
        elif len(chain := nx.dag_longest_path(self._driver_links)) > limits.NESTING_DEPTH:
            self.fault(f"drivers.{chain[0]}", f"depends on a chain of more than {limits.NESTING_DEPTH} drivers.")

    # What settings call from their `prepare` and `check`.

    def fault(self, key: str, text: str) -> None:
        self.faults.append(Remark(self._outline.as_written(key), text))

    def note(self, key: str, text: str) -> None:
        """Something that is allowed but may surprise."""
        self.notes.append(Remark(self._outline.as_written(key), text))

    def note_outside_run(self, key: str, what: str) -> None:
        """Say that something happens outside the run. `what` begins the sentence."""
        text = f"{what} outside the run, which is from year {self.first_year} to {self.last_year}."
        if not self.has_calendar:
            text += " To count in calendar years, set first_year."
        self.note(key, text)

    def year_in_run(self, key: str, year: int | None) -> None:
        """Note a year that never comes, or one counted from 1 in a run that counts calendar years."""
        if year is not None and not self.first_year - 1000 < year <= self.last_year:
            self.note_outside_run(key, f"is {year}, a year")

    def table(self, source: str | list[Raw], sheet: str | None, key: str, where: Where | None = None) -> Table:
        """The chosen rows of the table that the section `key` names."""
        table = select_rows(self._whole_table(source, sheet, key), where)
        self._tables.append((key, table))
        return table

    def _whole_table(self, source: str | list[Raw], sheet: str | None, key: str) -> Table:
        if isinstance(source, str):
            return self._files.table(source, sheet)

        if sheet is not None:
            self.fault(f"{key}.sheet", "would be ignored: the table is not a workbook.")
        return table_of_rows(source, f"{key}.table")

    def _is_reach_column(self, name: str) -> bool:
        return self.reaches is not None and self.reaches.has(name)

    def is_trait(self, name: str) -> bool:
        """Whether a name means a trait of the fish. Some give way to a driver or a reach column of that name."""
        if name in traits.YIELDING and (name in self.drivers or self._is_reach_column(name)):
            return False
        return name in self.trait_levels

    def reads(self, key: str, trait: str) -> None:
        self.trait_readers.append(TraitReader(self._outline.as_mortality(key), trait))

    def reach_table(
        self, key: str, column: str, *, has_default: bool, remedy: str = "a `default` for hatchery fish"
    ) -> Table | None:
        """The reach table, for a setting that reads one of its columns."""
        self.columns_read.add(plain(column))
        fish_lack_a_reach = any(not self.file.places[name].releases_in_reaches for name in self.hatcheries)
        if fish_lack_a_reach and not has_default:
            if _is_for_reaches_only(key):
                self._columns_without_default[key] = column
            else:
                self.fault(key, f"reads the reach column '{column}', so it needs {remedy}.")
        return self.reaches

    def _driver(self, key: str, name: str) -> DriverSettings | None:
        self.drivers_read.add(name)
        if name not in self.drivers:
            self.fault(key, f"names '{name}', which is not a driver. {suggest(name, self.drivers)}")
        if is_within(key, "drivers"):
            self._driver_links.add_edge(key.split(".")[1], name)

            # Whether a daily driver differs between reaches is known once its own numbers have been checked.
            if name in self.drivers and self.drivers[name].is_daily:
                inside = list(values_in(self.drivers[name], f"drivers.{name}"))
                if self._being_checked.isdisjoint(value for _, value in inside):
                    for inner_key, value in inside:
                        self._visit(inner_key, value)
        return self.drivers.get(name)

    def numeric_driver(self, key: str, name: str) -> DriverSettings | None:
        driver = self._driver(key, name)
        if driver and not driver.is_numeric:
            self.fault(key, f"needs a number, but '{name}' has levels. Use `by` and `values`.")
        return driver

    def driver_levels(self, key: str, name: str) -> list[str] | None:
        driver = self._driver(key, name)
        if driver is None:
            return None

        could_not_be_read = driver.table is not None and driver.history is None
        if not driver.level_names and not could_not_be_read:
            self.fault(key, f"needs levels, but '{name}' is a number. Give the driver `cutoffs` and `levels`.")
        return driver.level_names

    def other_value(self, key: str, name: str, default: Value | None) -> Value | None:
        """The value that the `same_as` at `key` names, checked."""
        wanted = self._outline.with_middle_entry(keys.canonical(name))
        name = self._outline.as_written(wanted, either_way=True)
        target = self._outline.nodes.get(name)
        if target is None and default:
            return default

        if not isinstance(target, Value):
            numbers = [each for each, node in self._outline.nodes.items() if isinstance(node, Value)]
            self.fault(
                key, f"names '{wanted}', which is not a number in this scenario. {suggest_key(name, numbers, 5)}"
            )
        elif is_within(key, "drivers"):
            self.fault(key, "cannot be used in a driver. Have the other setting read this driver instead.")
        elif any(isinstance(node, Value) and node in self._being_checked for _, node in walk(target)):
            self.fault(key, "leads back to itself.")
        else:
            self._visit(name, target)
            for trait in sorted(target.traits):
                self.reads(key, trait)
            for reader, column in list(self._columns_without_default.items()):
                if is_within(reader, name):
                    remedy = f"a `default` for hatchery fish in {reader}"
                    self.reach_table(key, column, has_default=False, remedy=remedy)
            return target if name == wanted else target.opposite()
        return None

    def at_least(self, value: Value, low: float) -> None:
        self.limit(value, replace(value.limits, low=low))

    def limit(self, value: Value, allowed: Limits) -> None:
        """Narrow what a value may be."""
        value.limits = allowed
        ranges.check_limits(self, value)

    def note_if_unfelt(self, key: str, trait: str) -> None:
        """For a setting that changes a trait: say so if nothing depends on it."""
        forms = (node.form for _, node in walk(self.file) if isinstance(node, Value))
        if not any(getattr(form, "by", None) == trait for form in forms):
            self.note(key, f'costs the fish nothing: no number in the scenario is given by = "{trait}".')

    def in_order(self, key: str, values: list[Value], what: str, strictly: bool = False) -> None:
        spans = [span for span in (value.span() for value in values) if span]
        for (lowest_before, _), (_, highest_after) in pairwise(spans):
            if lowest_before > highest_after or (strictly and lowest_before == highest_after):
                self.fault(key, f"must have {what} in rising order.")
                return

    def weights(self, key: str, weights: list[Value], wanted: int) -> None:
        spans = [weight.span() or (1, 1) for weight in weights]
        if len(weights) != wanted:
            self.fault(key, f"has {len(weights)} weights but needs {wanted}.")
        elif min(low for low, _ in spans) < 0 or max(high for _, high in spans) == 0:
            self.fault(key, "must have no negative weight, and one above zero.")

    def adds_to_one(self, key: str, shares: list[Value]) -> None:
        spans = [share.span() or (0, 1) for share in shares]
        lowest = sum(low for low, _ in spans)
        highest = sum(high for _, high in spans)

        if lowest > 1 + ROUNDING + 1e-9:
            self.fault(key, f"has shares that add to {lowest:g}, but they must add to 1.")
        elif highest < 1 - ROUNDING - 1e-9:
            self.fault(key, f"has shares that add to {highest:g}, but they must add to 1.")


def _is_for_reaches_only(key: str) -> bool:
    """Whether a setting is never read for hatchery fish."""
    if key.startswith(("reaches.", "founders.", "viability.", "species.")):
        return True
    return key.endswith((".reach_weights", ".release_weights", ".relative_to", ".blocked_to")) or ".juvenile." in key
