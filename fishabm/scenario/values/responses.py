"""Numbers that respond to a driver or to a measurement of the fish."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from pydantic import PrivateAttr

from fishabm.errors import InputError
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import (
    Context,
    Form,
    Number,
    Points,
    Span,
    Value,
    Variation,
    VariesBy,
    exp,
    interpolate,
    span_of,
)

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker


class Response(Form):
    """Either straight lines between `points`, or `link` applied to `intercept` + `slope` x the quantity."""

    points: Points | None = setting(
        None, "[[quantity, number], ...], or a table of them. The response is level beyond the ends."
    )
    intercept: Value = setting(0, "The number, on the scale of `link`, when the quantity is 0.")
    slope: Value = setting(1, "Its change for each unit of the quantity.")
    link: Literal["linear", "log", "logit"] = setting(
        "linear", 'With "log" the number is exp(x); with "logit" it is 1 / (1 + exp(-x)).'
    )

    @property
    def is_direct(self) -> bool:
        """Whether the number is the quantity itself."""
        return self.model_fields_set.isdisjoint({"points", "intercept", "slope", "link"})

    def respond(self, context: Context, quantity: Number) -> Number:
        if self.points:
            return interpolate(context, quantity, self.points)
        return self.through_link(context.get(self.intercept) + context.get(self.slope) * quantity)

    def through_link(self, x: Number) -> Number:
        if self.link == "log":
            return exp(x)
        if self.link == "logit":
            return 1 / (1 + exp(-x))
        return x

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

    # The driver's value, if that is a constant.
    _knob: float | None = PrivateAttr(None)

    def compute(self, context: Context, value: Value) -> Number:
        return self.respond(context, context.driver(self.driver, self.lag))

    def span(self) -> Span:
        if self._knob is not None and self.is_direct:
            return self._knob, self._knob
        return super().span()

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        driver = checker.numeric_driver(f"{key}.driver", self.driver)
        if driver and driver.value:
            self._knob = driver.value.number


class TraitResponse(Response):
    """A response to a measurement of the fish."""

    trait: Literal["length_cm", "smolt_length_cm", "age", "sea_age"] = setting(
        ..., "Present length, length as a smolt, years since the brood year, or years at sea."
    )

    def compute(self, context: Context, value: Value) -> Number:
        quantity = context.trait(self.trait)
        if quantity is None:
            hint = "Give smolts.length_cm and species.length_cm."
            raise InputError(f"{value.key} reads {self.trait}, which some of its fish do not have. {hint}")
        return self.respond(context, quantity)

    def variation(self) -> Variation:
        is_a_length = self.trait in ("length_cm", "smolt_length_cm")
        return Variation(VariesBy.FISH, super().variation().by_row or is_a_length, frozenset({self.trait}))

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.reads(key, self.trait)
