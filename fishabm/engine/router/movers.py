"""Young fish that move from one reach to another, and rear there."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm import limits
from fishabm.engine import tags
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.states import Field, Mix
from fishabm.engine.kernels import positions, samplers
from fishabm.engine.kernels.rows import look_up
from fishabm.engine.router.barriers import Barriers
from fishabm.scenario.network import BASIN
from fishabm.scenario.network.tree import NOWHERE, Tree

if TYPE_CHECKING:
    from fishabm.engine.model import River


class Moves:
    """Pairs of reaches, in order of `start` and `goal`. A mover goes down to its `turn`, and then any way up."""

    def __init__(self, tree: Tree, start: np.ndarray, goal: np.ndarray, weight: np.ndarray) -> None:
        order = np.lexsort((goal, start))
        self.start = start[order].astype(np.int32)
        self.goal = goal[order].astype(np.int32)

        self.turn = self.goal.copy()
        while (is_ahead := ~tree.leads_through(self.start, self.turn)).any():
            self.turn[is_ahead] = tree.below[self.turn[is_ahead]]
        self.goes_up = bool((self.turn != self.goal).any())
        first_place = tree.next_place[self.start]
        self.passes_places = bool((tree.leads_through(first_place, self.turn) & (first_place != self.turn)).any())

        # As `samplers.list_options` gives them: each reach's options, led by a blank, with their running weights.
        pairs_before = np.searchsorted(self.start, np.arange(tree.reach_count + 1))
        self.starts = pairs_before + np.arange(tree.reach_count + 1)
        self.option_count = 1.0 * np.diff(pairs_before)
        slot = np.arange(len(order)) + self.start + 1
        self.options = np.zeros(self.starts[-1], np.uint32)
        self.options[slot] = range(len(order))
        self.running_weight = np.zeros(self.starts[-1])
        for reach in np.unique(self.start).tolist():
            own = slice(pairs_before[reach], pairs_before[reach + 1])
            self.running_weight[slot[own]] = weight[order[own]].cumsum()


class Journey:
    """One lot of movers on their way. Each row's state holds the number of its pair of reaches."""

    def __init__(self, model: River, moves: Moves, barriers: Barriers) -> None:
        self._model = model
        self._tree = model.spec.network.tree
        self._moves = moves
        self._barriers = barriers
        self.arrived: list[Cohorts] = []

    @property
    def _pair(self) -> Field:
        return self._model.packing.extra("pair", limits.MOVES)

    def set_out(self, fish: Cohorts, process: str) -> list[tuple[int, Cohorts]]:
        """Deal fish among their reaches' pairs, and return those that come to a place on the way, with its node."""
        model, moves = self._model, self._moves
        options = look_up(moves.option_count, fish.reach)
        model.check_room(int((np.minimum(fish.count, options) if model.whole_fish else options).sum()))
        stream = fish.claim(BASIN, f"{process} to")
        row, pair, moved = samplers.share_out(
            fish.count,
            fish.row_key,
            fish.reach,
            moves.starts,
            moves.options,
            moves.running_weight,
            stream,
            model.whole_fish,
        )

        climbs_barriers = moves.goes_up and model.ascent.barriers.count
        if not (moves.passes_places or self._barriers.count or climbs_barriers):
            self.arrived.append(self._put_in(fish, row, pair, moves.goal, moved))
            return []

        state = fish.states[row] & ~model.packing.position.mask | pair.astype(np.int64) << self._pair.shift
        mix = Mix.of({**dict(fish.mix.fields), model.packing.position: [0], self._pair: [0, len(moves.goal)]})
        travelling = _restated(fish, row, fish.of_rows(row, moved), state, mix)
        if climbs_barriers:
            self._keep_back(travelling)
        return self.go_on(travelling, BASIN, None)

    def _keep_back(self, fish: Cohorts) -> None:
        """Those that could not get up past a barrier do not leave."""
        moves, barriers = self._moves, self._model.ascent.barriers
        pair = self._pair.level_in(fish.states)
        passing = barriers.passage_between(fish, moves.goal[pair], moves.turn[pair])
        kept = fish.take(fish.draw(passing.remainder(), BASIN, "barriers going up"))
        self._arrive(kept, moves.start)

    def go_on(self, fish: Cohorts, origin: str, node: int | None) -> list[tuple[int, Cohorts]]:
        """Take movers on from a node, or from their starts, to their goals or to the places that they come to next.

        One that a route has carried past its turn stays in the first reach that it comes to.
        """
        tree, moves = self._tree, self._moves
        here = moves.start if node is None else np.full(len(moves.start), node, np.int32)
        is_on_course = tree.leads_through(here, moves.turn)
        first_reach = np.where(here < tree.reach_count, here, tree.next_reach[here])
        end = np.where(is_on_course, moves.turn, first_reach)

        place = np.where(here < tree.reach_count, tree.next_place[here], here)
        meets_place = (end == NOWHERE) | (tree.leads_through(place, end) & (place != end))
        stop_of_pair = np.where(meets_place, place, NOWHERE)
        stops = np.unique(stop_of_pair)

        pair = self._pair.level_in(fish.states)
        if self._barriers.count and (node is None or self._barriers.top[node] < self._barriers.count):
            surviving = self._barriers.passage_between(fish, here[pair], np.where(meets_place, place, end)[pair])
            self._barriers.kill(fish, surviving.remainder(), origin)

        parts = fish.sort_into(np.searchsorted(stops, stop_of_pair).astype(np.int32)[pair], len(stops))
        onward = dict(zip(stops.tolist(), parts, strict=True))
        if arriving := onward.pop(NOWHERE, None):
            self._arrive(arriving, np.where(is_on_course, moves.goal, end).astype(np.int32))
        return list(onward.items())

    def _arrive(self, fish: Cohorts, reach_of_pair: np.ndarray) -> None:
        pair = self._pair.level_in(fish.states).astype(np.int32)
        every_row = np.arange(len(pair), dtype=np.int32)
        self.arrived.append(self._put_in(fish, every_row, pair, reach_of_pair, fish.count, also_forget=self._pair))

    def _put_in(
        self,
        fish: Cohorts,
        row: np.ndarray,
        pair: np.ndarray,
        reach_of_pair: np.ndarray,
        moved: np.ndarray,
        also_forget: Field | None = None,
    ) -> Cohorts:
        position = self._model.packing.position
        forgotten = position.mask | (also_forget.mask if also_forget else 0)
        positions.prepare()
        replicate, home, key, state = positions.put_in(
            fish.replicate, fish.home, fish.key, fish.states, row, pair, reach_of_pair, forgotten, position.shift
        )
        parts = Cohorts(self._model, fish.group, replicate, home, moved, key)
        parts.columns = {column: values[row] for column, values in fish.columns.items()}
        parts.days = fish.days

        kept = {field: levels for field, levels in fish.mix.fields if field != also_forget}
        return _restated(fish, row, parts, state, Mix.of({**kept, position: [0, self._tree.reach_count]}))


def _restated(fish: Cohorts, row: np.ndarray, parts: Cohorts, state: np.ndarray, mix: Mix) -> Cohorts:
    """A table of the `parts` that have left each of some rows for a new state, with the old table's tags."""
    if fish.tags:
        tags.follow(fish, tags.among_pool(fish, np.arange(len(fish.key)), row, parts.count), parts.key, state)
    restated = parts.in_states(state, mix)
    restated.tags = fish.tags
    return restated
