"""Spawners that the model did not rear: founders, and strays from other basins."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine import streams
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.places.basin.census import accessibility, count_by_reach

if TYPE_CHECKING:
    from fishabm.places.basin.basin import Basin


def add_outsiders(basin: Basin, adults: list[Cohorts]) -> list[Cohorts]:
    arriving = basin.settings.strays_arriving
    if arriving.is_zero:
        return adults

    # Those that a barrier turns back leave the basin again.
    wanted = basin.value_by_reach(arriving)
    if (shares := accessibility(basin)) is not None:
        wanted = wanted * shares

    outsiders = _top_up(basin, wanted, 0.0, "strays from other basins", "outside")
    basin.model.records.add_by_reach("strays_in", basin.model.year, outsiders)
    return [*adults, outsiders]


def add_founders(basin: Basin, adults: list[Cohorts]) -> list[Cohorts]:
    model = basin.model
    founders = model.spec.settings.founders
    if model.year - model.spec.years[0] >= founders.years:
        return adults

    noise = 1 + basin.value(founders.cv) * streams.normal(model.replicate_keys, model.year, "founders")
    wanted = basin.value_by_reach(founders.spawners) * np.maximum(noise, 0)[:, None]

    if founders.mode == "replace":
        for fish in adults:
            basin.kill(fish, 1.0, "replaced by founders", kind="removed")
        adults = []
    return [*adults, _top_up(basin, wanted, count_by_reach(basin, adults), "founders", "natural")]


def _top_up(basin: Basin, wanted: np.ndarray, present: np.ndarray | float, cause: str, origin: str) -> Cohorts:
    cells = basin.model.every_reach
    count = np.maximum(basin.rounded(wanted.ravel(), cells, cause) - np.ravel(present), 0.0)
    return basin.create(cells.with_count(count, origin=origin).compact(), cause, kind="added")
