"""The `founders` section."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from fishabm import limits
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import (
    BasinAmount,
    ReachAmount,
    Value,
)

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker


class Founders(Settings):
    """The spawners that start the run. They count as natural-origin and have no brood year."""

    years: int = setting(
        5,
        "For how many years they are added. With stages, by default the oldest age at return.",
        unit="years",
        ge=0,
        le=limits.YEARS,
    )
    spawners: ReachAmount = setting({"column": "initial_spawners"}, "The number in each reach.", unit="fish")
    cv: BasinAmount = setting(
        0, "Multiply that by a normal draw with mean 1 and this s.d., one a year for all reaches."
    )
    mode: Literal["top-up", "replace"] = setting(
        "top-up", "Top returning adults up to the number, or replace them with it."
    )
    fecundity: ReachAmount | None = setting(
        None,
        "Eggs per female for founders and strays from other basins. By default that of the mean age at return.",
        unit="eggs",
    )

    def prepare(self, checker: Checker, key: str) -> None:
        if checker.file.reaches.stage_ages and "years" not in self.model_fields_set:
            self.years = checker.life_cycle.oldest_return
            self.model_fields_set.discard("years")

        if self.years == 0 and "spawners" not in self.model_fields_set:
            self.spawners = Value(0.0)
            self.model_fields_set.discard("spawners")

    def check(self, checker: Checker, key: str) -> None:
        if self.years == 0:
            self.refuse_unused(checker, key, "spawners cv mode", "there are no founder years")
