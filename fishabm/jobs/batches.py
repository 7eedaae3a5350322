"""Running one scenario at many points, in as few runs as memory allows.

A point gives a value to each of some dotted keys. Points that differ only in numbers which may differ between
replicates run together; the others get a run each. How points are grouped and cut never changes a result.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fishabm import limits
from fishabm.errors import InputError, option, suggest
from fishabm.jobs.checkpoints import Arrays, Step
from fishabm.jobs.session import Session
from fishabm.results.estimates import Metric
from fishabm.results.outcome import Outcome
from fishabm.scenario import keys
from fishabm.scenario.samples import STREAM_COLUMN
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.schema.settings import is_within

# Replicates x years x reaches for each thread in a piece: a few seconds of work, which is all that a kill can cost.
_PIECE_CELL_YEARS = 15_000_000
# What a replicate's year costs besides its reaches, counted in reaches.
_OVERHEAD = 10
# Replicates x years in a piece, which bounds its memory.
_PIECE_YEARS = 4_000_000
_VARY = option("vary")

Columns = dict[str, list[Any]]


class _Group(NamedTuple):
    """Points that can share a run: the changes that they start from, their typical ages and their numbers."""

    changes: dict[str, Any]
    typical_age: int
    typical_sea_age: int
    points: list[int]


class _Place(NamedTuple):
    """Where a point's results are: the piece that has them, and their rows in it."""

    piece: dict[str, Any]
    rows: slice


class Batch:
    """What was found at each point. Points count from 0, in the order given."""

    def __init__(self, replicates: int, order: list[int], pieces: list[Arrays]) -> None:
        self.replicates = replicates

        as_run = []
        for piece in map(_unpack, pieces):
            for first_row in range(0, int(piece["points"]) * replicates, replicates):
                as_run.append(_Place(piece, slice(first_row, first_row + replicates)))
        self._places = [as_run[position] for position in np.argsort(order)]

    def __len__(self) -> int:
        return len(self._places)

    def metric(self, name: str, point: int) -> Metric:
        piece, rows = self._places[point]
        return piece[name].take(rows)

    def estimates(self, name: str) -> np.ndarray:
        """A row for each point: the metric's value, and the low and high ends of its 95% interval."""
        return np.array([self.metric(name, point).estimate() for point in range(len(self))])

    def values(self, name: str) -> np.ndarray:
        """The metric's value at each point."""
        return np.array([self.metric(name, point).by_replicate().mean() for point in range(len(self))])

    def series(self, name: str) -> np.ndarray:
        """A column of years.csv, as [point, replicate, year]."""
        return np.array([piece[f"series {name}"][rows] for piece, rows in self._places])


def evaluate(
    session: Session,
    scenario: Scenario,
    points: Mapping[str, Any],
    metrics: Sequence[str] = (),
    *,
    series: Sequence[str] = (),
    replicates: int | None = None,
    paired: bool = True,
    check_each: bool = False,
    origin: str = _VARY,
) -> Batch:
    """Run `replicates` (by default the scenario's) at each point. `points` maps keys to equally long lists.

    If `paired`, all points live through the scenario's own random years; if not, no two share any.
    `check_each` loads every point first, for some milliseconds each, and makes it exactly what `run` would
    give. Without it, numbers are checked by their range alone, and the generation and typical age are the scenario's.
    """
    replicates = replicates or scenario.settings.replicates
    columns = {key: each.tolist() if isinstance(each, np.ndarray) else keys.copy(each) for key, each in points.items()}
    if "replicates" in columns:
        raise InputError(
            f"{origin} replicates: every point has the same number of replicates. Use {option('replicates')}."
        )

    scenario = scenario.change({"replicates": replicates, "output.detail_replicates": 1})
    together = _keys_that_share_a_run(scenario, columns, origin)
    groups = _group(scenario, columns, together, check_each, origin)
    order = [point for group in groups for point in group.points]

    step = Step()
    if session.checkpoints:
        step = session.checkpoints.step(scenario, columns, metrics, series, paired, check_each)
    pieces = list(step.finished())
    session.advance(step.done / len(order))

    for group in _remaining(groups, step.done):
        base = scenario.change(group.changes, origin=origin)
        size = _points_at_once(base, session.threads)
        for start in range(0, len(group.points), size):
            chosen = group.points[start : start + size]
            batch = _as_replicates(base, {key: columns[key] for key in together}, chosen, paired)

            # Left to itself, a run would work these out from whichever points it happened to hold.
            batch.typical_age = group.typical_age
            batch.typical_sea_age = group.typical_sea_age

            outcome = replace(session.part(len(chosen) / len(order)), checkpoints=None).simulate(batch)
            pieces.append(_pack(outcome, metrics, series) | {"points": np.array(len(chosen))})
            step.add(len(chosen), pieces[-1])
    return Batch(replicates, order, pieces)


def work_of_replicate(scenario: Scenario) -> int:
    """Roughly what one replicate costs, in years of one reach. It is the same on any computer."""
    return scenario.settings.years * (len(scenario.reaches) + _OVERHEAD)


def pilot(session: Session, scenario: Scenario) -> Outcome:
    """One quick replicate on this machine, which tells what metrics and series a scenario has."""
    return Session(1, session.part(0).progress).simulate(scenario.change({"replicates": 1}))


def check_series(names: Iterable[str], outcome: Outcome) -> None:
    """Refuse a name that is no column of the run's years.csv."""
    recorded = [str(name) for name, each in outcome.data.data_vars.items() if each.dims == ("replicate", "year")]
    for name in names:
        if name not in recorded:
            raise InputError(f"'{name}' is not a series of this scenario. {suggest(name, recorded)}")


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _as_replicates(base: Scenario, columns: Columns, points: list[int], paired: bool) -> Scenario:
    """One scenario that has all the replicates of each of some points."""
    if paired and not columns and len(points) == 1:
        return base

    replicates = base.settings.replicates
    before_first_stream = np.array(points) * (0 if paired else replicates)
    streams = np.add.outer(before_first_stream, np.arange(1, replicates + 1)).ravel()

    numbers = {key: np.repeat([values[point] for point in points], replicates) for key, values in columns.items()}
    return base.vary(numbers or {STREAM_COLUMN: streams}, streams=streams)


def _keys_that_share_a_run(scenario: Scenario, columns: Columns, origin: str) -> list[str]:
    """The keys whose values can differ between the replicates of one run."""
    if scenario.streams is not None:  # its own table already says which years each replicate lives through
        return []

    # A table of samples would overrule the historical case's changes, and those made to a table around the key.
    overruled = [*(scenario.settings.viability.historical or ())]
    overruled += [key for key, values in columns.items() if not is_number(values[0])]

    extremes = {}
    for key, values in columns.items():
        would_overrule = any(is_within(key, other) or is_within(other, key) for other in overruled)
        if all(map(is_number, values)) and not would_overrule:
            extremes[key] = np.array([min(values), max(values)])

    first_point = scenario.change({key: values[0] for key, values in columns.items()}, origin=origin)

    def that_can_vary(some: list[str]) -> list[str]:
        """Found by halving, since each try loads the scenario."""
        try:
            first_point.vary({key: extremes[key] for key in some})
        except InputError:
            half = len(some) // 2
            return that_can_vary(some[:half]) + that_can_vary(some[half:]) if half else []
        return some

    return that_can_vary(list(extremes))


def _group(scenario: Scenario, columns: Columns, together: list[str], check_each: bool, origin: str) -> list[_Group]:
    """Faults in the points are raised here."""
    apart = [key for key in columns if key not in together]

    groups: dict[str, _Group] = {}
    for point, values in enumerate(zip(*columns.values(), strict=True)):
        changes = dict(zip(columns, values, strict=True))
        own_changes = {key: changes[key] for key in apart}

        checked = scenario.change(changes, origin=origin) if check_each else None
        ages = checked and (checked.generation, checked.typical_age, checked.typical_sea_age)
        likeness = repr([ages, own_changes])  # as text, since a value may be a list or a table

        if likeness not in groups:
            typical = checked or scenario.change(own_changes, origin=origin)
            changes["viability.generation"] = typical.generation
            groups[likeness] = _Group(changes, typical.typical_age, typical.typical_sea_age, [])
        groups[likeness].points.append(point)
    return list(groups.values())


def _remaining(groups: list[_Group], done: int) -> Iterator[_Group]:
    for group in groups:
        if done < len(group.points):
            yield group._replace(points=group.points[done:])
        done = max(done - len(group.points), 0)


def _points_at_once(scenario: Scenario, threads: int) -> int:
    settings = scenario.settings
    if settings.resolution != "cohorts":  # far slower, so a run's start costs nothing beside a point
        return 1

    most_replicates = [
        threads * _PIECE_CELL_YEARS / work_of_replicate(scenario),
        _PIECE_YEARS / settings.years,
        limits.REPLICATES,
    ]
    if settings.viability.has_jeopardy:
        most_replicates.append(limits.DETAIL_CELLS / 4 / len(scenario.reaches) / settings.years)
    return max(int(min(most_replicates) / settings.replicates), 1)


def _pack(outcome: Outcome, metrics: Sequence[str], series: Sequence[str]) -> Arrays:
    """Copies, so that the rest of the outcome can be let go."""
    arrays: Arrays = {}
    described = {}
    for name in metrics:
        metric = outcome.metric(name)
        described[name] = {"label": metric.label, "kind": metric.kind, "standard": metric.standard}
        arrays |= {f"{field} {name}": array.copy() for field, array in metric.arrays.items()}

    check_series(series, outcome)
    for name in series:
        arrays[f"series {name}"] = outcome.data[name].values
    return arrays | {"metrics": np.array(json.dumps(described))}


def _unpack(piece: Arrays) -> dict[str, Any]:
    described = json.loads(str(piece["metrics"]))
    return piece | {
        name: Metric(
            parts=piece[f"parts {name}"],
            weights=piece.get(f"weights {name}"),
            is_zero=piece.get(f"is_zero {name}"),
            **rest,
        )
        for name, rest in described.items()
    }
