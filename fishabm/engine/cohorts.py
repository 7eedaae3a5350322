"""The living fish of a block of replicates, and the batch operations on them.

Fish that share every discrete trait are one `Cohorts` table, with a row for each replicate and home reach
(and each lineage, at finer resolutions). Which tables exist depends on the scenario alone, never on the
numbers drawn: an empty table is kept, and nothing may branch on what is in an array. That is what makes a
replicate the same in any block.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fishabm.engine import tags
from fishabm.engine.kernels import rows as steps
from fishabm.engine.kernels import samplers
from fishabm.engine.kernels.binomial import BY_REPLICATE, BY_ROW, SHARED
from fishabm.engine.ledger import PASSED, Entry
from fishabm.scenario.values.value import Number

if TYPE_CHECKING:
    from fishabm.engine.model import River


class Traits(NamedTuple):
    """What all the fish in a table have in common."""

    stage: str
    brood: int | None = None
    sea_age: int = 0
    origin: str = "natural"
    hatchery: str = ""
    marked: str = "no"
    life_history: str = "stream"
    health: str = "healthy"
    stress: str = "none"
    smoltification: str = "full"
    route: str = "none"
    infections: tuple[str, ...] = ()
    # Will die of delayed mortality on entering the sea.
    doomed: bool = False


@lru_cache(maxsize=1 << 14)
def identity(traits: Traits) -> str:
    """The traits that are not at their default, so that a new trait leaves old random streams alone."""
    defaults = Traits._field_defaults
    return repr([pair for pair in zip(traits._fields, traits, strict=True) if pair[1] != defaults.get(pair[0])])


class Chance:
    """A probability for each fish: one number, one for each replicate, or one for each row of a table."""

    __slots__ = ("rows", "values")

    def __init__(self, values: Number, rows: Cohorts | None = None) -> None:
        is_array = isinstance(values, np.ndarray) and values.ndim > 0
        self.values = np.ascontiguousarray(values, dtype=float) if is_array else float(values)
        self.rows = rows if is_array else None

    def is_always(self, number: float) -> bool:
        return isinstance(self.values, float) and self.values == number

    def of_rows(self, fish: Cohorts | None) -> Number:
        """The values lined up with a table's rows, if one is given."""
        lined_up = fish is None or self.rows is not None or isinstance(self.values, float)
        return self.values if lined_up else steps.look_up(self.values, fish.replicate)  # type: ignore[union-attr]

    def combine(self, other: Chance, operation: Any) -> Chance:
        rows = self.rows or other.rows
        return Chance(operation(self.of_rows(rows), other.of_rows(rows)), rows)

    def __mul__(self, other: Chance) -> Chance:
        return Chance(0.0) if self.is_always(0) or other.is_always(0) else self.combine(other, np.multiply)

    def __add__(self, other: Chance) -> Chance:
        return self.combine(other, np.add)

    def remainder(self) -> Chance:
        """What is left of 1, if anything."""
        return Chance(np.maximum(1.0 - self.values, 0.0), self.rows)

    def share_of(self, whole: Chance) -> Chance:
        """This as a share of a total that includes it; all of it where that is nothing."""
        if self.is_always(0):
            return self
        return self.combine(whole, lambda part, total: np.where(part < total, part / np.maximum(total, 1e-300), 1.0))


class Loss(NamedTuple):
    """A loss that is not drawn yet, or (with no chance) a count to be taken on the way."""

    entry: Entry
    chance: Number | None
    traits: Traits


class Cohorts:
    """Rows of identical fish that share `traits`.

    `replicate` (within the block), `reach` (home: a reach, or after them a hatchery), `key` and `count` have
    an entry for each row, as have the optional `columns`: "size", relative to the cohort's mean length,
    and "smolt_length_cm". Arrays are shared between tables, so replace them and never write into them.
    """

    def __init__(
        self,
        model: River,
        traits: Traits,
        replicate: np.ndarray,
        reach: np.ndarray,
        count: np.ndarray,
        key: np.ndarray | None = None,
        columns: dict[str, np.ndarray] | None = None,
    ) -> None:
        self.model, self.traits, self.replicate, self.reach, self._count = (
            model,
            traits,
            replicate,
            reach,
            count,
        )
        self.key = model.cell_keys(replicate, reach) if key is None else key
        self.columns = columns or {}
        self.tags: list[tags.Tag] = []
        self._losses: list[Loss] = []
        self._last: Loss | None = None
        # The counts that were last summed by replicate, and their sums.
        self._total: tuple[Any, Any] = (None, None)

    @classmethod
    def from_grid(cls, model: River, traits: Traits, grid: np.ndarray) -> Cohorts:
        """A table from counts by replicate and home."""
        return cls(model, traits, *steps.rows_of_grid(grid))

    def __repr__(self) -> str:
        return f"<Cohorts {identity(self.traits)}: {len(self.key)} rows>"

    @property
    def count(self) -> np.ndarray:
        """The number of fish in each row."""
        self.settle()
        return self._count

    def total(self, values: np.ndarray | None = None) -> np.ndarray:
        """The number of fish (or the sum of `values`) in each replicate."""
        if values is not None:
            return steps.sum_by(values, self.replicate, self.model.size)
        count = self.count
        if self._total[0] is not count:
            self._total = count, self.total(count)
        return self._total[1]

    def add_to(self, grid: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """Add the fish (or `values`) into a grid of replicates by homes."""
        values = self.count if values is None else values
        steps.add_to_grid(grid, values, self.model.each_replicate, self.replicate, self.reach)
        return grid

    def become(self, **traits: Any) -> Cohorts:
        self.traits = self.traits._replace(**traits)
        return self

    def with_count(self, count: np.ndarray, **traits: Any) -> Cohorts:
        """Another table on the same rows."""
        changed = self.traits._replace(**traits) if traits else self.traits
        return Cohorts(self.model, changed, self.replicate, self.reach, count, self.key, self.columns)

    def draw(self, chance: Chance, place: str, process: str, count: np.ndarray | None = None) -> np.ndarray:
        """How many in each row an event befalls. The table is not changed."""
        count = self.count if count is None else count
        if isinstance(chance.values, float):
            layout, values = SHARED, np.array([chance.values])
        else:
            layout, values = (BY_ROW if chance.rows else BY_REPLICATE), chance.values
        stream = self.model.claim(place, process, self.traits)
        return samplers.binomial(count, values, layout, self.replicate, self.key, stream, self.model.whole)

    def lose(self, chance: Chance, entry: Entry) -> None:
        """Take fish out, on the ledger's account.

        A loss that is the same for all rows of a replicate waits, and is drawn with any that follow it.
        """
        if chance.rows or chance.is_always(1):
            before = self.count
            lost = self.draw(chance, entry.place, entry.cause) if chance.rows else before
            self.model.account(entry, self.total(lost if chance.rows else None), self.traits)
            self._count = before - lost
            if self.tags:
                tags.note(self, tags.pick(self, before, lost), entry, self.traits)
            return
        self._last = Loss(entry, chance.values, self.traits)
        if not chance.is_always(0):
            self._losses.append(self._last)

    def tally(self, place: str, label: str) -> None:
        """Count the fish as they go by, without forcing waiting losses to be drawn."""
        self._losses.append(Loss(Entry(place, self.traits.stage, label, PASSED), None, self.traits))

    def settle(self) -> None:
        """Draw the waiting losses."""
        if not self._losses:
            return
        model, queue, before = self.model, self._losses, self._count
        self._losses = []
        risks = [loss.chance for loss in queue if loss.chance is not None]
        if risks:
            assert self._last
            chances = np.empty((len(risks), model.size))
            for i, risk in enumerate(risks):
                chances[i] = risk
            # Named after the last loss even if that is nil, so that a what-if that makes it real stays paired.
            stream = model.claim(self._last.entry.place, self._last.entry.cause, self._last.traits)
            self._count, dead = samplers.survive(
                before, self.replicate, self.key, model.replicate_keys, chances, stream, model.whole
            )
            self._total = self._count, dead[-1]
        else:
            dead = self.total()[None]
        alive, cause = dead[-1], len(risks)
        amounts: list[np.ndarray] = []
        for loss in reversed(queue):
            if loss.chance is not None:
                cause -= 1
                alive = alive + dead[cause]
            amounts.append(alive if loss.chance is None else dead[cause])
        amounts.reverse()
        for loss, fish in zip(queue, amounts, strict=True):
            model.account(loss.entry, fish, loss.traits)
        if self.tags:
            tags.settle(self, before, self._count, queue, [float(fish[0]) for fish in amounts])

    def take(self, taken: np.ndarray, **traits: Any) -> Cohorts:
        """Move the given number from each row to a new table."""
        before, other = self.count, self.with_count(taken, **traits)
        self._count = before - taken
        if self.tags:
            other.tags = tags.pick(self, before, taken)
        return other

    def split(self, chance: Chance, place: str, process: str) -> tuple[Cohorts | None, Cohorts | None]:
        """Those that an event passes over and those it befalls; None for either that can have no fish."""
        if chance.is_always(0):
            return self, None
        if chance.is_always(1):
            return None, self
        return self, self.take(self.draw(chance, place, process))

    def divide(self, chances: list[Chance], place: str, process: str) -> list[Cohorts | None]:
        """Deal the fish among outcomes in proportion to `chances`."""
        remaining = [chances[-1]]
        for chance in reversed(chances[:-1]):
            remaining.insert(0, chance + remaining[0])
        last = max((i for i, chance in enumerate(chances) if not chance.is_always(0)), default=0)
        parts: list[Cohorts | None] = [None] * len(chances)
        rest: Cohorts | None = self
        for i in range(last):
            if rest:
                rest, parts[i] = rest.split(chances[i].share_of(remaining[i]), place, f"{process} {i}")
        parts[last] = rest
        return parts

    def compact(self) -> Cohorts:
        """Drop the rows that have no fish."""
        count = self.count
        if self.columns:
            self.columns = {name: column[count > 0] for name, column in self.columns.items()}
        self.replicate, self.reach, self.key, self._count = steps.drop_empty(
            self.replicate, self.reach, self.key, count
        )
        if self._total[0] is count:
            self._total = self._count, self._total[1]
        return self

    def absorb(self, other: Cohorts) -> None:
        """Add the fish of another table with the same traits."""
        mine, theirs = self.count, other.count
        self.tags += other.tags
        if self.key is other.key:
            self._count = mine + theirs
            return
        self.replicate, self.reach, self.key, self._count, went = steps.merge_rows(
            self.replicate, self.reach, self.key, mine, other.replicate, other.reach, other.key, theirs
        )
        merged = {name: np.empty(len(self.key)) for name in self.columns}
        for name, column in merged.items():
            column[went] = np.concatenate([self.columns[name], other.columns[name]])
        self.columns = merged


def merge(tables: Iterable[Cohorts | None]) -> list[Cohorts]:
    """The tables, with those whose fish no longer differ made one."""
    merged: dict[tuple[Any, ...], Cohorts] = {}
    for fish in tables:
        if fish is not None:
            first = merged.setdefault((fish.traits, *fish.columns), fish)
            if first is not fish:
                first.absorb(fish)
    return list(merged.values())
