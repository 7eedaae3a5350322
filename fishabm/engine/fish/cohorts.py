"""The living fish of a block of replicates, and the batch operations on them.

A table holds the fish of one `Group`. A row is the fish of one replicate and home that are in one packed state (and,
at finer resolutions, of one lineage), so cost follows the states that are occupied. Which tables exist, and their
`mix`, depend on the scenario alone: an empty table is kept, and nothing may branch on what is in an array. That is
what makes a replicate the same in any block.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fishabm.engine import tags
from fishabm.engine.days.weights import Days, mixed
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.columns import SIZE, Columns, merge_columns
from fishabm.engine.fish.states import (
    Change,
    Field,
    Group,
    Mix,
    Traits,
    changes_as_bits,
    effective,
    identity,
    mix_after,
    union,
)
from fishabm.engine.fish.waiting import Loss, draw_losses
from fishabm.engine.kernels import positions, regroup, rows, samplers
from fishabm.engine.kernels.binomial import BY_REPLICATE, BY_ROW, SHARED
from fishabm.engine.ledger import EXPOSED, PASSED, Entry

if TYPE_CHECKING:
    from fishabm.engine.model import River

# What the kernels are given for a table whose fish are all in the default state.
_NO_STATES = np.zeros(0, np.int64)
_ALL_DEFAULT = Mix()


class Cohorts:
    """Rows of identical fish, in order of replicate, home, key and state.

    `replicate` (within the block), `home` (a reach, or after them a hatchery), `key` (of the replicate, home and
    lineage), `count` and any `columns` have an entry for each row. So has `state`, unless it is None because all fish
    are in the default state. Arrays are shared between tables, so replace them and never write into them.
    """

    def __init__(
        self,
        model: River,
        group: Group,
        replicate: np.ndarray,
        home: np.ndarray,
        count: np.ndarray,
        key: np.ndarray | None = None,
    ) -> None:
        self.model = model
        self.group = group
        self.replicate = replicate
        self.home = home
        self.key = model.cell_keys(replicate, home) if key is None else key
        self.state: np.ndarray | None = None
        self.mix = _ALL_DEFAULT
        self.columns: Columns = {}
        self.days: Days | None = None
        self.tags: list[tags.Tag] = []
        self._count = count
        self._waiting: list[Loss] = []
        self._last_loss: Loss | None = None
        # The counts that were last summed by replicate, and their sums.
        self._summed: tuple[np.ndarray, np.ndarray] | None = None
        # The states from which `reach` was last worked out, and the answer.
        self._reaches: tuple[np.ndarray, np.ndarray] | None = None

    @classmethod
    def from_grid(cls, model: River, group: Group, grid: np.ndarray) -> Cohorts:
        """A table from counts by replicate and home."""
        return cls(model, group, *rows.rows_of_grid(grid))

    def __repr__(self) -> str:
        return f"<Cohorts {identity(self.group)}: {len(self.key)} rows>"

    # Reading.

    @property
    def count(self) -> np.ndarray:
        """The number of fish in each row."""
        if self._waiting:
            self.settle()
        return self._count

    @property
    def reach(self) -> np.ndarray:
        """The reach whose numbers each row reads: the one that it is rearing in, or else its home."""
        return self.home if self.days and self.days.keeps_position else self.position

    @property
    def position(self) -> np.ndarray:
        """The same, but for fish whose days depend on where they reared it stays that reach after they have left."""
        position = self.state is not None and self.model.packing.position_if_away(self.mix)
        if not position:
            return self.home

        if self._reaches is None or self._reaches[0] is not self.state:
            positions.prepare()
            self._reaches = self.states, positions.reaches_of(self.home, self.state, position.mask, position.shift)
        return self._reaches[1]

    @property
    def traits(self) -> Traits:
        """The traits of these fish. Where rows can differ in one, it is given at its lowest level."""
        return self.model.packing.traits(self.group, self.mix.lowest)

    @property
    def states(self) -> np.ndarray:
        """Each row's state, even where all are the default."""
        return np.zeros(len(self.key), np.int64) if self.state is None else self.state

    @property
    def row_key(self) -> np.ndarray:
        """What each row's draws depend on."""
        return self.key if self.state is None else samplers.keys_in_states(self.key, self.state)

    @property
    def reach_key(self) -> np.ndarray:
        """What a draw that is made once for each reach depends on."""
        if self.has_lineages or self.reach is not self.home:
            return self.model.cell_keys(self.replicate, self.reach)
        return self.key

    @property
    def has_lineages(self) -> bool:
        """Whether the rows are super-individuals or single fish."""
        return SIZE in self.columns

    def where(self, field: Field, level: int = 1) -> Chance:
        """1 for the fish that are at a level, and 0 for the rest."""
        levels = self.mix.levels(field)
        if len(levels) == 1 or level not in levels:
            return Chance(float(level in levels))
        return Chance(field.level_in(self.state) == level, self)

    def combination(self, fields: tuple[Field, ...]) -> np.ndarray:
        """For each row, the position of its state among `mix.combinations(fields)`."""
        position = np.zeros(len(self.key), np.int32)
        for field in fields:
            levels = self.mix.levels(field)
            rank = np.zeros(levels[-1] + 1, np.int32)
            rank[list(levels)] = range(len(levels))
            rows.add_digit(position, self.state, field.mask, field.shift, rank, len(levels))
        return position

    def total(self, values: np.ndarray | None = None) -> np.ndarray:
        """The number of fish (or the sum of `values`) in each replicate."""
        if values is not None:
            return rows.sum_by(values, self.replicate, self.model.size)
        count = self.count
        if self._summed is None or self._summed[0] is not count:
            self._summed = count, self.total(count)
        return self._summed[1]

    def add_to(self, grid: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """Add the fish (or `values`) into a grid of replicates by reaches."""
        values = self.count if values is None else values
        rows.add_to_grid(grid, values, self.model.each_replicate, self.replicate, self.reach)
        return grid

    # New tables.

    def with_count(self, count: np.ndarray, **group: Any) -> Cohorts:
        """Another table on the same rows."""
        changed = self.group._replace(**group) if group else self.group
        other = Cohorts(self.model, changed, self.replicate, self.home, count, self.key)
        other.state = self.state
        other.mix = self.mix
        other.columns = self.columns
        other.days = self.days
        other._reaches = self._reaches
        return other

    def of_rows(self, chosen: np.ndarray | slice, count: np.ndarray | None = None) -> Cohorts:
        """Another table on some of the rows, without their tags."""
        count = self.count[chosen] if count is None else count
        other = Cohorts(self.model, self.group, self.replicate[chosen], self.home[chosen], count, self.key[chosen])
        other.state = None if self.state is None else self.state[chosen]
        other.mix = self.mix
        other.columns = {column: values[chosen] for column, values in self.columns.items()}
        other.days = self.days
        return other

    def sort_into(self, part: np.ndarray, parts: int) -> list[Cohorts]:
        """These fish as several tables, given the number of the table for each row. This one is used up."""
        if parts == 1:
            return [self]
        order, starts = rows.order_by(part, parts)
        in_order = self.of_rows(order)
        tables = [in_order.of_rows(slice(starts[i], starts[i + 1])) for i in range(parts)]
        for row, tagged in tags.by_row(self).items():
            tables[part[row]].tags += tagged
        return tables

    def regrouped(self, counts: np.ndarray, outcomes: Sequence[int], changes: tuple[Change, ...]) -> Cohorts:
        """The fish in some columns of `counts[row, outcome]`, each with its change, merged where they no longer differ.

        The new table has no tags.
        """
        if len(changes) == 1 and not changes[0].steps:
            return self.with_count(np.ascontiguousarray(counts[:, outcomes[0]]))
        low, keep, put = changes_as_bits(changes)
        return self._merged(counts, np.array(outcomes), low, keep, put, mix_after(self.mix, changes))

    def in_states(self, state: np.ndarray, mix: Mix) -> Cohorts:
        """These rows, which need be in order of replicate, home and key only, in new states. It has no tags."""
        restated = self.with_count(self.count)
        restated.state = state
        low, keep, put = changes_as_bits((Change(),))
        return restated._merged(self.count.reshape(-1, 1), np.zeros(1, np.int64), low, keep, put, mix)

    def _merged(
        self, counts: np.ndarray, outcomes: np.ndarray, low: np.ndarray, keep: np.ndarray, put: np.ndarray, mix: Mix
    ) -> Cohorts:
        regroup.prepare()
        state = _NO_STATES if self.state is None else self.state
        arguments = (self.replicate, self.home, self.key, state, counts, outcomes, low, keep, put)
        columns = {}
        if self.columns or mix.highest >= regroup.DENSE_STATES:
            replicate, home, key, state, count, source, fish, went = regroup.by_sorting(*arguments)
            sources = {column: values[source] for column, values in self.columns.items()}
            columns = merge_columns(sources, fish, went, len(key))
        else:
            replicate, home, key, state, count = regroup.by_lookup(*arguments, mix.highest)
        self.model.check_room(len(key))

        merged = Cohorts(self.model, self.group, replicate, home, count, key)
        merged.state = state if mix.fields else None
        merged.mix = mix
        merged.columns = columns
        merged.days = self.days
        return merged

    # Changing every fish alike.

    def become(self, **traits: Any) -> Cohorts:
        """Give all these fish new traits."""
        packed = {name: traits.pop(name) for name in list(traits) if name not in Group._fields}
        self.group = self.group._replace(**traits)
        return self.change(self.model.packing.change(packed)) if packed else self

    def change(self, change: Change) -> Cohorts:
        change = effective(change, self.mix)
        if change.steps:
            self._take_rows_of(self.regrouped(self.count.reshape(-1, 1), [0], (change,)))
            tags.change(self, self.tags, change)
        return self

    def forget(self, fields: Iterable[Field]) -> Cohorts:
        """Put some fields back to their default, so that rows that differed only in them become one."""
        return self.change(Change.forgetting(fields))

    def forget_position(self) -> Cohorts:
        """For fish that have left the reach that they were in."""
        position = self.model.packing.position_if_away(self.mix)
        if position and self.days and self.days.units > 1:
            self.days = replace(self.days, keeps_position=True)
        elif position:
            self.forget([position])
        return self

    def forget_days(self) -> Cohorts:
        """For fish whose journey is over."""
        if self.days:
            self.settle()
            tags.see_days(self)
            kept_position = self.days.keeps_position
            self.days = None
            if kept_position:
                self.forget_position()
        return self

    def _take_rows_of(self, other: Cohorts) -> None:
        self.replicate = other.replicate
        self.home = other.home
        self.key = other.key
        self.state = other.state
        self.mix = other.mix
        self.columns = other.columns
        self._count = other.count

    # Chance events.

    def claim(self, place: str, process: str, group: Group | None = None) -> np.uint64:
        """A random stream for one draw on this table."""
        return self.model.claim(place, process, group or self.group, self.mix.lowest)

    def draw(self, chance: Chance, place: str, process: str) -> np.ndarray:
        """How many in each row an event befalls. The table is not changed."""
        count = self.count
        if isinstance(chance.values, float):
            layout, values = SHARED, np.array([chance.values])
        else:
            layout, values = (BY_ROW if chance.rows else BY_REPLICATE), chance.values
        stream = self.claim(place, process)
        return samplers.binomial(count, values, layout, self.replicate, self.row_key, stream, self.model.whole_fish)

    def lose(self, chance: Chance, entry: Entry, exposed: np.ndarray | None = None) -> None:
        """Take fish out, on the ledger's account. A loss that is the same for all rows of a replicate waits.

        `exposed` is each replicate's fish that face the loss, if those are not all of them.
        """
        if chance.by_day:
            lost = self.draw(chance, entry.place, entry.cause)
            self.days, spared = chance.days_after()
            self.remove(lost, entry, exposed)
            self.days = spared
        elif chance.rows or exposed is not None:
            self.remove(self.draw(chance, entry.place, entry.cause), entry, exposed)
        elif chance.is_always(1):
            self.remove(self.count, entry)
        else:
            self._last_loss = Loss(entry, chance.values, self.group)
            if not chance.is_always(0):
                self._waiting.append(self._last_loss)

    def remove(self, lost: np.ndarray, entry: Entry, exposed: np.ndarray | None = None) -> None:
        """Take the given number out of each row, on the ledger's account."""
        before = self.count
        total_lost = self.total() if lost is before else self.total(lost)
        self.model.account(entry, total_lost, self.group, self.total() if exposed is None else exposed)
        self._count = before - lost
        if self.tags:
            tags.note(self, tags.pick(self, before, lost), entry, self.group)

    def tally(self, place: str, label: str, listener: Callable[[np.ndarray], None] | None = None) -> None:
        """Count the fish as they go by, without forcing waiting losses to be drawn."""
        self._waiting.append(Loss(Entry(place, self.group.stage, label, PASSED), None, self.group, listener))

    def spare(self, entry: Entry) -> None:
        """Count the fish among those that faced a loss, though none of them can suffer it."""
        self._waiting.append(Loss(entry._replace(kind=EXPOSED), None, self.group))

    def settle(self) -> None:
        """Draw the waiting losses."""
        if self._waiting:
            queue = self._waiting
            self._waiting = []
            self._summed = draw_losses(self, queue, self._last_loss or queue[-1])
            self._count = self._summed[0]

    def take(self, taken: np.ndarray, **group: Any) -> Cohorts:
        """Move the given number from each row to a new table."""
        before = self.count
        other = self.with_count(taken, **group)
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

        befallen = self.take(self.draw(chance, place, process))
        if chance.by_day:
            befallen.days, self.days = chance.days_after()
        return self, befallen

    def change_some(self, chance: Chance, change: Change, place: str, process: str) -> None:
        """Change each fish's state with a given chance."""
        change = effective(change, self.mix)
        if chance.is_always(0) or not change.steps:
            return
        if chance.is_always(1):
            self.change(change)
            return

        before = self.count
        changed = self.draw(chance, place, process)
        if self.tags:
            picked = tags.pick(self, before, changed)
            tags.change(self, picked, change)
            self.tags += picked
        self._take_rows_of(self.regrouped(np.stack([before - changed, changed], axis=1), [0, 1], (Change(), change)))

    # Keeping tables small.

    def compact(self) -> Cohorts:
        """Drop the rows that have no fish."""
        count = self.count
        if self.columns or self.state is not None:
            occupied = count > 0
            if occupied.all():
                return self
            self.columns = {column: values[occupied] for column, values in self.columns.items()}
            self.state = None if self.state is None else self.state[occupied]
        self.replicate, self.home, self.key, self._count = rows.drop_empty(self.replicate, self.home, self.key, count)
        if self._summed and self._summed[0] is count:
            self._summed = self._count, self._summed[1]
        return self

    def absorb(self, other: Cohorts) -> None:
        """Add the fish of another table of the same group, which has the same columns."""
        mine, theirs = self.count, other.count
        self.tags += other.tags
        if self.days is not other.days:
            self.days = mixed([self, other])
        if self.mix is not other.mix:
            self.mix = union((self.mix, other.mix))
        if self.key is other.key and self.state is other.state and self.columns is other.columns:
            self._count = mine + theirs
            return

        our_states, their_states = (self.states, other.states) if self.mix.fields else (_NO_STATES, _NO_STATES)
        ours = (self.replicate, self.home, self.key, our_states, mine)
        others = (other.replicate, other.home, other.key, their_states, theirs)
        self.replicate, self.home, self.key, state, self._count, went = rows.merge_rows(*ours, *others)
        self.state = state if self.mix.fields else None
        if self.columns:
            both = {column: np.concatenate([values, other.columns[column]]) for column, values in self.columns.items()}
            self.columns = merge_columns(both, np.concatenate([mine, theirs]), went, len(self.key))


def merge(tables: Iterable[Cohorts | None]) -> list[Cohorts]:
    """The tables, with those of one group made one, unless they came by ways that take different days."""
    merged: dict[tuple[Any, ...], Cohorts] = {}
    for fish in tables:
        if fish is not None:
            first = merged.setdefault((fish.group, fish.days and fish.days.way, *fish.columns), fish)
            if first is not fish:
                first.absorb(fish)
    return list(merged.values())
