"""Drawing a tree of chances in one multinomial step.

Paths through the tree that leave a fish in the same state are one outcome. Each row is dealt among the outcomes. The
fish of each outcome are then pooled across the rows that ran the same risks, and dealt among its paths, which is all
that the ledger needs. That has exactly the distribution of drawing every step in turn.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishabm.engine import tags
from fishabm.engine.days import dates, journeys
from fishabm.engine.days.arrays import over_days
from fishabm.engine.days.steps import Found, Part, Reader, reader_for_row, take_step
from fishabm.engine.days.weights import Days
from fishabm.engine.fish.branches import Branch, Ending, Path, chances_of_going
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.pools import RiskPools
from fishabm.engine.fish.states import Change, Field, Traits, effective, mix_after
from fishabm.engine.kernels import multinomial
from fishabm.engine.ledger import PASSED, Entry
from fishabm.engine.scope import is_constant
from fishabm.scenario.values.value import Number, Value

if TYPE_CHECKING:
    from fishabm.engine.place import Place

# How many of a row's counts by outcome take the memory that is allowed for a row.
_OUTCOMES_PER_ROW = 16

# The numbers and the changes of the endings that leave fish alive, by where those are sent.
Onward = dict[str | None, tuple[list[int], tuple[Change, ...]]]


class Plan(NamedTuple):
    """A finished tree, in the form that the kernels take. Paths are in order of their endings."""

    pools: RiskPools
    paths: list[Path]
    onward: Onward
    first_path: np.ndarray
    chances: np.ndarray
    entries: list[Entry]
    path_of_event: np.ndarray
    entry_of_event: np.ndarray
    # If the tree depends on the day: the survivors' days, by where they are sent.
    days: dict[str | None, Days]


def _usual_rank(ending: Ending) -> tuple[int, bool, list[Field]]:
    """Likely endings go first, to leave few fish for later draws: the fewest changes, and stress before doom.

    The chances themselves cannot decide, since a what-if that changed their order would no longer be paired.
    """
    steps = ending.change.steps
    return len(steps), not ending.alive, [field for field, _ in steps]


def _by_destination(endings: list[Ending]) -> Onward:
    outcomes: dict[str | None, list[int]] = {}
    for number, ending in enumerate(endings):
        if ending.alive:
            outcomes.setdefault(ending.to, []).append(number)
    return {to: (numbers, tuple(endings[i].change for i in numbers)) for to, numbers in outcomes.items()}


class Fates:
    """A tree for one table. `settings` are all that it will read, and `counted` the traits that it will tally by."""

    def __init__(self, place: Place, fish: Cohorts, settings: Sequence[Value], counted: Sequence[str] = ()) -> None:
        self._place = place
        self._fish = fish
        self._settings = settings
        self._counted = counted
        self._by_day = any(setting.by_day for setting in settings)
        if self._by_day:
            journeys.require(fish, next(setting.key for setting in settings if setting.by_day))
        self._reader: Reader | None = None

        self.branches: list[Branch] = []
        self.dead: list[Path] = []
        # Every entry so far, so that the ledger lists them in the order in which they were told.
        self._entries: dict[Entry, None] = {}
        fish.settle()

    @cached_property
    def _pools(self) -> RiskPools:
        fish = self._fish
        traits_read = {*self._counted}.union(*(setting.traits for setting in self._settings))
        has_days_by_reach = self._by_day and fish.days is not None and fish.days.units > 1
        by_row = has_days_by_reach or any(setting.by_row for setting in self._settings)
        return RiskPools.of(fish, fish.mix.varying(traits_read), by_row)

    def value(self, setting: Value, path: Path) -> Number:
        """A setting's number for the fish on a path, as they are by then."""
        change = path.ending.change
        if self._reader:
            return self._reader.get(setting, change)
        if setting.number is not None:
            return setting.number

        pools = self._pools.table
        if setting.traits and change.steps:
            pools = pools.with_count(pools.count)
            pools.state = change.applied_to(pools.states)
            pools.mix = mix_after(pools.mix, (change,))
        return self._place.chance(pools, setting).of_rows(pools)

    def entries(self, cause: str, kind: str) -> tuple[Entry, ...]:
        return (self._entry(cause, kind),) * len(self._pools.states)

    def _entry(self, cause: str, kind: str) -> Entry:
        entry = Entry(self._place.name, self._fish.group.stage, cause, kind)
        self._entries[entry] = None
        return entry

    def labelled(self, path: Path, label: Callable[[Traits], object]) -> tuple[Entry, ...]:
        group, packing = self._fish.group, self._fish.model.packing
        states = path.ending.change.applied_to(np.array(self._pools.states)).tolist()
        return tuple(self._entry(str(label(packing.traits(group, state))), PASSED) for state in states)

    def draw(
        self, process: str, tell: Callable[[Branch], None], forget: Sequence[Field] = ()
    ) -> dict[str | None, Cohorts]:
        """Draw the tree that `tell` describes, and return the survivors by where they are sent. The table is used up.

        A tree whose settings are constants is told only once. Fields in `forget` are dropped at its end.
        """
        fish, model = self._fish, self._fish.model
        plan = self._plan_by_day(tell, forget) if self._by_day else self._plan(process, tell, forget)

        model.check_room(len(fish.key) * (len(plan.first_path) - 1) // _OUTCOMES_PER_ROW)
        multinomial.prepare()
        stream = fish.claim(self._place.name, process)
        by_row, by_pool = multinomial.deal_paths(
            fish.count,
            fish.row_key,
            plan.pools.of_rows(fish),
            plan.pools.key,
            plan.chances,
            plan.first_path,
            stream,
            model.whole_fish,
        )
        self._account(plan, by_pool)

        survivors = {}
        for to, (outcomes, changes) in plan.onward.items():
            survivors[to] = fish.regrouped(by_row, outcomes, changes)
            survivors[to].days = plan.days.get(to, fish.days)
        if fish.tags:
            self._follow_tags(plan, by_row, by_pool, survivors, cache(partial(self._leanings, tell, forget)))
        return survivors

    def _paths(self, tell: Callable[[Branch], None], forget: Sequence[Field]) -> list[Path]:
        """Tell the tree, and return its paths in order of their endings."""
        self.branches = []
        self.dead = []
        tell(Branch(self, [Path()]))

        forgetting = Change.forgetting(forget)
        told = list(self.dead)
        for branch in self.branches:
            for path in branch.paths:
                change = effective(path.ending.change.then(forgetting), self._fish.mix)
                told.append(path.ending_in(path.ending._replace(change=change)))

        endings = list(dict.fromkeys(path.ending for path in told))
        endings.sort(key=_usual_rank)
        return sorted(told, key=lambda path: endings.index(path.ending))

    def _plan(self, process: str, tell: Callable[[Branch], None], forget: Sequence[Field]) -> Plan:
        fish, model = self._fish, self._fish.model
        age = None if fish.group.brood is None else model.year - fish.group.brood
        name = (self._place.name, process, fish.group._replace(brood=age), fish.mix, tuple(forget))
        if name in model.plans:
            return model.plans[name]

        plan = self._finished(self._paths(tell, forget), {})
        if not plan.pools.are_rows and all(map(is_constant, self._settings)):
            model.plans[name] = plan
        return plan

    def _plan_by_day(self, tell: Callable[[Branch], None], forget: Sequence[Field]) -> Plan:
        """Each path's chance is its mean over the days, and those that are sent one way share their new days."""
        fish_by_pool = np.bincount(self._pools.of_rows(self._fish), self._fish.count, len(self._pools.key))
        pools = self._pools.table.with_count(fish_by_pool.astype(float))
        pools.days = self._fish.days
        paths: list[Path] = []

        def compute(reader: Reader) -> Found:
            self._reader = reader
            paths[:] = self._paths(tell, forget)
            parts = [Part(reader.weights * chance) for chance in chances_of_going(paths).values()]
            factors = {id(path.by_day): path.by_day for path in paths}
            means = {name: reader.mean(factor) for name, factor in factors.items()}
            return Found([path.chance * means[id(path.by_day)] for path in paths], parts)

        step = take_step(pools, pools.model.year, self._settings, compute)
        days = dict(zip(dict.fromkeys(path.ending.to for path in paths if path.ending.alive), step.days, strict=True))
        averaged = [
            path._replace(chance=mean.of_rows(pools), by_day=1.0) for path, mean in zip(paths, step.means, strict=True)
        ]
        return self._finished(averaged, days)

    def _leanings(self, tell: Callable[[Branch], None], forget: Sequence[Field], row: int) -> list[dates.Curve]:
        """For a row's tags: how each path favours some days, beyond what the days of its survivors show."""
        fish = self._fish
        assert fish.days
        numbers = fish.days.numbers
        self._reader = reader_for_row(fish, row, fish.model.year, numbers)
        paths = self._paths(tell, forget)
        going = chances_of_going(paths)

        leanings = []
        for path in paths:
            chance = path.chance * path.by_day
            if path.ending.alive:
                chance = chance / np.maximum(going[path.ending.to], 1e-300)
            leanings.append(dates.Curve(fish.days.first, over_days(chance, len(numbers))[:, 0]))
        return leanings

    def _finished(self, paths: list[Path], days: dict[str | None, Days]) -> Plan:
        endings = list(dict.fromkeys(path.ending for path in paths))
        first_path = np.searchsorted([endings.index(path.ending) for path in paths], range(len(endings) + 1))
        chances = np.empty((len(self._pools.key), len(paths)))
        for column, path in enumerate(paths):
            chances[:, column] = path.chance

        numbers = {entry: number for number, entry in enumerate(self._entries)}
        events = [(column, event) for column, path in enumerate(paths) for event in path.events]
        path_of_event = np.array([column for column, _ in events], np.int64)
        entry_of_event = np.array([[numbers[entry] for entry in event.entries] for _, event in events], np.int64)
        entry_of_event = entry_of_event.reshape(len(events), len(self._pools.states))

        onward = _by_destination(endings)
        return Plan(self._pools, paths, onward, first_path, chances, list(numbers), path_of_event, entry_of_event, days)

    def _account(self, plan: Plan, by_pool: np.ndarray) -> None:
        model, pools = self._fish.model, plan.pools
        amounts = np.zeros((len(plan.entries), model.size))
        multinomial.add_events(
            amounts, by_pool, pools.table.replicate, pools.combination, plan.path_of_event, plan.entry_of_event
        )
        for entry, amount in zip(plan.entries, amounts, strict=True):
            model.account(entry, amount, self._fish.group)

    def _follow_tags(
        self,
        plan: Plan,
        by_row: np.ndarray,
        by_pool: np.ndarray,
        survivors: dict[str | None, Cohorts],
        leanings: Callable[[int], list[dates.Curve]],
    ) -> None:
        fish = self._fish
        paths_left = by_pool.copy()
        pool_of_row = plan.pools.of_rows(fish)

        for row, tagged in tags.by_row(fish).items():
            pool = pool_of_row[row]
            endings_left = by_row[row].copy()

            for tag in tagged:
                outcome = tags.deal_one(fish, endings_left)
                first, last = plan.first_path[outcome : outcome + 2]
                taken = first + tags.deal_one(fish, paths_left[pool, first:last])
                path = plan.paths[taken]

                if self._by_day:
                    dates.see(fish, row, [tag], is_dated=False)
                    tag.stays[-1].leanings.append(leanings(row)[taken])
                for event in path.events:
                    entry = event.entries[plan.pools.combination[pool]]
                    tags.note_row(fish, row, [tag], entry, fish.group, event.change)
                if path.ending.alive:
                    tags.change(fish, [tag], path.ending.change)
                    survivors[path.ending.to].tags.append(tag)
