"""What a plan found, and its tables. A gain is always for the better: more spawners, or less risk."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishabm.analysis.compare.differences import differences_between, differences_by_reach
from fishabm.analysis.plan.actions import Action
from fishabm.analysis.plan.choices import NOTHING, ActionSet, is_within
from fishabm.analysis.plan.costs import Costs
from fishabm.analysis.plan.finalists import Finalists
from fishabm.analysis.plan.screening import Screening
from fishabm.reports.measures import Measure
from fishabm.results.spans import long_run
from fishabm.scenario.scenario import Scenario

# With uncertain costs, a set is safe if it breaks the budget no more often than this.
SAFE_CHANCE = 0.1
_MOST_SETS_LISTED = 5000


@dataclass
class Plan:
    scenario: Scenario
    actions: list[Action]
    costs: Costs
    measure: Measure
    # Infinite if there is none.
    budget: float
    discount: float
    screening: Screening
    finalists: Finalists

    def names(self, chosen: ActionSet) -> list[str]:
        return [self.actions[position].name for position in sorted(chosen)]

    def cost(self, chosen: ActionSet) -> float:
        return self.screening.scores.costs[chosen]

    def scored_gain(self, chosen: ActionSet) -> float:
        gain = self.screening.scores.gains[chosen]
        return gain if math.isfinite(gain) else math.nan

    def as_change(self, gain: Any) -> Any:
        """A gain as the change in the metric."""
        return gain if self.measure.more_is_better else 0.0 - gain

    @cached_property
    def safe_set(self) -> ActionSet:
        """The best of those that are likely to stay within the budget."""
        ranked = [self.finalists.best, *self.screening.scores.ranked(self.budget)]
        return next(each for each in ranked if self.costs.chance_over(each, self.budget) <= SAFE_CHANCE)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        scores = self.screening.scores
        within_budget = scores.ranked(self.budget)
        dearer = [each for each in scores.ranked() if not is_within(self.cost(each), self.budget)]

        outcomes = self.finalists.outcomes
        is_drawn = self.scenario.settings.fates != "expected"
        differences = differences_between(outcomes[NOTHING], outcomes[self.finalists.best], fates_are_drawn=is_drawn)
        return {
            "actions": self._actions_table(),
            "best_sets": self._finalists_table(),
            "budgets": self._sets_table(scores.frontier()),
            "sets": self._sets_table([*within_budget, *dearer][:_MOST_SETS_LISTED]),
            "differences": differences.differences,
            "reaches": differences_by_reach(outcomes[NOTHING], outcomes[self.finalists.best], long_run),
        }

    def _actions_table(self) -> pd.DataFrame:
        choices = self.screening.scores.choices
        best = self.finalists.best

        rows = []
        for position, action in enumerate(self.actions):
            alone = choices.with_needs[position]
            step = self.scored_gain(choices.switching(best, position)) - self.scored_gain(best)
            rows.append(
                {
                    "action": action.name,
                    "chosen": position in best,
                    "cost": self.costs.totals[position],
                    "upkeep": self.costs.upkeep[position],
                    "needs": "; ".join(self.names(alone - {position})),
                    "gain": self.scored_gain(alone),
                    "gain_per_cost": _per_cost(self.scored_gain(alone), self.cost(alone)),
                    "gain_with_best": 0.0 - step if position in best else step,
                }
            )

        table = pd.DataFrame(rows)
        for column in ("gain", "gain_per_cost"):
            table[f"rank_by_{column}"] = table[column].rank(ascending=False, method="min", na_option="bottom")
        return table.sort_values(["rank_by_gain_per_cost", "rank_by_gain"], kind="stable", ignore_index=True)

    def _finalists_table(self) -> pd.DataFrame:
        finalists = self.finalists
        rows = []
        for chosen in finalists.sets:
            over_nothing = finalists.lead(chosen, NOTHING)
            behind = finalists.lead(finalists.best, chosen)
            row = {
                "actions": "; ".join(self.names(chosen)),
                "cost": self.cost(chosen),
                "value": finalists.value(chosen),
                **over_nothing._asdict(),
                "behind_best": behind.gain,
                "behind_low": behind.low,
                "behind_high": behind.high,
                "scored_gain": self.scored_gain(chosen),
            }
            rows.append(row | self.cost_risk(chosen))
        return pd.DataFrame(rows)

    def cost_risk(self, chosen: ActionSet) -> dict[str, float]:
        """The columns that there are only with uncertain costs."""
        if not self.costs.are_uncertain:
            return {}
        low, high = self.costs.likely_range(chosen)
        return {"cost_q05": low, "cost_q95": high, "chance_over_budget": self.costs.chance_over(chosen, self.budget)}

    def _sets_table(self, sets: list[ActionSet]) -> pd.DataFrame:
        gains = np.array([self.scored_gain(each) for each in sets])
        return pd.DataFrame(
            {
                "actions": ["; ".join(self.names(each)) for each in sets],
                "cost": [self.cost(each) for each in sets],
                "value": self.screening.baseline + self.as_change(gains),
                "gain": gains,
                "within_budget": [is_within(self.cost(each), self.budget) for each in sets],
            }
        )


def _per_cost(gain: float, cost: float) -> float:
    if cost > 0:
        return gain / cost
    return math.inf * gain if gain else 0.0
