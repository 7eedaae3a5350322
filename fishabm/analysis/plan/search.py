"""Searching for the best sets of actions, when there are too many to score them all.

Each round starts from a few sets, and scores every step from each: adding one action or dropping one, alone or
with the others on its way to the sea. Then it supposes that the gains of the steps add, finds the combinations that
would be best for their cost, and scores those.
Where gains do not add, the scores show it, and the next round starts from what really did well.
"""

from __future__ import annotations

import math
from operator import attrgetter
from typing import NamedTuple

from fishabm.analysis.plan.choices import NOTHING, ActionSet, is_within
from fishabm.analysis.plan.scores import Scores

# The combinations of steps that are scored from each start: for the budget, and for other budgets.
_FOR_THE_BUDGET = 16
_FOR_OTHER_BUDGETS = 12
# Combinations are sorted into so many bands of cost, and the best in each is kept.
_BANDS = 200


class _Step(NamedTuple):
    """A change to a set, or several together."""

    added: ActionSet
    dropped: ActionSet
    cost: float
    gain: float

    def is_apart_from(self, other: _Step) -> bool:
        return self.added.isdisjoint(other.added) and self.dropped.isdisjoint(other.dropped)

    def plus(self, other: _Step) -> _Step:
        added = self.added | other.added
        dropped = self.dropped | other.dropped
        return _Step(added, dropped, self.cost + other.cost, self.gain + other.gain)


def search(scores: Scores, budget: float, points: int) -> None:
    """Add to `scores`, a round at a time, until it has about `points` sets or no start is left."""
    choices = scores.choices

    # Dropping actions from the fullest set shows what each is worth when all that help it are there.
    starts = [NOTHING, choices.fullest_set()]
    used: list[ActionSet] = []
    while starts and len(scores) < points:
        used += starts
        neighbours = {start: choices.neighbours(start) + choices.switching_ways(start) for start in starts}
        scores.add([*starts, *(each for near in neighbours.values() for each in near)])
        scores.add(each for start, near in neighbours.items() for each in _proposals(scores, start, near, budget))
        starts = _next_starts(scores, used, budget)


def _proposals(scores: Scores, start: ActionSet, neighbours: list[ActionSet], budget: float) -> list[ActionSet]:
    """The sets that promise most: several within the budget, and one each for a spread of other budgets."""
    steps = [_step(scores, start, each) for each in dict.fromkeys(neighbours)]
    steps = [step for step in steps if math.isfinite(step.gain) and (step.gain > 0 or step.cost < 0)]

    def new_sets(combinations: list[_Step]) -> list[ActionSet]:
        sets = dict.fromkeys((start - each.dropped) | each.added for each in combinations)
        return [each for each in sets if each not in scores.gains and scores.choices.is_allowed(each)]

    room = budget - scores.costs[start]
    combinations = _combine(steps, room)
    affordable = [each for each in combinations if is_within(scores.costs[start] + each.cost, budget)]
    for_the_budget = new_sets(sorted(affordable, key=attrgetter("gain"), reverse=True))

    for_others = new_sets(_unbeaten(_combine(steps, math.inf)))
    stride = max(math.ceil(len(for_others) / _FOR_OTHER_BUDGETS), 1)
    return for_the_budget[:_FOR_THE_BUDGET] + for_others[::stride]


def _step(scores: Scores, start: ActionSet, end: ActionSet) -> _Step:
    cost = scores.costs[end] - scores.costs[start]
    gain = scores.gains[end] - scores.gains[start]
    return _Step(end - start, start - end, cost, gain)


def _combine(steps: list[_Step], room: float) -> list[_Step]:
    """The best combination of steps in each band of cost, by the usual table for a knapsack of size `room`."""
    savings = sorted((step for step in steps if step.cost < 0), key=lambda step: step.gain / step.cost)
    outlays = sorted((step for step in steps if step.cost >= 0), key=lambda step: step.cost / step.gain)

    # Bands are counted down from the top, so that none has costs on both sides of `room`.
    bottom = sum(step.cost for step in savings)
    top = min(room, sum(step.cost for step in outlays))
    band_width = (max(top, 0) - bottom) / _BANDS or 1.0

    no_step = _Step(NOTHING, NOTHING, 0.0, 0.0)
    best_in_band: dict[int, _Step] = {}
    for step in savings + outlays:  # in this order, what is too dear after an outlay can never become affordable
        for before in [no_step, *best_in_band.values()]:
            band = math.floor((top - before.cost - step.cost) / band_width + 1e-9)
            if band < 0 and step.cost >= 0:
                continue

            rival = best_in_band.get(band)
            if (rival is None or before.gain + step.gain > rival.gain) and before.is_apart_from(step):
                best_in_band[band] = before.plus(step)
    return list(best_in_band.values())


def _unbeaten(combinations: list[_Step]) -> list[_Step]:
    found: list[_Step] = []
    for each in sorted(combinations, key=attrgetter("cost")):
        if not found or each.gain > found[-1].gain:
            found.append(each)
    return found


def _next_starts(scores: Scores, used: list[ActionSet], budget: float) -> list[ActionSet]:
    """The best within the budget, an upset of it, and one for the least explored budget."""
    already = set(used)
    starts = [each for each in scores.ranked(budget) if each not in already][:1]
    starts += _upsets(scores, already | set(starts), budget)[:1]

    def distance(chosen: ActionSet) -> float:
        return min(abs(scores.costs[chosen] - scores.costs[other]) for other in used + starts)

    if elsewhere := [each for each in scores.frontier() if each not in already and each not in starts]:
        starts.append(max(elsewhere, key=distance))
    return starts


def _upsets(scores: Scores, used: set[ActionSet], budget: float) -> list[ActionSet]:
    """The best set with one action added or dropped, the dearest first.

    A dear action trades against several others that may depend on one another, which steps from the best cannot show.
    """
    best = scores.ranked(budget)[0]
    upsets = [each for each in scores.choices.neighbours(best) if each in scores.gains and each not in used]
    telling = [each for each in upsets if scores.gains[each] != scores.gains[best]]
    return sorted(telling, key=lambda each: -abs(scores.costs[each] - scores.costs[best]))
