"""Finding where a metric crosses a target as one key varies, for many cases at once.

Every value is tried in the same random years, so the metric is one fixed curve and a bracketing search settles on
it. The answer's interval is where the curve's own 95% band crosses the target.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.optimize.elementwise import find_root

from fishabm.analysis.inputs.ranges import takes_whole_numbers
from fishabm.errors import option
from fishabm.jobs.batches import evaluate
from fishabm.jobs.session import Session
from fishabm.reports.measures import Measure
from fishabm.results.estimates import Estimate, Metric, reached_by
from fishabm.scenario.scenario import Scenario

# Evenly spaced values tried first, to see which way the metric goes and whether it turns back.
SCAN = 7
# How many times a gap is halved to look for a crossing that the scan stepped over: at the edge of the values for
# which the metric is defined, and beside a peak or trough.
_HALVINGS_AT_AN_EDGE = 16
_HALVINGS_AT_A_TURN = 4

# The metric's own curve, or an edge of its band.
Line: TypeAlias = Literal["value", "low", "high"]
Bracket: TypeAlias = tuple[float, float]


class Crossing(NamedTuple):
    """One case's answer. NaN stands for no value in the range, or for an interval that runs out of it."""

    value: float
    low: float
    high: float
    # The metric at `value`.
    achieved: float
    # How many times the metric was seen to cross the target; `value` is the lowest crossing.
    crossings: int
    # The share of the futures that meet the target at `value`.
    share_met: float
    # The metric at each value that was tried, in rising order.
    tried: dict[float, Estimate]


class _Goal(NamedTuple):
    metric: str
    target: float
    # With a share, the curve is of the level that so many of the futures reach, and not of their mean.
    share: float | None


class _Root(NamedTuple):
    case: int
    line: Line


def find_crossings(
    session: Session,
    scenario: Scenario,
    key: str,
    between: tuple[float, float],
    metric: str,
    target: float,
    cases: Mapping[str, list[Any]] | None = None,
    share: float | None = None,
) -> list[Crossing]:
    """Solve once, or once for each row of `cases`, which maps other dotted keys to equally long lists."""
    search = _Search(session, scenario, key, between, _Goal(metric, target, share), cases or {})
    search.scan()

    scanned = [search.brackets(_Root(case, "value")) for case in search.cases]
    roots = search.narrow({_Root(case, "value"): found[0] for case, found in enumerate(scanned) if found})
    roots |= search.narrow(_brackets_of_bands(search, roots))

    session.advance(search.progress_left)
    return [_crossing(search, case, roots, scanned[case]) for case in search.cases]


def _brackets_of_bands(search: _Search, roots: dict[_Root, float]) -> dict[_Root, Bracket]:
    """For each edge of each band, the crossing that lies nearest to the answer."""
    nearest = {}
    for (case, _), value in roots.items():
        if search.is_exact(case, value):
            continue
        for root in (_Root(case, "low"), _Root(case, "high")):
            if brackets := search.brackets(root):
                distances = abs(np.mean(brackets, axis=1) - value)
                nearest[root] = brackets[distances.argmin()]
    return nearest


def _crossing(search: _Search, case: int, roots: dict[_Root, float], scanned: list[Bracket]) -> Crossing:
    tried = search.curve(case)
    if not scanned:
        return Crossing(np.nan, np.nan, np.nan, np.nan, 0, np.nan, tried)

    value = roots[_Root(case, "value")]
    if search.is_exact(case, value):
        low = high = np.nan if np.isnan(tried[value].low) else value
    else:
        low = roots.get(_Root(case, "low"), np.nan)
        high = roots.get(_Root(case, "high"), np.nan)
        left, right = scanned[0]
        if tried[right].value > tried[left].value:  # on a rising curve, the top of the band gets there first
            low, high = high, low

    return Crossing(
        value,
        low=float(np.minimum(low, value)),
        high=float(np.maximum(high, value)),
        achieved=tried[value].value,
        crossings=len(scanned),
        share_met=search.shares_met[case][value],
        tried=tried,
    )


class _Search:
    """Runs each value of the key once for a case, and remembers what it gave."""

    def __init__(
        self,
        session: Session,
        scenario: Scenario,
        key: str,
        between: tuple[float, float],
        goal: _Goal,
        other_keys: Mapping[str, list[Any]],
    ) -> None:
        self._session = session
        self._scenario = scenario
        self._key = key
        self._between = between
        self._goal = goal
        self._other_keys = other_keys

        self.cases = range(max(map(len, other_keys.values()), default=1))
        self.shares_met: list[dict[float, float]] = [{} for _ in self.cases]
        self.progress_left = 1.0
        self._tried: list[dict[float, Estimate]] = [{} for _ in self.cases]
        self._aims = [goal.target for _ in self.cases]

        first_case = scenario.change({name: values[0] for name, values in other_keys.items()})
        for end in between:  # a bad end must not be taken for a sign of whole numbers
            first_case.change({key: end}, origin=option("between"))
        self._whole_numbers = takes_whole_numbers(first_case, key, *between)

    def curve(self, case: int) -> dict[float, Estimate]:
        return dict(sorted(self._tried[case].items()))

    def is_exact(self, case: int, value: float) -> bool:
        """Whether the replicates show no simulation error there."""
        estimate = self._tried[case][value]
        return not estimate.high - estimate.low > 1e-10 * abs(estimate.value)

    def brackets(self, root: _Root) -> list[Bracket]:
        """Neighbouring values tried, between which a line crosses the aim."""
        heights = {value: getattr(estimate, root.line) for value, estimate in self.curve(root.case).items()}
        is_above = {value: height >= self._aims[root.case] for value, height in heights.items() if not np.isnan(height)}
        return [(left, right) for left, right in pairwise(is_above) if is_above[left] != is_above[right]]

    def scan(self) -> None:
        """Try evenly spaced values, then look closer wherever a case that shows no crossing may hide one."""
        values = np.linspace(*self._between, SCAN).tolist()
        self._try([(case, value) for case in self.cases for value in values], progress=0.5)
        self._aims = [self._aim(case) for case in self.cases]

        for halvings in range(_HALVINGS_AT_AN_EDGE):
            closer = []
            for case in self.cases:
                if not self.brackets(_Root(case, "value")):
                    gaps = self._gaps_at_edges(case)
                    if halvings < _HALVINGS_AT_A_TURN:
                        gaps += self._gaps_at_a_turn(case)
                    closer += [(case, (left + right) / 2) for left, right in gaps]
            self._try(closer, progress=0.02)

    def narrow(self, brackets: dict[_Root, Bracket]) -> dict[_Root, float]:
        """Close in on each crossing, with one batch for all of them in each round."""
        if not brackets:
            return {}
        roots = list(brackets)

        def misses(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
            asked = [(roots[int(position)], value) for position, value in zip(positions, values.tolist(), strict=True)]
            self._try([(root.case, value) for root, value in asked])
            return np.array([self._miss(root, value) for root, value in asked])

        lefts, rights = np.array(list(brackets.values())).T
        tolerances = {"xatol": self._tolerance(brackets), "fatol": 0}
        found = find_root(misses, (lefts, rights), args=(np.arange(len(roots)),), tolerances=tolerances)

        last_brackets = np.array(found.bracket).T.tolist()
        return {root: self._nearer(root, ends) for root, ends in zip(roots, last_brackets, strict=True)}

    def _aim(self, case: int) -> float:
        """A metric that rests on its target, as a risk does on 0, is solved for where it leaves it."""
        target = self._goal.target
        known = [estimate.value for estimate in self._tried[case].values() if not np.isnan(estimate.value)]
        nudge = 1e-10 * (abs(target) or 1)

        if known and min(known) == target:
            return target + nudge
        if known and max(known) == target:
            return target - nudge
        return target

    def _gaps_at_edges(self, case: int) -> list[Bracket]:
        is_defined = {value: not np.isnan(estimate.value) for value, estimate in self.curve(case).items()}
        return [(left, right) for left, right in pairwise(is_defined) if is_defined[left] != is_defined[right]]

    def _gaps_at_a_turn(self, case: int) -> list[Bracket]:
        """The gaps on both sides of the value that comes nearest, if the metric turns back there."""
        curve = self.curve(case)
        values = list(curve)
        distances = [_distance(estimate.value, self._goal.target) for estimate in curve.values()]

        best = int(np.argmin(distances))
        if not (0 < best < len(values) - 1 and distances[best] < distances[best + 1] < np.inf):
            return []
        return [(values[best - 1], values[best]), (values[best], values[best + 1])]

    def _miss(self, root: _Root, value: float) -> float:
        estimate = self._tried[root.case][self._allowed(value)]
        aim = self._aims[root.case]
        gap = getattr(estimate, root.line) - aim

        # To come closer than a twentieth of the interval's width would only chase noise.
        near_enough = np.fmax((estimate.high - estimate.low) / 20, 1e-8 * abs(aim))
        if abs(gap) <= near_enough and aim == self._goal.target and not self._falls_short(root, value):
            return 0.0
        return gap

    def _falls_short(self, root: _Root, value: float) -> bool:
        """Whether fewer futures than were asked for meet the target. Such a value is no answer, however near."""
        if self._goal.share is None or root.line != "value":
            return False
        return self.shares_met[root.case][self._allowed(value)] < self._goal.share - 1e-9

    def _tolerance(self, brackets: dict[_Root, Bracket]) -> float:
        if self._whole_numbers:
            return 0.5

        low, high = self._between
        exact = all(self.is_exact(root.case, end) for root, ends in brackets.items() for end in ends)
        return (high - low) * (1e-10 if exact else 1e-4)

    def _nearer(self, root: _Root, ends: Sequence[float]) -> float:
        def faults(value: float) -> tuple[bool, float]:
            height = getattr(self._tried[root.case][value], root.line)
            return self._falls_short(root, value), _distance(height, self._goal.target)

        return min(map(self._allowed, ends), key=faults)

    def _allowed(self, value: float) -> float:
        return round(value) if self._whole_numbers else value

    def _try(self, asked: list[tuple[int, float]], progress: float = 0.2) -> None:
        """Run each new pair of a case and a value. `progress` is a share of the progress that is left."""
        asked = [(case, self._allowed(value)) for case, value in asked]
        new = [(case, value) for case, value in dict.fromkeys(asked) if value not in self._tried[case]]

        if new:
            points = {key: [values[case] for case, _ in new] for key, values in self._other_keys.items()}
            points[self._key] = [value for _, value in new]
            part = self._session.part(progress * self.progress_left)
            batch = evaluate(part, self._scenario, points, [self._goal.metric], check_each=True, origin=option("key"))
            self.progress_left *= 1 - progress

            for point, (case, value) in enumerate(new):
                metric = batch.metric(self._goal.metric, point)
                self._tried[case][value] = _height(metric, self._goal)
                self.shares_met[case][value] = _share_met(metric, self._goal)


def _distance(value: float, target: float) -> float:
    return np.inf if np.isnan(value) else abs(value - target)


def _futures(metric: Metric, measure: Measure) -> np.ndarray:
    """Each future's own value. One that has none, as when no brood is left, has failed where more is better."""
    values = metric.in_each_future()
    if measure.more_is_better and not np.isnan(values).all():
        return np.nan_to_num(values, nan=0.0)
    return values[~np.isnan(values)]


def _height(metric: Metric, goal: _Goal) -> Estimate:
    if goal.share is None:
        return metric.estimate()

    measure = Measure.of(goal.metric, metric)
    futures = _futures(metric, measure)
    if measure.more_is_better:
        return reached_by(futures, goal.share)

    negated = reached_by(-futures, goal.share)
    return Estimate(-negated.value, -negated.high, -negated.low)


def _share_met(metric: Metric, goal: _Goal) -> float:
    measure = Measure.of(goal.metric, metric)
    futures = _futures(metric, measure)
    if not (measure.varies_by_future and len(futures)):
        return np.nan

    surplus = futures - goal.target if measure.more_is_better else goal.target - futures
    return float((surplus >= -1e-6 * abs(goal.target)).mean())
