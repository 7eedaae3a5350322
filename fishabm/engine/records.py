"""What a block of replicates leaves behind.

Sums across replicates are kept by fixed chunks and added in order, so that they come out the same to the
last bit however the replicates are cut into blocks.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.kernels import rows
from fishabm.engine.ledger import Entry
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.values.value import Number

if TYPE_CHECKING:
    from fishabm.engine.cohorts import Cohorts

# Reach-by-replicate numbers kept by default; past this, fewer replicates are kept in detail.
_DETAIL_CELLS = 10_000_000
_ALWAYS = ("spawners", "smolts", "harvest", "recruits", "returned_spawners", "natural_alive", "reaches_occupied")


def chunk_size(scenario: Scenario) -> int:
    return 25 if scenario.settings.resolution == "cohorts" else 1


def detail_replicates(scenario: Scenario) -> int:
    """How many of the first replicates keep their spawners by reach."""
    settings = scenario.settings
    if settings.viability.has_jeopardy:
        return settings.replicates
    room = max(_DETAIL_CELLS // (settings.years * len(scenario.reaches)), 1)
    return min(settings.output.detail_replicates, settings.replicates, room)


class Records:
    """Arrays with the year first: by replicate, by chunk and reach, and the ledger by chunk."""

    def __init__(self, scenario: Scenario, replicates: range) -> None:
        self.replicates = replicates
        self._first_year, self._years = scenario.settings.first_year, scenario.settings.years
        self._homes = len(scenario.reaches) + len(scenario.hatcheries)
        chunk = np.arange(replicates.start, replicates.stop) // chunk_size(scenario)
        self._chunk = (chunk - chunk[0]).astype(np.int32)
        self._chunks = int(self._chunk[-1]) + 1
        self.series = {name: np.zeros((self._years, len(replicates))) for name in _ALWAYS}
        self.by_reach: dict[str, np.ndarray] = {}
        self.ledger: dict[Entry, np.ndarray] = {}
        self._kept = min(max(detail_replicates(scenario) - replicates.start, 0), len(replicates))
        self.detail: dict[str, np.ndarray] = {}

    def of_year(self, name: str, year: int) -> np.ndarray:
        """A series' numbers for one year, one for each replicate. They start at zero."""
        if name not in self.series:
            self.series[name] = np.zeros((self._years, len(self.replicates)))
        return self.series[name][year - self._first_year]

    def add(self, name: str, year: int, amount: Number) -> None:
        line = self.of_year(name, year)
        line += amount

    def add_by_reach(self, name: str, year: int, fish: Cohorts, values: np.ndarray | None = None) -> None:
        if name not in self.by_reach:
            self.by_reach[name] = np.zeros((self._years, self._chunks, self._homes))
        grid = self.by_reach[name][year - self._first_year]
        rows.add_to_grid(grid, fish.count if values is None else values, self._chunk, fish.replicate, fish.reach)

    def keep_detail(self, name: str, year: int, grid: np.ndarray) -> None:
        """Keep a grid of replicates by reaches, for the replicates that are kept in detail."""
        if name not in self.detail:
            self.detail[name] = np.zeros((self._years, self._kept, grid.shape[1]))
        self.detail[name][year - self._first_year] = grid[: self._kept]

    def keep_ledger(self, year: int, entries: dict[Entry, np.ndarray]) -> None:
        for entry, fish in entries.items():
            if entry not in self.ledger:
                self.ledger[entry] = np.zeros((self._years, self._chunks))
            self.ledger[entry][year - self._first_year] = rows.sum_by(fish, self._chunk, self._chunks)


class Totals:
    """The records of a whole run, gathered from its blocks in order."""

    def __init__(self, scenario: Scenario) -> None:
        self._replicates, self._reaches = scenario.settings.replicates, len(scenario.reaches)
        self.series: dict[str, np.ndarray] = {}
        self.by_reach: dict[str, np.ndarray] = {}
        self.ledger: dict[Entry, np.ndarray] = {}
        self._detail_shape = (detail_replicates(scenario), scenario.settings.years, self._reaches)
        self.detail: dict[str, np.ndarray] = {}
        self.engine_seconds = 0.0

    def add(self, block: Records) -> None:
        start, stop = block.replicates.start, block.replicates.stop
        for name, values in block.series.items():
            if name not in self.series:
                self.series[name] = np.zeros((self._replicates, len(values)))
            self.series[name][start:stop] = values.T
        for name, grids in block.detail.items():
            if name not in self.detail:
                self.detail[name] = np.zeros(self._detail_shape)
            self.detail[name][start : start + grids.shape[1]] = grids.swapaxes(0, 1)
        for name, sums in block.by_reach.items():
            self.by_reach[name] = _add_in_order(self.by_reach.get(name), sums[:, :, : self._reaches])
        for entry, sums in block.ledger.items():
            self.ledger[entry] = _add_in_order(self.ledger.get(entry), sums)


def _add_in_order(total: np.ndarray | None, sums: np.ndarray) -> np.ndarray:
    total = np.zeros_like(sums[:, 0]) if total is None else total
    for chunk in range(sums.shape[1]):
        total += sums[:, chunk]
    return total
