"""The metrics of a run."""

import numpy as np
import xarray as xr

from fishabm.results.estimates import Kind, Metric
from fishabm.results.spans import after_founders, long_run, yearly_series
from fishabm.results.viability import jeopardy_metrics, risk_metrics

Series = dict[str, np.ndarray]

# The series whose mean over the years after the founders is a metric, named mean_SERIES.
_MEANS: dict[str, tuple[str, Kind]] = {
    "smolts": ("Mean natural smolts a year", "amount"),
    "harvest": ("Mean landed catch a year", "amount"),
    "hatchery_harvest": ("Mean landed catch of hatchery fish a year", "amount"),
    "hatchery_spawners": ("Mean hatchery-origin spawners a year", "amount"),
    "outside_spawners": ("Mean spawners from other basins a year", "amount"),
    "repeat_spawners": ("Mean repeat spawners a year, which are among the spawners", "amount"),
    "resident_spawners": ("Mean resident spawners a year, which are not among the spawners", "amount"),
    "phos": ("Mean share of spawners that is of hatchery origin (pHOS)", "share"),
    "pnob": ("Mean share of broodstock that is of natural origin (pNOB)", "share"),
    "pni": ("Mean proportionate natural influence (PNI)", "share"),
    "effective_phos": ("Mean pHOS, with hatchery spawners counted at their relative fitness", "share"),
    "effective_pni": ("Mean PNI from that effective pHOS", "share"),
    "egg_heat_survival": ("Mean share of eggs that heat spares", "share"),
    "emergence_day": ("Mean day of the year on which fry emerge", "amount"),
    "smolt_travel_days": ("Mean days that smolts take to get to sea", "amount"),
    "smolt_degree_days": ("Mean degree-days of smolts on the way to sea", "amount"),
    "adult_travel_days": ("Mean days that adults take to get home", "amount"),
    "adult_degree_days": ("Mean degree-days of adults on the way home", "amount"),
    "smolt_length_cm": ("Mean length of smolts setting out (cm)", "amount"),
    "sea_entry_length_cm": ("Mean length of smolts entering the sea (cm)", "amount"),
    "spawner_length_cm": ("Mean length of spawners (cm)", "amount"),
}
# Each is a label, a kind, and the two series by brood year that it is the ratio of.
_LIFE_CYCLE_RATES: dict[str, tuple[str, Kind, str, str]] = {
    "egg_to_smolt_survival": ("Egg-to-smolt survival", "share", "brood_smolts", "eggs"),
    "smolts_per_spawner": ("Smolts per spawner", "amount", "brood_smolts", "spawners"),
    "smolt_to_adult_return": ("Smolt-to-adult return", "share", "recruits", "brood_smolts"),
}


def measure(data: xr.Dataset) -> dict[str, Metric]:
    """Every metric that a run's arrays support, by name."""
    series = yearly_series(data)
    judged = {name: values[:, after_founders(data)] for name, values in series.items()}
    late = {name: values[:, long_run(data)] for name, values in series.items()}

    return {
        "long_run_spawners": Metric("Spawners a year in the long run", late["spawners"].mean(axis=1)),
        **_replacement(late),
        "long_run_harvest": Metric("Landed catch a year in the long run", late["harvest"].mean(axis=1)),
        "mean_spawners": Metric("Mean spawners a year", judged["spawners"].mean(axis=1)),
        "final_spawners": Metric("Spawners in the last year", judged["spawners"][:, -1]),
        **risk_metrics(data),
        **_life_cycle_rates(late),
        **_productivity(judged),
        "reaches_occupied": Metric("Reaches occupied in the last year", judged["reaches_occupied"][:, -1]),
        **_means(judged),
        **_variation_in_catch(judged["harvest"]),
        **_of_places(data, judged),
        **jeopardy_metrics(data),
    }


def tiered_fisheries(data: xr.Dataset) -> dict[str, xr.DataArray]:
    """The tier chosen in each replicate and year, by the name of the fishery."""
    return {str(name).removesuffix("_tier"): data[name] for name in data if "tiers" in data.variables[name].attrs}


def natural_fitness(data: xr.Dataset) -> dict[str, xr.DataArray]:
    """The fitness of natural fish in each replicate and year, by the name of the hatchery that lowers it."""
    suffix = "_natural_fitness"
    return {name.removesuffix(suffix): data[name] for name in map(str, data) if name.endswith(suffix)}


def _replacement(series: Series) -> dict[str, Metric]:
    """A brood that yields nothing counts as half a fish: left out, it would make a dying run look level."""
    if "returned_spawners" not in series:  # results saved by version 1.0
        return {}

    parents = series["spawners"]
    offspring = series["returned_spawners"]
    complete = (parents > 0) & ~np.isnan(offspring)
    yielded = complete & (offspring > 0)

    logs = np.zeros(parents.shape)
    logs[complete] = np.log(0.5) - np.log(np.maximum(parents[complete], 1))
    logs[yielded] = np.log(offspring[yielded]) - np.log(parents[yielded])

    all_failed = np.logical_and(complete.any(axis=1), ~yielded.any(axis=1))
    metric = Metric("Spawners per spawner", logs.sum(axis=1), complete.sum(axis=1), "geometric", is_zero=all_failed)
    return {"spawners_per_spawner": metric}


def _life_cycle_rates(series: Series) -> dict[str, Metric]:
    """Ratios of totals over the complete broods, so that the rates multiply to recruits per spawner."""
    complete = ~np.isnan(series["recruits"])

    metrics = {}
    for name, (label, kind, numerator, denominator) in _LIFE_CYCLE_RATES.items():
        if numerator in series and denominator in series:
            parts = series[numerator].sum(axis=1, where=complete)
            weights = series[denominator].sum(axis=1, where=complete)
            metrics[name] = Metric(label, parts, weights, kind)
    return metrics


def _productivity(series: Series) -> dict[str, Metric]:
    """Broods are pooled over replicates, so that each counts once however long its population lasted."""
    spawners = series["spawners"]
    recruits = series["recruits"]
    complete = (spawners > 0) & ~np.isnan(recruits)
    returned = complete & (recruits > 0)

    logs = np.log(np.divide(recruits, spawners, out=np.ones(spawners.shape), where=returned))
    broods = complete.sum(axis=1)
    successes = returned.sum(axis=1)

    return {
        "geomean_recruits_per_spawner": Metric(
            "Recruits per spawner (geometric mean)", logs.sum(axis=1), successes, "geometric"
        ),
        "failed_brood_share": Metric("Share of broods with no recruits", broods - successes, broods, "share"),
    }


def _means(series: Series) -> dict[str, Metric]:
    metrics = {}
    for name, (label, kind) in _MEANS.items():
        if name in series:
            years_known = (~np.isnan(series[name])).sum(axis=1)
            metrics[f"mean_{name}"] = Metric(label, np.nansum(series[name], axis=1), years_known, kind)
    return metrics


def _variation_in_catch(harvest: np.ndarray) -> dict[str, Metric]:
    spread = harvest.std(axis=1)
    return {
        "sd_harvest": Metric("Year-to-year s.d. of landed catch", spread),
        "cv_harvest": Metric("Year-to-year CV of landed catch", spread, harvest.mean(axis=1)),
    }


def _of_places(data: xr.Dataset, series: Series) -> dict[str, Metric]:
    metrics = {}
    for fishery, tiers in tiered_fisheries(data).items():
        chosen = series[str(tiers.name)]
        for tier in range(1, int(tiers.attrs["tiers"]) + 1):
            label = f"Share of years with {fishery} in tier {tier}"
            metrics[f"{tiers.name}_{tier}_share"] = Metric(label, (chosen == tier).mean(axis=1), kind="share")

    for fitness in natural_fitness(data).values():
        label = "Fitness of natural fish in the last year"
        metrics[f"final_{fitness.name}"] = Metric(label, fitness.values[:, -1], kind="share")
    return metrics
