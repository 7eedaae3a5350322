"""Checks that need more than one setting. All faults are gathered, so that one message names them all."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import networkx as nx

from fishabm import limits
from fishabm.errors import InputError, suggest
from fishabm.scenario import keys, traits
from fishabm.scenario.life_cycle import LifeCycle
from fishabm.scenario.reach_table import in_name_order, refuse_repeats
from fishabm.scenario.schema.place import Role
from fishabm.scenario.schema.settings import Settings, children, join, walk
from fishabm.scenario.values.lookups import Column
from fishabm.scenario.values.value import BASIN, REACH, Limits, Value
from fishabm.tables.cells import plain
from fishabm.tables.reader import table_of_rows
from fishabm.tables.selection import Where, select_rows
from fishabm.tables.table import Table

if TYPE_CHECKING:
    from fishabm.scenario.document import Files
    from fishabm.scenario.schema.drivers import DriverSettings
    from fishabm.scenario.schema.file import ScenarioFile

# Published shares are rounded, so they may miss 1 by this much; they are then scaled to add to 1.
ROUNDING = 0.02


class Checker:
    """Visits every setting, ties it to the tables and drivers it names, and collects faults and notes."""

    def __init__(self, file: ScenarioFile, files: Files) -> None:
        self.file, self._files = file, files
        self.faults: list[tuple[str, str]] = []
        self.notes: list[tuple[str, str]] = []
        self.years, self.first_year = file.years, file.first_year
        self.last_year = file.first_year + file.years - 1
        self.has_calendar = "first_year" in file.model_fields_set
        self.drivers = file.drivers
        self.hatcheries = sorted(name for name, place in file.places.items() if place.role is Role.HATCHERY)
        self.columns_read = {"reach", "system"}
        self.drivers_read: set[str | None] = set()
        self.trait_readers: list[tuple[str, str]] = []
        # Settings that read a column with no number for hatchery fish, whom only `same_as` could bring to them.
        self._without_default: list[tuple[str, str]] = []
        self._nodes = dict(walk(file))
        self._done: set[int] = set()
        self._open: set[int] = set()
        self._driver_links: nx.DiGraph = nx.DiGraph()

        self.life_cycle = LifeCycle(file)
        self.sea_years = self.life_cycle.sea_years
        self.trait_levels = traits.trait_levels(file, self.life_cycle)
        self.reaches: Table | None = None
        with self._reporting("reaches.table"):
            self.reaches = in_name_order(
                self.table(file.reaches.table, file.reaches.sheet, "reaches", getattr(file.reaches, "where", None))
            )
            self.columns_read |= set(map(plain, self.reaches.selected_by))
            self.notes += [("reaches.table", note) for note in self.reaches.notes]
            refuse_repeats(self.reaches)

    def run(self) -> None:
        for name in self.drivers:
            if name in self.trait_levels or (self.reaches is not None and self.reaches.has(name)):
                self.fault(f"drivers.{name}", "has the name of a trait or a reach column. Give it another.")
        for section, names in (("drivers", self.drivers), ("diseases", self.file.diseases)):
            for name in names:
                if "." in name or '"' in name or not name.strip():
                    self.fault(join(section, name), "needs another name: not blank, and without a dot or a quote.")
        for key, node in self._nodes.items():
            settings = getattr(node, "form", node)
            if isinstance(settings, Settings):
                with self._reporting(key):
                    settings.prepare(self, key)
        self._visit("", self.file)
        self._check_driver_order()

    @contextmanager
    def _reporting(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults += [(key, f"cannot be read: {fault}") for fault in error.faults]

    def _visit(self, key: str, node: Any) -> None:
        if isinstance(node, Value):
            if id(node) in self._done:
                return
            node.key = key
            self._open.add(id(node))
        if key != "viability.historical":
            for inner, item in children(node, key):
                self._visit(inner, item)
        settings = getattr(node, "form", node)
        if isinstance(settings, Settings):
            with self._reporting(key):
                settings.check(self, key)
        if isinstance(node, Value):
            self._settle(node)
            self._open.remove(id(node))
            self._done.add(id(node))

    def _settle(self, value: Value) -> None:
        if value.form:
            inside = [item for _, item in walk(value) if isinstance(item, Value)]
            scope, by_row = value.form.needs()
            value.scope = max(scope, *(item.scope for item in inside))
            value.by_row = by_row or any(item.by_row for item in inside)
        if value.scope > value.limits.scope:
            allowed = "has one value for the whole basin" if value.limits.scope == BASIN else "belongs to a reach"
            what = "differ between reaches" if value.scope == REACH else "depend on the traits of fish"
            self.fault(value.key, f"{allowed}, so it cannot {what}.")
        self._within(value, value.limits)

    def _within(self, value: Value, allowed: Limits) -> None:
        low, high = value.span() or (allowed.low, allowed.high)
        too_low = low < allowed.low - 1e-12
        if too_low or high > allowed.high + 1e-12:
            cell = f" ({value.form.worst_cell(self, too_low)})" if isinstance(value.form, Column) else ""
            self.fault(value.key, f"reaches {low if too_low else high:g}{cell} but must be {allowed}.")

    def _check_driver_order(self) -> None:
        for name, driver in self.drivers.items():
            self.drivers_read |= {driver.correlated_with, driver.same_years_as, driver.lag_from}
            for other in (driver.correlated_with, driver.same_years_as):
                if other:
                    self._driver_links.add_edge(name, other)
        if not nx.is_directed_acyclic_graph(self._driver_links):
            loop = [name for name, _ in nx.find_cycle(self._driver_links)]
            self.fault(f"drivers.{loop[0]}", f"depends on itself: {' -> '.join([*loop, loop[0]])}.")
        elif len(chain := nx.dag_longest_path(self._driver_links)) > limits.NESTING_DEPTH:
            self.fault(f"drivers.{chain[0]}", f"depends on a chain of more than {limits.NESTING_DEPTH} drivers.")

    # What settings call from their `prepare` and `check`.

    def fault(self, key: str, text: str) -> None:
        self.faults.append((key, text))

    def note(self, key: str, text: str) -> None:
        """Something that is allowed but may surprise."""
        self.notes.append((key, text))

    def table(
        self, source: str | list[dict[str, Any]], sheet: str | None, key: str, where: Where | None = None
    ) -> Table:
        if not isinstance(source, str):
            if sheet is not None:
                self.fault(f"{key}.sheet", "would be ignored: the table is not a workbook.")
            return select_rows(table_of_rows(source, f"{key}.table"), where)
        table = select_rows(self._files.table(source, sheet), where)
        self.notes += [(f"{key}.table", note) for note in table.notes]
        return table

    def reach_table(
        self, key: str, column: str, default: object, remedy: str = "a `default` for hatchery fish"
    ) -> Table | None:
        """The reach table, for a setting that reads one of its columns."""
        self.columns_read.add(plain(column))
        if self.hatcheries and default is None:
            if self._for_reaches_only(key):
                self._without_default.append((key, column))
            else:
                self.fault(key, f"reads the reach column '{column}', so it needs {remedy}.")
        return self.reaches

    def _for_reaches_only(self, key: str) -> bool:
        if key.startswith(("reaches.", "founders.", "viability.", "species.")):
            return True
        return key.endswith((".reach_weights", ".relative_to")) or ".juvenile." in key

    def reads(self, key: str, trait: str) -> None:
        self.trait_readers.append((key, trait))

    def _driver(self, key: str, name: str) -> DriverSettings | None:
        self.drivers_read.add(name)
        if name not in self.drivers:
            self.fault(key, f"names '{name}', which is not a driver. {suggest(name, self.drivers)}")
        if key.startswith("drivers."):
            self._driver_links.add_edge(key.split(".")[1], name)
        return self.drivers.get(name)

    def numeric_driver(self, key: str, name: str) -> DriverSettings | None:
        driver = self._driver(key, name)
        if driver and not driver.is_numeric:
            self.fault(key, f"needs a number, but '{name}' has levels. Use `by` and `values`.")
        return driver

    def driver_levels(self, key: str, name: str) -> list[str] | None:
        driver = self._driver(key, name)
        unread = driver and driver.table is not None and driver.history is None
        if driver and not driver.level_names and not unread:
            self.fault(key, f"needs levels, but '{name}' is a number. Give the driver `cutoffs` and `levels`.")
        return driver.level_names if driver else None

    def other_value(self, key: str, name: str, default: Value | None) -> Value | None:
        name = keys.canonical(name)
        above, _, last = name.rpartition(".")
        if last == "middle" and isinstance(self._nodes.get(above), list):
            name = f"{above}.{len(self._nodes[above]) // 2 + 1}"
        target = self._nodes.get(name)
        if target is None and default:
            return default
        if not isinstance(target, Value):
            numbers = [each for each, node in self._nodes.items() if isinstance(node, Value)]
            self.fault(key, f"names '{name}', which is not a number in this scenario. {suggest(name, numbers, 5)}")
        elif key.startswith("drivers."):
            self.fault(key, "cannot be used in a driver. Have the other setting read this driver instead.")
        elif any(id(item) in self._open for _, item in walk(target)):
            self.fault(key, "leads back to itself.")
        else:
            self._visit(name, target)
            self.trait_readers += [(key, trait) for at, trait in self.trait_readers if f"{at}.".startswith(f"{name}.")]
            for at, column in list(self._without_default):
                if f"{at}.".startswith(f"{name}."):
                    self.reach_table(key, column, None, f"a `default` for hatchery fish in {at}")
            return target
        return None

    def at_least(self, value: Value, low: float) -> None:
        self.limit(value, Limits(low, value.limits.high, value.limits.scope))

    def limit(self, value: Value, allowed: Limits) -> None:
        """Narrow what a value may be."""
        value.limits = allowed
        self._settle(value)

    def in_order(self, key: str, values: list[Value], what: str, strictly: bool = False) -> None:
        spans = [span for span in (value.span() for value in values) if span]
        wrong: Callable[[float, float], bool] = float.__ge__ if strictly else float.__gt__
        if any(wrong(float(before[0]), float(after[1])) for before, after in pairwise(spans)):
            self.fault(key, f"must have {what} in rising order.")

    def schedule(self, key: str, years: list[Value]) -> None:
        self.in_order(key, years, "its years", strictly=True)
        stated = [year.number for year in years if year.number is not None]
        if len(stated) == len(years) > 1 and (stated[0] > self.last_year or stated[-1] < self.first_year):
            self.note(
                key,
                f"changes only outside the run, which is from year {self.first_year} to {self.last_year}.",
            )

    def span_of_years(self, key: str, years: list[int] | None) -> None:
        if years and years[0] > years[1]:
            self.fault(key, "must be [first year, last year], in that order.")
        elif years and (years[0] > self.last_year or years[1] < self.first_year):
            self.note(key, f"lies outside the run, which is from year {self.first_year} to {self.last_year}.")

    def weights(self, key: str, weights: list[Value], wanted: int) -> None:
        spans = [weight.span() or (1, 1) for weight in weights]
        if len(weights) != wanted:
            self.fault(key, f"has {len(weights)} weights but needs {wanted}.")
        elif min(low for low, _ in spans) < 0 or max(high for _, high in spans) == 0:
            self.fault(key, "must have no negative weight, and one above zero.")

    def adds_to_one(self, key: str, shares: list[Value]) -> None:
        spans = [share.span() or (0, 1) for share in shares]
        low, high = (sum(ends) for ends in zip(*spans, strict=True)) if spans else (0, 0)
        if low > 1 + ROUNDING + 1e-9 or high < 1 - ROUNDING - 1e-9:
            self.fault(key, f"has shares that add to {low if low > 1 else high:g}, but they must add to 1.")
