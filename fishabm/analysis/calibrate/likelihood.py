"""How likely observed counts are, given what a scenario expects: a synthetic likelihood.

Log counts are multivariate normal. Their mean and covariance are those of the replicates, so a run of good years
that the scenario puts down to chance is not mistaken for evidence. To that is added an error for whatever the
scenario leaves out, counting included, whose size and persistence are unknown and are averaged over.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import eigh
from scipy.special import softmax

# The error's standard deviations on the log scale, and its correlations from one year to the next: equally likely.
_SIZES = np.geomspace(0.01, 5, 32)
_PERSISTENCE = (0.0, 0.3, 0.6, 0.85)
# This share of a series' typical count is added before taking logarithms, so that zeros can be compared.
_OFFSET = 0.01


def count_table(observed: pd.DataFrame) -> pd.DataFrame:
    """A row for each count: `series`, `year`, `observed`, `held_out` and the `offset` of its logarithm."""
    counts = observed.melt(["year", "held_out"], var_name="series", value_name="observed").dropna()
    typical = counts[~counts["held_out"] & (counts["observed"] > 0)].groupby("series")["observed"].median()
    counts["offset"] = _OFFSET * counts["series"].map(typical).fillna(1.0)
    return counts[["series", "year", "observed", "held_out", "offset"]].reset_index(drop=True)


def to_logs(counts: pd.DataFrame, values: np.ndarray) -> np.ndarray:
    return np.log(values + counts["offset"].to_numpy())


def from_logs(counts: pd.DataFrame, logs: np.ndarray) -> np.ndarray:
    return np.maximum(np.exp(logs) - counts["offset"].to_numpy(), 0)


def simulated_logs(counts: pd.DataFrame, series: Mapping[str, np.ndarray], first_year: int) -> np.ndarray:
    """From arrays whose last axis is the year, one whose last axis is the count. A share of no fish counts as 0."""
    columns = [
        series[name][..., year - first_year] for name, year in zip(counts["series"], counts["year"], strict=True)
    ]
    return to_logs(counts, np.nan_to_num(np.stack(columns, axis=-1)))


class _Covariances(NamedTuple):
    """Those of chance plus each size of error, along axes that make all of them diagonal."""

    axes: np.ndarray
    precisions: np.ndarray
    log_determinants: np.ndarray


def _diagonal(chance: np.ndarray, error_correlation: np.ndarray) -> _Covariances:
    chance_variances, axes = eigh(chance, error_correlation)
    variances = chance_variances.clip(0)[:, None] + _SIZES**2
    log_determinants = np.log(variances).sum(axis=0) + np.linalg.slogdet(error_correlation).logabsdet
    return _Covariances(axes, 1 / variances, log_determinants)


class Likelihood:
    """`replicates` are simulated logs near the best fit. `averaged` is how many lie behind each expected log."""

    def __init__(self, counts: pd.DataFrame, replicates: np.ndarray, averaged: int) -> None:
        self._observed = to_logs(counts, counts["observed"].to_numpy())

        # The expected logs are themselves a mean of replicates, and as uncertain as that.
        chance = np.cov(replicates, rowvar=False) * (1 + 1 / averaged)

        years = counts["year"].to_numpy()
        series = pd.factorize(counts["series"])[0]
        years_apart = abs(years[:, None] - years)
        same_series = series[:, None] == series
        self._covariances = [_diagonal(chance, persistence**years_apart * same_series) for persistence in _PERSISTENCE]

    def _by_error(self, expected: np.ndarray) -> np.ndarray:
        """Log likelihoods as [point, persistence, size]."""
        misses = self._observed - expected
        deviances = [(misses @ each.axes) ** 2 @ each.precisions + each.log_determinants for each in self._covariances]
        return -0.5 * np.stack(deviances, axis=1)

    def __call__(self, expected: np.ndarray) -> np.ndarray:
        """The log likelihood, but for a constant, of each row of expected logs."""
        logs = self._by_error(expected)

        # scipy's logsumexp is several times slower.
        highest = logs.max(axis=(1, 2), keepdims=True)
        relative = np.exp(np.maximum(logs - highest, -50))
        return highest.ravel() + np.log(relative.sum(axis=(1, 2)))

    def error_size(self, expected: np.ndarray) -> float:
        """The standard deviation of what chance does not explain, given one row of expected logs."""
        return float(softmax(self._by_error(expected[None])[0]).sum(axis=0) @ _SIZES)
