"""A curve through the seasons, for a river that has no gauge."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import numpy as np

from fishabm.scenario.schema.days.calendar import YEAR_DAYS
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import BasinShare, Number, ReachAmount, Value, VariesBy, within

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

_ReachNumber = Annotated[Value, within(-np.inf, np.inf, VariesBy.REACH)]
_DayOfYear = Annotated[Value, within(1, YEAR_DAYS, VariesBy.REACH)]

_MONTH_LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MID_MONTHS = _MONTH_LENGTHS.cumsum() - (_MONTH_LENGTHS - 1) / 2


class Seasonal(Settings):
    """A sine wave from `low` to `high`, or straight lines through `months`, with noise from day to day."""

    low: _ReachNumber | None = setting(None, "The lowest of the year.")
    high: _ReachNumber | None = setting(None, "The highest of the year.")
    peak_day: _DayOfYear | None = setting(None, "The day of the highest. 1 August is day 213.", unit="day")
    months: list[_ReachNumber] | None = setting(
        None, "Instead: the number in the middle of each month, from January.", min_length=12, max_length=12
    )
    sd: ReachAmount = setting(0, "The s.d. of normal noise that is added to each day. All reaches share the weather.")
    cv: ReachAmount = setting(0, "The CV of log-normal noise that multiplies each day, as suits a flow.")
    autocorrelation: BasinShare = setting(0.8, "The noise's correlation with the day before.")

    @property
    def is_complete(self) -> bool:
        return bool(self.months or (self.low and self.high and self.peak_day))

    @property
    def is_noisy(self) -> bool:
        return not (self.sd.is_zero and self.cv.is_zero)

    def curve(self, days: np.ndarray, get: Callable[[Value], Number]) -> Number:
        """The numbers [day, line] without noise, for days of the year."""
        if self.months:
            months = [get(month) for month in self.months]
            if all(isinstance(month, float) for month in months):
                return np.interp(days, _MID_MONTHS, months, period=YEAR_DAYS)[:, None]

            # How much each month counts on each day.
            parts = [np.interp(days, _MID_MONTHS, only_one, period=YEAR_DAYS) for only_one in np.eye(12)]
            return sum(part[:, None] * month for part, month in zip(parts, months, strict=True))

        assert self.low and self.high and self.peak_day
        wave = np.cos(2 * np.pi * (days[:, None] - get(self.peak_day)) / YEAR_DAYS)
        return get(self.low) + (get(self.high) - get(self.low)) * (1 + wave) / 2

    def with_noise(self, curve: np.ndarray, noise: np.ndarray, get: Callable[[Value], Number]) -> np.ndarray:
        """The curve under standard normal noise, which leaves its mean as it was."""
        if not self.cv.is_zero:
            log_variance = np.log1p(np.square(get(self.cv)))
            curve = curve * np.exp(np.sqrt(log_variance) * noise - log_variance / 2)
        return curve if self.sd.is_zero else curve + get(self.sd) * noise

    def check(self, checker: Checker, key: str) -> None:
        if self.months:
            self.refuse_unused(checker, key, "low high peak_day", "`months` gives the curve")
        elif not self.is_complete:
            checker.fault(key, "needs `low`, `high` and `peak_day`, or else `months`.")
        elif self.low and self.high:
            checker.in_order(key, [self.low, self.high], "low and high")

        if not self.is_noisy and "autocorrelation" in self.model_fields_set:
            checker.note(f"{key}.autocorrelation", "has no effect while `sd` and `cv` are 0.")
