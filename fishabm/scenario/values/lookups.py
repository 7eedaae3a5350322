"""Numbers that are looked up: in the reach table, by a level, or in another setting."""

from __future__ import annotations

from enum import Enum, auto
from typing import TYPE_CHECKING

import numpy as np
from pydantic import PrivateAttr

from fishabm import limits
from fishabm.errors import InputError, suggest
from fishabm.scenario.schema.settings import setting, walk
from fishabm.scenario.values.distributions import pick
from fishabm.scenario.values.responses import with_driver
from fishabm.scenario.values.schedules import INDEPENDENT_HELP
from fishabm.scenario.values.value import Context, Form, Number, Span, Value, Variation, VariesBy
from fishabm.tables.cells import plain
from fishabm.tables.table import Table

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker
    from fishabm.scenario.schema.drivers import DriverSettings


class ReachColumn(Form):
    """A column of numbers in the reach table."""

    column: str = setting(..., "The column's header.")
    as_share: bool = setting(False, "Divide by the column's total.")
    default: float | None = setting(None, "The number for hatchery fish, which have no reach.")

    # A number for each reach, and then for each hatchery.
    _numbers: np.ndarray | None = PrivateAttr(None)

    def compute(self, context: Context, value: Value) -> Number:
        assert self._numbers is not None
        return self._numbers.take(context.reach)

    def span(self) -> Span:
        if self._numbers is None:
            return None
        return float(self._numbers.min()), float(self._numbers.max())

    def span_in(self, homes: np.ndarray) -> Span:
        """The span in some of the reaches."""
        if self._numbers is None or not homes.any():
            return None
        numbers = self._numbers[np.flatnonzero(homes)]
        return float(numbers.min()), float(numbers.max())

    def variation(self) -> Variation:
        return Variation(VariesBy.REACH, by_row=True)

    @property
    def is_fixed(self) -> bool:
        return True

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        table = checker.reach_table(key, self.column, has_default=self.default is not None)
        if table is None:
            return

        numbers = table.numbers(self.column)
        if self.as_share:
            if numbers.min() < 0 or not numbers.any():
                checker.fault(key, f"needs shares of '{self.column}': no negative number, and one above zero.")
                return
            numbers = numbers / numbers.sum()

        for_hatcheries = numbers[0] if self.default is None else self.default
        self._numbers = np.append(numbers, [for_hatcheries] * len(checker.hatcheries))

    def worst_cell(self, reaches: Table, lowest: bool) -> str:
        """Where the most extreme number is, for an error message."""
        assert self._numbers is not None
        row = int(self._numbers.argmin() if lowest else self._numbers.argmax())
        return reaches.locate(row, self.column) if row < len(reaches) else "its default"


class LevelSource(Enum):
    """What `by` names."""

    DRIVER = auto()
    TRAIT = auto()
    REACH_COLUMN = auto()


class By(Form):
    """A number for each level of a reach column, a driver or a trait of the fish."""

    by: str = setting(..., "The column, driver or trait.")
    values: dict[str, Value] = setting(..., "A number for each level. Case and spacing do not matter.")
    default: Value | None = setting(None, "The number for levels not listed.")
    lag: int = setting(0, "Read a driver this many years earlier.", ge=0, le=100)
    independent: bool = setting(False, INDEPENDENT_HELP)

    _source: LevelSource = PrivateAttr(LevelSource.DRIVER)
    _driver: DriverSettings | None = PrivateAttr(None)
    # `values`, with case and spacing set aside.
    _by_level: dict[str, Value] = PrivateAttr(default_factory=dict)
    # For a driver or a column: the values in order of level, and which of them each reach has.
    _options: list[Value] = PrivateAttr(default_factory=list)
    _option_of_reach: np.ndarray = PrivateAttr(default_factory=lambda: np.zeros(0, dtype=int))

    def compute(self, context: Context, value: Value) -> Number:
        source = self._source
        if source is LevelSource.DRIVER:
            return pick(context, context.level(self.by, self.lag), self._options)
        if source is LevelSource.REACH_COLUMN:
            return pick(context, self._option_of_reach.take(context.reach), self._options)

        level = context.trait(self.by)
        branch = self._by_level.get(plain(level), self.default)
        if branch is None:
            raise InputError(f"{value.key} has no number for fish whose {self.by} is {level}. Add it, or a default.")
        return context.get(branch)

    def branches(self) -> list[Value]:
        listed = list(self.values.values())
        return [*listed, self.default] if self.default else listed

    def variation(self) -> Variation:
        own = super().variation()
        if self._source is LevelSource.TRAIT:
            return Variation(VariesBy.FISH, own.by_row, frozenset({self.by}))
        if self._source is LevelSource.REACH_COLUMN:
            return Variation(VariesBy.REACH, by_row=True)
        return with_driver(own, self._driver)

    @property
    def reads_a_trait(self) -> bool:
        return self._source is LevelSource.TRAIT

    @property
    def is_fixed(self) -> bool:
        return self._source is LevelSource.REACH_COLUMN

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        self._by_level = {plain(level): value for level, value in self.values.items()}
        if len(self._by_level) < len(self.values):
            checker.fault(f"{key}.values", "lists a level twice.")

        if self.by in checker.drivers:
            levels = checker.driver_levels(key, self.by)
            self._driver = checker.drivers[self.by]
            self._driver.check_reader(checker, key, None, self.lag)
            if levels:
                self._check_levels(checker, key, levels, needed=levels)
                self._options = [self._by_level.get(plain(level), self._otherwise) for level in levels]
            return

        self.refuse_unused(checker, key, "lag", "only a driver has earlier years")
        if checker.is_trait(self.by):
            self._source = LevelSource.TRAIT
            checker.reads(key, self.by)
            self._check_levels(checker, key, checker.trait_levels[self.by], needed=checker.levels_in_use[self.by])
        elif checker.reaches is not None and not checker.reaches.has(self.by):
            names = [*checker.reaches.header, *checker.drivers, *checker.trait_levels]
            text = f"names '{self.by}', which is no driver, no trait and no column of {checker.reaches.name}."
            checker.fault(f"{key}.by", f"{text} {suggest(self.by, names)}")
        elif (table := checker.reach_table(key, self.by, has_default=self.default is not None)) is not None:
            self._read_column(checker, key, table)

    @property
    def _otherwise(self) -> Value:
        """The default, or a stand-in for levels that no fish has or that have been refused."""
        return self.default or Value(0.0)

    def _check_levels(self, checker: Checker, key: str, levels: list[str], needed: list[str]) -> None:
        known = {plain(level) for level in levels}
        for name in self.values:
            is_an_age = self.by in ("age", "sea_age", "smolt_age") and name.isdigit()
            if plain(name) not in known and not is_an_age:
                checker.fault(f"{key}.values.{name}", f"is not a level of {self.by}. {suggest(name, levels)}")

        if levels and self.values and known.isdisjoint(self._by_level) and self.by in ("age", "sea_age"):
            checker.note(f"{key}.values", f"names no {self.by} at which adults return: {', '.join(levels)}.")

        missing = [level for level in needed if plain(level) not in self._by_level]
        if missing and not self.default:
            checker.fault(f"{key}.values", f"has no number for {', '.join(missing)}. Add each, or a default.")

    def _read_column(self, checker: Checker, key: str, table: Table) -> None:
        texts = table.texts(self.by)
        first_row_of: dict[str, int] = {}
        for row, text in enumerate(texts):
            first_row_of.setdefault(plain(text), row)

        if self.default:
            for name in self.values:
                if plain(name) not in first_row_of:
                    checker.note(f"{key}.values.{name}", f"is not used: no reach has that {self.by}.")
        else:
            unlisted = [row for level, row in first_row_of.items() if level not in self._by_level]
            for row in unlisted[:10]:
                text = f"has no number for '{texts[row]}' ({table.locate(row, self.by)})."
                checker.fault(f"{key}.values", f"{text} {suggest(texts[row], self.values)}")

        option_of_level = {level: option for option, level in enumerate(self._by_level)}
        otherwise = len(option_of_level)
        options = [option_of_level.get(plain(text), otherwise) for text in texts]

        self._source = LevelSource.REACH_COLUMN
        self._options = [*self._by_level.values(), self._otherwise]
        self._option_of_reach = np.array(options + [otherwise] * len(checker.hatcheries))


class SameAs(Form):
    """Whatever another setting is."""

    same_as: str = setting(..., "Its dotted key. In a list, `middle` names the middle entry.")
    default: Value | None = setting(None, "The number if the scenario has no such setting.")

    _target: Value | None = PrivateAttr(None)
    # How many `same_as` settings it leads through, itself included.
    _links: int = PrivateAttr(0)

    def compute(self, context: Context, value: Value) -> Number:
        assert self._target
        return context.get(self._target)

    def span(self) -> Span:
        return self._target.span() if self._target else None

    def inner_values(self) -> list[Value]:
        own = super().inner_values()
        return [*own, self._target] if self._target else own

    @property
    def is_fixed(self) -> bool:
        return True

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        self._target = checker.other_value(f"{key}.same_as", self.same_as, self.default)

        further = (getattr(node, "form", None) for _, node in walk(self._target))
        self._links = 1 + sum(form._links for form in further if isinstance(form, SameAs))
        if self._links > limits.NESTING_DEPTH:
            checker.fault(f"{key}.same_as", f"leads through more than {limits.NESTING_DEPTH} other `same_as` settings.")
            self._target = None
