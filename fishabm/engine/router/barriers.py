"""The barriers at the lower ends of reaches, for fish going one way."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishabm.engine import tags
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.dispersal import pool_rows, rehomed
from fishabm.engine.kernels import rows, runs
from fishabm.engine.labels import BARRIERS_BELOW
from fishabm.engine.scope import lines_by_reach
from fishabm.scenario.network import BASIN
from fishabm.scenario.values.value import Value

if TYPE_CHECKING:
    from fishabm.engine.model import River


class Crossing(NamedTuple):
    """A year's chances, by line and barrier, as `runs.chances_through` gives them."""

    through: np.ndarray
    stopped_here: np.ndarray


class Barriers:
    """A run is the reaches between one place and the next. Fish cross all its barriers in one step."""

    def __init__(self, model: River, passage: Value) -> None:
        self._model = model
        self._passage = passage
        self._crossings: dict[int | None, tuple[int, Crossing]] = {}

        tree = model.spec.network.tree
        is_barrier = np.zeros(len(tree.names), bool)
        if passage.number != 1:
            is_barrier[: tree.reach_count] = lines_by_reach(model, passage)[0] < 1 if passage.is_fixed else True
        self.count = int(is_barrier.sum())
        # The reach of each barrier.
        self.reaches = np.flatnonzero(is_barrier)
        # The highest barrier of its run that lies at or below each node; `count` if there is none.
        self.top = np.full(len(tree.names), self.count, np.int32)
        if self.count:
            self._number(is_barrier)

    def _number(self, is_barrier: np.ndarray) -> None:
        tree = self._model.spec.network.tree
        is_reach = np.arange(len(is_barrier)) < tree.reach_count
        next_down = tree.next_marked(is_barrier | ~is_reach)

        level = [-1] * len(is_barrier)
        for node in self.reaches[np.argsort(tree.rank[self.reaches])].tolist():
            level[node] = level[next_down[node]] + 1
        level_of_node = np.array(level, np.int32)
        self.reaches = self.reaches[np.lexsort((tree.rank[self.reaches], level_of_node[self.reaches]))]
        self._level = level_of_node[self.reaches]

        number = self.top.copy()
        number[self.reaches] = range(self.count)
        self._below = number[next_down[self.reaches]]
        self.top = np.where(is_barrier | ~is_reach, number, number[next_down])

    def passage(self) -> np.ndarray:
        """This year's passage at each barrier, by line."""
        return np.ascontiguousarray(lines_by_reach(self._model, self._passage)[:, self.reaches])

    def passage_from_sea(self) -> np.ndarray:
        """The product of the passages at or below each reach, across runs too, by line."""
        tree = self._model.spec.network.tree
        if not self.count:
            return np.ones((1, tree.reach_count))

        through = self.crossing().through
        from_sea = through[:, self.top[: tree.reach_count]]
        outlets = tree.next_place[: tree.reach_count]
        for outlet in np.unique(outlets).tolist():
            lower_runs = [self.top[tree.below[tree.node_of_place[name]]] for name in tree.places_on_way(outlet)[:-1]]
            if any(top < self.count for top in lower_runs):
                from_sea[:, outlets == outlet] *= through[:, lower_runs].prod(axis=1, keepdims=True)
        return from_sea

    def crossing(self, from_reach: int | None = None) -> Crossing:
        """The chances for fish that come from a place or, with `from_reach`, are already past those at or below it."""
        model = self._model
        year, crossing = self._crossings.get(from_reach, (None, None))
        if crossing is None or (year != model.year and not self._passage.is_fixed):
            passage = self.passage()
            if from_reach is not None:
                passage[:, model.spec.network.tree.at_or_below(from_reach)[self.reaches]] = 1
            runs.prepare()
            crossing = Crossing(*runs.chances_through(passage, self._below))
            self._crossings[from_reach] = model.year, crossing
        return crossing

    def chance_of_failing(self, fish: Cohorts, top: np.ndarray | int, crossing: Crossing) -> Chance:
        """For fish that must cross the barrier `top`, which may differ by row, and all below it in its run."""
        through = crossing.through
        if not isinstance(top, np.ndarray):
            return Chance(1.0 - (through[0, top] if len(through) == 1 else through[:, top]))
        if len(through) == 1:
            return Chance(rows.look_up(1.0 - through[0], top), fish)
        return Chance(1.0 - through[fish.replicate, top], fish)

    def kill(self, young: Cohorts, mortality: Chance, origin: str) -> None:
        """Each run's loss is entered under the place that the fish have just left, so that none faces it twice."""
        self._model.places[origin].kill(young, mortality, "barriers" if origin == BASIN else BARRIERS_BELOW)

    def passage_between(self, fish: Cohorts, upper: np.ndarray, lower: np.ndarray) -> Chance:
        """For each row, the chance of crossing between a node and one below it, or the place where its run ends."""
        passage = self.passage()
        runs.prepare()
        # Walls are counted apart, since one below both nodes would leave nothing to divide by.
        through, _ = runs.chances_through(np.where(passage > 0, passage, 1.0), self._below)
        walls, _ = runs.chances_through(np.where(passage > 0, 1.0, 0.5), self._below)

        line = fish.replicate % len(passage)
        above, below = (line, self.top[upper]), (line, self.top[lower])
        is_open = (walls[above] == walls[below]) & (through[below] > 0)
        return Chance(np.divide(through[above], through[below], out=np.zeros(len(line)), where=is_open), fish)

    def where_stopped(self, blocked: Cohorts, top_of_home: np.ndarray, crossing: Crossing) -> Cohorts:
        """Fish that failed somewhere in a run, with the reach whose barrier stopped them as their home."""
        model = self._model
        pools = pool_rows(blocked.compact())
        top = top_of_home[blocked.home]

        # Three stable sorts put the rows in order of level, pool and barrier.
        order, _ = rows.order_by(top, self.count)
        order = order[rows.order_by(pools.of_row[order], len(pools.key))[0]]
        by_level, level_starts = rows.order_by(self._level[top[order]], int(self._level[-1]) + 1)
        order = order[by_level]

        cell_of_row = (pools.of_row.astype(np.int64) << 32) | top
        line = pools.replicate if len(crossing.through) > 1 else 0 * pools.replicate
        cell, present, stopped = runs.find_stops(
            cell_of_row[order],
            blocked.count[order],
            level_starts,
            line,
            pools.key,
            model.home_keys[self.reaches],
            self._below,
            crossing.stopped_here,
            blocked.claim(BASIN, "which barrier"),
            model.whole_fish,
        )

        pool = (cell >> 32).astype(np.int32)
        reach = self.reaches[cell & 0xFFFFFFFF].astype(np.int32)
        choose = self._walk_tags(blocked, cell_of_row, cell, present, stopped) if blocked.tags else None
        return rehomed(blocked, pools, pool, reach, stopped, choose=choose)

    def _walk_tags(
        self, blocked: Cohorts, cell_of_row: np.ndarray, cell: np.ndarray, present: np.ndarray, stopped: np.ndarray
    ) -> tags.Chooser:
        """A tag goes down its own way until it is among those that were stopped."""
        position = {name: i for i, name in enumerate(cell.tolist())}
        urns = np.column_stack([present - stopped, stopped])

        def choose(row: int) -> int:
            pool, barrier = divmod(int(cell_of_row[row]), 1 << 32)
            while not tags.deal_one(blocked, urns[position[pool << 32 | barrier]]):
                barrier = int(self._below[barrier])
            return position[pool << 32 | barrier]

        return choose
