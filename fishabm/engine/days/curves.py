"""The fish that come by a place on each day of one year."""

from __future__ import annotations

import numpy as np

from fishabm.engine.days.arrays import compiled
from fishabm.engine.days.weights import Days
from fishabm.engine.kernels import days as kernels


class TimingCurves:
    """A curve for each chunk of replicates. Only the days that have fish are kept, which spares most of the memory."""

    def __init__(self, first_day: int, fish: np.ndarray) -> None:
        """`fish` is [chunk, day]."""
        self._first = first_day
        self._fish = fish

    def add(self, days: Days, chunk_of_replicate: np.ndarray, fish: np.ndarray) -> None:
        """Add the fish of each replicate and unit, spread as their `days` are."""
        earlier = max(self._first - days.first, 0)
        later = max(days.first + len(days.weights) - self._first - self._fish.shape[1], 0)
        if earlier or later:
            self._fish = np.pad(self._fish, ((0, 0), (earlier, later)))
            self._first -= earlier

        compiled(kernels.add_curves)(
            self._fish,
            days.first - self._first,
            chunk_of_replicate,
            days.by_column,
            days.line_of_replicate,
            days.units,
            fish,
        )

    def add_to(self, total: np.ndarray) -> None:
        """Add the chunks, in order, to a curve that begins on day 1."""
        own_days = total[self._first - 1 :][: self._fish.shape[1]]
        for curve in self._fish:
            own_days += curve
