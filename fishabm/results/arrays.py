"""From the engine's records to labelled arrays: the content of results.nc."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from fishabm.engine.ledger import ALIVE, Entry
from fishabm.engine.records import Totals
from fishabm.scenario.scenario import Scenario

FORMAT = 1
_STAGES = ("egg", "fry", "parr", "smolt", "ocean", "adult")
_REACH_MEANS = {
    "spawners": "spawners_mean",
    "reaches_occupied": "occupancy",
    "eggs": "eggs_mean",
    "smolts": "smolts_mean",
    "strays_in": "strays_in_mean",
    "strays_out": "strays_out_mean",
}


def to_arrays(scenario: Scenario, totals: Totals, historical: Totals | None = None) -> xr.Dataset:
    """All that a run leaves. The metrics and tables are worked out from this alone."""
    settings = scenario.settings
    entries = _in_life_order(scenario, list(totals.ledger))
    shape = (settings.years, len(scenario.reaches))
    kept = settings.output.detail_replicates
    variables: dict[str, Any] = {
        name: (("replicate", "year"), values) for name, values in _series(scenario, totals.series).items()
    }
    for name, place in settings.places.items():
        if f"{name}_tier" in variables:
            variables[f"{name}_tier"] += ({"tiers": len(place.rule.rates)},)  # type: ignore[attr-defined]
    for name, label in _REACH_MEANS.items():
        variables[label] = (
            ("year", "reach"),
            totals.by_reach.get(name, np.zeros(shape)) / settings.replicates,
        )
    detail = totals.detail["spawners"][:kept].copy()
    variables["spawners_by_reach"] = (("detail_replicate", "year", "reach"), detail)
    means = np.array([totals.ledger[entry] for entry in entries]).T / settings.replicates
    variables["ledger"] = (("year", "entry"), means)
    variables |= _years_of_loss(scenario, totals.series)
    coords: dict[str, Any] = {
        "replicate": np.arange(1, settings.replicates + 1),
        "detail_replicate": np.arange(1, len(detail) + 1),
        "year": np.array(scenario.years),
        "reach": scenario.reach_names,
        "system": ("reach", scenario.systems),
        "in_focus": ("reach", np.ones(shape[1], bool) if scenario.focus is None else scenario.focus),
        **{field: ("entry", [getattr(entry, field) for entry in entries]) for field in Entry._fields},
    }
    _add_jeopardy(scenario, totals, historical, variables, coords)
    judged = settings.years - settings.founders.years
    coords["horizon"] = np.array(sorted({h for h in settings.viability.horizons if h <= judged}), dtype=int)
    attrs = {
        "format": FORMAT,
        "name": scenario.name,
        "description": settings.description,
        "founder_years": settings.founders.years,
        "generation": scenario.generation,
        "survival_standard": settings.viability.survival_standard,
        "recovery_standard": settings.viability.recovery_standard,
    }
    for name in ("quasi_extinction", "critical"):
        threshold = getattr(settings.viability, name)
        if threshold and threshold.number is not None:
            attrs[f"{name}_threshold"] = threshold.number
    return xr.Dataset(variables, coords, attrs)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0)


def _series(scenario: Scenario, recorded: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    series = {name: values for name, values in recorded.items() if "/" not in name}
    for name in series:
        if f"{name}/fish" in recorded:
            series[name] = _ratio(series[name], recorded[f"{name}/fish"])
    for name in ("recruits", "returned_spawners"):
        series[name][:, -scenario.life_cycle.oldest_return :] = np.nan  # these broods are incomplete
    if scenario.hatcheries:
        for name in ("hatchery_smolts", "hatchery_harvest", "hatchery_spawners"):
            series.setdefault(name, np.zeros_like(series["spawners"]))
        series["phos"] = _ratio(series["hatchery_spawners"], series["spawners"])
    if "natural_broodstock" in series:
        natural = series["natural_broodstock"]
        series["pnob"] = _ratio(natural, natural + series["hatchery_broodstock"])
        series["pni"] = _ratio(series["pnob"], series["pnob"] + series["phos"])
    return series


def _in_life_order(scenario: Scenario, entries: list[Entry]) -> list[Entry]:
    """By stage, then along the fish's way, then in the order in which things happen in a place."""
    way = {name: position for position, name in enumerate(scenario.network.order)}

    # Fish that start at sea enter the later years in the ledger before the first.
    at_sea = {f"year {age} at sea": age for age in range(1, scenario.sea_years + 1)} | {ALIVE: scenario.sea_years + 1}

    def position(entry: Entry) -> tuple[int, int, int]:
        along = way.get(entry.place, len(way))
        year = at_sea.get(entry.cause, 0) if entry.stage == "ocean" else 0
        return _STAGES.index(entry.stage), -along if entry.stage == "adult" else along, year

    return sorted(entries, key=position)


def _first_year(happened: np.ndarray, years: np.ndarray) -> tuple[str, np.ndarray]:
    return "replicate", np.where(happened.any(axis=1), years[happened.argmax(axis=1)], np.nan)


def _years_of_loss(scenario: Scenario, recorded: dict[str, np.ndarray]) -> dict[str, Any]:
    """The year in which each replicate died out for good, and first fell below each threshold."""
    settings, years = scenario.settings, np.array(scenario.years)
    start, window = settings.founders.years, min(scenario.generation, settings.years)
    # Expected values shrink for ever, so less than one fish counts as none.
    gone = np.logical_and.accumulate(recorded["natural_alive"][:, ::-1] < 1, axis=1)[:, ::-1]
    found = {"extinction_year": _first_year(gone[:, start:], years[start:])}
    # A window may reach back into the founder years, but not before the run.
    start = max(start, window - 1)
    moving = sliding_window_view(recorded["spawners"], window, axis=1)[:, start - window + 1 :].mean(axis=2)
    for name in ("quasi_extinction", "critical"):
        if threshold := getattr(settings.viability, name):
            level = recorded[f"{name}/threshold"][:, start:] if threshold.number is None else threshold.number
            found[f"{name}_year"] = _first_year(moving < level, years[start:])
    return found


def _add_jeopardy(
    scenario: Scenario,
    totals: Totals,
    historical: Totals | None,
    variables: dict[str, Any],
    coords: dict[str, Any],
) -> None:
    """For each replicate and reach: the share of years above the survival threshold, and whether it recovered."""
    viability, start = scenario.settings.viability, scenario.settings.founders.years
    judged = scenario.settings.years - start
    spans = sorted({years for years in viability.survival_years if years <= judged})
    if viability.survival_threshold and spans:
        coords["survival_years"] = spans
        for name, run in (("survival", totals), ("historical_survival", historical)):
            if run:
                above = (run.detail["spawners"] >= run.detail["survival_threshold"])[:, start:]
                shares = [above[:, :years].mean(axis=1) for years in spans]
                variables[name] = (("survival_years", "replicate", "reach"), np.array(shares))
    ends = sorted({years for years in viability.recovery_years if years <= judged})
    if viability.recovery_threshold and ends:
        coords["recovery_years"] = ends
        spawners, threshold = (totals.detail[name][:, start:] for name in ("spawners", "recovery_threshold"))
        with np.errstate(divide="ignore"):
            logs = [np.log(spawners[:, end - viability.recovery_window : end]).mean(axis=1) for end in ends]
        recovered = [np.exp(log) * (1 + 1e-12) >= threshold[:, end - 1] for log, end in zip(logs, ends, strict=True)]
        variables["recovery"] = (("recovery_years", "replicate", "reach"), np.array(recovered, dtype=float))
