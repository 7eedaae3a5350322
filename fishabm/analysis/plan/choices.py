"""Which sets of actions may be chosen, and what they cost. Here an action is only its position in the list."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

ActionSet = frozenset[int]
NOTHING: ActionSet = frozenset()


@dataclass(frozen=True)
class Choices:
    """Each field has an entry for every action."""

    costs: Sequence[float]
    needs: Sequence[ActionSet]
    # Both ways round: if one excludes another, the other excludes it.
    excludes: Sequence[ActionSet]
    # The actions that open its way to the sea. They are a hint to the search, and no rule.
    openers: Sequence[ActionSet] = ()

    def __len__(self) -> int:
        return len(self.costs)

    def cost(self, chosen: Iterable[int]) -> float:
        return math.fsum(self.costs[action] for action in chosen)

    def is_allowed(self, chosen: ActionSet) -> bool:
        return all(self.needs[action] <= chosen and chosen.isdisjoint(self.excludes[action]) for action in chosen)

    @cached_property
    def with_needs(self) -> list[ActionSet]:
        """Each action with those that it needs, those that they need, and so on."""
        found = []
        for action in range(len(self)):
            needed: ActionSet = frozenset([action])
            while more := _union(self.needs[each] for each in needed) - needed:
                needed |= more
            found.append(needed)
        return found

    def adding(self, chosen: ActionSet, action: int) -> ActionSet:
        """The set with an action and all that it needs, and without whatever those exclude."""
        added = self.with_needs[action]
        return self.dropping(chosen, _union(self.excludes[each] for each in added)) | added

    def dropping(self, chosen: ActionSet, dropped: ActionSet) -> ActionSet:
        """The set without some actions, and without any that need them."""
        if not dropped:
            return chosen
        return frozenset(action for action in chosen if dropped.isdisjoint(self.with_needs[action]))

    def switching(self, chosen: ActionSet, action: int) -> ActionSet:
        """The set with an action dropped if it has it, and otherwise added."""
        if action in chosen:
            return self.dropping(chosen, frozenset([action]))
        return self.adding(chosen, action)

    def neighbours(self, chosen: ActionSet) -> list[ActionSet]:
        return [self.switching(chosen, action) for action in range(len(self))]

    def switching_ways(self, chosen: ActionSet) -> list[ActionSet]:
        """The set with each absent action and its openers, and without each present one and those that it opens."""
        found = []
        for action, own in enumerate(self.openers):
            if action in chosen:
                above = (other for other in chosen if action in self.openers[other])
                found.append(self.dropping(chosen, frozenset([action, *above])))
            else:
                found.append(reduce(self.adding, [*sorted(own - chosen), action], chosen))
        return found

    def fullest_set(self) -> ActionSet:
        """Every action, but for those that a later one excludes."""
        return reduce(self.adding, range(len(self)), NOTHING)

    def every_set(self, budget: float, most: int) -> list[ActionSet] | None:
        """All that are allowed within a budget, or None if there are more than `most`."""
        found = {NOTHING: None}
        for action in range(len(self)):
            for smaller in list(found):
                larger = self.adding(smaller, action)
                if smaller <= larger and is_within(self.cost(larger), budget):
                    found[larger] = None
            if len(found) > most:
                return None
        return list(found)


def is_within(cost: Any, budget: float) -> Any:
    """Allowing for rounding, so that 0.1 and 0.2 fit a budget of 0.3."""
    return cost <= budget * (1 + 1e-12)


def _union(sets: Iterable[ActionSet]) -> ActionSet:
    return NOTHING.union(*sets)
