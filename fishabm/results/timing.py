"""When fish come to each place, and how long their journeys take."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishabm.engine.days.weights import TOTALS
from fishabm.engine.records import Totals
from fishabm.results.estimates import ratio
from fishabm.results.spans import after_founders
from fishabm.scenario.scenario import Scenario

_QUANTILES = {"day_q10": 0.1, "median_day": 0.5, "day_q90": 0.9}
COLUMNS = ["place", "stage", "year", "fish", "mean_day", *_QUANTILES, "travel_days"]


def timing_arrays(scenario: Scenario, totals: Totals) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables and coordinates of results.nc, if any fish have days. A curve is one stage's at one place."""
    if not totals.timing:
        return {}, {}

    downstream = {name: position for position, name in enumerate(scenario.network.order)}
    smolts = sorted((name for name in totals.timing if name[1] == "smolt"), key=lambda name: downstream[name[0]])
    adults = sorted((name for name in totals.timing if name[1] == "adult"), key=lambda name: -downstream[name[0]])
    names = smolts + adults

    curves = np.stack([totals.timing[name] for name in names], axis=1) / scenario.settings.replicates
    no_travel = np.zeros((scenario.settings.years, 2))
    travel_days = np.column_stack([ratio(*totals.travel.get(name, no_travel).T) for name in names])
    variables = {
        "fish_by_day": (("year", "curve", "day"), curves),
        "curve_travel_days": (("year", "curve"), travel_days),
        **_by_reach(scenario, totals),
    }
    coordinates = {
        "curve_place": ("curve", [place for place, _ in names]),
        "curve_stage": ("curve", [stage for _, stage in names]),
        "day": np.arange(1, curves.shape[2] + 1),
    }
    return variables, coordinates


def journey_totals(scenario: Scenario) -> dict[str, bool]:
    """Each series that adds up a journey, and whether any place adds to it."""
    places = scenario.settings.places.values()
    return {
        f"{stage}_{name}": any(name in place.totals_added(stage) for place in places)
        for stage in ("smolt", "adult")
        for name in TOTALS
    }


def _by_reach(scenario: Scenario, totals: Totals) -> dict[str, Any]:
    variables = {}
    for stage in ("smolt", "adult"):
        for name in (f"{stage}_{total}" for total in TOTALS):
            if journey_totals(scenario)[name] and name in totals.by_reach:
                means = ratio(totals.by_reach[name], totals.by_reach[f"{stage}_journeys"])
                variables[f"{name}_mean"] = (("year", "reach"), means)
    return variables


def timing_table(data: xr.Dataset) -> pd.DataFrame:
    """A row for each place, stage and year: the days on which fish come there, and the days that they take to pass."""
    if "fish_by_day" not in data:
        return pd.DataFrame(columns=COLUMNS)

    curves = data["fish_by_day"].values
    fish = curves.sum(axis=2)
    grids = {"fish": fish, "mean_day": ratio(curves @ data["day"].values, fish)}
    for name, share in _QUANTILES.items():
        grids[name] = _day_by_which(curves, share * fish)
    grids["travel_days"] = data["curve_travel_days"].values

    years, count = fish.shape
    labels = {
        "place": np.repeat(data["curve_place"].values, years),
        "stage": np.repeat(data["curve_stage"].values, years),
        "year": np.tile(data["year"].values, count),
    }
    return pd.DataFrame(labels | {name: grid.T.ravel() for name, grid in grids.items()})


def typical_timing(data: xr.Dataset) -> tuple[pd.DataFrame, np.ndarray]:
    """That table for the years after the founders taken together, where any fish come, and its curves [row, day]."""
    later = data[["fish_by_day", "curve_travel_days"]].isel(year=after_founders(data))
    fish = later["fish_by_day"].sum("day")
    pooled = xr.Dataset(
        {
            "fish_by_day": later["fish_by_day"].mean("year"),
            "curve_travel_days": later["curve_travel_days"].weighted(fish).mean("year"),
        }
    )
    pooled = pooled.isel(curve=fish.values.any(axis=0))
    return timing_table(pooled.expand_dims(year=[0])).drop(columns="year"), pooled["fish_by_day"].values


def _day_by_which(curves: np.ndarray, fish: np.ndarray) -> np.ndarray:
    """When so many fish have come. Those of day d are taken to be spread evenly from d - 0.5 to d + 0.5."""
    so_far = curves.cumsum(axis=2)
    position = (so_far < fish[:, :, None]).sum(axis=2, keepdims=True).clip(max=curves.shape[2] - 1)
    that_day = np.take_along_axis(curves, position, axis=2)[:, :, 0]
    too_many = np.take_along_axis(so_far, position, axis=2)[:, :, 0] - fish
    return position[:, :, 0] + 1.5 - ratio(too_many, that_day)
