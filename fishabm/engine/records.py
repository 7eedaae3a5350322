"""What a block of replicates leaves behind.

Sums across replicates are kept by fixed chunks and added in order, so that they come out the same to the
last bit however the replicates are cut into blocks.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from fishabm.engine import memory
from fishabm.engine.days.curves import TimingCurves
from fishabm.engine.days.weights import Days
from fishabm.engine.kernels import rows
from fishabm.engine.ledger import Entry, Ledger
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.values.value import Number

if TYPE_CHECKING:
    from fishabm.engine.fish.cohorts import Cohorts

# Reach-by-replicate numbers kept by default; past this, fewer replicates are kept in detail.
_DETAIL_CELLS = 10_000_000
_CHUNK = 25
# A replicate with more rows than this is a chunk by itself, so that a block can be that small.
_MOST_ROWS_TO_SHARE_A_CHUNK = 100_000
_ALWAYS = (
    "spawners",
    "smolts",
    "harvest",
    "recruits",
    "returned_spawners",
    "brood_smolts",
    "natural_alive",
    "reaches_occupied",
)

Name = TypeVar("Name")
# Arrays by name.
Arrays = dict[str, np.ndarray]
ByPlace = dict[tuple[str, str], np.ndarray]


def chunk_size(scenario: Scenario) -> int:
    rows_at_most = len(scenario.reaches) * memory.most_states(scenario)
    if scenario.settings.resolution == "cohorts" and rows_at_most <= _MOST_ROWS_TO_SHARE_A_CHUNK:
        return _CHUNK
    return 1


def detail_replicates(scenario: Scenario) -> int:
    """How many of the first replicates keep their spawners by reach."""
    settings = scenario.settings
    if settings.viability.has_jeopardy:
        return settings.replicates
    room = max(_DETAIL_CELLS // (settings.years * len(scenario.reaches)), 1)
    return min(settings.output.detail_replicates, settings.replicates, room)


class Records:
    """Arrays with the year first."""

    def __init__(self, scenario: Scenario, replicates: range) -> None:
        self.replicates = replicates
        self._first_year = scenario.settings.first_year
        self._years = scenario.settings.years
        self._reaches = len(scenario.reaches)
        self._homes = self._reaches + len(scenario.hatcheries)
        reaches = scenario.settings.reaches
        self._stages_and_units = (len(reaches.stage_ages), len(scenario.reaches) + len(reaches.rearing_lakes))
        self._days = max(scenario.settings.smolts.final_day, scenario.settings.adults.final_day)
        chunk = np.arange(replicates.start, replicates.stop) // chunk_size(scenario)
        self._chunk = (chunk - chunk[0]).astype(np.int32)
        self._chunks = int(self._chunk[-1]) + 1
        self._kept = min(max(detail_replicates(scenario) - replicates.start, 0), len(replicates))

        # By replicate. A series that has `weights` is a sum, to be divided by them.
        self.series: Arrays = {name: np.zeros((self._years, len(replicates))) for name in _ALWAYS}
        self.weights: Arrays = {}
        self.thresholds: Arrays = {}
        # By chunk and home, and by chunk.
        self.by_reach: Arrays = {}
        self.ledger: dict[Entry, np.ndarray] = {}
        # By chunk, rearing stage and unit: the reaches, and then the lakes.
        self.by_stage: Arrays = {}
        # By chunk, for a place and stage: the fish on each day; and those that got through, with the sum of their days.
        self.timing: dict[tuple[str, str], dict[int, TimingCurves]] = {}
        self.travel: ByPlace = {}
        # By reach, for the first replicates.
        self.detail: Arrays = {}
        self.notes: list[str] = []

    def _of_year(self, arrays: dict[Name, np.ndarray], name: Name, year: int, *shape: int) -> np.ndarray:
        if name not in arrays:
            arrays[name] = np.zeros((self._years, *shape))
        return arrays[name][year - self._first_year]

    def of_year(self, name: str, year: int) -> np.ndarray:
        """A series' numbers for one year, one for each replicate. They start at zero."""
        return self._of_year(self.series, name, year, len(self.replicates))

    def add(self, name: str, year: int, amount: Number) -> None:
        self.of_year(name, year)[:] += amount

    def add_to_mean(self, name: str, year: int, total: Number, weight: Number) -> None:
        """Add to a series that is a weighted mean, given the sum of some of its values and their weight."""
        self.add(name, year, total)
        self._of_year(self.weights, name, year, len(self.replicates))[:] += weight

    def add_for_brood(self, name: str, brood: int | None, amount: Number) -> None:
        """Add to a series by brood year, unless these fish were not spawned during the run."""
        if brood is not None and brood >= self._first_year:
            self.add(name, brood, amount)

    def keep_threshold(self, name: str, year: int, level: Number) -> None:
        self._of_year(self.thresholds, name, year, len(self.replicates))[:] = level

    def add_by_reach(self, name: str, year: int, fish: Cohorts, values: np.ndarray | None = None) -> None:
        """Add the fish (or `values`) to their homes."""
        grid = self._of_year(self.by_reach, name, year, self._chunks, self._homes)
        rows.add_to_grid(grid, fish.count if values is None else values, self._chunk, fish.replicate, fish.home)

    def add_grid(self, name: str, year: int, lines: np.ndarray) -> None:
        """Add numbers by replicate and reach. One line may stand for all replicates, and one column for all reaches."""
        sums = np.zeros((self._chunks, lines.shape[1]))
        rows.add_lines(sums, np.ascontiguousarray(lines), self._chunk)
        grid = self._of_year(self.by_reach, name, year, self._chunks, self._homes)
        grid[:, : max(lines.shape[1], self._reaches)] += sums

    def add_by_stage(self, name: str, year: int, stage: int, first_unit: int, lines: np.ndarray) -> None:
        """The same for a rearing stage, in the units from one on."""
        sums = np.zeros((self._chunks, lines.shape[1]))
        rows.add_lines(sums, np.ascontiguousarray(lines), self._chunk)
        self._of_stage(name, year, stage)[:, first_unit : first_unit + lines.shape[1]] += sums

    def count_by_stage(self, names: Iterable[str], year: int, stage: int, tables: list[Cohorts], reaches: int) -> None:
        """Add fish to the reaches that they are in, under each of some names."""
        sums = np.zeros((self._chunks, reaches))
        for fish in tables:
            rows.add_to_grid(sums, fish.count, self._chunk, fish.replicate, fish.reach)
        for name in names:
            self._of_stage(name, year, stage)[:, :reaches] += sums

    def _of_stage(self, name: str, year: int, stage: int) -> np.ndarray:
        return self._of_year(self.by_stage, name, year, self._chunks, *self._stages_and_units)[:, stage]

    def add_timing(self, name: tuple[str, str], year: int, days: Days, fish: np.ndarray) -> None:
        """Add the fish of each replicate and unit to the days on which they come by."""
        by_year = self.timing.setdefault(name, {})
        position = year - self._first_year
        if position not in by_year:
            by_year[position] = TimingCurves(days.first, np.zeros((self._chunks, len(days.weights))))
        by_year[position].add(days, self._chunk, fish)

    def add_timing_to(self, totals: ByPlace) -> None:
        """Add the chunks, in order, to arrays [year, day]."""
        for name, by_year in self.timing.items():
            if name not in totals:
                totals[name] = np.zeros((self._years, self._days))
            for position, curves in by_year.items():
                curves.add_to(totals[name][position])

    def timing_of_year(self, year: int) -> ByPlace:
        """The fish on each day, in all the replicates together."""
        found = {name: np.zeros(self._days) for name in self.timing}
        for name, by_year in self.timing.items():
            if curves := by_year.get(year - self._first_year):
                curves.add_to(found[name])
        return found

    def add_travel(self, name: tuple[str, str], year: int, fish_days: np.ndarray, fish: np.ndarray) -> None:
        sums = self._of_year(self.travel, name, year, self._chunks, 2)
        sums += np.column_stack([rows.sum_by(each, self._chunk, self._chunks) for each in (fish_days, fish)])

    def keep_detail(self, name: str, year: int, grid: np.ndarray) -> None:
        """Keep a grid of replicates by reaches, for the replicates that are kept in detail."""
        self._of_year(self.detail, name, year, self._kept, grid.shape[1])[:] = grid[: self._kept]

    def keep_ledger(self, year: int, ledger: Ledger) -> None:
        entries = ledger.entries | ledger.exposed
        # All entries are summed in one call, since each call to a kernel hands the GIL to another thread.
        chunk_of_entry = self._chunks * np.arange(len(entries), dtype=np.int32)[:, None] + self._chunk
        sums = rows.sum_by(np.concatenate([*entries.values()]), chunk_of_entry.ravel(), len(entries) * self._chunks)

        for entry, by_chunk in zip(entries, sums.reshape(-1, self._chunks), strict=True):
            if entry not in self.ledger:
                self.ledger[entry] = np.zeros((self._years, self._chunks))
            self.ledger[entry][year - self._first_year] = by_chunk


class Totals:
    """The records of a whole run, gathered from its blocks in order. Those by replicate have it first."""

    def __init__(self, scenario: Scenario) -> None:
        self._replicates = scenario.settings.replicates
        self._reaches = len(scenario.reaches)
        self._detail_shape = (detail_replicates(scenario), scenario.settings.years, self._reaches)
        self.series: Arrays = {}
        self.weights: Arrays = {}
        self.thresholds: Arrays = {}
        self.by_reach: Arrays = {}
        self.by_stage: Arrays = {}
        self.timing: ByPlace = {}
        self.travel: ByPlace = {}
        self.ledger: dict[Entry, np.ndarray] = {}
        self.detail: Arrays = {}
        self.notes: list[str] = []
        self.engine_seconds = 0.0

    def add(self, block: Records) -> None:
        start, stop = block.replicates.start, block.replicates.stop
        for ours, theirs in (
            (self.series, block.series),
            (self.weights, block.weights),
            (self.thresholds, block.thresholds),
        ):
            for name, values in theirs.items():
                if name not in ours:
                    ours[name] = np.zeros((self._replicates, len(values)))
                ours[name][start:stop] = values.T

        for name, grids in block.detail.items():
            if name not in self.detail:
                self.detail[name] = np.zeros(self._detail_shape)
            self.detail[name][start : start + grids.shape[1]] = grids.swapaxes(0, 1)

        for name, sums in block.by_reach.items():
            self.by_reach[name] = _add_in_order(self.by_reach.get(name), sums[:, :, : self._reaches])
        _add_all(self.by_stage, block.by_stage)
        block.add_timing_to(self.timing)
        _add_all(self.travel, block.travel)
        _add_all(self.ledger, block.ledger)
        self.notes += [note for note in block.notes if note not in self.notes]


def _add_all(totals: dict[Name, np.ndarray], by_chunk: dict[Name, np.ndarray]) -> None:
    for name, sums in by_chunk.items():
        totals[name] = _add_in_order(totals.get(name), sums)


def _add_in_order(total: np.ndarray | None, sums: np.ndarray) -> np.ndarray:
    total = np.zeros_like(sums[:, 0]) if total is None else total
    for chunk in range(sums.shape[1]):
        total += sums[:, chunk]
    return total
