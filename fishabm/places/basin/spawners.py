"""Who ends up on the spawning grounds: straying, newcomers from other basins, and founders."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine import streams
from fishabm.engine.cohorts import Cohorts, merge
from fishabm.engine.dispersal import Destinations, disperse

if TYPE_CHECKING:
    from fishabm.places.basin.basin import Basin


def count_by_reach(basin: Basin, tables: list[Cohorts]) -> np.ndarray:
    grid = np.zeros((basin.model.size, basin.model.reach_count))
    for fish in tables:
        fish.add_to(grid)
    return grid


def stray(basin: Basin, adults: list[Cohorts]) -> list[Cohorts]:
    """The adults after some have gone to other reaches. A stray may happen to end up at home."""
    model, settings = basin.model, basin.settings
    if settings.stray_rate.is_zero:
        return adults
    by_home = not isinstance(settings.stray_to, str)
    if by_home:
        weights = settings.stray_weights
    elif settings.stray_to == "adults":
        weights = count_by_reach(basin, adults)
    else:
        weights = basin.value_by_reach(settings.smolt_capacity)
        weights += ~weights.any(axis=1, keepdims=True)  # with no capacity anywhere, any reach will do
    among, after = Destinations(weights, by_home=by_home), []
    for fish in adults:
        homing, strays = fish.split(basin.chance(fish, settings.stray_rate), basin.name, "straying")
        after.append(homing)
        if strays:
            model.records.add_by_reach("strays_out", model.year, strays)
            basin.kill(strays, settings.strays_leaving, "strayed out of the basin", kind="removed")
            strays.tally(basin.name, "strayed")
            dealt = [
                (outlet, disperse(part, among, basin.name, "straying to"))
                for outlet, part in model.sort_by_outlet(strays)
            ]
            for arrived in _climb_other_branches(basin, dealt) if len(dealt) > 1 else [dealt[0][1]]:
                model.records.add_by_reach("strays_in", model.year, arrived)
                after.append(arrived)
    return merge(after)


def _climb_other_branches(basin: Basin, dealt: list[tuple[str, Cohorts]]) -> list[Cohorts]:
    """Take strays, listed by the outlet of their home, past the places between the fork and their new reach."""
    network, above = basin.model.spec.network, basin.reaches_above
    past: dict[str, list[Cohorts]] = {name: [] for name in above}

    def bound_for(name: str, fish: Cohorts) -> Cohorts:
        return fish.take(fish.count * above[name][fish.reach]).compact()

    for outlet, fish in dealt:
        for name in network.path(outlet):
            past[name].append(bound_for(name, fish))
            if above[name].all():
                break
    for name in reversed(network.order):
        if name in above and not above[name].all():
            coming = merge(bound_for(name, fish) for fish in past[network.downstream[name]])
            for fish in coming:
                fish.tally(name, "arrived")
            past[name] += basin.model.places[name].pass_up(coming)
        if name in above:
            past[name] = merge(past[name])
    return [fish.compact() for fish in merge(fish for tables in past.values() for fish in tables)]


def _newcomers(basin: Basin, wanted: np.ndarray, present: np.ndarray | float, cause: str, origin: str) -> Cohorts:
    cells = basin.model.every_reach
    count = np.maximum(basin.rounded(wanted.ravel(), cells, cause) - np.ravel(present), 0.0)
    return basin.create(cells.with_count(count, origin=origin).compact(), cause, kind="added")


def add_outsiders(basin: Basin, adults: list[Cohorts]) -> list[Cohorts]:
    arriving = basin.settings.strays_arriving
    if arriving.is_zero:
        return adults
    outsiders = _newcomers(basin, basin.value_by_reach(arriving), 0.0, "strays from other basins", "outside")
    basin.model.records.add_by_reach("strays_in", basin.model.year, outsiders)
    return [*adults, outsiders]


def add_founders(basin: Basin, adults: list[Cohorts]) -> list[Cohorts]:
    model, founders = basin.model, basin.model.spec.settings.founders
    if model.year - model.spec.years[0] >= founders.years:
        return adults
    noise = 1 + basin.value(founders.cv) * streams.normal(model.replicate_keys, model.year, "founders")
    wanted = basin.value_by_reach(founders.spawners) * np.maximum(noise, 0)[:, None]
    if founders.mode == "replace":
        for fish in adults:
            basin.kill(fish, 1.0, "replaced by founders", kind="removed")
        adults = []
    return [*adults, _newcomers(basin, wanted, count_by_reach(basin, adults), "founders", "natural")]
