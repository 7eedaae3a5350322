"""Numbers drawn at random. Each is an inverse of one uniform number, so that what-ifs stay paired."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from fishabm.scenario.schema.settings import setting
from fishabm.scenario.values.draws import before_scaling, squeezed, standardised
from fishabm.scenario.values.value import Amount, Context, Form, Number, Pair, Span, Value, exp, span_of

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

# Above this, the middle 95% of a log-normal draw spans more than a factor of 100,000.
_WIDEST_LIKELY_LOG_SD = 3


class Distribution(Form):
    random: ClassVar[bool] = True

    def parameters(self) -> list[Value]:
        raise NotImplementedError

    def quantile(self, share_below: Number, *parameters: Number) -> Number:
        raise NotImplementedError

    def share_below(self, x: Number, *parameters: Number) -> Number:
        raise NotImplementedError

    def compute(self, context: Context, value: Value) -> Number:
        parameters = [context.get(parameter) for parameter in self.parameters()]
        uniform = value.draws.uniform(context, self.per)

        if self.truncate:
            low, high = value.draws.allowed(context, self)
            plus = context.get(self.plus) if self.plus else 0.0
            times = context.get(self.times) if self.times else 1.0
            low, high = before_scaling(low - plus, high - plus, times)
            uniform = squeezed(uniform, self.share_below(low, *parameters), self.share_below(high, *parameters))
        return self.quantile(uniform, *parameters)

    def span(self) -> Span:
        return span_of(self.parameters())


class Uniform(Distribution):
    """Equally likely anywhere in a range."""

    uniform: Pair = setting(..., "[lowest, highest]")

    def parameters(self) -> list[Value]:
        return self.uniform

    def quantile(self, share_below: Number, *parameters: Number) -> Number:
        low, high = parameters
        return low + (high - low) * share_below

    def share_below(self, x: Number, *parameters: Number) -> Number:
        low, high = parameters
        return np.clip(standardised(x, low, high - low), 0.0, 1.0)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.in_order(f"{key}.uniform", self.uniform, "lowest and highest")


class Bell(Distribution):
    """A function of one standard normal draw, with a centre and a spread."""

    def from_shock(self, shock: Number, centre: Number, spread: Number) -> Number:
        raise NotImplementedError

    def quantile(self, share_below: Number, *parameters: Number) -> Number:
        from scipy.special import ndtri

        return self.from_shock(ndtri(share_below), *parameters)

    def compute(self, context: Context, value: Value) -> Number:
        if self.truncate:
            return super().compute(context, value)
        centre, spread = map(context.get, self.parameters())
        return self.from_shock(value.draws.normal(context, self.per), centre, spread)

    def span(self) -> Span:
        return self.parameters()[0].span()


class Normal(Bell):
    """Normal, held within the setting's limits."""

    normal: Pair = setting(..., "[mean, standard deviation]")

    def parameters(self) -> list[Value]:
        return self.normal

    def from_shock(self, shock: Number, centre: Number, spread: Number) -> Number:
        return centre + spread * shock

    def share_below(self, x: Number, *parameters: Number) -> Number:
        from scipy.special import ndtr

        return ndtr(standardised(x, *parameters))

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.at_least(self.normal[1], 0)


class Lognormal(Bell):
    """Log-normal, held within the setting's limits."""

    lognormal: Pair = setting(..., "[median, standard deviation of the natural logarithm]")

    def parameters(self) -> list[Value]:
        return self.lognormal

    def from_shock(self, shock: Number, centre: Number, spread: Number) -> Number:
        return centre * exp(spread * shock)

    def share_below(self, x: Number, *parameters: Number) -> Number:
        from scipy.special import ndtr

        median, log_sd = parameters
        log_x = np.log(np.maximum(x, 1e-300))
        log_median = np.log(np.maximum(median, 1e-300))
        return ndtr(standardised(log_x, log_median, log_sd))

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        median, log_sd = self.lognormal
        checker.at_least(median, 0)
        checker.at_least(log_sd, 0)

        if median.is_zero and not log_sd.is_zero:
            checker.note(key, "is always 0. The first number is the median, not its logarithm: for noise, give 1.")
        note_if_not_a_log_sd(checker, log_sd)


def note_if_not_a_log_sd(checker: Checker, log_sd: Value) -> None:
    """Say so if the s.d. of a logarithm looks like a percentage, or like the s.d. of the number itself."""
    lowest, _ = log_sd.span() or (0, 0)
    if lowest > _WIDEST_LIKELY_LOG_SD:
        checker.note(
            log_sd.key,
            f"is {lowest:g}, which is vast for the s.d. of a natural logarithm. A CV of 30% is about 0.3.",
        )


class Triangular(Distribution):
    """Triangular."""

    triangular: list[Value] = setting(..., "[lowest, likeliest, highest]", min_length=3, max_length=3)

    def parameters(self) -> list[Value]:
        return self.triangular

    def quantile(self, share_below: Number, *parameters: Number) -> Number:
        low, mode, high = parameters
        width = high - low

        rising = low + np.sqrt(abs(share_below * width * (mode - low)))
        falling = high - np.sqrt(abs((1 - share_below) * width * (high - mode)))
        return np.where(share_below * width < mode - low, rising, falling)

    def share_below(self, x: Number, *parameters: Number) -> Number:
        low, mode, high = parameters
        x = np.clip(x, low, high)

        rising = (x - low) ** 2 / np.maximum((high - low) * (mode - low), 1e-100)
        falling = 1 - (high - x) ** 2 / np.maximum((high - low) * (high - mode), 1e-100)
        return np.where(x < mode, rising, falling)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        checker.in_order(f"{key}.triangular", self.triangular, "lowest, likeliest and highest")


class Beta(Distribution):
    """Beta, between 0 and 1."""

    beta: Pair = setting(..., "[a, b]; the mean is a / (a + b)")

    def parameters(self) -> list[Value]:
        return self.beta

    def quantile(self, share_below: Number, *parameters: Number) -> Number:
        from scipy.special import betaincinv

        return betaincinv(*parameters, share_below)

    def share_below(self, x: Number, *parameters: Number) -> Number:
        from scipy.special import betainc

        return betainc(*parameters, np.clip(x, 0.0, 1.0))

    def span(self) -> Span:
        return 0.0, 1.0

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        for parameter in self.beta:
            checker.at_least(parameter, 1e-6)

        a, b = (parameter.number for parameter in self.beta)
        if a and b and a < 1 and b < a and a + b < 1:
            checker.note(key, f"is mostly near 0 or 1: beta takes the shapes a and b, not a mean of {a:g} and an s.d.")


def pick(context: Context, codes: Number, options: list[Value]) -> Number:
    """The option that each code names."""
    if not isinstance(codes, np.ndarray):
        return context.get(options[int(codes)])
    if all(option.number is not None for option in options):
        return np.array([option.number for option in options]).take(codes)

    picked = np.zeros(codes.shape)
    for code, option in enumerate(options):
        picked = np.where(codes == code, context.get(option), picked)
    return picked


def choose(uniform: np.ndarray, weights: list[Number]) -> np.ndarray:
    """The index that each uniform number selects among weights, which may differ between the numbers."""
    stacked = np.array(np.broadcast_arrays(*weights), dtype=float)
    running_total = stacked.reshape(len(weights), *(stacked.shape[1:] or [1])).cumsum(axis=0)
    return (uniform * running_total[-1] >= running_total[:-1]).sum(axis=0)


class Choice(Form):
    """One of several numbers."""

    random: ClassVar[bool] = True

    choice: list[Value] = setting(..., "The numbers to choose among.", min_length=1)
    weights: list[Amount] | None = setting(None, "How likely each is, on any scale. Equal if left out.")

    def compute(self, context: Context, value: Value) -> Number:
        weights = list(map(context.get, self.weights)) if self.weights else [1.0] * len(self.choice)
        # Never mirrored: a list of survivals is paired with one of mortalities entry by entry.
        uniform = context.uniform(value.draws.stream, self.per)
        return pick(context, choose(uniform, weights), self.choice)

    def span(self) -> Span:
        return span_of(self.choice)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if not self.cv:
            self.refuse_unused(checker, key, "truncate", "a choice is always one of the numbers listed")
        if self.weights is not None:
            checker.weights(f"{key}.weights", self.weights, len(self.choice))
