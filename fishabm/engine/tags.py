"""Following single fish through the cohorts that they belong to.

A tag never draws its own fate. It is dealt one of its cohort's realised outcomes, without replacement and on
a random stream of its own, so tagging changes nothing and no tag outlives its cohort. Tags are followed in
a model of one replicate.
"""

from __future__ import annotations

import random
from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from fishabm.engine.ledger import PASSED, Entry
from fishabm.engine.scope import Scope

if TYPE_CHECKING:
    from fishabm.engine.cohorts import Cohorts, Loss, Traits


@dataclass(eq=False)
class Tag:
    number: int
    key: int
    events: list[dict[str, Any]] = field(default_factory=list)


class Tagger:
    """Tags the smolts of one brood that stand at chosen positions in the order of their leaving."""

    def __init__(self, brood: int, seed: str, smolts: float = 0, wanted: int = 0) -> None:
        self.brood = brood
        self.random = random.Random(seed)
        self.seen = 0.0
        self.tags: list[Tag] = []
        self._positions = np.sort(self.random.sample(range(int(smolts)), wanted)) + 0.5

    def mark(self, fish: Cohorts, place: str) -> None:
        if fish.traits.brood != self.brood:
            return
        ends = self.seen + fish.count.cumsum()
        seen = float(ends[-1]) if len(ends) else self.seen
        here = self._positions[(self._positions >= self.seen) & (self._positions < seen)]
        rows = np.searchsorted(ends, here, side="right")
        fish.tags = [Tag(len(self.tags) + i, int(fish.key[row])) for i, row in enumerate(rows, start=1)]
        self.tags += fish.tags
        self.seen = seen
        note(fish, fish.tags, Entry(place, "smolt", "tagged", PASSED), fish.traits)


def _deal(fish: Cohorts, tags: list[Tag], outcomes: list[float]) -> list[int]:
    """Which outcome each tag gets, from an urn that holds each as often as it happened."""
    assert fish.model.tagger
    left, dealt = list(outcomes), []
    for _ in tags:
        outcome = fish.model.tagger.random.choices(range(len(left)), left)[0]
        if fish.model.whole:
            left[outcome] -= 1
        dealt.append(outcome)
    return dealt


def _rows(fish: Cohorts, tags: list[Tag]) -> dict[int, list[Tag]]:
    by_key = defaultdict(list)
    for tag in tags:
        by_key[tag.key].append(tag)
    rows = np.flatnonzero(np.isin(fish.key, np.array(list(by_key), dtype=np.uint64)))
    return {int(row): by_key[int(fish.key[row])] for row in rows}


def pick(fish: Cohorts, before: np.ndarray, taken: np.ndarray) -> list[Tag]:
    """Take out of the table the tags that are among the `taken` of each row."""
    kept: list[Tag] = []
    picked: list[Tag] = []
    for row, tags in _rows(fish, fish.tags).items():
        for tag, outcome in zip(tags, _deal(fish, tags, [before[row] - taken[row], taken[row]]), strict=True):
            (picked if outcome else kept).append(tag)
    fish.tags = kept
    return picked


def note(fish: Cohorts, tags: list[Tag], entry: Entry, traits: Traits) -> None:
    """Add an event to each tag's history."""
    if not tags:
        return
    model = fish.model
    length = Scope(model, model.year, fish, traits).trait("length_cm")
    shown = {name: getattr(traits, name) for name in ("origin", "life_history", "health", "stress", "smoltification")}
    for row, group in _rows(fish, tags).items():
        event = {
            "year": model.year,
            "place": entry.place,
            "stage": entry.stage,
            "event": entry.cause,
            "kind": entry.kind,
            "reach": model.home_names[fish.reach[row]],
            "age": model.year - (traits.brood or 0),
            "length_cm": length[row] if isinstance(length, np.ndarray) else length,
            **shown,
            "infections": " ".join(traits.infections),
        }
        for tag in group:
            tag.events.append(event)


def settle(fish: Cohorts, before: np.ndarray, after: np.ndarray, queue: list[Loss], amounts: list[float]) -> None:
    """Deal the causes of several losses among the tags that died of one of them."""
    dead = pick(fish, before, before - after)
    deaths = [0.0 if loss.chance is None else amount for loss, amount in zip(queue, amounts, strict=True)]
    ends = _deal(fish, dead, deaths)
    for step, loss in enumerate(queue):
        if loss.chance is None:
            note(
                fish,
                fish.tags + [tag for tag, at in zip(dead, ends, strict=True) if at > step],
                loss.entry,
                loss.traits,
            )
        else:
            note(fish, [tag for tag, at in zip(dead, ends, strict=True) if at == step], loss.entry, loss.traits)


def follow(fish: Cohorts, from_key: np.ndarray | None, to_key: np.ndarray, moved: np.ndarray) -> list[Tag]:
    """Give tags the keys of the rows that their fish moved to. With no `from_key`, all were one pool."""
    groups = [fish.tags] if from_key is None else list(_rows(fish, fish.tags).values())
    for tags in groups:
        options = np.arange(len(moved)) if from_key is None else np.flatnonzero(from_key == tags[0].key)
        for tag, outcome in zip(tags, _deal(fish, tags, moved[options].tolist()), strict=True):
            tag.key = int(to_key[options[outcome]])
    return fish.tags
