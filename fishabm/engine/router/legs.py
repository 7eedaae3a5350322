"""Where adults come to next from a point in the river, whichever home they are bound for."""

from __future__ import annotations

import numpy as np

from fishabm.engine.router.barriers import Barriers
from fishabm.scenario.network.tree import NOWHERE, Tree


class Leg:
    """The way up from `origin` to the next place, or to the home reach if no place is left.

    Fish whose home is on another branch first drop to the fork, without loss. Unless `to_any_reach`, there are none.
    """

    def __init__(self, tree: Tree, barriers: Barriers, homes: int, origin: int, to_any_reach: bool) -> None:
        # The highest reach that the fish are already past, if that can matter.
        passed = origin if tree.is_reach(origin) else int(tree.next_reach[origin])
        self.from_reach = passed if to_any_reach and passed != NOWHERE else None
        is_behind = tree.at_or_below(origin)

        # The lowest place on the way to each place that is still ahead.
        lowest = np.full(len(tree.names), NOWHERE, np.int32)
        places = np.arange(tree.reach_count, len(tree.names))
        for place in places[np.argsort(tree.rank[places])].tolist():
            if not is_behind[place]:
                lower = lowest[tree.next_place[place]]
                lowest[place] = place if lower == NOWHERE else lower
        lowest[: tree.reach_count] = lowest[tree.next_place[: tree.reach_count]]

        # By home: the next place, or NOWHERE; and the highest barrier before it.
        self.stop = lowest[:homes]
        last_node = np.where(self.stop == NOWHERE, np.arange(homes), tree.below[self.stop])
        self.top_barrier = barriers.top[last_node]

        is_goal = slice(None) if to_any_reach else tree.at_or_above(origin)[: tree.reach_count]
        self.stops: list[int] = np.unique(self.stop[: tree.reach_count][is_goal]).tolist()
        self.has_barriers = bool((self.top_barrier[: tree.reach_count][is_goal] < barriers.count).any())
        self.part_of_home = np.searchsorted(self.stops, self.stop).astype(np.int32)
