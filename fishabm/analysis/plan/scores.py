"""The sets of actions that have been scored, and what can be read from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

from fishabm.analysis.plan.choices import NOTHING, ActionSet, Choices, is_within

# Gives the gain of each of some sets over doing nothing. More is better, and sets that are as good get equal numbers.
Scorer = Callable[[list[ActionSet]], Sequence[float]]


class Scores:
    """Scores each set once."""

    def __init__(self, choices: Choices, scorer: Scorer) -> None:
        self.choices = choices
        self.gains = {NOTHING: 0.0}
        self.costs = {NOTHING: 0.0}
        self._scorer = scorer

    def __len__(self) -> int:
        return len(self.gains)

    def add(self, sets: Iterable[ActionSet]) -> None:
        """Score, in one batch, those that are new."""
        new = [each for each in dict.fromkeys(sets) if each not in self.gains]
        if new:
            self.gains.update(zip(new, self._scorer(new), strict=True))
            self.costs.update((each, self.choices.cost(each)) for each in new)

    def ranked(self, budget: float = math.inf) -> list[ActionSet]:
        """Those within a budget, the best first. Of two that are as good, the cheaper comes first."""
        affordable = [each for each, cost in self.costs.items() if is_within(cost, budget)]
        return sorted(affordable, key=lambda each: (-self.gains[each], self.costs[each], len(each)))

    def frontier(self) -> list[ActionSet]:
        """The Pareto-optimal sets, the cheapest first: each is the best for a budget of its own cost."""
        found: list[ActionSet] = []
        for each in self.ranked():
            if not found or self.costs[each] < self.costs[found[-1]]:
                found.append(each)
        return found[::-1]

    def climb(self, budget: float) -> None:
        """Score the neighbours of the best set within a budget, until none of them is better."""
        scored_before = 0
        while len(self) > scored_before:
            scored_before = len(self)
            self.add(self.choices.neighbours(self.ranked(budget)[0]))

    def has_idle_action(self, chosen: ActionSet) -> bool:
        """Whether the set is known to do as well without one of its actions."""
        gain = self.gains[chosen]
        return any(self.gains.get(chosen - {action}, -math.inf) >= gain for action in chosen)

    def by_gain_per_cost(self, budget: float) -> ActionSet:
        """What a ranking would choose: actions in order of their own gain per cost, as far as the budget goes."""
        alone = self.choices.with_needs
        helpful = [action for action in range(len(self.choices)) if self.gains[alone[action]] > 0]

        chosen = NOTHING
        for action in sorted(helpful, key=lambda action: self.costs[alone[action]] / self.gains[alone[action]]):
            larger = self.choices.adding(chosen, action)
            if chosen <= larger and is_within(self.choices.cost(larger), budget):
                chosen = larger
        return chosen
