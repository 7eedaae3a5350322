"""Reaches and places as the numbered nodes of one tree, whose root is the ocean."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

NOWHERE = -1


class Tree:
    """The reaches are the first nodes and the hatcheries the next, so that a fish's home is also a node.

    `below` is the next node downstream of each. Every array has an entry for each node.
    """

    def __init__(self, reaches: Sequence[str], places: Sequence[str], below: Sequence[int]) -> None:
        self.names = [*reaches, *places]
        self.reach_count = len(reaches)
        self.node_of_place = {name: node for node, name in enumerate(places, len(reaches))}
        self.below = np.array(below, np.int32)

        self.just_above: list[list[int]] = [[] for _ in below]
        for node, lower in enumerate(below):
            if lower != NOWHERE:
                self.just_above[lower].append(node)

        # The nodes from the sea up, a branch at a time, so that all those above a node come straight after it.
        self.from_sea: list[int] = []
        waiting = [list(below).index(NOWHERE)]
        while waiting:
            self.from_sea.append(waiting.pop())
            waiting += reversed(self.just_above[self.from_sea[-1]])

        self.rank = np.argsort(self.from_sea)
        self._last_rank_above = self.rank + self._count_above()
        self.next_place = self.next_marked(np.arange(len(below)) >= self.reach_count)
        self.next_reach = self.next_marked(np.arange(len(below)) < self.reach_count)

    def _count_above(self) -> list[int]:
        below = self.below.tolist()
        counts = [0] * len(below)
        for node in reversed(self.from_sea[1:]):
            counts[below[node]] += counts[node] + 1
        return counts

    def next_marked(self, is_marked: np.ndarray) -> np.ndarray:
        """The first marked node below each node, or NOWHERE."""
        below, marked = self.below.tolist(), is_marked.tolist()
        found = [NOWHERE] * len(below)
        for node in self.from_sea[1:]:
            found[node] = below[node] if marked[below[node]] else found[below[node]]
        return np.array(found, np.int32)

    def is_reach(self, node: int) -> bool:
        return 0 <= node < self.reach_count

    def at_or_above(self, node: int) -> np.ndarray:
        """Whether each node's way to the sea leads through this one."""
        return (self.rank[node] <= self.rank) & (self.rank <= self._last_rank_above[node])

    def at_or_below(self, node: int) -> np.ndarray:
        """Whether each node lies on this one's way to the sea."""
        return (self.rank <= self.rank[node]) & (self.rank[node] <= self._last_rank_above)

    def leads_through(self, nodes: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Whether the way to the sea from each of `nodes` leads through the matching one of `others`."""
        return (self.rank[others] <= self.rank[nodes]) & (self.rank[nodes] <= self._last_rank_above[others])

    def way(self, node: int) -> list[int]:
        """The nodes from this one to the ocean, both included."""
        way = [node]
        while self.below[way[-1]] != NOWHERE:
            way.append(int(self.below[way[-1]]))
        return way

    def places_on_way(self, node: int) -> list[str]:
        """The places at or below a node, from the top down."""
        names = []
        place = int(self.next_place[node]) if self.is_reach(node) else node
        while place != NOWHERE:
            names.append(self.names[place])
            place = int(self.next_place[place])
        return names
