"""Numbers that respond to a driver, to the day, to a measurement of the fish or to any other number."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import PrivateAttr

from fishabm.errors import InputError
from fishabm.scenario.schema.days.calendar import crosses_new_year, days_of
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.seasons import Season, Summary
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
from fishabm.tables.years.periods import Period

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker
    from fishabm.scenario.schema.drivers import DriverSettings

# What stands for infinity on a transformed scale: any slope takes it to the end of a link, and a slope of 0 to 0.
_FAR = 1e6


class Response(Form):
    """Either straight lines between `points`, or `link` applied to `intercept` + `slope` x the quantity."""

    points: Points | None = setting(
        None, "[[quantity, number], ...], or a table of them. The response is level beyond the ends."
    )
    intercept: Value = setting(0, "The number, on the scale of `link`, when the quantity is 0.")
    slope: Value = setting(1, "Its change for each unit of the quantity.")
    link: Literal["linear", "log", "logit", "probit"] = setting(
        "linear",
        'With "log" the number is exp(x); with "logit" it is 1 / (1 + exp(-x)); with "probit" it is the chance that a '
        "standard normal draw is below x.",
    )
    transform: Literal["log", "logit", "probit"] | None = setting(
        None, 'Put the quantity on this scale before `slope` applies. With link = "log", "log" gives a power law.'
    )

    @property
    def is_direct(self) -> bool:
        """Whether the number is the quantity itself."""
        return self.model_fields_set.isdisjoint({"points", "intercept", "slope", "link", "transform"})

    def respond(self, context: Context, quantity: Number) -> Number:
        if self.points:
            return interpolate(context, quantity, self.points)
        return self.through_link(context.get(self.intercept) + context.get(self.slope) * self.transformed(quantity))

    def transformed(self, quantity: Number) -> Number:
        if self.transform is None:
            return quantity
        from scipy.special import logit, ndtri

        if self.transform == "log":
            return np.where(quantity > 0, np.log(np.maximum(quantity, 1e-300)), -_FAR)[()]
        scale = logit if self.transform == "logit" else ndtri
        return np.clip(scale(np.clip(quantity, 0.0, 1.0)), -_FAR, _FAR)

    def through_link(self, x: Number) -> Number:
        if self.link == "log":
            return exp(x)
        if self.link == "logit":
            return 1 / (1 + exp(-x))
        if self.link == "probit":
            from scipy.special import ndtr

            return ndtr(x)
        return x

    def span(self) -> Span:
        return span_of([y for _, y in self.points]) if self.points else None

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if self.points:
            self.refuse_unused(checker, key, "intercept slope link transform", "`points` gives the response")
            checker.in_order(f"{key}.points", [x for x, _ in self.points], "the first number of each point")


class NumberResponse(Response):
    """A response to any other number."""

    quantity: Value = setting(..., "The number.")

    def compute(self, context: Context, value: Value) -> Number:
        return self.respond(context, context.get(self.quantity))

    @property
    def is_fixed(self) -> bool:
        return True


def with_driver(own: Variation, driver: DriverSettings | None) -> Variation:
    """The variation of a form that reads a driver."""
    if driver is None or not driver.is_daily:
        return own
    if driver.is_by_reach:
        return Variation(VariesBy.REACH, by_row=True, by_day=True)
    return own._replace(by_day=True)


class DriverResponse(Response):
    """A driver's value, or a response to it."""

    driver: str = setting(..., "The driver.")
    lag: int = setting(0, "Read it this many years earlier. With `season`, -1 reads the next year's.", ge=-1, le=100)
    season: str | None = setting(
        None,
        'Read one number a year from these days of a daily driver, such as "Jul-Aug", "Dec 15-Feb 28" or "year". A '
        "season that crosses New Year belongs to the year in which it ends.",
    )
    summary: Summary = setting("mean", "Which number of the season.")
    above: float | None = setting(None, 'The base of "degree_days" or "days_above". It is 0 if left out.')
    running_days: int | None = setting(
        None, "First take the mean of each run of this many days within the season.", unit="days", ge=1, le=365
    )

    # The driver's value, if that is a constant.
    _knob: float | None = PrivateAttr(None)
    _driver: DriverSettings | None = PrivateAttr(None)
    _season: Season | None = PrivateAttr(None)

    @property
    def season_read(self) -> Season | None:
        return self._season

    def compute(self, context: Context, value: Value) -> Number:
        if self.season is None:
            return self.respond(context, context.driver(self.driver, self.lag))
        assert self._season
        return self.respond(context, context.season(self._season, self.lag))

    def variation(self) -> Variation:
        variation = with_driver(super().variation(), self._driver)
        return variation if self.season is None else variation._replace(by_day=False)

    def span(self) -> Span:
        if self._knob is not None and self.is_direct:
            return self._knob, self._knob
        return super().span()

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        driver = checker.numeric_driver(f"{key}.driver", self.driver)
        if driver and driver.value:
            self._knob = driver.value.number
        self._driver = driver

        if self.season is None:
            self.refuse_unused(checker, key, "summary above running_days", "there is no `season`")
            if self.lag < 0:
                checker.fault(f"{key}.lag", "is -1 but must be 0 or more, unless a `season` is read.")
        elif driver and not driver.is_daily:
            cure = "Give it `date_column`, or make it from `seasonal`."
            checker.fault(f"{key}.season", f"needs a daily driver, but '{self.driver}' has one number a year. {cure}")
        else:
            self._read_season(checker, key, self.season)

        if driver and (self._season or self.season is None):
            driver.check_reader(checker, key, self._season.period if self._season else None, self.lag)

    def _read_season(self, checker: Checker, key: str, name: str) -> None:
        try:
            period = Period.named(name)
        except InputError:
            examples = '"year", "water_year", "Jul", "Apr-Jun" or "Dec 15-Feb 28"'
            checker.fault(f"{key}.season", f"is '{name}' but must be a part of the year, such as {examples}.")
            return
        self._season = Season(self.driver, period, self.summary, self.above or 0.0, self.running_days or 1)

        if self.summary not in ("degree_days", "days_above"):
            self.refuse_unused(checker, key, "above", f'the summary is "{self.summary}"')
        days = np.count_nonzero(days_of(period) % 1 == 0)
        if self._season.running_days > days:
            checker.fault(f"{key}.season", f"has {days} days in most years, but needs {self._season.running_days}.")

        is_for_eggs = key.startswith(("reaches.egg_", "reaches.emergence_"))
        if is_for_eggs and crosses_new_year(period) and "lag" not in self.model_fields_set:
            checker.note(
                f"{key}.season",
                "is the one that ends in the year of spawning. For the one that begins in it, set lag = -1.",
            )


class TraitResponse(Response):
    """A response to a measurement of the fish, or to the day."""

    trait: Literal["length_cm", "smolt_length_cm", "age", "sea_age", "day", "travel_days", "degree_days"] = setting(
        ...,
        "Present length, length as a smolt, years since the brood year, years at sea, the day's number (which runs on "
        "past 365 after New Year), or the mean days or degree-days of the journey so far.",
    )

    def compute(self, context: Context, value: Value) -> Number:
        quantity = context.trait(self.trait)
        if quantity is None:
            hint = (
                "Give smolts.length_cm and species.length_cm. With `reaches.growth`, natural fish have a length from "
                "their first stage on, and hatchery smolts still need smolts.length_cm."
            )
            raise InputError(f"{value.key} reads {self.trait}, which some of its fish do not have. {hint}")
        return self.respond(context, quantity)

    def variation(self) -> Variation:
        if self.trait == "day":
            return super().variation()._replace(by_day=True)
        is_measured = self.trait not in ("age", "sea_age")
        return Variation(VariesBy.FISH, super().variation().by_row or is_measured, frozenset({self.trait}))

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if self.trait != "day":
            checker.reads(key, self.trait)
