"""A number in a scenario: a constant, or one of the forms in which it varies."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np
from pydantic import AfterValidator, Field
from pydantic_core import core_schema

from fishabm import limits
from fishabm.scenario.schema.settings import Settings, children, setting
from fishabm.scenario.text.messages import did_you_mean, how_to_write_number
from fishabm.scenario.text.shorthand import MODIFIERS, one_minus, read_percentage
from fishabm.scenario.values.draws import Draws

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker
    from fishabm.scenario.values.seasons import Season

# A float where all replicates or rows agree by construction, else an array with an entry for each. A value that
# varies by day has the day as a first axis before that one, so that the two kinds broadcast together.
Number: TypeAlias = Any
# The lowest and highest numbers that a scenario states outright, or None if it states none.
Span: TypeAlias = tuple[float, float] | None
Per = Literal["replicate", "year", "reach", "site"]


class VariesBy(IntEnum):
    """The finest thing by which a value can differ. Each includes those before it."""

    # By replicate and year at most, so that the whole basin has one number.
    YEAR = 0
    REACH = 1
    # By the traits of the fish.
    FISH = 2


class Context(Protocol):
    """The year, replicates and fish for which a value is wanted."""

    year: int

    @property
    def reach(self) -> np.ndarray: ...
    def get(self, value: Value) -> Number: ...
    def get_for_rows(self, value: Value, rows: np.ndarray) -> Number: ...
    def uniform(self, key: str, per: Per) -> np.ndarray: ...
    def normal(self, key: str, per: Per) -> np.ndarray: ...
    def driver(self, name: str, lag: int) -> Number: ...
    def level(self, name: str, lag: int) -> Number: ...
    def season(self, season: Season, lag: int) -> Number: ...
    def trait(self, name: str) -> Any: ...
    def sample(self, column: np.ndarray) -> np.ndarray: ...


@dataclass
class Limits:
    """The range of a setting, and the most it may vary by."""

    low: float = -math.inf
    high: float = math.inf
    varies_by: VariesBy = VariesBy.FISH
    # Whether the engine knows the day when it reads the setting.
    takes_days: bool = False

    __hash__ = object.__hash__

    @property
    def is_share(self) -> bool:
        return self.low == 0 and self.high == 1

    def __call__(self, value: Value) -> Value:
        if value.number is not None and not self.low <= value.number <= self.high:
            message = f"is {value.number:g} but must be {self}."
            if self.is_share and 1 < value.number <= 100 and not value.is_percentage:
                message += f' For {value.number:g}%, write {value.number / 100:g} or "{value.number:g}%".'
            raise ValueError(message)
        value.limits = self
        return value

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"{self.low:g} or more"
        return f"from {self.low:g} to {self.high:g}"


class Variation(NamedTuple):
    """What a form depends on, apart from the values inside it."""

    varies_by: VariesBy = VariesBy.YEAR
    by_row: bool = False
    traits: frozenset[str] = frozenset()
    by_day: bool = False


class Value:
    """A setting's number: a constant `number`, a `form` that varies by a rule, or `samples` for each replicate."""

    def __init__(self, number: float | None = None, form: Form | None = None, samples: Any = None) -> None:
        self.number = number
        self.form = form
        self.samples: np.ndarray | None = samples
        self.limits = Limits()
        # Whether it was written as "30%".
        self.is_percentage = False
        self._opposite: Value | None = None

        # The rest is filled in when the scenario is checked.
        self.key = ""
        self.draws = Draws()
        self.varies_by = VariesBy.YEAR
        # Whether it can differ between fish of one replicate that have the same discrete traits.
        self.by_row = False
        # Whether it can differ between the days of a year.
        self.by_day = False
        # Every trait of the fish that it reads.
        self.traits: frozenset[str] = frozenset()
        # Whether each reach keeps one number through every replicate and year.
        self.is_fixed = number is not None

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(cls.read)

    @classmethod
    def read(cls, given: object) -> Value:
        if isinstance(given, np.ndarray):
            return cls(samples=given)
        if isinstance(given, dict):
            return cls(form=Form.read(given))

        if (share := read_percentage(given)) is not None:
            value = cls(share)
            value.is_percentage = True
            return value

        if isinstance(given, bool) or not isinstance(given, int | float | np.number):
            wanted = "must be a number, or a table that says how it varies."
            raise ValueError(f"is {str(given)[:60]!r} but {wanted} {how_to_write_number(str(given))}".strip())
        if not -limits.NUMBER <= given <= limits.NUMBER:
            raise ValueError(f"is {str(given)[:30]} but must be a finite number, at most {limits.NUMBER:g} in size.")
        return cls(float(given))

    def opposite(self) -> Value:
        """One minus this share: the mortality of a survival, or the reverse."""
        if self._opposite is None:
            if self.form:
                self._opposite = Value(form=OneMinus.model_construct(one_minus=self))
            elif self.samples is not None:
                self._opposite = Value(samples=one_minus(self.samples))
            else:
                self._opposite = Value(one_minus(self.number))
            self._opposite.limits = self.limits
            self._update_opposite()
        return self._opposite

    def find_variation(self) -> None:
        """Work out what it depends on, once the values inside it have been checked."""
        if self.form:
            own = self.form.variation()
            inside = self.form.inner_values()
            self.varies_by = max([own.varies_by, *(value.varies_by for value in inside)])
            self.by_row = own.by_row or any(value.by_row for value in inside)
            self.by_day = own.by_day or any(value.by_day for value in inside)
            self.traits = own.traits.union(*(value.traits for value in inside))
            self.is_fixed = self.form.is_fixed and not self.form.cv and all(value.is_fixed for value in inside)
        self._update_opposite()

    def _update_opposite(self) -> None:
        if self._opposite:
            self._opposite.key = self.key
            self._opposite.find_variation()

    def evaluate(self, context: Context) -> Number:
        """The number for a context. Draws and responses are held within the setting's limits."""
        form = self.form
        if form is None:
            return self.number if self.samples is None else context.sample(self.samples)

        number = form.compute(context, self)
        if form.times:
            number = number * context.get(form.times)
        if form.plus:
            number = number + context.get(form.plus)
        if form.cv:
            number = number * self.draws.cv_factor(context, form, number)
        if form.min:
            number = np.maximum(number, context.get(form.min))
        if form.max:
            number = np.minimum(number, context.get(form.max))

        low = max(self.limits.low, -limits.NUMBER)
        high = min(self.limits.high, limits.NUMBER)
        if isinstance(number, np.ndarray):
            return number.clip(low, high)
        return float(min(max(number, low), high))

    def span(self) -> Span:
        """The lowest and highest numbers that the scenario states outright, if it does."""
        if self.number is not None:
            return self.number, self.number
        if self.form is None:
            assert self.samples is not None
            return float(np.min(self.samples)), float(np.max(self.samples))

        span = self.form.span()
        for modifier, apply in self.form.arithmetic():
            modifier_span = modifier.span()
            if span is None or modifier_span is None:
                return None
            ends = apply.outer(span, modifier_span).clip(-limits.NUMBER, limits.NUMBER)
            span = float(ends.min()), float(ends.max())
        return span

    @property
    def is_zero(self) -> bool:
        return self.number == 0


def exp(x: Number) -> Number:
    """The exponential, stopped where a product of it and two other numbers could overflow."""
    return np.exp(np.minimum(x, 200))


def span_of(values: list[Value]) -> Span:
    spans = [span for span in (value.span() for value in values) if span]
    if not spans:
        return None
    return min(low for low, _ in spans), max(high for _, high in spans)


def within(low: float, high: float, varies_by: VariesBy, *, takes_days: bool = False) -> AfterValidator:
    """Declares what a setting may be, as in `Annotated[Value, within(...)]`."""
    return AfterValidator(Limits(low, high, varies_by, takes_days))


# Settings that may depend on the reach, on the traits of the fish and, while those migrate, on the day.
Share = Annotated[Value, within(0, 1, VariesBy.FISH, takes_days=True)]
Amount = Annotated[Value, within(0, limits.FISH, VariesBy.FISH, takes_days=True)]
# Settings that may differ between reaches.
ReachShare = Annotated[Value, within(0, 1, VariesBy.REACH)]
ReachAmount = Annotated[Value, within(0, limits.FISH, VariesBy.REACH)]
ReachSlope = Annotated[Value, within(-20, 20, VariesBy.REACH)]
# Settings with one value for the whole basin.
BasinShare = Annotated[Value, within(0, 1, VariesBy.YEAR)]
BasinAmount = Annotated[Value, within(0, limits.FISH, VariesBy.YEAR)]
BasinNumber = Annotated[Value, within(-math.inf, math.inf, VariesBy.YEAR)]
Correlation = Annotated[Value, within(-1, 1, VariesBy.YEAR)]

Pair = Annotated[list[Value], Field(min_length=2, max_length=2)]
Points = Annotated[list[Pair], Field(min_length=1)]
Year = Annotated[int, Field(ge=-100_000, le=100_000)]
Years = Annotated[list[Year], Field(min_length=2, max_length=2)]


class Form(Settings):
    """Any form takes these. The first five are applied in this order."""

    by_name: ClassVar[dict[str, type[Form]]] = {}
    # Whether the form itself makes a draw.
    random: ClassVar[bool] = False

    times: Value | None = setting(None, "Multiply by this.")
    plus: Value | None = setting(None, "Add this.")
    cv: Amount | None = setting(None, "Multiply by a normal draw with mean 1 and this s.d., or by 0 if negative.")
    min: Value | None = setting(None, "Raise anything lower to this.")
    max: Value | None = setting(None, "Lower anything higher to this.")
    per: Per = setting(
        "year",
        'How often a draw is made: once a "replicate"; once a replicate and "year"; afresh for each '
        'replicate, year and "reach"; or once a replicate and reach ("site").',
    )
    truncate: bool = setting(
        False, "Redraw what falls outside the setting's range, or `min` and `max`, and do not hold it at the edge."
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        """A form is known by its one required key."""
        for name, field in cls.model_fields.items():
            if field.is_required():
                Form.by_name[name] = cls
                return

    @staticmethod
    def read(given: dict[str, Any]) -> Form:
        named = [name for name in sorted(Form.by_name) if name in given]
        if len(named) == 1:
            return Form.by_name[named[0]].model_validate(given)
        if named:
            raise ValueError(f"gives both {named[0]} and {named[1]}, but can have only one.")

        unknown = next((key for key in given if key not in MODIFIERS), "")
        if given and not unknown:
            raise ValueError(f"has no number here for `{next(iter(given))}` to change. Give it a number of its own.")
        hint = did_you_mean(unknown, Form.by_name)
        if given.keys() == {"mean", "sd"}:
            hint = f"For a normal draw, write {{ normal = [{given['mean']}, {given['sd']}] }}."
        sentences = ["does not say how the number varies.", hint, f"Allowed: {', '.join(sorted(Form.by_name))}."]
        raise ValueError(" ".join(filter(None, sentences)))

    def compute(self, context: Context, value: Value) -> Number:
        """The number before its modifiers. `value` is the one that has this form."""
        raise NotImplementedError

    def branches(self) -> list[Value]:
        """The values that the form hands on as they are, one in some years or to some fish and another to others."""
        return []

    def span(self) -> Span:
        return span_of(self.branches())

    def variation(self) -> Variation:
        if self.per in ("reach", "site"):
            return Variation(VariesBy.REACH, by_row=True)
        return Variation()

    @property
    def is_fixed(self) -> bool:
        """Whether the form adds no change between replicates, years or fish to the values inside it."""
        return False

    def inner_values(self) -> list[Value]:
        """The values that it is worked out from."""
        return [value for _, value in values_in(self)]

    def arithmetic(self) -> list[tuple[Value, np.ufunc]]:
        """Each modifier that is given and draws nothing itself, with what it does."""
        steps = [(self.times, np.multiply), (self.plus, np.add), (self.min, np.maximum), (self.max, np.minimum)]
        return [(modifier, apply) for modifier, apply in steps if modifier]

    def check(self, checker: Checker, key: str) -> None:
        if not (self.random or self.cv):
            self.refuse_unused(checker, key, "per truncate", "nothing is drawn here")
        if self.min and self.max:
            checker.in_order(key, [self.min, self.max], "min and max")


class OneMinus(Form):
    """One minus a number, as for a column of survivals that is used as a mortality."""

    one_minus: Value = setting(..., "The number.")

    def compute(self, context: Context, value: Value) -> Number:
        return 1.0 - context.get(self.one_minus)

    def branches(self) -> list[Value]:
        return [self.one_minus]

    def span(self) -> Span:
        span = self.one_minus.span()
        return (one_minus(span[1]), one_minus(span[0])) if span else None

    @property
    def is_fixed(self) -> bool:
        return True


def values_in(node: object, key: str = "") -> Iterator[tuple[str, Value]]:
    """The outermost values inside a node, by dotted key, with every survival as its mortality."""
    for inner_key, item in children(node, key, as_written=False):
        if isinstance(item, Value):
            yield inner_key, item
        else:
            yield from values_in(item, inner_key)


def interpolate(context: Context, x: Number, points: list[list[Value]]) -> Number:
    """Straight lines between points, level beyond the ends. Points may themselves vary."""
    xs = [context.get(point[0]) for point in points]
    ys = [context.get(point[1]) for point in points]
    is_large = len(points) > 10 or np.ndim(x) == 2
    if is_large and all(isinstance(each, float) for each in xs + ys) and np.all(np.diff(xs) > 0):
        if len(points) > 2:
            return np.interp(x, xs, ys)
        line = np.subtract(x, xs[0]) * ((ys[1] - ys[0]) / (xs[1] - xs[0])) + ys[0]
        return line.clip(min(ys), max(ys), out=line)

    y = ys[0]
    for i in range(1, len(points)):
        along = (x - xs[i - 1]) / np.maximum(xs[i] - xs[i - 1], 1 / limits.NUMBER)
        between = ys[i - 1] + (ys[i] - ys[i - 1]) * np.clip(along, 0.0, 1.0)
        y = np.where(x >= xs[i], ys[i], np.where(x > xs[i - 1], between, y))[()]
    return y
