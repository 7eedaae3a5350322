"""Numbers that depend on something else: the reach table, a driver, the fish, or another setting."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import PrivateAttr

from fishabm import limits
from fishabm.errors import InputError, suggest
from fishabm.scenario.schema.settings import setting, walk
from fishabm.scenario.values.distributions import pick
from fishabm.scenario.values.value import (
    BASIN,
    FISH,
    REACH,
    Context,
    Form,
    Number,
    Points,
    Span,
    Value,
    exp,
    interpolate,
    span_of,
)
from fishabm.tables.cells import plain

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker


class Column(Form):
    """A column of numbers in the reach table."""

    column: str = setting(..., "The column's header.")
    as_share: bool = setting(False, "Divide by the column's total.")
    default: float | None = setting(None, "The number for hatchery fish, which have no reach.")
    _numbers: Any = PrivateAttr(None)

    def compute(self, context: Context, key: str) -> Number:
        return self._numbers.take(context.reach)

    def span(self) -> Span:
        return None if self._numbers is None else (float(self._numbers.min()), float(self._numbers.max()))

    def needs(self) -> tuple[int, bool]:
        return REACH, True

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        table = checker.reach_table(key, self.column, self.default)
        if table is None:
            return
        numbers = table.numbers(self.column)
        if self.as_share:
            if numbers.min() < 0 or not numbers.any():
                checker.fault(key, f"needs shares of '{self.column}': no negative number, and one above zero.")
                return
            numbers = numbers / numbers.sum()
        filler = numbers[0] if self.default is None else self.default
        self._numbers = np.append(numbers, [filler] * len(checker.hatcheries))

    def worst_cell(self, checker: Checker, lowest: bool) -> str:
        """Where the most extreme number is, for an error message."""
        assert checker.reaches
        row = int(self._numbers.argmin() if lowest else self._numbers.argmax())
        return checker.reaches.where(row, self.column) if row < len(checker.reaches) else "its default"


class By(Form):
    """A number for each level of a reach column, a driver or a trait of the fish."""

    by: str = setting(..., "The column, driver or trait.")
    values: dict[str, Value] = setting(..., "A number for each level. Case and spacing do not matter.")
    default: Value | None = setting(None, "The number for levels not listed.")
    lag: int = setting(0, "Read a driver this many years earlier.", ge=0, le=100)
    # What `by` names, the numbers in order of level, and each reach's level or each trait level's number.
    _found: Any = PrivateAttr(("trait", [], {}))

    def compute(self, context: Context, key: str) -> Number:
        source, options, index = self._found
        if source == "trait":
            level = context.trait(self.by)
            value = index.get(plain(level), self.default)
            if value is None:
                raise InputError(f"{key} has no number for fish whose {self.by} is {level}. Add it, or a default.")
            return context.get(value)
        codes = context.level(self.by, self.lag) if source == "driver" else index.take(context.reach)
        return pick(context, codes, options)

    def span(self) -> Span:
        return span_of([*self.values.values(), *([self.default] if self.default else [])])

    def needs(self) -> tuple[int, bool]:
        scope, by_row = super().needs()
        source = self._found[0]
        return max(scope, {"trait": FISH, "column": REACH, "driver": BASIN}[source]), by_row or source == "column"

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        self._found = ("driver", [], None)
        given = {plain(level): value for level, value in self.values.items()}
        if len(given) < len(self.values):
            checker.fault(f"{key}.values", "lists a level twice.")
        if self.by in checker.drivers:
            levels = checker.driver_levels(key, self.by)
            self._found = ("driver", self._options(checker, key, given, levels), None)
            return
        self.refuse_unused(checker, key, "lag", "only a driver has earlier years")
        if self.by in checker.trait_levels:
            checker.reads(key, self.by)
            self._options(checker, key, given, checker.trait_levels[self.by])
            self._found = ("trait", [], given)
        elif checker.reaches is not None and not checker.reaches.has(self.by):
            names = [*checker.reaches.header, *checker.drivers, *checker.trait_levels]
            text = f"names '{self.by}', which is no driver, no trait and no column of {checker.reaches.name}."
            checker.fault(f"{key}.by", f"{text} {suggest(self.by, names)}")
        elif (table := checker.reach_table(key, self.by, self.default)) is not None:
            texts = table.texts(self.by)
            first_row = {plain(text): row for row, text in reversed(list(enumerate(texts)))}
            unlisted = [] if self.default else sorted(row for level, row in first_row.items() if level not in given)
            for row in unlisted[:10]:
                text = f"has no number for '{texts[row]}' ({table.where(row, self.by)})."
                checker.fault(f"{key}.values", f"{text} {suggest(texts[row], self.values)}")
            if self.default:
                for name in self.values:
                    if plain(name) not in first_row:
                        checker.note(f"{key}.values.{name}", f"is not used: no reach has that {self.by}.")
            code = {level: i for i, level in enumerate(given)}
            codes = [code.get(plain(text), len(code)) for text in texts] + [len(code)] * len(checker.hatcheries)
            self._found = ("column", [*given.values(), self.default or Value(0.0)], np.array(codes))

    def _options(self, checker: Checker, key: str, given: dict[str, Value], levels: list[str] | None) -> list[Any]:
        if levels is None:
            return []
        known = {plain(level) for level in levels}
        for name in self.values:
            if plain(name) not in known and not (self.by in ("age", "sea_age") and name.isdigit()):
                checker.fault(f"{key}.values.{name}", f"is not a level of {self.by}. {suggest(name, levels)}")
        missing = [level for level in levels if plain(level) not in given]
        if missing and not self.default:
            checker.fault(f"{key}.values", f"has no number for {', '.join(missing)}. Add each, or a default.")
        return [given.get(plain(level), self.default) for level in levels]


class Response(Form):
    """Either straight lines between `points`, or `link` applied to `intercept` + `slope` x the quantity."""

    points: Points | None = setting(None, "[[quantity, number], ...], level beyond the ends.")
    intercept: Value = setting(0, "The number, on the scale of `link`, when the quantity is 0.")
    slope: Value = setting(1, "Its change for each unit of the quantity.")
    link: Literal["linear", "log", "logit"] = setting(
        "linear", 'With "log" the number is exp(x); with "logit" it is 1 / (1 + exp(-x)).'
    )

    def respond(self, context: Context, quantity: Number) -> Number:
        if self.points:
            return interpolate(context, quantity, self.points)
        x = context.get(self.intercept) + context.get(self.slope) * quantity
        if self.link == "log":
            return exp(x)
        return 1 / (1 + exp(-x)) if self.link == "logit" else x

    def span(self) -> Span:
        return span_of([y for _, y in self.points]) if self.points else None

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if self.points:
            self.refuse_unused(checker, key, "intercept slope link", "`points` gives the response")
            checker.in_order(f"{key}.points", [x for x, _ in self.points], "the first number of each point")


class DriverResponse(Response):
    """A driver's value, or a response to it."""

    driver: str = setting(..., "The driver.")
    lag: int = setting(0, "Read it this many years earlier.", ge=0, le=100)
    _knob: Any = PrivateAttr(None)

    def compute(self, context: Context, key: str) -> Number:
        return self.respond(context, context.driver(self.driver, self.lag))

    def span(self) -> Span:
        if self._knob is not None and not self.model_fields_set & {"points", "intercept", "slope", "link"}:
            return self._knob, self._knob
        return super().span()

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        driver = checker.numeric_driver(f"{key}.driver", self.driver)
        self._knob = driver.value.number if driver and driver.value else None


class TraitResponse(Response):
    """A response to a measurement of the fish."""

    trait: Literal["length_cm", "smolt_length_cm", "age", "sea_age"] = setting(
        ..., "Present length, length as a smolt, years since the brood year, or years at sea."
    )

    def compute(self, context: Context, key: str) -> Number:
        quantity = context.trait(self.trait)
        if quantity is None:
            hint = "Give smolts.length_cm and species.length_cm."
            raise InputError(f"{key} reads {self.trait}, which some of its fish do not have. {hint}")
        return self.respond(context, quantity)

    def needs(self) -> tuple[int, bool]:
        return FISH, super().needs()[1] or self.trait.endswith("cm")

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.reads(key, self.trait)


class SameAs(Form):
    """Whatever another setting is."""

    same_as: str = setting(..., "Its dotted key. In a list, `middle` names the middle entry.")
    default: Value | None = setting(None, "The number if the scenario has no such setting.")
    _target: Any = PrivateAttr(None)
    _links: int = PrivateAttr(0)

    def compute(self, context: Context, key: str) -> Number:
        return context.get(self._target)

    def span(self) -> Span:
        return self._target.span() if self._target else None

    def needs(self) -> tuple[int, bool]:
        scope, by_row = super().needs()
        return (max(scope, self._target.scope), by_row or self._target.by_row) if self._target else (scope, by_row)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        self._target = checker.other_value(f"{key}.same_as", self.same_as, self.default)
        further = (getattr(node, "form", None) for _, node in walk(self._target))
        self._links = 1 + sum(form._links for form in further if isinstance(form, SameAs))
        if self._links > limits.NESTING_DEPTH:
            checker.fault(f"{key}.same_as", f"leads through more than {limits.NESTING_DEPTH} other `same_as` settings.")
            self._target = None
