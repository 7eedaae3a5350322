"""Numbers that follow the calendar."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import Context, Form, Number, Points, Value, Years, exp, interpolate

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

INDEPENDENT_HELP = "Give each draw inside it luck of its own. By default they share the setting's good and bad years."

# Two years this far apart are one counted from 1 and one from the calendar.
_MIXED_CALENDARS = 1000


class Plain(Form):
    """A number to which modifiers apply."""

    value: Value = setting(..., "The number.")

    def compute(self, context: Context, value: Value) -> Number:
        return context.get(self.value)

    def branches(self) -> list[Value]:
        return [self.value]

    @property
    def is_fixed(self) -> bool:
        return True


def _stated_years(checker: Checker, key: str, points: list[list[Value]]) -> list[float]:
    """Check the order of a schedule's years, and return them, or none if any of them varies."""
    checker.in_order(key, [year for year, _ in points], "its years", strictly=True)
    years = [year.number for year, _ in points if year.number is not None]
    return years if len(years) == len(points) else []


def _note_change_outside_run(checker: Checker, key: str, years: list[float]) -> None:
    """Say so if a gradual change, between these years, misses the run or hardly touches it."""
    if len(years) < 2:
        return
    if years[0] >= checker.last_year or years[-1] <= checker.first_year:
        checker.note_outside_run(key, "changes only")
        return

    for start, end in pairwise(years):
        touches_run = start < checker.last_year and end > checker.first_year
        if touches_run and end - start > _MIXED_CALENDARS + checker.years:
            checker.note_outside_run(key, f"changes from year {start:g} to {end:g}, nearly all")


class StepSchedule(Form):
    """A number that changes in given years. The first also holds before its year."""

    steps: Points = setting(..., "[[from year, number], ...]")
    independent: bool = setting(False, INDEPENDENT_HELP)

    def compute(self, context: Context, value: Value) -> Number:
        number = context.get(self.steps[0][1])
        for year, step in self.steps[1:]:
            begun: Number = context.year >= context.get(year)
            number = begun * context.get(step) + (1 - begun) * number
        return number

    def branches(self) -> list[Value]:
        return [step for _, step in self.steps]

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        key = f"{key}.steps"
        years = _stated_years(checker, key, self.steps)

        if len(self.steps) == len(years) == 1 and years[0] > checker.first_year:
            checker.note(key, f"has one step, which holds before year {years[0]:g} too. Put the earlier number first.")
        changes = years[1:]
        if not changes:
            return
        if not any(checker.first_year < year <= checker.last_year for year in changes):
            checker.note_outside_run(key, "changes only")
        elif changes[-1] - checker.last_year > _MIXED_CALENDARS:
            checker.note_outside_run(key, f"changes in year {changes[-1]:g},")
        elif checker.first_year - changes[0] > _MIXED_CALENDARS:
            checker.note_outside_run(key, f"changes in year {changes[0]:g},")


class Ramp(Form):
    """Straight lines between given years, level before the first and after the last."""

    ramp: Points = setting(..., "[[year, number], ...]")
    independent: bool = setting(False, INDEPENDENT_HELP)

    def compute(self, context: Context, value: Value) -> Number:
        return interpolate(context, float(context.year), self.ramp)

    def branches(self) -> list[Value]:
        return [number for _, number in self.ramp]

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        key = f"{key}.ramp"
        _note_change_outside_run(checker, key, _stated_years(checker, key, self.ramp))


class Trend(Form):
    """Compound change: `start` x (1 + `trend`) for each year that has passed."""

    trend: Value = setting(..., "The change each year, such as -0.005.")
    start: Value = setting(1, "The number before any change.")
    years: Years | None = setting(None, "[last year at `start`, last year of change]. The whole run if left out.")

    def prepare(self, checker: Checker, key: str) -> None:
        if self.years is None:
            self.years = [checker.first_year, checker.last_year]

    def compute(self, context: Context, value: Value) -> Number:
        assert self.years
        first, last = self.years
        years_passed = min(max(context.year, first), last) - first

        log_growth = np.log(np.maximum(1.0 + context.get(self.trend), 1e-300))
        return context.get(self.start) * exp(years_passed * log_growth)

    def branches(self) -> list[Value]:
        return [self.start]

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.at_least(self.trend, -1)

        assert self.years
        first, last = self.years
        if first > last:
            checker.fault(f"{key}.years", "must be [first year, last year], in that order.")
        elif first < last:
            _note_change_outside_run(checker, f"{key}.years", [first, last])

        trend = self.trend.number
        if trend is not None and abs(trend) >= 0.25 and last - first >= 10 and not self.trend.is_percentage:
            checker.note(
                f"{key}.trend",
                f'is {trend:g}, which is {trend:+.0%} every year. For {trend:g}% a year, write "{trend:g}%".',
            )
