"""One replicate of the Mesa model, stepped at the user's pace, with the ledger of each year so far."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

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


@dataclass(frozen=True)
class Year:
    """One year of a journey."""

    ledger: dict[Entry, float]
    # What is recorded for each reach, such as its spawners.
    reaches: dict[str, np.ndarray]
    # For a place and a stage whose fish have days, those that came on each day from 1 January.
    by_day: dict[tuple[str, str], np.ndarray]

    def count(self, place: str, stages: Stages, happenings: Happenings) -> float:
        total = 0.0
        for entry, fish in self.ledger.items():
            happening = entry.cause if entry.kind == ledger.PASSED else entry.kind
            if entry.place == place and entry.stage in stages and happening in happenings:
                total += fish
        return total

    def losses(self, place: str) -> dict[Entry, float]:
        entries = self.ledger.items()
        return {entry: fish for entry, fish in entries if entry.place == place and entry.kind in LOST and fish}

    def by_reach(self, name: str) -> np.ndarray:
        """Zeros for what has not been recorded yet."""
        return self.reaches.get(name, np.zeros_like(self.reaches["spawners"]))


class Course(NamedTuple):
    """The settings with which a journey began, and each later set by the number of years that had then passed."""

    replicate: int
    first: Setup
    later: Mapping[int, Setup]


class Journey:
    def __init__(self, setup: Setup, replicate: int) -> None:
        workers_that_fit(setup.scenario, 1)  # refuses more single fish than memory holds
        self.river = fishabm.River(setup.scenario, replicate)
        self.years: list[Year] = []
        # What was changed on the way, by the first year in which it holds.
        self.changes: dict[int, dict[str, float]] = {}

        self.setup = setup
        self.course = Course(replicate, setup, {})

    def change(self, setup: Setup) -> None:
        """Take up the settings of `setup` from next year on."""
        controls = setup.choice.controls
        moved = {
            key: control.read(setup.value(key))
            for key, control in controls.items()
            if self.setup.value(key) != setup.value(key)
        }
        if not moved:
            return

        with naming(controls.values()):
            self.river.change(moved)
        self.changes.setdefault(self.river.year + 1, {}).update(moved)
        self.setup = setup
        self.course = self.course._replace(later={**self.course.later, len(self.years): setup})

    def run_to(self, years: int, progress: fishabm.Progress) -> None:
        """Step until that many years have passed, or the run ends."""
        river = self.river
        while len(self.years) < min(years, len(river.spec.years)):
            progress.advance(0)
            river.step()

            entries = {entry: float(fish[0]) for entry, fish in river.ledger.entries.items()}
            reaches = len(river.spec.reach_names)
            by_reach = {name: sums[len(self.years), 0, :reaches] for name, sums in river.records.by_reach.items()}
            self.years.append(Year(entries, by_reach, river.records.timing_of_year(river.year)))

    @classmethod
    def along(cls, course: Course, years: int, progress: fishabm.Progress) -> "Journey":
        """An earlier journey with only its first years behind it, from where it can take another course."""
        again = cls(course.first, course.replicate)
        for passed, setup in course.later.items():
            if passed < years:
                again.run_to(passed, progress)
                again.change(setup)
        again.run_to(years, progress)
        return again
