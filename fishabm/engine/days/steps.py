"""Working out something that depends on the day, once for each set of fish for which it can differ."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fishabm.engine.days.arrays import distinct_lines, padded, sum_over_days
from fishabm.engine.days.lines import Marks
from fishabm.engine.days.weights import TOTALS, Days, add_weighted
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.states import Change, mix_after
from fishabm.engine.scope import Scope, as_read, evaluate
from fishabm.scenario.values.value import Number, Value

_MEASURED = {"length_cm", "smolt_length_cm", *TOTALS}
# So many are worked out together, which keeps their days in the processor's cache.
_AT_ONCE = 250
_NO_CHANGE = Change()


class Reader:
    """Some fish that each stand for many, and what they read: a number, one for each, or an array [day, each]."""

    def __init__(
        self,
        table: Cohorts,
        samples: Cohorts,
        rows: np.ndarray | None,
        year: int,
        numbers: np.ndarray,
        lines_may_repeat: bool = True,
    ) -> None:
        assert table.days
        self._samples = samples
        self._rows = rows
        self._year = year
        self.numbers = numbers
        self.lines_may_repeat = lines_may_repeat

        columns = table.days.column_of(samples.replicate, samples.position)
        self.weights = table.days.over(numbers, columns)
        self.totals = table.days.totals.take(columns, axis=1)

    def get(self, value: Value, change: Change = _NO_CHANGE, numbers: np.ndarray | None = None) -> Number:
        """A setting for the fish as a `change` leaves them, on their days or on those given."""
        if value.number is not None:
            return value.number

        fish = self._samples
        if value.traits and change.steps:
            fish = fish.with_count(fish.count)
            fish.state = change.applied_to(fish.states)
            fish.mix = mix_after(fish.mix, (change,))
        if not value.by_day:
            number, by_row = evaluate(value, fish, self._year)
            return Chance(number, fish if by_row else None).of_rows(fish)

        model = fish.model
        fields = fish.mix.varying(value.traits)
        combination = fish.combination(fields)
        found = None
        for position, state in enumerate(fish.mix.combinations(fields)):
            traits = model.packing.traits(as_read(model, fish.group), state)
            option = Scope(model, self._year, fish, traits, self.numbers if numbers is None else numbers).get(value)
            found = option if found is None else np.where(combination == position, option, found)
        return found

    def of(self, chance: Chance) -> Number:
        """A chance that does not depend on the day."""
        return chance.values[self._rows] if chance.rows else chance.of_rows(self._samples)

    def mean(self, by_day: Number) -> np.ndarray:
        return sum_over_days(self.weights * by_day)


class Part(NamedTuple):
    """The fish that have some fate: their weights as shares of all the fish, and what they add to their totals.

    The weights begin on the reader's first day, and may go on after its last.
    """

    weights: np.ndarray
    gains: Number = 0.0


class Found(NamedTuple):
    means: list[np.ndarray]
    parts: list[Part]


class Step(NamedTuple):
    means: list[Chance]
    days: list[Days]


Reads = Sequence[Value | Chance]


def take_step(
    fish: Cohorts,
    year: int,
    reads: Reads,
    compute: Callable[[Reader], Found],
    *,
    numbers: np.ndarray | None = None,
    until: int | None = None,
    where_reared: bool = False,
) -> Step:
    """The means, and the days of each part, that `compute` finds from nothing but `reads`.

    `numbers` are the reader's days, if there are more than those on which there are fish. `until` is the last day that
    `compute` may look ahead to. A setting by reach is that of a fish's home, or with `where_reared` of its nursery.
    """
    assert fish.days
    fish.settle()
    numbers = fish.days.numbers if numbers is None else numbers
    all_numbers = numbers if until is None else np.arange(numbers[0], until + 1)
    values = [each for each in reads if isinstance(each, Value)]
    chances = [each for each in reads if isinstance(each, Chance)]

    traits = set().union(*(value.traits for value in values))
    reads_reach = any(value.by_row for value in values)
    differs_by_row = traits & _MEASURED or fish.mix.varying(traits) or any(chance.rows for chance in chances)
    if differs_by_row or (reads_reach and fish.days.keeps_position and not where_reared):
        return _by_rows(fish, year, values, chances, compute, numbers, all_numbers)

    marks = Marks(fish.model)
    marks.add(values, year, all_numbers)
    by_replicate = [
        np.atleast_2d(each) for each in (fish.days.line_of_replicate, *(chance.values for chance in chances))
    ]
    first, line_of_replicate = distinct_lines(marks.stacked(), *by_replicate)
    units = len(fish.model.home_names) if reads_reach else fish.days.units
    return _by_lines(fish, year, first, line_of_replicate, units, compute, numbers)


class _Sums(NamedTuple):
    """Weights on any scale, and the totals times that scale."""

    weights: np.ndarray
    totals: np.ndarray

    @classmethod
    def of(cls, reader: Reader, part: Part) -> _Sums:
        return cls(part.weights, (reader.totals + part.gains) * sum_over_days(part.weights))


def _side_by_side(pieces: Sequence[_Sums]) -> _Sums:
    if len(pieces) == 1:
        return pieces[0]
    days = max(len(each.weights) for each in pieces)
    weights = np.hstack([padded(each.weights, days) for each in pieces])
    return _Sums(weights, np.hstack([each.totals for each in pieces]))


def _by_lines(
    fish: Cohorts,
    year: int,
    first_of_line: np.ndarray,
    line_of_replicate: np.ndarray,
    units: int,
    compute: Callable[[Reader], Found],
    numbers: np.ndarray,
) -> Step:
    assert fish.days
    means, sums = [], []
    for start in range(0, len(first_of_line) * units, _AT_ONCE):
        line, unit = np.divmod(
            np.arange(start, min(start + _AT_ONCE, len(first_of_line) * units), dtype=np.int32), units
        )
        samples = Cohorts(fish.model, fish.group, first_of_line[line].astype(np.int32), unit, np.zeros(len(unit)))
        samples.state = None if fish.state is None else np.full(len(unit), fish.mix.lowest)
        samples.mix = fish.mix

        reader = Reader(fish, samples, None, year, numbers, lines_may_repeat=units > 1)
        found = compute(reader)
        means.append(found.means)
        sums.append([_Sums.of(reader, part) for part in found.parts])

    by_column = [np.concatenate(pieces) for pieces in zip(*means, strict=True)]
    if units == 1:
        chances = [Chance(each[line_of_replicate]) for each in by_column]
    else:
        column = line_of_replicate[fish.replicate] * units + fish.position
        chances = [Chance(each[column], fish) for each in by_column]
    days = [
        fish.days.renewed(numbers[0], *_side_by_side(pieces), line_of_replicate, units)
        for pieces in zip(*sums, strict=True)
    ]
    return Step(chances, days)


def _by_rows(
    fish: Cohorts,
    year: int,
    values: list[Value],
    chances: list[Chance],
    compute: Callable[[Reader], Found],
    numbers: np.ndarray,
    all_numbers: np.ndarray,
) -> Step:
    """Rows that differ keep their own means, but share one set of weights: those of a fish picked at random."""
    assert fish.days
    model, units = fish.model, fish.days.units
    cell = fish.replicate * units + fish.position % units
    sample_rows, sample_of_row = _alike_rows(fish, cell, values, chances)
    counts = np.bincount(sample_of_row, fish.count, len(sample_rows)).astype(float)

    means = []
    sums: list[np.ndarray] = []
    for start in range(0, max(len(sample_rows), 1), _AT_ONCE):
        rows = sample_rows[start : start + _AT_ONCE]
        reader = Reader(fish, fish.of_rows(rows), rows, year, numbers)
        found = compute(reader)
        means.append(found.means)

        sums = sums or [fish.days.trace(all_numbers, model.size) for _ in found.parts]
        for total, part in zip(sums, found.parts, strict=True):
            weights, totals = _Sums.of(reader, part)
            columns = np.vstack([padded(weights, len(all_numbers)), totals])
            add_weighted(total, cell[rows], columns, np.arange(len(rows)), counts[start : start + _AT_ONCE])

    by_row = [Chance(np.concatenate(pieces)[sample_of_row], fish) for pieces in zip(*means, strict=True)]
    return Step(by_row, [fish.days.of_cells(numbers[0], total, units) for total in sums])


def _alike_rows(
    fish: Cohorts, cell: np.ndarray, values: list[Value], chances: list[Chance]
) -> tuple[np.ndarray, np.ndarray]:
    """The first of each set of rows that read the same numbers, in order, and the set of each row."""
    if len(cell) < 2:
        return np.arange(len(cell)), np.arange(len(cell))

    traits = set().union(*(value.traits for value in values))
    marks = [cell, fish.combination(fish.mix.varying(traits)), *(chance.values for chance in chances if chance.rows)]
    if any(value.by_row for value in values):
        marks.append(fish.reach)
    if traits & _MEASURED:
        marks += fish.columns.values()

    first, which = distinct_lines(np.array(marks, dtype=float))
    order = np.argsort(first)
    return first[order], np.argsort(order)[which]


def reader_for_row(fish: Cohorts, row: int, year: int, numbers: np.ndarray) -> Reader:
    rows = np.array([row])
    return Reader(fish, fish.of_rows(rows), rows, year, numbers)


class ByDay(Chance):
    """A chance that depends on the day. Its `values` are means over the days that the fish are on when it is used."""

    by_day = True

    def __init__(
        self,
        fish: Cohorts,
        year: int,
        reads: Reads,
        on_each_day: Callable[[Reader], Number],
        from_day: int | None = None,
        where_reared: bool = False,
    ) -> None:
        self._where_reared = where_reared
        self._fish = fish
        self._year = year
        self._reads = reads
        self._on_each_day = on_each_day
        self._from_day = from_day
        self._last: tuple[Days | None, Step] | None = None

    def _step(self) -> Step:
        fish = self._fish
        assert fish.days
        if self._last is None or self._last[0] is not fish.days:
            numbers = np.arange(min(self._from_day or fish.days.first, fish.days.first), fish.days.numbers[-1] + 1)
            step = take_step(
                fish, self._year, self._reads, self._compute, numbers=numbers, where_reared=self._where_reared
            )
            self._last = fish.days, step
        return self._last[1]

    def _compute(self, reader: Reader) -> Found:
        befallen = reader.weights * self._on_each_day(reader)
        spared = np.maximum(reader.weights - befallen, 0.0)
        # Scaled by the weights' own sum, so that a chance of 1 on every day is exactly 1.
        return Found([sum_over_days(befallen) / sum_over_days(reader.weights)], [Part(befallen), Part(spared)])

    @property
    def values(self) -> Number:  # type: ignore[override]
        return self._step().means[0].values

    @property
    def rows(self) -> Cohorts | None:  # type: ignore[override]
        return self._step().means[0].rows

    def days_after(self) -> list[Days]:
        return self._step().days

    def is_always(self, number: float) -> bool:
        return False

    def combine(self, other: Chance, operation: Callable[[Number, Number], Number]) -> Chance:
        def combined(reader: Reader) -> Number:
            theirs = other._on_each_day(reader) if isinstance(other, ByDay) else reader.of(other)
            return operation(self._on_each_day(reader), theirs)

        reads = other._reads if isinstance(other, ByDay) else [other]
        return ByDay(self._fish, self._year, [*self._reads, *reads], combined, self._from_day, self._where_reared)

    def remainder(self) -> Chance:
        return self.combine(Chance(1.0), lambda part, whole: np.maximum(whole - part, 0.0))
