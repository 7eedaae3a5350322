"""Results by rearing stage, and which stage limits each reach."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishabm.engine.records import Totals
from fishabm.results.estimates import ratio
from fishabm.results.spans import long_run
from fishabm.scenario.scenario import Scenario

_DIMENSIONS = ("year", "rearing_stage", "rearing_unit")
_COUNTS = ("fish", "survivors", "movers_in", "movers_out", "displaced", "leaving")
_FOR_CROWDING = ("capacity", "space_taken", "load", "response")
COLUMNS = ["reach", "stage", "age", *_COUNTS, "capacity", "fullness", "limitation", "limiting"]
# A stage is not called limiting if 1% more of its capacity would give less than this percentage more smolts.
LEAST_LIMITATION = 0.01


def stage_arrays(scenario: Scenario, totals: Totals) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables and coordinates of results.nc, if the scenario has stages. A unit is a reach or a reservoir."""
    reaches = scenario.settings.reaches
    if not reaches.stage_ages:
        return {}, {}

    nothing = np.zeros_like(totals.by_stage["fish"])
    variables = {
        f"stage_{name}": (_DIMENSIONS, totals.by_stage.get(name, nothing) / scenario.settings.replicates)
        for name in (*_COUNTS, *_FOR_CROWDING)
    }
    coordinates = {
        "rearing_stage": list(reaches.stage_ages),
        "rearing_age": ("rearing_stage", list(reaches.stage_ages.values())),
        "rearing_unit": [*scenario.reach_names, *reaches.rearing_lakes],
    }
    return variables, coordinates


def stage_table(data: xr.Dataset) -> pd.DataFrame:
    """A row for each reach (or reservoir) and stage, with its means a year in the long run."""
    if "stage_fish" not in data:
        return pd.DataFrame(columns=COLUMNS)

    means = _long_run_means(data)
    has_capacity = (means["capacity"] > 0) | (means["load"] > 0)
    limitation = _limitation(means)
    is_most = np.arange(len(limitation))[:, None] == limitation.argmax(axis=0)

    grids = {name: means[name] for name in _COUNTS} | {
        "capacity": np.where(has_capacity, means["capacity"], np.nan),
        "fullness": ratio(means["space_taken"], means["capacity"]),
        "limitation": np.where(has_capacity & (means["fish"] > 0), limitation, np.nan),
        "limiting": is_most & (limitation >= LEAST_LIMITATION),
    }
    stages, units = limitation.shape
    labels = {
        "reach": np.repeat(data["rearing_unit"].values, stages),
        "stage": np.tile(data["rearing_stage"].values, units),
        "age": np.tile(data["rearing_age"].values, units),
    }
    return pd.DataFrame(labels | {name: grid.T.ravel() for name, grid in grids.items()})


def limiting_stages(data: xr.Dataset) -> dict[str, str]:
    """The stage that limits each reach, for those that any does."""
    table = stage_table(data)
    limiting = table[table["limiting"].astype(bool)]
    return dict(zip(limiting["reach"], limiting["stage"], strict=True))


def basin_limitation(data: xr.Dataset) -> pd.Series:
    """For each stage that has a capacity: the percentage more smolts in all, for 1% more of it everywhere."""
    if "stage_fish" not in data:
        return pd.Series(dtype=float)

    means = _long_run_means(data)
    response = np.nan_to_num(ratio(means["response"], means["load"]))

    # The smolts that are gained for each proportional gain in a stage's survivors, from the last stage back.
    worth = means["leaving"].copy()
    for stage in reversed(range(1, len(worth))):
        of_each_fish = np.nan_to_num(ratio((1 - response[stage]) * worth[stage], means["fish"][stage]))
        arriving = means["movers_in"][stage]
        going_on = means["survivors"][stage - 1] - means["leaving"][stage - 1]
        staying = np.clip(means["fish"][stage] - arriving, 0, going_on)
        moving = going_on - staying

        # Where each mover came from is not recorded, so all have the mean worth.
        of_each_mover = (of_each_fish * arriving).sum() / (max(moving.sum(), arriving.sum()) or 1)
        worth[stage - 1] += staying * of_each_fish + moving * of_each_mover

    gains = (response * worth).sum(axis=1) / (means["leaving"].sum() or 1)
    has_no_room = (means["load"].sum(axis=1) > 0) & (means["capacity"].sum(axis=1) == 0)
    limitation = pd.Series(np.where(has_no_room, 1.0, gains), index=data["rearing_stage"].values)
    return limitation[means["load"].any(axis=1)]


def lakes_of_stage(data: xr.Dataset, stage: str) -> list[str]:
    """The reservoirs in which a stage is crowded, if it is crowded in no reach."""
    is_crowded = data["stage_load"].sel(rearing_stage=stage).any("year").values
    reaches = data.sizes["reach"]
    return [] if is_crowded[:reaches].any() else data["rearing_unit"].values[is_crowded].tolist()


def _long_run_means(data: xr.Dataset) -> dict[str, np.ndarray]:
    return {name: data[f"stage_{name}"].values[long_run(data)].mean(axis=0) for name in (*_COUNTS, *_FOR_CROWDING)}


def _limitation(means: dict[str, np.ndarray]) -> np.ndarray:
    """By stage and unit: the percentage more smolts for 1% more capacity, from fish that rear there throughout.

    A gain in one stage is partly lost to the crowding of later ones, except among the fish that leave before them.
    For Beverton-Holt stages these are in the proportions of Moussalli and Hilborn's (1986) terms P_i / c_i.
    """
    response = np.nan_to_num(ratio(means["response"], means["load"]))
    survival = np.nan_to_num(ratio(means["survivors"], means["fish"]))
    leaving = np.nan_to_num(ratio(means["leaving"], means["survivors"]))
    # Fish that all go elsewhere for the next stage are the unit's output, as smolts are.
    leaving[:-1][means["fish"][1:] == 0] = 1

    # Follow the fish of a unit through its own rates, to find the share of its output that each stage gives.
    output = np.zeros(response.shape)
    alive = np.ones(response.shape[1])
    for stage in range(len(response)):
        alive = np.where(means["fish"][stage] > 0, alive * survival[stage], alive)
        has_begun = means["fish"][: stage + 1].any(axis=0)
        output[stage] = alive * leaving[stage] * has_begun
        alive = alive - output[stage]
    share = np.nan_to_num(ratio(output, np.broadcast_to(output.sum(axis=0), output.shape)))

    limitation = np.zeros(response.shape)
    passed_on = np.zeros(response.shape[1])
    for stage in reversed(range(len(response))):
        worth = share[stage] + passed_on
        limitation[stage] = response[stage] * worth
        passed_on = (1 - response[stage]) * worth

    # Where a stage has no room at all, nothing else matters.
    has_no_room = (means["capacity"] == 0) & (means["load"] > 0)
    return np.where(has_no_room, 1.0, limitation)
