"""Confirming the best few sets of actions with full runs of the scenario, all in the same random years."""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

from fishabm.analysis.compare.differences import paired
from fishabm.analysis.plan.choices import NOTHING, ActionSet
from fishabm.analysis.plan.effects import Effects
from fishabm.analysis.plan.scores import Scores
from fishabm.jobs.session import Session
from fishabm.reports.measures import Measure
from fishabm.results.outcome import Outcome

FINALISTS = 5


class Lead(NamedTuple):
    """How much better one run is than another, with its 95% interval. It is negative if the run is worse."""

    gain: float
    low: float
    high: float
    # The share of futures in which it is better.
    chance_better: float


class Finalists:
    """`sets` has the best first. Doing nothing is run too, but is among them only if it is the best."""

    def __init__(self, session: Session, effects: Effects, scores: Scores, measure: Measure, budget: float) -> None:
        self._measure = measure

        helpful = (each for each in scores.ranked(budget) if scores.gains[each] > 0)
        by_score = list(islice((each for each in helpful if not scores.has_idle_action(each)), FINALISTS))

        self.outcomes: dict[ActionSet, Outcome] = {}
        for chosen in [NOTHING, *by_score]:
            self.outcomes[chosen] = session.part(1 / (1 + len(by_score))).simulate(effects.applied(chosen))

        # Scores are free of most of the chance in these runs, so they stand unless the runs clearly overturn them.
        self.first_by_score = by_score[0] if by_score else NOTHING
        by_run = sorted(self.outcomes, key=lambda each: -self.lead(each, NOTHING).gain)
        clearly_better = [each for each in by_run if self.lead(each, self.first_by_score).low > 0]

        self.best = clearly_better[0] if clearly_better else self.first_by_score
        self.sets = [self.best, *(each for each in by_run if each and each != self.best)]

    def value(self, chosen: ActionSet) -> float:
        return self.outcomes[chosen].metric(self._measure.name).estimate().value

    def lead(self, chosen: ActionSet, over: ActionSet) -> Lead:
        name = self._measure.name
        found = paired(self.outcomes[over].metric(name), self.outcomes[chosen].metric(name))
        if self._measure.more_is_better:
            return Lead(found["difference"], found["low"], found["high"], found["chance_higher"])
        return Lead(0.0 - found["difference"], 0.0 - found["high"], 0.0 - found["low"], found["chance_lower"])
