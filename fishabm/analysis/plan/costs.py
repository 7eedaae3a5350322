"""What actions cost: upkeep at its present value, and the chance that uncertain costs break a budget."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fishabm.analysis.plan.actions import Action, Row
from fishabm.analysis.plan.choices import ActionSet, is_within
from fishabm.scenario.scenario import Scenario

_DRAWS = 10_000


def present_value(yearly_cost: float, start: int, years: range, discount: float) -> float:
    """Of a sum that is paid at the end of each year from `start` to the last, as the first year begins."""
    waits = np.arange(start, years.stop) - years.start + 1
    return float(yearly_cost * ((1 + discount) ** -waits.astype(float)).sum())


class Costs:
    """`totals` has the cost of each action against the budget."""

    def __init__(self, actions: Sequence[Action], scenario: Scenario, discount: float) -> None:
        self._actions = actions
        self._seed = scenario.settings.seed
        years = scenario.years

        self.upkeep = []
        self.totals = []
        for action in actions:
            # A yearly cost on the row that names no start begins with the run.
            starts = [years.start if row.start is None else row.start for row in action.rows]
            yearly = [row.yearly_cost or 0 for row in action.rows]
            upkeep = sum(present_value(*each, years, discount) for each in zip(yearly, starts, strict=True))

            self.upkeep.append(upkeep)
            self.totals.append(upkeep + sum(row.cost or 0 for row in action.rows))

    @property
    def are_uncertain(self) -> bool:
        return any(_is_uncertain(row) for action in self._actions for row in action.rows)

    def likely_range(self, chosen: ActionSet) -> tuple[float, float]:
        """The range that holds a set's cost 9 times in 10."""
        low, high = np.quantile(self._draws[sorted(chosen)].sum(axis=0), [0.05, 0.95])
        return float(low), float(high)

    def chance_over(self, chosen: ActionSet, budget: float) -> float:
        return 1 - float(np.mean(is_within(self._draws[sorted(chosen)].sum(axis=0), budget)))

    @cached_property
    def _draws(self) -> np.ndarray:
        """[action, draw]. Each row's cost is triangular, with `cost` the most likely, and independent of the others."""
        rng = np.random.default_rng(abs(self._seed))
        draws = np.outer(self.totals, np.ones(_DRAWS))
        for own_draws, action in zip(draws, self._actions, strict=True):
            for row in filter(_is_uncertain, action.rows):
                own_draws += rng.triangular(row.cost_low, row.cost, row.cost_high, _DRAWS) - row.cost  # type: ignore[arg-type, operator]
        return draws


def _is_uncertain(row: Row) -> bool:
    return row.cost_low != row.cost_high
