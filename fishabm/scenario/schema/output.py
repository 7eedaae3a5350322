"""The `output` section."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import Year

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker


class Output(Settings):
    """What is recorded."""

    detail_replicates: int = setting(
        200,
        "Keep spawners by reach for this many replicates (fewer in very large basins); the quantiles in "
        "reaches.csv come from them.",
        ge=1,
    )
    focus: list[str] | str | None = setting(
        None,
        "Count spawners, smolts, recruits and risk in these reaches or systems alone. Harvest stays basin-wide.",
    )
    from_year: Year | None = setting(
        None,
        "The first year of the long-run results (long_run_spawners, spawners_per_spawner). By default they cover "
        "the last half of the years after the founders.",
    )

    def check(self, checker: Checker, key: str) -> None:
        after_founders = checker.first_year + checker.file.founders.years
        if self.from_year is not None and not after_founders <= self.from_year <= checker.last_year:
            checker.fault(
                f"{key}.from_year",
                f"is {self.from_year} but must be a year of the run after the founders, "
                f"from {after_founders} to {checker.last_year}.",
            )
