"""A number in a scenario: a constant, or one of the forms in which it varies."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Protocol, TypeAlias

import numpy as np
from pydantic import AfterValidator, Field
from pydantic_core import core_schema

from fishabm import limits
from fishabm.errors import suggest
from fishabm.scenario.schema.settings import MODIFIERS, Settings, refusal, setting

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

# A float where all replicates or rows agree by construction, else an array with an entry for each.
Number: TypeAlias = Any
Span: TypeAlias = tuple[float, float] | None
Per = Literal["replicate", "year", "reach", "site"]

# What a value depends on, in widening order.
BASIN, REACH, FISH = 0, 1, 2


class Context(Protocol):
    """The year, replicates and fish for which a value is wanted."""

    year: int

    @property
    def reach(self) -> np.ndarray: ...
    def get(self, value: Value) -> Number: ...
    def uniform(self, key: str, per: Per) -> np.ndarray: ...
    def normal(self, key: str, per: Per) -> np.ndarray: ...
    def driver(self, name: str, lag: int) -> Number: ...
    def level(self, name: str, lag: int) -> Number: ...
    def trait(self, name: str) -> Any: ...
    def sample(self, column: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Limits:
    """The range of a setting, and the most it may depend on."""

    low: float = -math.inf
    high: float = math.inf
    scope: int = FISH

    def __call__(self, value: Value) -> Value:
        if value.number is not None and not self.low <= value.number <= self.high:
            raise ValueError(f"is {value.number:g} but must be {self}.")
        value.limits = self
        return value

    def __str__(self) -> str:
        return f"{self.low:g} or more" if self.high == math.inf else f"from {self.low:g} to {self.high:g}"


class Value:
    """A setting's number. `number` is set if it is constant, `form` if it varies by a rule."""

    def __init__(self, number: float | None = None, form: Form | None = None, samples: Any = None) -> None:
        self.number = number
        self.form = form
        self.samples: np.ndarray | None = samples
        self.limits = Limits()
        # Filled in when the scenario is checked.
        self.key = ""
        self.by_row = False
        self.scope = BASIN

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(cls.read)

    @classmethod
    def read(cls, given: object) -> Value:
        if isinstance(given, np.ndarray):
            return cls(samples=given)
        if isinstance(given, int | float | np.number) and not isinstance(given, bool):
            if not -limits.NUMBER <= given <= limits.NUMBER:
                raise ValueError(
                    f"is {str(given)[:30]} but must be a finite number, at most {limits.NUMBER:g} in size."
                )
            return cls(float(given))
        if not isinstance(given, dict):
            raise ValueError(f"is {str(given)[:60]!r} but must be a number, or a table that says how it varies.")
        named = [name for name in Form.by_name if name in given]
        if len(named) == 1:
            return cls(form=Form.by_name[named[0]].model_validate(given))
        if named:
            raise ValueError(f"gives both {named[0]} and {named[1]}, but can have only one.")
        unknown = next((key for key in given if key not in MODIFIERS), "")
        raise refusal(((), f"does not say how the number varies. {suggest(unknown, Form.by_name)}"))

    def evaluate(self, context: Context) -> Number:
        """The number for a context. Draws and responses are held within the setting's limits."""
        if self.form is None:
            return self.number if self.samples is None else context.sample(self.samples)
        form = self.form
        x = form.compute(context, self.key)
        if form.times:
            x = x * context.get(form.times)
        if form.plus:
            x = x + context.get(form.plus)
        if form.cv:
            # A CV that is itself drawn has the stream of its own key, which this draw must not share.
            shock = context.normal(f"{self.key}.cv" + ".shock" * bool(form.cv.form), form.per)
            x = x * np.maximum(0.0, 1.0 + context.get(form.cv) * shock)
        if form.min:
            x = np.maximum(x, context.get(form.min))
        if form.max:
            x = np.minimum(x, context.get(form.max))
        low, high = max(self.limits.low, -limits.NUMBER), min(self.limits.high, limits.NUMBER)
        return x.clip(low, high) if isinstance(x, np.ndarray) else float(min(max(x, low), high))

    def span(self) -> Span:
        """The lowest and highest numbers that the scenario states outright, if it does."""
        if self.number is not None:
            return self.number, self.number
        if self.form is None:
            assert self.samples is not None
            return float(np.min(self.samples)), float(np.max(self.samples))
        form, span = self.form, self.form.span()
        for other, apply in (
            (form.times, np.multiply),
            (form.plus, np.add),
            (form.min, np.maximum),
            (form.max, np.minimum),
        ):
            if other and span:
                theirs = other.span()
                ends = theirs and apply.outer(span, theirs).clip(-limits.NUMBER, limits.NUMBER)
                span = None if ends is None else (float(ends.min()), float(ends.max()))
        return span

    @property
    def is_zero(self) -> bool:
        return self.number == 0


def exp(x: Number) -> Number:
    """The exponential, stopped where a product of it and two other numbers could overflow."""
    return np.exp(np.minimum(x, 200))


def span_of(values: list[Value]) -> Span:
    spans = [span for span in (value.span() for value in values) if span]
    return (min(low for low, _ in spans), max(high for _, high in spans)) if spans else None


def _within(low: float, high: float, scope: int) -> AfterValidator:
    return AfterValidator(Limits(low, high, scope))


# Settings that may depend on the reach and on the traits of the fish.
Share = Annotated[Value, _within(0, 1, FISH)]
Amount = Annotated[Value, _within(0, limits.FISH, FISH)]
# Settings that may differ between reaches.
ReachShare = Annotated[Value, _within(0, 1, REACH)]
ReachAmount = Annotated[Value, _within(0, limits.FISH, REACH)]
ReachSlope = Annotated[Value, _within(-20, 20, REACH)]
# Settings with one value for the whole basin.
BasinShare = Annotated[Value, _within(0, 1, BASIN)]
BasinAmount = Annotated[Value, _within(0, limits.FISH, BASIN)]
BasinNumber = Annotated[Value, _within(-math.inf, math.inf, BASIN)]
Correlation = Annotated[Value, _within(-1, 1, BASIN)]

Pair = Annotated[list[Value], Field(min_length=2, max_length=2)]
Points = Annotated[list[Pair], Field(min_length=1)]
Year = Annotated[int, Field(ge=-100_000, le=100_000)]
Years = Annotated[list[Year], Field(min_length=2, max_length=2)]


class Form(Settings):
    """Any form takes these, applied in this order."""

    by_name: ClassVar[dict[str, type[Form]]] = {}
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

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        """A form is known by its one required key."""
        for name, field in cls.model_fields.items():
            if field.is_required():
                Form.by_name[name] = cls
                return

    def compute(self, context: Context, key: str) -> Number:
        raise NotImplementedError

    def span(self) -> Span:
        return None

    def needs(self) -> tuple[int, bool]:
        """What the form itself depends on, and whether that differs between the rows of a cohort table."""
        return (REACH, True) if self.per in ("reach", "site") else (BASIN, False)

    def check(self, checker: Checker, key: str) -> None:
        if not (self.random or self.cv):
            self.refuse_unused(checker, key, "per", "nothing is drawn here")
        if self.min and self.max:
            checker.in_order(key, [self.min, self.max], "min and max")


def interpolate(context: Context, x: Number, points: list[list[Value]]) -> Number:
    """Straight lines between points, level beyond the ends. Points may themselves vary."""
    xs, ys = ([context.get(point[i]) for point in points] for i in (0, 1))
    y = ys[0]
    for i in range(1, len(points)):
        along = (x - xs[i - 1]) / np.maximum(xs[i] - xs[i - 1], 1 / limits.NUMBER)
        between = ys[i - 1] + (ys[i] - ys[i - 1]) * np.clip(along, 0.0, 1.0)
        y = np.where(x >= xs[i], ys[i], np.where(x > xs[i - 1], between, y))[()]
    return y
