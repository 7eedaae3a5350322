"""Taking adults to breed."""

from typing import NamedTuple

import numpy as np

from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.labels import BROODSTOCK
from fishabm.errors import suggest
from fishabm.places.common.nursery import Nursery
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.place import Role
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import BasinAmount, BasinShare, Number


class Candidates(NamedTuple):
    """A table of adults, with 1 for the rows that may be taken and 0 for the rest."""

    fish: Cohorts
    eligible: Chance


class Broodstock(Settings):
    """Adults taken to breed. Each is taken by chance, at the rate that would give the number wanted."""

    adults: BasinAmount = setting(..., "How many are wanted each year.", unit="fish")
    natural_share: BasinShare = setting(
        0, "The share wanted of natural origin: the target pNOB. If above 0, natural fish also make up any shortfall."
    )
    max_natural_take: BasinShare = setting(0.3, "The largest share of the natural run that may be taken.")
    smolts_per_adult: BasinAmount | None = setting(
        None, "If given, releases after the founder years are limited to this many for each adult taken."
    )
    trap: str | None = setting(
        None,
        "The place at which all are taken, from the run that gets past it. Unmarked fish count as natural there. "
        "Without a `natural_share`, it takes fish as they come.",
    )

    @property
    def takes_any_fish(self) -> bool:
        return self.trap is not None and "natural_share" not in self.model_fields_set

    def check(self, checker: Checker, key: str) -> None:
        rivers = [name for name, place in checker.file.places.items() if place.role is Role.ON_THE_RIVER]
        if self.trap is not None and self.trap not in rivers:
            checker.fault(f"{key}.trap", f"must name a place on the river. {suggest(self.trap, rivers)}")

    def collect(self, hatchery: Nursery, natural: list[Candidates], bred: list[Candidates]) -> dict[str, np.ndarray]:
        """Take fish from those that pass for natural and those known to be bred, and count them by true origin."""
        taken = {origin: np.zeros(hatchery.model.size) for origin in ("natural", "hatchery")}
        wanted = hatchery.value(self.adults)
        most = hatchery.value(self.max_natural_take)
        natural_run = _count(hatchery, natural)
        bred_run = _count(hatchery, bred)

        if self.takes_any_fish:
            rate = _rate(wanted, natural_run + bred_run)
            limit = most if "max_natural_take" in self.model_fields_set else 1
            self._take(hatchery, natural, np.minimum(rate, limit), taken)
        elif not self.natural_share.is_zero:
            share = hatchery.value(self.natural_share)
            needed = np.maximum(wanted * share, wanted - bred_run) * (share > 0)
            self._take(hatchery, natural, np.minimum(_rate(needed, natural_run), most), taken)

        still_wanted = np.maximum(wanted - taken["natural"] - taken["hatchery"], 0)
        self._take(hatchery, bred, _rate(still_wanted, bred_run), taken)
        return taken

    def _take(
        self, hatchery: Nursery, candidates: list[Candidates], rate: np.ndarray, taken: dict[str, np.ndarray]
    ) -> None:
        for fish, eligible in candidates:
            before = fish.count
            hatchery.kill_among(fish, eligible, Chance(rate), BROODSTOCK, kind="removed")
            removed = before - fish.count
            taken[fish.group.origin] += fish.total(removed)
            if self.trap:  # those taken from a reach were counted on getting there
                hatchery.basin.count_recruits(fish, removed)


def _count(hatchery: Nursery, candidates: list[Candidates]) -> np.ndarray:
    totals = (fish.total(fish.count * eligible.of_rows(fish)) for fish, eligible in candidates)
    return sum(totals, np.zeros(hatchery.model.size))


def _rate(wanted: Number, available: np.ndarray) -> np.ndarray:
    return np.divide(np.minimum(wanted, available), available, out=np.zeros(len(available)), where=available > 0)
