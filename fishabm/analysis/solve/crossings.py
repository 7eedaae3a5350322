"""Finding where a metric crosses a target as one key varies, for many cases at once.

Every value is tried in the same random years, so the metric is one fixed curve and a bracketing search settles on
it. The answer's interval is where the curve's own 95% band crosses the target.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from fishabm.analysis.inputs.ranges import takes_whole_numbers
from fishabm.errors import option
from fishabm.jobs.batches import evaluate
from fishabm.jobs.session import Session
from fishabm.scenario.scenario import Scenario

# Evenly spaced values tried first, to see which way the metric goes and whether it turns back.
SCAN = 7
# The columns of an estimate.
_VALUE, _LOW, _HIGH = range(3)


class Crossing(NamedTuple):
    """One case's answer. NaN stands for no value in the range, or for an interval that runs out of it."""

    value: float
    low: float
    high: float
    # The metric at `value`.
    achieved: float
    # How many times the metric was seen to cross the target; `value` is the lowest crossing.
    crossings: int
    # A row for each value tried, in rising order: the value, the metric and the two ends of its interval.
    tried: np.ndarray


def find_crossings(
    session: Session,
    scenario: Scenario,
    key: str,
    between: tuple[float, float],
    metric: str,
    target: float,
    cases: Mapping[str, list[Any]] | None = None,
) -> list[Crossing]:
    """Solve once, or once for each row of `cases`, which maps other dotted keys to equally long lists."""
    search = _Search(session, scenario, key, between, metric, cases or {})
    everyone = range(len(search.tried))
    scan = np.linspace(*between, SCAN)
    search.try_values(np.repeat(everyone, SCAN), np.tile(scan, len(everyone)), share=0.5)
    aims = [_aim(search.curve(case)[:, 1], target) for case in everyone]
    scanned = [search.brackets(case, _VALUE, aims[case]) for case in everyone]
    first = {(case, _VALUE): scanned[case][0] for case in everyone if scanned[case]}
    values = search.narrow(first, aims, target)
    bands = {
        (case, column): min(found, key=lambda ends: abs(sum(ends) / 2 - value))
        for (case, _), value in values.items()
        for column in (_LOW, _HIGH)
        if not search.is_exact(case, value) and (found := search.brackets(case, column, aims[case]))
    }
    values |= search.narrow(bands, aims, target)
    session.advance(search.share_left)
    return [_answer(search, case, values, scanned[case]) for case in everyone]


def _aim(scanned: np.ndarray, target: float) -> float:
    """A metric that rests on its target, as a risk does on 0, is solved for where it leaves it."""
    known = scanned[~np.isnan(scanned)]
    if not (known == target).any():
        return target
    nudge = 1e-10 * (abs(target) or 1)
    return target + nudge if known.min() == target else target - nudge if known.max() == target else target


def _answer(
    search: _Search, case: int, values: dict[tuple[int, int], float], scanned: list[tuple[float, float]]
) -> Crossing:
    if not scanned:
        return Crossing(np.nan, np.nan, np.nan, np.nan, 0, search.curve(case))
    value, tried = values[case, _VALUE], search.tried[case]
    achieved, lower, _ = tried[value]
    if search.is_exact(case, value):
        low = high = np.nan if np.isnan(lower) else value
    else:
        before, after = (tried[x][_VALUE] for x in scanned[0])
        low, high = (values.get((case, end), np.nan) for end in ((_HIGH, _LOW) if after > before else (_LOW, _HIGH)))
    low, high = float(np.minimum(low, value)), float(np.maximum(high, value))
    return Crossing(value, low, high, float(achieved), len(scanned), search.curve(case))


class _Search:
    """Runs each value of the key once for a case, and remembers what it gave."""

    def __init__(
        self,
        session: Session,
        scenario: Scenario,
        key: str,
        between: tuple[float, float],
        metric: str,
        cases: Mapping[str, list[Any]],
    ) -> None:
        self._session, self._scenario, self._key, self._metric, self._cases = session, scenario, key, metric, cases
        self._width = between[1] - between[0]
        self.tried: list[dict[float, np.ndarray]] = [{} for _ in next(iter(cases.values()), [None])]
        self.share_left = 1.0
        first = scenario.change({name: each[0] for name, each in cases.items()})
        for end in between:  # a bad end must not be taken for a sign of whole numbers
            first.change({key: end}, origin=option("between"))
        self._whole = takes_whole_numbers(first, key, *between)

    def _rounded(self, values: np.ndarray) -> list[float]:
        return [round(value) if self._whole else value for value in values.tolist()]

    def try_values(self, cases: np.ndarray, values: np.ndarray, share: float = 0.2) -> np.ndarray:
        """The estimate for each pair of a case and a value. `share` is of the progress that is left."""
        asked = list(zip(cases.tolist(), self._rounded(values), strict=True))
        new = list(dict.fromkeys((case, value) for case, value in asked if value not in self.tried[case]))
        if new:
            points = {key: [each[case] for case, _ in new] for key, each in self._cases.items()}
            points[self._key] = [value for _, value in new]
            part = self._session.part(share * self.share_left)
            batch = evaluate(part, self._scenario, points, [self._metric], check_each=True, origin=option("key"))
            self.share_left *= 1 - share
            for (case, value), estimate in zip(new, batch.estimates(self._metric), strict=True):
                self.tried[case][value] = estimate
        return np.array([self.tried[case][value] for case, value in asked])

    def curve(self, case: int) -> np.ndarray:
        return np.array([(value, *estimate) for value, estimate in sorted(self.tried[case].items())])

    def is_exact(self, case: int, value: float) -> bool:
        """Whether the replicates show no Monte Carlo error there."""
        estimate = self.tried[case][value]
        return not estimate[_HIGH] - estimate[_LOW] > 1e-10 * abs(estimate[_VALUE])

    def brackets(self, case: int, column: int, aim: float) -> list[tuple[float, float]]:
        """Neighbouring values tried, between which a column of the estimate crosses the aim."""
        curve = self.curve(case)
        values, heights = curve[~np.isnan(curve[:, 1 + column])][:, [0, 1 + column]].T
        return [(values[i], values[i + 1]) for i in np.flatnonzero(np.diff(heights >= aim))]

    def narrow(
        self, brackets: dict[tuple[int, int], tuple[float, float]], aims: list[float], target: float
    ) -> dict[tuple[int, int], float]:
        """Close in on each (case, column)'s crossing, with one batch for all of them in each round."""
        if not brackets:
            return {}
        cases, columns = np.array(list(brackets)).T
        aim = np.array(aims)[cases]

        def miss(values: np.ndarray, which: np.ndarray) -> np.ndarray:
            which = which.astype(int)
            estimates = self.try_values(cases[which], values)
            gap = estimates[np.arange(len(which)), columns[which]] - aim[which]
            # To come closer than a twentieth of the interval's width would only chase noise.
            enough = np.fmax((estimates[:, _HIGH] - estimates[:, _LOW]) / 20, 1e-8 * abs(target))
            return np.where((abs(gap) <= enough) & (aim[which] == target), 0.0, gap)

        exact = all(self.is_exact(case, end) for (case, _), ends in brackets.items() for end in ends)
        closest = 0.5 if self._whole else self._width * (1e-10 if exact else 1e-4)
        ends = tuple(np.array(list(brackets.values())).T)
        found = find_root(miss, ends, args=(np.arange(len(cases)),), tolerances={"xatol": closest, "fatol": 0})
        last = np.array(found.bracket).T
        return {
            (case, column): min(self._rounded(pair), key=lambda x: _distance(self.tried[case][x][column], target))
            for (case, column), pair in zip(brackets, last, strict=True)
        }


def _distance(value: float, target: float) -> float:
    return np.inf if np.isnan(value) else abs(value - target)
