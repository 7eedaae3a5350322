"""Following single fish through the cohorts that they belong to.

A tag never draws its own fate. It is dealt one of its cohort's realised outcomes, without replacement and on
a random stream of its own, so tagging changes nothing and no tag outlives its cohort. Tags are followed in
a model of one replicate.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from fishabm.engine.days import dates
from fishabm.engine.fish.states import Change, Group
from fishabm.engine.ledger import EXPOSED, PASSED, Entry
from fishabm.engine.scope import Scope

if TYPE_CHECKING:
    from fishabm.engine.fish.cohorts import Cohorts
    from fishabm.engine.fish.waiting import Loss

_TRAITS_SHOWN = ("origin", "life_history", "health", "stress", "smoltification")

# Given the row of a tagged fish, says which of some moves it made.
Chooser = Callable[[int], int]


@dataclass(eq=False)
class Tag:
    """A fish, found by the key and state of its row. It remembers infections that the row has no more use for."""

    number: int
    home: str
    key: int
    state: int
    infections: frozenset[str] = frozenset()
    events: list[dict[str, Any]] = field(default_factory=list)
    stays: list[dates.Stay] = field(default_factory=list)


class Tagger:
    """Tags the smolts of one brood that stand at chosen positions in the order of their leaving."""

    def __init__(self, brood: int, seed: str, smolts: float = 0, wanted: int = 0) -> None:
        self.brood = brood
        self.random = random.Random(seed)
        self.seen = 0.0
        self.tags: list[Tag] = []
        self._positions = np.sort(self.random.sample(range(int(smolts)), wanted)) + 0.5

    def mark(self, fish: Cohorts, place: str) -> None:
        if fish.group.brood != self.brood:
            return
        ends = self.seen + fish.count.cumsum()
        seen = float(ends[-1]) if len(ends) else self.seen
        here = self._positions[(self._positions >= self.seen) & (self._positions < seen)]
        self.seen = seen

        states = fish.states
        for row in np.searchsorted(ends, here, side="right"):
            home = fish.model.home_names[fish.home[row]]
            self.tags.append(Tag(len(self.tags) + 1, home, int(fish.key[row]), int(states[row])))
            fish.tags.append(self.tags[-1])
        change(fish, fish.tags, Change())
        note(fish, fish.tags, Entry(place, "smolt", "tagged", PASSED), fish.group)


def deal_one(fish: Cohorts, urn: np.ndarray | list[float]) -> int:
    """Which outcome a tag gets, from an urn that holds each as often as it happened. The urn is drawn down."""
    assert fish.model.tagger
    outcome = fish.model.tagger.random.choices(range(len(urn)), list(urn))[0]
    if fish.model.whole_fish:
        urn[outcome] -= 1
    return outcome


def by_row(fish: Cohorts, tags: list[Tag] | None = None) -> dict[int, list[Tag]]:
    """A table's tags, or some of them, by their row."""
    found = defaultdict(list)
    for tag in fish.tags if tags is None else tags:
        found[tag.key, tag.state].append(tag)
    if not found:
        return {}
    keys = np.array([key for key, _ in found], dtype=np.uint64)
    states = fish.states
    rows = {int(row): (int(fish.key[row]), int(states[row])) for row in np.flatnonzero(np.isin(fish.key, keys))}
    return {row: found[name] for row, name in rows.items() if name in found}


def pick(fish: Cohorts, before: np.ndarray, taken: np.ndarray) -> list[Tag]:
    """Take out of the table the tags that are among the `taken` of each row."""
    kept: list[Tag] = []
    picked: list[Tag] = []
    for row, tags in by_row(fish).items():
        urn = [before[row] - taken[row], taken[row]]
        for tag in tags:
            (picked if deal_one(fish, urn) else kept).append(tag)
    fish.tags = kept
    return picked


def change(fish: Cohorts, tags: list[Tag], how: Change) -> None:
    """Change the state of tagged fish as their rows' was."""
    after = {}
    for tag in tags:
        if tag.state not in after:
            state = int(how.applied_to(tag.state))
            after[tag.state] = state, fish.model.packing.traits(fish.group, state).infections
        tag.state, infections = after[tag.state]
        tag.infections = tag.infections.union(infections)


def note(fish: Cohorts, tags: list[Tag], entry: Entry, group: Group) -> None:
    """Add an event to each tag's history."""
    for row, tagged in by_row(fish, tags).items():
        note_row(fish, row, tagged, entry, group, Change())


def note_row(fish: Cohorts, row: int, tags: list[Tag], entry: Entry, group: Group, since: Change) -> None:
    """The same for tags in one row, whose state has had a change that the table does not yet show."""
    if entry.kind == EXPOSED:
        return

    model = fish.model
    assert model.tagger
    traits = model.packing.traits(group, int(since.applied_to(tags[0].state)))
    alone = fish.of_rows(slice(row, row + 1), np.zeros(1))
    length = Scope(model, model.year, alone, traits).trait("length_cm")
    event = {
        "year": model.year,
        "place": entry.place,
        "stage": entry.stage,
        "event": entry.cause,
        "kind": entry.kind,
        "reach": model.home_names[fish.reach[row]],
        "age": model.year - model.tagger.brood,
        "length_cm": length[0] if isinstance(length, np.ndarray) else length,
        **{name: getattr(traits, name) for name in _TRAITS_SHOWN},
    }

    # Tags with the same infections share one record.
    infections = {tag.infections for tag in tags}
    events = {carried: event | {"infections": " ".join(sorted(carried))} for carried in infections}
    for tag in tags:
        tag.events.append(events[tag.infections])
    dates.see(fish, row, tags, is_dated=entry.stage != "ocean")


def see_days(fish: Cohorts) -> None:
    """Let a table's tags note its days, before those are forgotten."""
    for row, tagged in by_row(fish).items():
        dates.see(fish, row, tagged, is_dated=False)


def settle(fish: Cohorts, before: np.ndarray, after: np.ndarray, queue: list[Loss], amounts: list[float]) -> None:
    """Deal the causes of several losses among the tags that died of one of them."""
    dead = pick(fish, before, before - after)
    deaths = [0.0 if loss.chance is None else amount for loss, amount in zip(queue, amounts, strict=True)]
    last_step = {tag: deal_one(fish, deaths) for tag in dead}
    for step, loss in enumerate(queue):
        if loss.chance is None:
            present = fish.tags + [tag for tag in dead if last_step[tag] > step]
        else:
            present = [tag for tag in dead if last_step[tag] == step]
        note(fish, present, loss.entry, loss.group)


def among_pool(fish: Cohorts, pool_of_row: np.ndarray, pool: np.ndarray, moved: np.ndarray) -> Chooser:
    """Deals a tag any of the moves that were made from its row's pool."""
    urns: dict[int, tuple[np.ndarray, list[float]]] = {}

    def choose(row: int) -> int:
        own = int(pool_of_row[row])
        if own not in urns:
            options = np.flatnonzero(pool == own)
            urns[own] = options, moved[options].tolist()
        options, urn = urns[own]
        return int(options[deal_one(fish, urn)])

    return choose


def follow(fish: Cohorts, choose: Chooser, key: np.ndarray, state: np.ndarray | None) -> None:
    """Give each of a table's tags the key and state that its fish have after one of the moves."""
    for row, tags in by_row(fish).items():
        for tag in tags:
            move = choose(row)
            tag.key = int(key[move])
            tag.state = 0 if state is None else int(state[move])
