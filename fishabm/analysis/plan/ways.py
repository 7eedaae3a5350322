"""Which actions open the way to which others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fishabm.analysis.plan.actions import Action, Row
from fishabm.analysis.plan.choices import ActionSet
from fishabm.scenario import keys
from fishabm.scenario.reach_table import ReachFinder
from fishabm.scenario.scenario import Scenario

_PASSAGE = {"adult_passage", "juvenile_passage", "closes"}


def openers(scenario: Scenario, actions: Sequence[Action]) -> list[ActionSet]:
    """For each action, the others that change a barrier between it and the sea."""
    tree = scenario.network.tree
    finder = ReachFinder(scenario.reaches)

    def nodes_of(row: Row) -> list[int]:
        """None for a row that changes the whole basin."""
        section, name = [*keys.split(row.setting), ""][:2]
        if row.reach is not None:
            return np.flatnonzero(finder.find(row.reach)).tolist()
        return [tree.node_of_place[name]] if section == "places" and name in tree.node_of_place else []

    barriers: dict[int, set[int]] = {}
    for position, action in enumerate(actions):
        for row in action.rows:
            if _PASSAGE.intersection(keys.split(row.setting)):
                for node in nodes_of(row):
                    barriers.setdefault(node, set()).add(position)

    found = []
    for position, action in enumerate(actions):
        on_the_way = np.zeros(len(tree.names), dtype=bool)
        for node in {node for row in action.rows for node in nodes_of(row)}:
            on_the_way |= tree.at_or_below(node)
        below = (others for node, others in barriers.items() if on_the_way[node])
        found.append(frozenset().union(*below) - {position})
    return found
