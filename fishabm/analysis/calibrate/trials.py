"""Running a scenario at the points that a calibration tries."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishabm.analysis.calibrate.likelihood import simulated_logs
from fishabm.analysis.inputs.ranges import Range
from fishabm.errors import InputError
from fishabm.jobs.batches import evaluate
from fishabm.jobs.session import Session
from fishabm.scenario.scenario import Scenario

# A range whose high end is this many times its low end is searched on a log scale.
_WIDE = 10


def values_at(ranges: list[Range], points: np.ndarray) -> dict[str, np.ndarray]:
    """From shares of the way along each range to the settings' own numbers."""
    values = {}
    for (key, low, high, _), shares in zip(ranges, points.T, strict=True):
        is_wide = low > 0 and high >= _WIDE * low
        numbers = low * (high / low) ** shares if is_wide else low + (high - low) * shares
        values[key] = np.clip(numbers, low, high)
    return values


class Trials:
    """Runs the scenario at points, for a job of `all_replicates` in all."""

    def __init__(
        self, session: Session, scenario: Scenario, ranges: list[Range], counts: pd.DataFrame, all_replicates: int
    ) -> None:
        self._session = session
        self._scenario = scenario
        self._ranges = ranges
        self._counts = counts
        self._all_replicates = all_replicates
        # Why each point that could not be run failed.
        self.failures: list[InputError] = []

    def series(self, values: Mapping[str, Any], replicates: int, *, is_retry: bool = False) -> dict[str, np.ndarray]:
        """The counted series as [point, replicate, year]."""
        points = len(next(iter(values.values())))
        share_of_job = 0 if is_retry else points * replicates / self._all_replicates

        names = list(self._counts["series"].unique())
        batch = evaluate(self._session.part(share_of_job), self._scenario, values, series=names, replicates=replicates)
        return {name: batch.series(name) for name in names}

    def logs(self, points: np.ndarray, replicates: int, *, is_retry: bool = False) -> np.ndarray:
        """The simulated logs as [point, replicate, count]."""
        series = self.series(values_at(self._ranges, points), replicates, is_retry=is_retry)
        return simulated_logs(self._counts, series, self._scenario.years[0])

    def expected_logs(self, points: np.ndarray, replicates: int) -> np.ndarray:
        """Their means as [point, count], with NaN at the points that cannot be run.

        A corner of the ranges where the population explodes must not end the search, unless it is most of them.
        """
        most_failures = len(self.failures) + len(points) // 2

        def by_halving(some: np.ndarray) -> np.ndarray:
            try:
                return self.logs(some, replicates, is_retry=some is not points).mean(axis=1)
            except InputError as error:
                if len(some) > 1:
                    return np.vstack([by_halving(half) for half in np.array_split(some, 2)])

                self.failures.append(error)
                if len(self.failures) > most_failures:
                    raise InputError(f"Most values in these ranges cannot be run, so narrow them. {error}") from None
                return np.full((1, len(self._counts)), np.nan)

        return by_halving(points)
