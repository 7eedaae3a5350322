"""How a value makes its random draws."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fishabm import limits

if TYPE_CHECKING:
    from fishabm.scenario.values.value import Context, Form, Number, Per


@dataclass(frozen=True)
class Draws:
    """The random streams of one value, and the range within which it is redrawn if it is truncated."""

    stream: str = ""
    cv_stream: str = ""
    # A survival reads its stream from the other end, so that it has the same good years as the mortality would.
    mirrored: bool = False
    low: float = -math.inf
    high: float = math.inf

    def uniform(self, context: Context, per: Per) -> np.ndarray:
        drawn = context.uniform(self.stream, per)
        return 1.0 - drawn if self.mirrored else drawn

    def normal(self, context: Context, per: Per) -> np.ndarray:
        drawn = context.normal(self.stream, per)
        return -drawn if self.mirrored else drawn

    def allowed(self, context: Context, form: Form) -> tuple[Number, Number]:
        """The lowest and highest that the finished number may be."""
        low: Number = max(self.low, -limits.NUMBER)
        high: Number = min(self.high, limits.NUMBER)
        if form.min:
            low = np.maximum(low, context.get(form.min))
        if form.max:
            high = np.minimum(high, context.get(form.max))
        return low, high

    def cv_factor(self, context: Context, form: Form, number: Number) -> Number:
        """What a form's `cv` multiplies its number by."""
        assert form.cv
        cv = context.get(form.cv)
        shock = context.normal(self.cv_stream, form.per)
        if self.mirrored:
            shock = -shock

        if form.truncate:
            from scipy.special import ndtr, ndtri

            lowest_factor, highest_factor = before_scaling(*self.allowed(context, form), times=number)
            lowest_shock = standardised(np.maximum(lowest_factor, 0.0), 1.0, cv)
            highest_shock = standardised(highest_factor, 1.0, cv)
            shock = ndtri(squeezed(ndtr(shock), ndtr(lowest_shock), ndtr(highest_shock)))
        return np.maximum(0.0, 1.0 + cv * shock)


def before_scaling(low: Number, high: Number, times: Number) -> tuple[Number, Number]:
    """The range in which a number must lie for `times` it to lie from `low` to `high`."""
    divisor = np.where(np.abs(times) < 1e-100, 1e-100, times)
    return np.minimum(low / divisor, high / divisor), np.maximum(low / divisor, high / divisor)


def standardised(x: Number, centre: Number, spread: Number) -> Number:
    """How many spreads a number lies above a centre. With no spread, any other number is very far away."""
    return np.clip(x - centre, -1e150, 1e150) / np.maximum(spread, 1e-100)


def squeezed(uniform: Number, lowest: Number, highest: Number) -> Number:
    """A uniform number moved into a part of its range, which is as if those outside that part were redrawn."""
    return np.clip(lowest + uniform * (highest - lowest), 1e-300, 1 - 1e-16)
