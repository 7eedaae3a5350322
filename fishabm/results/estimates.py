"""A metric as each replicate's part in it, so that it can be worked out for any group of replicates and paired."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.special import bdtr, stdtrit

Kind: TypeAlias = Literal["amount", "chance", "share", "geometric"]

_Z = 1.959963984540054
# The largest number whose exponential is finite, with a little to spare.
_LARGEST_LOG = 700


class Estimate(NamedTuple):
    """A value with its simulation error, as a 95% interval. NaN stands for what the replicates cannot tell."""

    value: float
    low: float
    high: float


class Futures(NamedTuple):
    """The range that holds 9 futures in 10: the 5th and 95th percentiles of the replicates' own values."""

    q05: float
    q95: float


class Bands(NamedTuple):
    """Percentiles of the replicates, each with an entry for every year."""

    q05: np.ndarray
    q25: np.ndarray
    median: np.ndarray
    q75: np.ndarray
    q95: np.ndarray


UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """One array over another, with NaN where there is nothing to divide by."""
    return np.divide(part, whole, out=np.full(np.shape(part), np.nan), where=whole > 0)


def yearly_percentiles(values: np.ndarray) -> Bands:
    """The bands of [replicate, year] values, among the replicates that have a number in each year."""
    ordered = np.sort(values, axis=0)  # NaN goes last
    last_known = np.maximum((~np.isnan(values)).sum(axis=0) - 1, 0)

    # As `np.nanpercentile` would, which takes a Python call for each year.
    positions = np.outer([0.05, 0.25, 0.5, 0.75, 0.95], last_known)
    below = np.take_along_axis(ordered, np.floor(positions).astype(int), axis=0)
    above = np.take_along_axis(ordered, np.ceil(positions).astype(int), axis=0)
    return Bands(*(below + (above - below) * (positions % 1)))


def mean_with_interval(values: np.ndarray) -> Estimate:
    """Student's interval for a mean."""
    count = len(values)
    mean = float(values.mean())
    if count < 2:
        return Estimate(mean, np.nan, np.nan)

    half_width = float(stdtrit(count - 1, 0.975) * values.std(ddof=1) / np.sqrt(count))
    return Estimate(mean, mean - half_width, mean + half_width)


def share_with_interval(happened: np.ndarray) -> Estimate:
    """Wilson's interval, which stays honest when the event is never or always seen."""
    count = len(happened)
    share = float(happened.mean())

    shrinkage = 1 + _Z**2 / count
    centre = (share + _Z**2 / (2 * count)) / shrinkage
    half_width = _Z / shrinkage * float(np.sqrt(share * (1 - share) / count + _Z**2 / (4 * count * count)))

    low = 0.0 if share == 0 else centre - half_width
    high = 1.0 if share == 1 else centre + half_width
    return Estimate(share, low, high)


def reached_by(values: np.ndarray, share: float) -> Estimate:
    """The highest level that at least `share` of the values reach, with an interval from their order statistics."""
    ordered = np.sort(values)
    count = len(ordered)
    if not count:
        return UNKNOWN

    level = float(ordered[min(int((1 - share) * count + 1e-9), count - 1)])
    if count < 2:
        return Estimate(level, np.nan, np.nan)

    # The number of values below the true level is binomial.
    at_most = bdtr(np.arange(count + 1), count, 1 - share)
    fewest, most = np.searchsorted(at_most, [0.025, 0.975])
    return Estimate(level, float(ordered[max(fewest - 1, 0)]), float(ordered[min(most, count - 1)]))


@dataclass(frozen=True)
class Metric:
    """The sum of `parts` over the sum of `weights` (1 each if None), with a row for each replicate.

    Where they have a column for each reach, the metric is the mean of the columns' ratios or, given a
    `standard`, the share of columns that reach it. A "geometric" metric is the exponential of the ratio. No
    logarithm stands for zero, so `is_zero` marks the replicates in which such a metric is exactly that.
    """

    label: str
    parts: np.ndarray
    weights: np.ndarray | None = None
    kind: Kind = "amount"
    standard: float | None = None
    is_zero: np.ndarray | None = None

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        """Those of the fields that have a row for each replicate, by name."""
        fields = {"parts": self.parts, "weights": self.weights, "is_zero": self.is_zero}
        return {name: array for name, array in fields.items() if array is not None}

    def take(self, replicates: slice | np.ndarray) -> Metric:
        """The same metric for some of the replicates, by position."""
        return replace(
            self,
            parts=self.parts[replicates],
            weights=None if self.weights is None else self.weights[replicates],
            is_zero=None if self.is_zero is None else self.is_zero[replicates],
        )

    def estimate(self) -> Estimate:
        """The metric's value and its simulation error."""
        columns = self._linear_terms()
        if self.standard is not None:
            by_column = np.array([mean_with_interval(column) for column in columns.T])
            passing = (by_column >= self.standard).mean(axis=0)
            is_known = ~np.isnan(by_column).all(axis=0)
            return Estimate(*np.where(is_known, passing, np.nan).tolist())

        values = columns.mean(axis=1)
        if self.kind == "chance":
            return share_with_interval(values)

        estimate = np.array(mean_with_interval(values))
        if self.kind == "geometric":
            estimate = np.exp(np.minimum(estimate, _LARGEST_LOG))
        if self._is_always_zero():
            estimate = 0 * estimate

        highest = 1 if self.kind == "share" else None
        return Estimate(*estimate.clip(0, highest).tolist())

    def by_replicate(self) -> np.ndarray:
        """A number for each replicate whose mean is the metric. Subtract two to pair them.

        For a ratio these are its linearised terms (the delta method), not each replicate's own ratio.
        """
        if self.standard is not None or self._is_always_zero():
            return np.full(len(self.parts), self.estimate().value)

        values = self._linear_terms().mean(axis=1)
        if self.kind == "geometric":
            return np.exp(values.mean()) * (1 + values - values.mean())
        return values

    def in_each_future(self) -> np.ndarray:
        """The metric as worked out from each replicate alone. NaN where a replicate has no value of its own."""
        replicates = len(self.parts)
        if self.standard is not None:
            return np.full(replicates, np.nan)

        values = self.parts.reshape(replicates, -1).mean(axis=1)
        if self.weights is not None:
            values = ratio(values, self.weights.reshape(replicates, -1).mean(axis=1))
        if self.kind == "geometric":
            values = np.exp(np.minimum(values, _LARGEST_LOG))
        if self.is_zero is not None:
            values = np.where(self.is_zero, 0.0, values)
        return values

    def futures(self) -> Futures:
        """The range that holds 9 futures in 10. A chance has none, since in one future a thing happens or not."""
        values = self.in_each_future()
        values = values[~np.isnan(values)]
        if self.kind == "chance" or len(values) < 2:
            return Futures(np.nan, np.nan)
        return Futures(*np.percentile(values, (5, 95)).tolist())

    def _is_always_zero(self) -> bool:
        if self.is_zero is None or self.weights is None:
            return False
        counted = self.weights > 0
        return bool(counted.any() and self.is_zero[counted].all())

    def _linear_terms(self) -> np.ndarray:
        """[replicate, column] numbers whose mean and variance are, to first order, each ratio's."""
        parts = self.parts.reshape(len(self.parts), -1)
        if self.weights is None:
            return parts

        weights = self.weights.reshape(parts.shape)
        has_ratio = weights.any(axis=0)  # a reach that never met its threshold historically has none
        if not has_ratio.any():
            return np.full(parts.shape, np.nan)

        parts = parts[:, has_ratio]
        weights = weights[:, has_ratio]
        pooled = parts.mean(axis=0) / weights.mean(axis=0)
        return pooled + (parts - pooled * weights) / weights.mean(axis=0)
