"""Numbers that follow the calendar."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import Context, Form, Number, Points, Span, Value, Years, exp, interpolate, span_of

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker


class Plain(Form):
    """A number to which modifiers apply."""

    value: Value = setting(..., "The number.")

    def compute(self, context: Context, key: str) -> Number:
        return context.get(self.value)

    def span(self) -> Span:
        return self.value.span()


class Steps(Form):
    """A number that changes in given years. The first also holds before its year."""

    steps: Points = setting(..., "[[from year, number], ...]")

    def compute(self, context: Context, key: str) -> Number:
        x = context.get(self.steps[0][1])
        for year, value in self.steps[1:]:
            begun: Number = context.year >= context.get(year)
            x = begun * context.get(value) + (1 - begun) * x
        return x

    def span(self) -> Span:
        return span_of([value for _, value in self.steps])

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.schedule(f"{key}.steps", [year for year, _ in self.steps])


class Ramp(Form):
    """Straight lines between given years, level before the first and after the last."""

    ramp: Points = setting(..., "[[year, number], ...]")

    def compute(self, context: Context, key: str) -> Number:
        return interpolate(context, float(context.year), self.ramp)

    def span(self) -> Span:
        return span_of([value for _, value in self.ramp])

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.schedule(f"{key}.ramp", [year for year, _ in self.ramp])


class Trend(Form):
    """Compound change: `start` x (1 + `trend`) for each year that has passed."""

    trend: Value = setting(..., "The change each year, such as -0.005.")
    start: Value = setting(1, "The number before any change.")
    years: Years | None = setting(None, "[last year at `start`, last year of change]. The whole run if left out.")

    def prepare(self, checker: Checker, key: str) -> None:
        self.years = self.years or [checker.first_year, checker.last_year]

    def compute(self, context: Context, key: str) -> Number:
        assert self.years
        first, last = self.years
        passed = min(max(context.year, first), last) - first
        growth = np.log(np.maximum(1.0 + context.get(self.trend), 1e-300))
        return context.get(self.start) * exp(passed * growth)

    def span(self) -> Span:
        return self.start.span()

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.at_least(self.trend, -1)
        checker.span_of_years(f"{key}.years", self.years)
