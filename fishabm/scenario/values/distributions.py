"""Numbers drawn at random. Each is an inverse of one uniform number, so that what-ifs stay paired."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.value import Amount, Context, Form, Number, Pair, Span, Value, exp, span_of

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker


class Distribution(Form):
    random: ClassVar[bool] = True


class Uniform(Distribution):
    """Equally likely anywhere in a range."""

    uniform: Pair = setting(..., "[lowest, highest]")

    def compute(self, context: Context, key: str) -> Number:
        low, high = map(context.get, self.uniform)
        return low + (high - low) * context.uniform(key, self.per)

    def span(self) -> Span:
        return span_of(self.uniform)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.in_order(f"{key}.uniform", self.uniform, "lowest and highest")


class Normal(Distribution):
    """Normal, held within the setting's limits."""

    normal: Pair = setting(..., "[mean, standard deviation]")

    def compute(self, context: Context, key: str) -> Number:
        mean, sd = map(context.get, self.normal)
        return mean + sd * context.normal(key, self.per)

    def span(self) -> Span:
        return self.normal[0].span()

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.at_least(self.normal[1], 0)


class Lognormal(Distribution):
    """Log-normal, held within the setting's limits."""

    lognormal: Pair = setting(..., "[median, standard deviation of the natural logarithm]")

    def compute(self, context: Context, key: str) -> Number:
        median, sd = map(context.get, self.lognormal)
        return median * exp(sd * context.normal(key, self.per))

    def span(self) -> Span:
        return self.lognormal[0].span()

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        for value in self.lognormal:
            checker.at_least(value, 0)


class Triangular(Distribution):
    """Triangular."""

    triangular: list[Value] = setting(..., "[lowest, likeliest, highest]", min_length=3, max_length=3)

    def compute(self, context: Context, key: str) -> Number:
        low, mode, high = map(context.get, self.triangular)
        u, width = context.uniform(key, self.per), high - low
        rising = low + np.sqrt(abs(u * width * (mode - low)))
        return np.where(u * width < mode - low, rising, high - np.sqrt(abs((1 - u) * width * (high - mode))))

    def span(self) -> Span:
        return span_of(self.triangular)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.in_order(f"{key}.triangular", self.triangular, "lowest, likeliest and highest")


class Beta(Distribution):
    """Beta, between 0 and 1."""

    beta: Pair = setting(..., "[a, b]; the mean is a / (a + b)")

    def compute(self, context: Context, key: str) -> Number:
        from scipy.special import betaincinv

        return betaincinv(*map(context.get, self.beta), context.uniform(key, self.per))

    def span(self) -> Span:
        return 0.0, 1.0

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        for value in self.beta:
            checker.at_least(value, 1e-6)


def pick(context: Context, codes: Number, options: list[Value]) -> Number:
    """The option that each code names."""
    if not isinstance(codes, np.ndarray):
        return context.get(options[int(codes)])
    if all(option.number is not None for option in options):
        return np.array([option.number for option in options]).take(codes)
    out = np.zeros(len(codes))
    for code, option in enumerate(options):
        out = np.where(codes == code, context.get(option), out)
    return out


def choose(u: np.ndarray, weights: list[Number]) -> np.ndarray:
    """The index that each uniform number selects among weights, which may differ between the numbers."""
    stacked = np.array(np.broadcast_arrays(*weights), dtype=float).reshape(len(weights), -1).cumsum(axis=0)
    return (u * stacked[-1] >= stacked[:-1]).sum(axis=0)


class Choice(Distribution):
    """One of several numbers."""

    choice: list[Value] = setting(..., "The numbers to choose among.", min_length=1)
    weights: list[Amount] | None = setting(None, "How likely each is, on any scale. Equal if left out.")

    def compute(self, context: Context, key: str) -> Number:
        weights = list(map(context.get, self.weights)) if self.weights else [1.0] * len(self.choice)
        return pick(context, choose(context.uniform(key, self.per), weights), self.choice)

    def span(self) -> Span:
        return span_of(self.choice)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if self.weights is not None:
            checker.weights(f"{key}.weights", self.weights, len(self.choice))
