"""The search for the best set of actions, on barrier problems whose answers are known exactly."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from fishabm.analysis.plan.choices import NOTHING, Choices
from fishabm.analysis.plan.scores import Scores
from fishabm.analysis.plan.search import search


class Barriers:
    """O'Hanley & Tomberlin (2005): each barrier's habitat counts by the share of fish that pass it and all below it."""

    def __init__(self, count, seed):
        rng = np.random.default_rng(seed)
        reach_back = [2, 4, 10, count][seed % 4]  # from a chain to a bush
        self.below = [int(rng.integers(max(-1, each - reach_back), each)) for each in range(count)]
        self.habitat = rng.lognormal(0, 1.5, count)
        self.passage = rng.choice([0, 0, 0, 0.1, 0.33, 0.67], count)
        self.costs = np.round(rng.lognormal(4, 0.9, count))
        self.budget = rng.uniform(0.1, 0.5) * self.costs.sum()

    def choices(self):
        openers = []
        for below in self.below:
            openers.append(openers[below] | {below} if below >= 0 else NOTHING)
        return Choices(self.costs.tolist(), [NOTHING] * len(openers), [NOTHING] * len(openers), openers)

    def reachable(self, sets):
        passing = np.array([[1 if each in fixed else p for each, p in enumerate(self.passage)] for fixed in sets])
        for each, below in enumerate(self.below):
            passing[:, each] *= passing[:, below] if below >= 0 else 1
        return passing @ self.habitat

    def gains(self, sets):
        return np.round(self.reachable(sets) - self.reachable([NOTHING]), 9).tolist()

    def best_gain(self, budget):
        """By integer programming, with a variable for each barrier's repair and one for the share that gets past it."""
        count = len(self.costs)
        rows, most = [np.r_[self.costs, np.zeros(count)]], [budget]
        for each, below in enumerate(self.below):
            for share, repair in ((1, 0), (self.passage[each], 1 - self.passage[each])):
                row = np.zeros(2 * count)
                row[[each, count + each]] = -repair, 1
                if below >= 0:
                    row[count + below] = -share
                rows.append(row)
                most.append(0 if below >= 0 else share)

        found = milp(
            np.r_[np.zeros(count), -self.habitat],
            constraints=LinearConstraint(rows, ub=most),
            integrality=np.repeat([1, 0], count),
            bounds=Bounds(0, 1),
        )
        return self.gains([frozenset(np.flatnonzero(found.x[:count] > 0.5).tolist())])[0]


def test_the_search_finds_the_best_gain_where_a_ranking_does_not():
    searched, ranked, along_the_curve = [], [], []
    for seed in range(8):
        problem = Barriers(40, seed)
        scores = Scores(problem.choices(), problem.gains)
        search(scores, problem.budget, 2000)
        assert len(scores) < 2300

        best = problem.best_gain(problem.budget)
        searched.append(scores.gains[scores.ranked(problem.budget)[0]] / best)
        ranked.append(problem.gains([scores.by_gain_per_cost(problem.budget)])[0] / best)
        along_the_curve.append(
            scores.gains[scores.ranked(2 * problem.budget)[0]] / problem.best_gain(2 * problem.budget)
        )

    assert 0.99 <= min(searched) <= max(searched) <= 1 + 1e-3
    assert min(along_the_curve) > 0.95
    assert min(ranked) < 0.7


@pytest.mark.parametrize("seed", [8, 50])
def test_the_search_finds_habitat_that_lies_behind_a_chain_of_barriers(seed):
    problem = Barriers(40, seed)
    scores = Scores(problem.choices(), problem.gains)
    search(scores, problem.budget, 2000)
    assert scores.gains[scores.ranked(problem.budget)[0]] >= 0.99 * problem.best_gain(problem.budget)


def tangled(seed, count=11):
    """Actions that need and exclude one another at random."""
    rng = np.random.default_rng(seed)
    needs = [frozenset(rng.choice(count, int(rng.random() < 0.3)).tolist()) - {each} for each in range(count)]
    excludes = [set() for _ in range(count)]
    for one, other in rng.choice(count, (3, 2), replace=False).tolist():
        excludes[one].add(other)
        excludes[other].add(one)

    choices = Choices(Barriers(count, seed).costs.tolist(), needs, list(map(frozenset, excludes)))
    return choices if all(map(choices.is_allowed, choices.with_needs)) else tangled(seed + 100)


@pytest.mark.parametrize("seed", range(6))
def test_needs_and_exclusions_hold_in_enumeration_and_in_search(seed):
    choices, problem = tangled(seed), Barriers(11, seed)
    budget = 0.5 * sum(choices.costs)
    subsets = [frozenset(each) for size in range(12) for each in combinations(range(11), size)]
    allowed = {
        each for each in subsets if all(choices.needs[one] <= each and not choices.excludes[one] & each for one in each)
    }
    affordable = [each for each in allowed if sum(choices.costs[one] for one in each) <= budget]
    assert set(choices.every_set(budget, 5000)) == set(affordable)
    assert choices.every_set(budget, len(affordable) - 1) is None

    scores = Scores(choices, problem.gains)
    search(scores, budget, 200)
    assert scores.gains.keys() <= allowed
    assert scores.gains[scores.ranked(budget)[0]] >= 0.99 * max(problem.gains(affordable))
