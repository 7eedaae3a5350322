"""One replicate of the Mesa model, stepped at the user's pace, with the ledger of each year so far."""

import numpy as np

import fishabm
from fishabm.engine.ledger import Entry
from fishabm.engine.runner import workers_that_fit

from .sidebar import Setup

LOST = ("died", "caught", "removed")
YOUNG = ("egg", "fry", "parr", "smolt")


class Journey:
    def __init__(self, setup: Setup, replicate: int) -> None:
        workers_that_fit(setup.scenario, 1)  # refuses more single fish than memory holds
        self.setup, self.replicate = setup, replicate
        self.river = fishabm.River(setup.scenario, replicate)
        self.ledgers: list[dict[Entry, float]] = []
        # What was changed on the way, by the first year in which it holds.
        self.changes: dict[int, dict[str, float]] = {}

    def change(self, setup: Setup) -> None:
        """Take up the settings of `setup` from next year on."""
        old, new = self.setup.changes, setup.changes
        moved = {
            key: control.read(new.get(key, control.start))
            for key, control in setup.choice.controls.items()
            if old.get(key) != new.get(key)
        }
        if moved:
            self.river.change(moved)
            self.changes.setdefault(self.river.year + 1, {}).update(moved)
            self.setup = setup

    def run_to(self, years: int, progress: fishabm.Progress) -> None:
        """Step until that many years have passed, or the run ends."""
        while len(self.ledgers) < min(years, len(self.river.spec.years)):
            progress.advance(0)
            self.river.step()
            self.ledgers.append({entry: float(fish[0]) for entry, fish in self.river.ledger.entries.items()})

    def this_year(self, place: str, kinds: tuple[str, ...]) -> dict[Entry, float]:
        entries = self.ledgers[-1].items()
        return {entry: fish for entry, fish in entries if entry.place == place and entry.kind in kinds and fish}

    def counts(self, place: str, stages: tuple[str, ...], *what: str, last: int = 0) -> np.ndarray:
        """Fish in each year, or in the `last` few, whose entries are of the given kinds or causes."""
        return np.array(
            [
                sum(
                    fish
                    for entry, fish in ledger.items()
                    if entry.place == place and entry.stage in stages and (entry.kind in what or entry.cause in what)
                )
                for ledger in self.ledgers[-last:]
            ],
            dtype=float,
        )
