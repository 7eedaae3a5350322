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
    ages: tuple[int, int]
    points: list[int]


class Batch:
    """What was found at each point. Points count from 0, in the order given."""

    def __init__(self, replicates: int, order: list[int], pieces: list[Arrays]) -> None:
        self.replicates = replicates
        places = []
        for piece in pieces:
            found = _unpack(piece)
            places += [(found, slice(i * replicates, (i + 1) * replicates)) for i in range(int(piece["points"]))]
        self._places = [places[position] for position in np.argsort(order)]

    def __len__(self) -> int:
        return len(self._places)

    def metric(self, name: str, point: int) -> Metric:
        found, rows = self._places[point]
        return found[name].take(rows)

    def estimates(self, name: str) -> np.ndarray:
        """A row for each point: the metric's value, and the low and high ends of its 95% interval."""
        return np.array([self.metric(name, point).estimate() for point in range(len(self))])

    def values(self, name: str) -> np.ndarray:
        """The metric's value at each point."""
        return np.array([self.metric(name, point).by_replicate().mean() for point in range(len(self))])

    def series(self, name: str) -> np.ndarray:
        """A column of years.csv, as [point, replicate, year]."""
        return np.array([found[f"series {name}"][rows] for found, rows in self._places])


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
    together = _together(scenario, columns, origin)
    groups = _group(scenario, columns, together, check_each, origin)
    order = [point for group in groups for point in group.points]
    step = (
        session.checkpoints.step(scenario, columns, metrics, series, paired, check_each)
        if session.checkpoints
        else Step()
    )
    pieces = list(step.finished())
    session.advance(step.done / len(order))
    for changes, ages, members in _remaining(groups, step.done):
        base = scenario.change(changes, origin=origin)
        size = _points_at_once(base, session.threads)
        for start in range(0, len(members), size):
            chosen = members[start : start + size]
            numbers = {key: np.repeat([columns[key][point] for point in chosen], replicates) for key in together}
            streams = np.add.outer(np.array(chosen) * (0 if paired else replicates), np.arange(1, replicates + 1))
            plain = not numbers and paired and len(chosen) == 1
            batch = base if plain else base.vary(numbers or {STREAM_COLUMN: streams.ravel()}, streams=streams.ravel())
            # Left to itself, a run would work these out from whichever points it happened to hold.
            batch.typical_age, batch.typical_sea_age = ages
            outcome = replace(session.part(len(chosen) / len(order)), checkpoints=None).simulate(batch)
            pieces.append(_pack(outcome, metrics, series) | {"points": np.array(len(chosen))})
            step.add(len(chosen), pieces[-1])
    return Batch(replicates, order, pieces)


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


def _together(scenario: Scenario, columns: Columns, origin: str) -> list[str]:
    """The keys whose values can differ between the replicates of one run."""
    if scenario.streams is not None:  # its own table already says which years each replicate lives through
        return []
    # A table of samples would overrule the historical case's changes, and those made to a table around the key.
    apart = [*(scenario.settings.viability.historical or ()), *(k for k in columns if not is_number(columns[k][0]))]
    numbers = {
        key: np.array([min(values), max(values)])
        for key, values in columns.items()
        if all(map(is_number, values))
        and not any(f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}.") for other in apart)
    }
    first = scenario.change({key: values[0] for key, values in columns.items()}, origin=origin)

    def can_vary(names: list[str]) -> bool:
        try:
            return not names or bool(first.vary({key: numbers[key] for key in names}))
        except InputError:
            return False

    return list(numbers) if can_vary(list(numbers)) else [key for key in numbers if can_vary([key])]


def _group(scenario: Scenario, columns: Columns, together: list[str], check_each: bool, origin: str) -> list[_Group]:
    """Faults in the points are raised here."""
    groups: dict[str, _Group] = {}
    for point, values in enumerate(zip(*columns.values(), strict=True)):
        changes = dict(zip(columns, values, strict=True))
        apart = {key: value for key, value in changes.items() if key not in together}
        own = scenario.change(changes, origin=origin) if check_each else None
        name = repr([own and (own.generation, own.typical_age, own.typical_sea_age), apart])
        if name not in groups:
            own = own or scenario.change(apart, origin=origin)
            changes["viability.generation"] = own.generation
            groups[name] = _Group(changes, (own.typical_age, own.typical_sea_age), [])
        groups[name].points.append(point)
    return list(groups.values())


def _remaining(groups: list[_Group], done: int) -> Iterator[_Group]:
    for group in groups:
        if done < len(group.points):
            yield group._replace(points=group.points[done:])
        done = max(done - len(group.points), 0)


def _points_at_once(scenario: Scenario, threads: int) -> int:
    settings, reaches = scenario.settings, len(scenario.reaches)
    if settings.resolution != "cohorts":  # far slower, so a run's start costs nothing beside a point
        return 1
    years = min(threads * _PIECE_CELL_YEARS / (reaches + _OVERHEAD), _PIECE_YEARS)
    if settings.viability.has_jeopardy:
        years = min(years, limits.DETAIL_CELLS / 4 / reaches)
    return max(int(min(years / settings.years, limits.REPLICATES) / settings.replicates), 1)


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
