"""The account of every fish: born + added = died + caught + removed + spawned + still alive."""

from typing import NamedTuple

import numpy as np

GAINS = ("born", "added")
LOSSES = ("died", "caught", "removed", "spawned")
ALIVE = "alive"
# Fish counted as they go by. These entries are no part of the balance.
PASSED = "passed"
# The fish that faced a loss, kept beside its entry so that a rate can be given. Also no part of the balance.
EXPOSED = "exposed"


class Entry(NamedTuple):
    place: str
    stage: str
    cause: str
    kind: str


class Ledger:
    """This year's entries, each with a number for every replicate of the block."""

    def __init__(self, replicates: int, whole_fish: bool) -> None:
        self.entries: dict[Entry, np.ndarray] = {}
        self.exposed: dict[Entry, np.ndarray] = {}
        self.alive_before = np.zeros(replicates)
        self._whole_fish = whole_fish

    def add(self, entry: Entry, fish: np.ndarray) -> None:
        book = self.exposed if entry.kind == EXPOSED else self.entries
        before = book.get(entry)
        book[entry] = fish if before is None else before + fish

    def total(self, *kinds: str) -> np.ndarray:
        return sum((fish for entry, fish in self.entries.items() if entry.kind in kinds), 0 * self.alive_before)

    def open_year(self) -> None:
        self.alive_before = self.total(ALIVE)
        self.entries = {}
        self.exposed = {}

    def check(self, year: int) -> None:
        """Stop if any replicate has lost track of a fish. The living are counted, not inferred."""
        had = self.alive_before + self.total(*GAINS)
        gap = had - self.total(*LOSSES, ALIVE)
        wrong = ~(abs(gap) <= (0 if self._whole_fish else 1e-9 * had + 1e-300))
        if wrong.any():
            raise RuntimeError(
                f"The ledger does not balance in year {year}: {gap[wrong][0]:g} fish are unaccounted for. "
                "A place must pass on, hold or record as lost every fish that it is given."
            )
