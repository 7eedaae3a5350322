"""All that can befall a fish in one place, told as a tree of chances and drawn in one multinomial step.

Paths through the tree that leave a fish in the same state are one outcome. Each row is dealt among the outcomes. The
fish of each outcome are then pooled across the rows that ran the same risks, and dealt among its paths, which is all
that the ledger needs. That has exactly the distribution of drawing every step in turn.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishabm.engine import tags
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.states import Change, Field, Traits, effective, mix_after
from fishabm.engine.kernels import multinomial, samplers
from fishabm.engine.ledger import EXPOSED, PASSED, Entry
from fishabm.engine.scope import is_constant
from fishabm.scenario.values.value import Number, Value

if TYPE_CHECKING:
    from fishabm.engine.place import Place

# How many of a row's counts by outcome take the memory that is allowed for a row.
_OUTCOMES_PER_ROW = 16


class Event(NamedTuple):
    """A line of the ledger that a path adds to, for each combination of traits, and the fish's change by then."""

    entries: tuple[Entry, ...]
    change: Change


class Ending(NamedTuple):
    """What a path makes of a fish. `to` is where it is sent, unless that is simply onward."""

    alive: bool = True
    to: str | None = None
    change: Change = Change()


_UNCHANGED = Ending()


@dataclass(frozen=True)
class Path:
    """One way through the tree. Its chance is a number, or has one for each pool."""

    chance: Number = 1.0
    ending: Ending = _UNCHANGED
    events: tuple[Event, ...] = ()

    def times(self, chance: Number) -> Path:
        return replace(self, chance=self.chance * chance)

    def changed(self, change: Change) -> Path:
        return replace(self, ending=self.ending._replace(change=self.ending.change.then(change)))

    def noting(self, entries: tuple[Entry, ...]) -> Path:
        return replace(self, events=(*self.events, Event(entries, self.ending.change)))


class Plan(NamedTuple):
    """A finished tree, in the form that the kernels take. Paths are in order of their endings."""

    paths: list[Path]
    endings: list[Ending]
    first_path: np.ndarray
    chances: np.ndarray
    entries: list[Entry]
    path_of_event: np.ndarray
    entry_of_event: np.ndarray


def _is_nil(chance: Number) -> bool:
    return isinstance(chance, float) and chance == 0


class Branch:
    """Some of the living fish in a tree. Each method acts on all of them."""

    def __init__(self, fates: Fates, paths: list[Path]) -> None:
        self._fates = fates
        self.paths = paths
        fates.branches.append(self)

    def tally(self, label: str) -> None:
        """Count the fish as they go by."""
        self.paths = [path.noting(self._fates.entries(label, PASSED)) for path in self.paths]

    def tally_by(self, label: Callable[[Traits], object]) -> None:
        """Count them under a label made from those of their traits that the tree was told are counted."""
        self.paths = [path.noting(self._fates.labelled(path, label)) for path in self.paths]

    def kill(self, mortality: Value, cause: str) -> None:
        self._lose(mortality, cause, given_as_survival=False)

    def keep(self, survival: Value, cause: str) -> None:
        self._lose(survival, cause, given_as_survival=True)

    def _lose(self, setting: Value, cause: str, given_as_survival: bool) -> None:
        fates = self._fates
        if setting.number == float(given_as_survival):
            return
        living = []
        for path in self.paths:
            chance = fates.value(setting, path)
            dying = 1.0 - chance if given_as_survival else chance
            path = path.noting(fates.entries(cause, EXPOSED))
            if not _is_nil(dying):
                dead = path.times(dying).noting(fates.entries(cause, "died"))
                fates.dead.append(replace(dead, ending=Ending(alive=False)))
            living.append(path.times(1.0 - dying))
        self.paths = living

    def change(self, change: Change) -> None:
        self.paths = [path.changed(change) for path in self.paths]

    def change_some(self, chance: Value, change: Change) -> None:
        """Change each fish's state with a given chance."""
        if not chance.is_zero:
            self.change_among([None, chance], [Change(), change])

    def change_among(self, shares: Sequence[Value | None], changes: Sequence[Change]) -> None:
        """Give each fish one of several changes, with shares as for `divide`."""
        self.paths = [
            part.changed(change)
            for path in self.paths
            for part, change in zip(self._parts(path, shares), changes, strict=True)
            if part
        ]

    def divide(self, shares: Sequence[Value | None]) -> list[Branch]:
        """Deal the fish among new branches. A share of None is the rest, and shares are scaled to add to 1."""
        parts = [self._parts(path, shares) for path in self.paths]
        self.paths = []
        return [Branch(self._fates, [path for each in parts if (path := each[i])]) for i in range(len(shares))]

    def _parts(self, path: Path, shares: Sequence[Value | None]) -> list[Path | None]:
        stated = [None if share is None else self._fates.value(share, path) for share in shares]
        rest = Chance(sum(each for each in stated if each is not None)).remainder().values
        weights = [rest if each is None else each for each in stated]

        # Where every share is nil, the first that could be more takes all.
        total = sum(weights)
        first = next((i for i, weight in enumerate(weights) if not _is_nil(weight)), 0)
        weights[first] = weights[first] + (total == 0)
        total = total + (total == 0)
        return [None if _is_nil(weight) else path.times(weight / total) for weight in weights]

    def send_to(self, name: str | None) -> None:
        self.paths = [replace(path, ending=path.ending._replace(to=name)) for path in self.paths]


class Fates:
    """A tree for one table. `settings` are all that it will read, and `counted` the traits that it will tally by."""

    def __init__(self, place: Place, fish: Cohorts, settings: Sequence[Value], counted: Sequence[str] = ()) -> None:
        self._place = place
        self._fish = fish
        self._by_row = any(setting.by_row for setting in settings)
        self._is_constant = not self._by_row and all(map(is_constant, settings))
        self._fields = fish.mix.varying({*counted}.union(*(setting.traits for setting in settings)))
        self._states = fish.mix.combinations(self._fields)
        self.branches: list[Branch] = []
        self.dead: list[Path] = []
        # Every entry so far, so that the ledger lists them in the order in which they were told.
        self._entries: dict[Entry, None] = {}

        # A pool is the rows that run the same risks: one replicate's fish with one combination of traits.
        fish.settle()
        combination = fish.combination(self._fields)
        if self._by_row:
            self._pools = fish
            self._pool_of_row = np.arange(len(fish.key), dtype=np.int32)
            self._combination_of_pool = combination
        else:
            self._pools, self._combination_of_pool = self._pools_by_replicate()
            self._pool_of_row = fish.replicate * len(self._states) + combination if self._fields else fish.replicate

    def _pools_by_replicate(self) -> tuple[Cohorts, np.ndarray]:
        fish, model = self._fish, self._fish.model
        replicate, combination = np.indices((model.size, len(self._states)), dtype=np.int32).reshape(2, -1)
        keys = model.replicate_keys[replicate]
        pools = Cohorts(model, fish.group, replicate, 0 * replicate, np.zeros(len(keys)), keys)
        pools.state = np.array(self._states)[combination]
        pools.mix = fish.mix
        return pools, combination

    def value(self, setting: Value, path: Path) -> Number:
        """A setting's number for the fish on a path, as they are by then."""
        pools, change = self._pools, path.ending.change
        if setting.traits and change.steps:
            pools = pools.with_count(pools.count)
            pools.state = change.applied_to(pools.states)
            pools.mix = mix_after(pools.mix, (change,))
        return self._place.chance(pools, setting).of_rows(pools)

    def entries(self, cause: str, kind: str) -> tuple[Entry, ...]:
        return (self._entry(cause, kind),) * len(self._states)

    def _entry(self, cause: str, kind: str) -> Entry:
        entry = Entry(self._place.name, self._fish.group.stage, cause, kind)
        self._entries[entry] = None
        return entry

    def labelled(self, path: Path, label: Callable[[Traits], object]) -> tuple[Entry, ...]:
        group, packing = self._fish.group, self._fish.model.packing
        states = path.ending.change.applied_to(np.array(self._states)).tolist()
        return tuple(self._entry(str(label(packing.traits(group, state))), PASSED) for state in states)

    def draw(
        self, process: str, tell: Callable[[Branch], None], forget: Sequence[Field] = ()
    ) -> dict[str | None, Cohorts]:
        """Draw the tree that `tell` describes, and return the survivors by where they are sent. The table is used up.

        A tree whose settings are constants is told only once. Fields in `forget` are dropped at its end.
        """
        fish, model = self._fish, self._fish.model
        if self._is_constant:
            age = None if fish.group.brood is None else model.year - fish.group.brood
            name = (self._place.name, process, fish.group._replace(brood=age), fish.mix, tuple(forget))
            if name not in model.plans:
                model.plans[name] = self._plan(tell, forget)
            plan = model.plans[name]
        else:
            plan = self._plan(tell, forget)

        model.check_room(len(fish.key) * len(plan.endings) // _OUTCOMES_PER_ROW)
        multinomial.prepare()
        stream = fish.claim(self._place.name, process)
        pool_keys = samplers.keys_in_states(self._pools.key, self._pools.states)
        by_row, by_pool = multinomial.deal_paths(
            fish.count,
            fish.row_key,
            self._pool_of_row,
            pool_keys,
            plan.chances,
            plan.first_path,
            stream,
            model.whole_fish,
        )
        self._account(plan, by_pool)

        survivors = {}
        for to in dict.fromkeys(ending.to for ending in plan.endings if ending.alive):
            outcomes = [i for i, ending in enumerate(plan.endings) if ending.alive and ending.to == to]
            survivors[to] = fish.regrouped(by_row, outcomes, tuple(plan.endings[i].change for i in outcomes))
        if fish.tags:
            self._follow_tags(plan, by_row, by_pool, survivors)
        return survivors

    def _plan(self, tell: Callable[[Branch], None], forget: Sequence[Field]) -> Plan:
        tell(Branch(self, [Path()]))
        forgetting = Change.forgetting(forget)
        told = list(self.dead)
        for branch in self.branches:
            for path in branch.paths:
                change = effective(path.ending.change.then(forgetting), self._fish.mix)
                told.append(replace(path, ending=path.ending._replace(change=change)))

        # The fewest changes first, as those are usually likeliest and leave few fish for later draws.
        endings = list(dict.fromkeys(path.ending for path in told))
        endings.sort(key=lambda ending: (len(ending.change.steps), not ending.alive))
        paths = sorted(told, key=lambda path: endings.index(path.ending))
        first_path = np.searchsorted([endings.index(path.ending) for path in paths], range(len(endings) + 1))
        chances = np.empty((len(self._pools.key), len(paths)))
        for column, path in enumerate(paths):
            chances[:, column] = path.chance

        numbers = {entry: number for number, entry in enumerate(self._entries)}
        events = [(column, event) for column, path in enumerate(paths) for event in path.events]
        path_of_event = np.array([column for column, _ in events], np.int64)
        entry_of_event = np.array([[numbers[entry] for entry in event.entries] for _, event in events], np.int64)
        entry_of_event = entry_of_event.reshape(len(events), len(self._states))
        return Plan(paths, endings, first_path, chances, list(numbers), path_of_event, entry_of_event)

    def _account(self, plan: Plan, by_pool: np.ndarray) -> None:
        model = self._fish.model
        amounts = np.zeros((len(plan.entries), model.size))
        multinomial.add_events(
            amounts, by_pool, self._pools.replicate, self._combination_of_pool, plan.path_of_event, plan.entry_of_event
        )
        for entry, amount in zip(plan.entries, amounts, strict=True):
            model.account(entry, amount, self._fish.group)

    def _follow_tags(
        self, plan: Plan, by_row: np.ndarray, by_pool: np.ndarray, survivors: dict[str | None, Cohorts]
    ) -> None:
        fish = self._fish
        paths_left = by_pool.copy()
        for row, tagged in tags.by_row(fish).items():
            pool = self._pool_of_row[row]
            endings_left = by_row[row].copy()
            for tag in tagged:
                outcome = tags.deal_one(fish, endings_left)
                first, last = plan.first_path[outcome : outcome + 2]
                path = plan.paths[first + tags.deal_one(fish, paths_left[pool, first:last])]
                for event in path.events:
                    entry = event.entries[self._combination_of_pool[pool]]
                    tags.note_row(fish, row, [tag], entry, fish.group, event.change)
                if path.ending.alive:
                    tags.change(fish, [tag], path.ending.change)
                    survivors[path.ending.to].tags.append(tag)
