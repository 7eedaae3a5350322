"""The `output` section."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fishabm.scenario.schema.settings import Settings, setting

if TYPE_CHECKING:
    pass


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
