"""Scoring many sets of actions quickly: all of them if that is cheap, and otherwise those that a search tries."""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from fishabm.analysis.plan.choices import NOTHING, ActionSet, Choices
from fishabm.analysis.plan.effects import Effects
from fishabm.analysis.plan.scores import Scores
from fishabm.analysis.plan.search import search
from fishabm.errors import InputError, option
from fishabm.jobs.batches import Batch, evaluate, work_of_replicate
from fishabm.jobs.session import Session
from fishabm.reports.measures import Measure

# What scoring may take, in the units of `work_of_replicate`: about 20 seconds on two cores.
_WORK = 100_000_000
# Futures beyond the fewest are added only while the whole stays below this.
_WORK_WITH_MORE_FUTURES = 20_000_000
_MOST_ENUMERATED = 20_000
_SEARCHED_PER_ACTION = 50
_FEWEST_SEARCHED = 1000
# The fewest and most futures in which each set is scored, with expected fates and with drawn ones.
_FUTURES = {"expected": (5, 50), "drawn": (50, 400)}
# Like risks, these are about bad luck among few fish, which expected fates leave out.
_ABOUT_FEW_FISH = ("failed_brood_share", "reaches_occupied", "survival_", "recovery_")


class Screening(NamedTuple):
    scores: Scores
    # Whether every set within the budget was scored.
    method: Literal["enumeration", "search"]
    # Whether the dearer ones were too.
    has_every_set: bool
    fates: str
    futures: int
    # The metric without any action.
    baseline: float


class _Scorer:
    """Runs sets as replicates of one scenario, all in the same futures."""

    def __init__(self, session: Session, effects: Effects, measure: Measure, fullest: ActionSet) -> None:
        self._session = session
        self._effects = effects
        self._measure = measure

        self.scenario = effects.switched_off(effects.scenario.change(_quicker(effects, measure)))
        self._share_left = 1.0
        self._share_of_set = 0.0

        fates = "expected" if self.scenario.settings.fates == "expected" else "drawn"
        self.fewest_futures, self.futures = (min(each, self.scenario.settings.replicates) for each in _FUTURES[fates])
        trial = self._run([NOTHING, fullest])
        if fates == "expected" and all(_is_the_same_in_every_future(trial, measure.name, point) for point in (0, 1)):
            self.fewest_futures = self.futures = 1

        self._size = float(np.nan_to_num(abs(trial.values(measure.name))).max()) or 1.0
        self.baseline = math.nan

    def prepare_for(self, sets: int) -> None:
        """Choose as many futures as there is time for."""
        affordable = _WORK_WITH_MORE_FUTURES // (sets * work_of_replicate(self.scenario))
        self.futures = int(np.clip(affordable, self.fewest_futures, self.futures))

        self.baseline = float(self._run([NOTHING]).values(self._measure.name)[0])
        if math.isnan(self.baseline):
            raise InputError(
                f"{self._measure.name} has no value without any action, so no gain can be measured. "
                f"Choose another {option('metric')}."
            )
        self._share_of_set = 1 / sets

    def __call__(self, sets: list[ActionSet]) -> list[float]:
        changes = self._run(sets).values(self._measure.name) - self.baseline
        gains = changes if self._measure.more_is_better else -changes

        # Rounded, so that an action which does nothing is not bought for the sake of a last digit.
        gains = np.round(gains / self._size, 10) * self._size + 0.0
        return np.nan_to_num(gains, nan=-np.inf).tolist()

    def finish(self) -> None:
        self._session.advance(self._share_left)
        self._share_left = 0.0

    def _run(self, sets: list[ActionSet]) -> Batch:
        share = min(len(sets) * self._share_of_set, self._share_left)
        self._share_left -= share

        points = self._effects.points(self.scenario, sets)
        part = self._session.part(share)
        metrics = [self._measure.name]
        return evaluate(part, self.scenario, points, metrics, replicates=self.futures, origin=option("actions"))


def screen(
    session: Session, effects: Effects, choices: Choices, measure: Measure, budget: float, points: int | None
) -> Screening:
    """Score about `points` sets at most: by default, as many as the size of the river and of the table call for."""
    scorer = _Scorer(session, effects, measure, choices.fullest_set())
    scores = Scores(choices, scorer)

    searched = points or max(_SEARCHED_PER_ACTION * len(choices), _FEWEST_SEARCHED)
    time_for = _WORK // (scorer.fewest_futures * work_of_replicate(scorer.scenario))
    most = points or max(min(time_for, _MOST_ENUMERATED), searched)

    every_set = choices.every_set(math.inf, most)
    affordable = every_set or choices.every_set(budget, most)
    if every_set:
        scorer.prepare_for(len(every_set))
        scores.add(every_set)
    elif affordable:
        # The search is then only for the curve of gain against larger budgets.
        in_all = min(len(affordable) + searched // 2, points or math.inf)
        scorer.prepare_for(int(in_all))
        scores.add(affordable)
        search(scores, math.inf, int(in_all))
    else:
        scorer.prepare_for(searched)
        search(scores, budget, searched)

    scores.add([*choices.with_needs])
    scores.add([scores.by_gain_per_cost(budget)])
    scores.climb(budget)
    scorer.finish()

    method: Literal["enumeration", "search"] = "enumeration" if affordable else "search"
    fates = scorer.scenario.settings.fates
    return Screening(scores, method, bool(every_set), fates, scorer.futures, scorer.baseline)


def _quicker(effects: Effects, measure: Measure) -> dict[str, Any]:
    """The changes that make the scenario quick to run, without losing what the metric is about."""
    settings = effects.scenario.settings
    changes: dict[str, Any] = {}

    if settings.fates != "expected":
        if measure.kind == "chance" or measure.name.startswith(_ABOUT_FEW_FISH):
            # A set that wins by luck here must not have the same luck when it is confirmed.
            changes["seed"] = settings.seed ^ 1
        else:
            changes["fates"] = "expected"

    if settings.resolution != "cohorts":
        changes["resolution"] = "cohorts" if settings.smolts.length_cv.is_zero else "super-individuals"
    if settings.viability.historical and not measure.name.startswith("survival_"):
        changes["viability.historical"] = None
    return changes


def _is_the_same_in_every_future(batch: Batch, metric: str, point: int) -> bool:
    values = batch.metric(metric, point).by_replicate()
    return bool((values == values[0]).all())
