"""All that can befall a fish in one place, told as a tree of chances. `Fates` draws it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.states import Change, Traits
from fishabm.engine.ledger import EXPOSED, PASSED, Entry
from fishabm.scenario.values.value import Number, Value

if TYPE_CHECKING:
    from fishabm.engine.fish.fates import Fates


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


class Path(NamedTuple):
    """One way through the tree. Its chance is a number, or has one for each pool.

    Any factor that varies by day is kept apart in `by_day`, which most paths then share with others.
    """

    chance: Number = 1.0
    ending: Ending = _UNCHANGED
    events: tuple[Event, ...] = ()
    by_day: Number = 1.0

    def times(self, chance: Number) -> Path:
        if isinstance(chance, np.ndarray) and chance.ndim == 2:
            return Path(self.chance, self.ending, self.events, self.by_day * chance)
        return Path(self.chance * chance, self.ending, self.events, self.by_day)

    def changed(self, change: Change) -> Path:
        return self.ending_in(Ending(self.ending.alive, self.ending.to, self.ending.change.then(change)))

    def ending_in(self, ending: Ending) -> Path:
        return Path(self.chance, ending, self.events, self.by_day)

    def noting(self, entries: tuple[Entry, ...]) -> Path:
        return Path(self.chance, self.ending, (*self.events, Event(entries, self.ending.change)), self.by_day)


def _is_nil(chance: Number) -> bool:
    return isinstance(chance, float) and chance == 0


def chances_of_going(paths: list[Path]) -> dict[str | None, Number]:
    """The chance of surviving, by where the survivors are sent."""
    alike: dict[tuple[str | None, int], list[Path]] = {}
    for path in paths:
        if path.ending.alive:
            alike.setdefault((path.ending.to, id(path.by_day)), []).append(path)

    chances: dict[str | None, Number] = {}
    for (to, _), some in alike.items():
        chances[to] = chances.get(to, 0.0) + sum(path.chance for path in some) * some[0].by_day
    return chances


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
                fates.dead.append(dead.ending_in(Ending(alive=False)))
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
        self.paths = [path.ending_in(path.ending._replace(to=name)) for path in self.paths]
