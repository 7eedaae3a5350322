"""Abundance indices: what a harvest rule knows about the run."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from fishabm.engine.fish.cohorts import Cohorts
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import Amount, BasinAmount, BasinNumber, Number, ReachAmount, VariesBy

if TYPE_CHECKING:
    from fishabm.places.fishery.fishery import Fishery


# The settings that each kind of index reads, besides those that all do.
_OWN_SETTINGS = {
    "run": {"origin", "min_age", "weight"},
    "sibling_forecast": {"origin", "weight", "ratios"},
    "jacks_per_smolt": {"origin"},
    "spawners": {"weight", "lag", "years", "mean"},
    "value": {"value"},
}


@dataclass
class Memory:
    """What an index keeps from year to year, by replicate. Lists have the latest first."""

    # Last year's, by sea age.
    run: np.ndarray | None = None
    smolts: list[np.ndarray] = field(default_factory=list)
    spawners: list[np.ndarray] = field(default_factory=list)


class Index(Settings):
    """An abundance index: a count, times `error`, divided by `relative_to`."""

    of: Literal["run", "sibling_forecast", "jacks_per_smolt", "spawners", "value"] = setting(
        "run",
        "What is counted: the fish now reaching the fishery; a forecast from last year's; last year's fish of sea "
        "age 1 for each smolt that had gone down past the fishery, by barge too; recent spawners; or `value`.",
    )
    origin: Literal["all", "natural", "hatchery"] = setting("all", "Which fish are counted at the fishery.")
    min_age: int = setting(0, "The youngest age that a run counts.", unit="years", ge=0)
    weight: Amount = setting(1, "How much each fish counts, such as a reach's share in this run.")
    ratios: list[BasinAmount] | None = setting(
        None, "For a forecast: fish expected this year for each fish of sea age 1, 2, ... last year."
    )
    lag: int = setting(1, "For spawners: how many years ago the latest count was.", unit="years", ge=1, le=50)
    years: int = setting(1, "For spawners: how many counts are averaged.", unit="years", ge=1, le=50)
    mean: Literal["arithmetic", "geometric"] = setting("arithmetic", "For spawners: which mean.")
    value: BasinNumber | None = setting(None, "For a value: any number that varies, such as a driver.")
    error: BasinAmount = setting(1, "Forecast or observation error: each year's count is multiplied by this.")
    relative_to: ReachAmount | None = setting(
        None, "Divide by this, such as full seeding. A number that differs between reaches is summed over them."
    )

    def check(self, checker: Checker, key: str) -> None:
        unread = set.union(*_OWN_SETTINGS.values()) - _OWN_SETTINGS[self.of]
        self.refuse_unused(checker, key, sorted(unread), f'the index is of "{self.of}"')

        if self.min_age and checker.file.species.repeat_spawning:
            checker.reads(f"{key}.min_age", "age")
        if self.of == "value" and self.value is None:
            checker.fault(f"{key}.value", "is missing.")
        if self.of == "sibling_forecast" and len(self.ratios or []) != checker.sea_years - 1:
            checker.fault(
                f"{key}.ratios",
                f"must have {checker.sea_years - 1} entries, one for each sea age but the last.",
            )
        if self.of == "jacks_per_smolt" and checker.file.places[key.split(".")[1]].at_sea:
            checker.fault(f"{key}.of", 'can be "jacks_per_smolt" only in the river, where smolts pass the fishery.')
        if self.origin == "hatchery" and not checker.hatcheries:
            checker.fault(f"{key}.origin", 'is "hatchery", but the scenario has no hatchery.')
        if self.relative_to and (self.relative_to.span() or (1, 1))[1] == 0:
            checker.fault(f"{key}.relative_to", "must be above zero.")
        if self.of == "spawners" and self.weight.varies_by is VariesBy.FISH:
            checker.fault(f"{key}.weight", "can differ between reaches, but not by the traits of spawners.")
        if self.of == "sibling_forecast" and checker.sea_years == 1:
            text = 'is always 0: with one year at sea, no younger siblings come back the year before. Use of = "run".'
            checker.note(f"{key}.of", text)

    def measure(self, fishery: Fishery, run: list[Cohorts]) -> Number:
        """This year's index for each replicate."""
        if self.of == "spawners":
            index = self._recent_spawners(fishery)
        else:
            index = self._count(fishery, run) * fishery.value(self.error)

        if self.relative_to is None:
            return index
        if self.relative_to.varies_by is VariesBy.YEAR:
            whole = fishery.value(self.relative_to)
        else:
            whole = fishery.value_by_reach(self.relative_to).sum(axis=1)
        # Against nothing at all, any fish are more than enough, and none are none.
        return index / np.maximum(whole, 1e-100)

    def _memory(self, fishery: Fishery) -> Memory:
        """The key of its `weight` tells this index from the rule's others."""
        return fishery.memories[self.weight.key]

    def _counts(self, fish: Cohorts) -> bool:
        if fish.group.repeat == "yes" and self.of != "run":  # it keeps its first sea age, but is no jack or sibling
            return False
        return self.origin in ("all", fish.group.origin)

    def _count(self, fishery: Fishery, run: list[Cohorts]) -> Number:
        if self.value:
            return fishery.value(self.value)

        by_sea_age = np.zeros((fishery.model.spec.sea_years, fishery.model.size))
        for fish in filter(self._counts, run):
            if fishery.trait(fish, "age") >= self.min_age:
                by_sea_age[fish.group.sea_age - 1] += fish.total(fish.count * fishery.value(self.weight, fish))
        if self.of == "run":
            return sum(by_sea_age)

        memory = self._memory(fishery)
        last_year = 0 * by_sea_age if memory.run is None else memory.run
        memory.run = by_sea_age
        if self.of == "jacks_per_smolt":
            smolts = memory.smolts[1] if len(memory.smolts) > 1 else 0 * last_year[0]
            return np.divide(last_year[0], smolts, out=np.zeros(len(smolts)), where=smolts > 0)

        forecasts = (fishery.value(ratio) * fish for ratio, fish in zip(self.ratios or [], last_year, strict=False))
        return sum(forecasts, np.zeros(fishery.model.size))

    def count_smolts(self, fishery: Fishery, smolts: list[Cohorts]) -> None:
        """Remember this year's smolts and last year's."""
        if self.of == "jacks_per_smolt":
            counted = sum((fish.total() for fish in filter(self._counts, smolts)), np.zeros(fishery.model.size))
            memory = self._memory(fishery)
            memory.smolts = [counted, *memory.smolts[:1]]

    def observe(self, fishery: Fishery, spawners: np.ndarray) -> None:
        """Remember this year's spawners as they were counted."""
        if self.of == "spawners":
            counted = (spawners * fishery.value_by_reach(self.weight)).sum(axis=1) * fishery.value(self.error)
            memory = self._memory(fishery)
            memory.spawners = [counted, *memory.spawners][: self.lag + self.years - 1]

    def _recent_spawners(self, fishery: Fishery) -> np.ndarray:
        """Early in a run the oldest count there is stands in; in the first year the index is 0."""
        remembered = self._memory(fishery).spawners
        counts = remembered[self.lag - 1 :] or remembered[-1:] or [np.zeros(fishery.model.size)]
        if self.mean == "arithmetic":
            return sum(counts[1:], counts[0]) / len(counts)

        # Scaled by the largest, so that equal counts give exactly that count when a breakpoint lies on it.
        largest = np.max(counts, axis=0)
        return largest * np.prod(counts / np.maximum(largest, 1e-100), axis=0) ** (1 / len(counts))
