"""The long name and the units of each array, as the CF conventions have them, for whoever opens results.nc."""

from typing import NamedTuple

import xarray as xr

# UDUNITS has no fish, so they are counted; a share is a pure number.
_COUNT = "count"
_SHARE = "1"


class _Description(NamedTuple):
    long_name: str
    # None for labels, which include the calendar years.
    units: str | None = None


_BY_NAME = {
    "replicate": _Description("Replicate"),
    "detail_replicate": _Description("Replicate that was kept in detail"),
    "year": _Description("Year"),
    "reach": _Description("Reach"),
    "system": _Description("River system of the reach"),
    "in_focus": _Description("Whether the reach counts toward the totals"),
    "horizon": _Description("Span over which risk is judged", "year"),
    "survival_years": _Description("Span over which the survival standard is judged", "year"),
    "recovery_years": _Description("Span after which the recovery standard is judged", "year"),
    "place": _Description("Place of the ledger's entry"),
    "stage": _Description("Life stage of the ledger's entry"),
    "cause": _Description("Cause of the ledger's entry"),
    "kind": _Description("Kind of the ledger's entry"),
    "node_name": _Description("Reach or place in the river's network"),
    "node_kind": _Description("Kind of place, or reach"),
    "node_below": _Description("Position of the node that it drains to, from 0; -1 for the ocean", "1"),
    "node_passage": _Description("Typical share of adults that pass it in the last year", _SHARE),
    "line_reach": _Description("Position of the reach that a line of the map belongs to, from 0", "1"),
    "line_points": _Description("Points in the line", _COUNT),
    "point_x": _Description("Longitude or easting of a point of the lines, which lie end to end"),
    "point_y": _Description("Latitude or northing of a point of the lines"),
    "ledger": _Description("Mean fish gained, lost, alive or passing", _COUNT),
    "exposed": _Description("Mean fish that faced the ledger's loss", _COUNT),
    "eggs": _Description("Eggs laid", _COUNT),
    "spawners": _Description("Spawners", _COUNT),
    "smolts": _Description("Natural smolts that set out", _COUNT),
    "brood_smolts": _Description("Natural smolts of the year's brood", _COUNT),
    "harvest": _Description("Landed catch", _COUNT),
    "recruits": _Description("Natural-origin adults of the year's brood that get back", _COUNT),
    "returned_spawners": _Description("Natural-origin spawners that the year's brood yields", _COUNT),
    "natural_alive": _Description("Natural-origin fish alive as the year ends", _COUNT),
    "reaches_occupied": _Description("Reaches with at least one spawner", _COUNT),
    "hatchery_smolts": _Description("Hatchery smolts that set out", _COUNT),
    "hatchery_harvest": _Description("Landed catch of hatchery fish", _COUNT),
    "hatchery_spawners": _Description("Hatchery-origin spawners", _COUNT),
    "outside_spawners": _Description("Spawners that strayed in from other basins", _COUNT),
    "repeat_spawners": _Description("Spawners that have spawned before", _COUNT),
    "resident_spawners": _Description("Spawners that never went to sea", _COUNT),
    "natural_broodstock": _Description("Natural-origin adults taken for broodstock", _COUNT),
    "hatchery_broodstock": _Description("Hatchery-origin adults taken for broodstock", _COUNT),
    "phos": _Description("Hatchery-origin share of spawners", _SHARE),
    "pnob": _Description("Natural-origin share of broodstock", _SHARE),
    "pni": _Description("Proportionate natural influence", _SHARE),
    "effective_phos": _Description("Hatchery-origin share of spawners, weighted by relative fitness", _SHARE),
    "effective_pni": _Description("Proportionate natural influence from the effective pHOS", _SHARE),
    "egg_heat_survival": _Description("Share of the year's eggs that heat spares", _SHARE),
    "emergence_day": _Description("Mean day on which the year's brood emerges, where 1 January is 1", "day"),
    "smolt_length_cm": _Description("Mean length of smolts that set out", "cm"),
    "sea_entry_length_cm": _Description("Mean length of smolts that enter the sea", "cm"),
    "spawner_length_cm": _Description("Mean length of spawners", "cm"),
    "spawners_by_reach": _Description("Spawners in each reach", _COUNT),
    "spawners_mean": _Description("Mean spawners", _COUNT),
    "occupancy": _Description("Share of replicates with at least one spawner", _SHARE),
    "eggs_mean": _Description("Mean eggs laid", _COUNT),
    "egg_heat_survival_mean": _Description("Mean share of eggs that heat would spare", _SHARE),
    "egg_heat_degree_days_mean": _Description("Mean degree-days above the threshold that a redd meets", "K day"),
    "emergence_day_mean": _Description("Mean day on which fry would emerge, where 1 January is 1", "day"),
    "smolt_length_cm_mean": _Description("Mean length of the natural smolts that hatched in the reach", "cm"),
    "smolts_mean": _Description("Mean smolts that set out", _COUNT),
    "strays_in_mean": _Description("Mean strays that arrive", _COUNT),
    "strays_out_mean": _Description("Mean strays that leave", _COUNT),
    "adults_blocked_mean": _Description("Mean adults turned back on their way to the reach", _COUNT),
    "accessibility": _Description("Share of adults from the sea that no barrier keeps from the reach", _SHARE),
    "repeat_spawners_mean": _Description("Mean spawners that have spawned before", _COUNT),
    "resident_spawners_mean": _Description("Mean spawners that never went to sea", _COUNT),
    "rearing_stage": _Description("Rearing stage"),
    "rearing_age": _Description("Age during the rearing stage", "year"),
    "rearing_unit": _Description("Reach or reservoir in which fish rear"),
    "stage_fish": _Description("Mean fish that begin the stage, after any moves", _COUNT),
    "stage_survivors": _Description("Mean fish that come out of the stage", _COUNT),
    "stage_movers_in": _Description("Mean movers that arrive for the stage", _COUNT),
    "stage_movers_out": _Description("Mean movers that leave during the stage", _COUNT),
    "stage_displaced": _Description("Mean fish that are crowded out alive", _COUNT),
    "stage_leaving": _Description("Mean survivors that smolt or mature", _COUNT),
    "stage_capacity": _Description("Mean capacity", _COUNT),
    "stage_space_taken": _Description("Mean survivors of the stage's pool, by their weights", _COUNT),
    "stage_load": _Description("Mean fish of the stage's pool that would survive uncrowded, by their weights", _COUNT),
    "stage_response": _Description("Mean load times the elasticity of survival to capacity", _COUNT),
    "day": _Description("Day of the year, from 1 January"),
    "curve_place": _Description("Place of the timing curve"),
    "curve_stage": _Description("Life stage of the timing curve"),
    "fish_by_day": _Description("Mean fish that come to the place, or set out from it, on the day", _COUNT),
    "curve_travel_days": _Description("Mean time that survivors take to get through the place", "day"),
    **{
        f"{stage}_{total}{ending}": _Description(f"Mean {words} of {stage}s on their journey", units)
        for stage in ("smolt", "adult")
        for total, words, units in (("travel_days", "days", "day"), ("degree_days", "degree-days", "K day"))
        for ending in ("", "_mean")
    },
    "extinction_year": _Description("Year of extinction"),
    "quasi_extinction_year": _Description("First year below the quasi-extinction threshold"),
    "critical_year": _Description("First year below the critical threshold"),
    "survival": _Description("Share of years at or above the survival threshold", _SHARE),
    "historical_survival": _Description("Share of years at or above that threshold in the historical case", _SHARE),
    "recovery": _Description("Whether spawners reach the recovery threshold", _SHARE),
}
# Series that begin with the name of their place.
_BY_ENDING = {
    "_natural_fitness": _Description("Fitness of the natural brood, as changed by {place}", _SHARE),
    "_tier": _Description("Tier of the harvest rule at {place}", _SHARE),
}


def add_descriptions(data: xr.Dataset) -> xr.Dataset:
    """Give each array its `long_name` and `units`, in place. Those that a user's own place recorded get none."""
    for name, variable in data.variables.items():
        if description := _description_of(str(name)):
            variable.attrs["long_name"] = description.long_name
            if description.units:
                variable.attrs["units"] = description.units
    return data


def _description_of(name: str) -> _Description | None:
    if name in _BY_NAME:
        return _BY_NAME[name]

    for ending, (long_name, units) in _BY_ENDING.items():
        if name.endswith(ending):
            return _Description(long_name.format(place=name.removesuffix(ending)), units)
    return None
