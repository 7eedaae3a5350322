"""One replicate of the Mesa model, stepped at the user's pace, with the ledger of each year so far."""

from typing import TypeAlias

import numpy as np

import fishabm
from fishabm.engine import ledger
from fishabm.engine.ledger import Entry
from fishabm.engine.runner import workers_that_fit

from ..choosing.choice import Setup
from ..messages import naming

Stages: TypeAlias = tuple[str, ...]
YOUNG: Stages = ("egg", "fry", "parr", "smolt")
SMOLTS: Stages = ("smolt",)
AT_SEA: Stages = ("ocean",)
ADULTS: Stages = ("adult",)

# What befell fish: the kind of a ledger entry or, for fish that were only counted going by, its event.
Happenings: TypeAlias = tuple[str, ...]
LOST: Happenings = ("died", "caught", "removed")
SPAWNED: Happenings = ("spawned",)
ALIVE: Happenings = (ledger.ALIVE,)
ARRIVED: Happenings = ("arrived",)
SET_OUT: Happenings = ("set out",)


def _total(entries: dict[Entry, float], place: str, stages: Stages, happenings: Happenings) -> float:
    total = 0.0
    for entry, fish in entries.items():
        happening = entry.cause if entry.kind == ledger.PASSED else entry.kind
        if entry.place == place and entry.stage in stages and happening in happenings:
            total += fish
    return total


class Journey:
    def __init__(self, setup: Setup, replicate: int) -> None:
        workers_that_fit(setup.scenario, 1)  # refuses more single fish than memory holds
        self.setup = setup
        self.river = fishabm.River(setup.scenario, replicate)
        self.ledgers: list[dict[Entry, float]] = []
        # What was changed on the way, by the first year in which it holds.
        self.changes: dict[int, dict[str, float]] = {}

    def change(self, setup: Setup) -> None:
        """Take up the settings of `setup` from next year on."""
        controls = setup.choice.controls
        moved = {
            key: control.read(setup.changes.get(key, control.start))
            for key, control in controls.items()
            if self.setup.changes.get(key) != setup.changes.get(key)
        }
        if not moved:
            return

        with naming(controls.values()):
            self.river.change(moved)
        self.changes.setdefault(self.river.year + 1, {}).update(moved)
        self.setup = setup

    def run_to(self, years: int, progress: fishabm.Progress) -> None:
        """Step until that many years have passed, or the run ends."""
        while len(self.ledgers) < min(years, len(self.river.spec.years)):
            progress.advance(0)
            self.river.step()
            self.ledgers.append({entry: float(fish[0]) for entry, fish in self.river.ledger.entries.items()})

    def losses(self, place: str) -> dict[Entry, float]:
        """This year's losses at a place."""
        entries = self.ledgers[-1].items()
        return {entry: fish for entry, fish in entries if entry.place == place and entry.kind in LOST and fish}

    def count(self, place: str, stages: Stages, happenings: Happenings) -> float:
        """This year's fish."""
        return _total(self.ledgers[-1], place, stages, happenings)

    def history(self, place: str, stages: Stages, happenings: Happenings) -> np.ndarray:
        """The fish in each year so far."""
        return np.array([_total(entries, place, stages, happenings) for entries in self.ledgers])
