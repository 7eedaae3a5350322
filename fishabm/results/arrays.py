"""From the engine's records to labelled arrays: the content of results.nc."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from fishabm.engine.labels import (
    COLLECTOR_CLOSED,
    KELT_PASSAGE,
    KELTS_GOING_DOWN,
    ON_THE_WAY_HOME,
    YearAtSea,
    read_label,
)
from fishabm.engine.ledger import ALIVE, EXPOSED, LOSSES, Entry
from fishabm.engine.records import Totals
from fishabm.results.descriptions import add_descriptions
from fishabm.results.estimates import ratio
from fishabm.results.maps.river_shape import RiverShape
from fishabm.results.stages import stage_arrays
from fishabm.results.timing import journey_totals, timing_arrays
from fishabm.scenario.network import BASIN
from fishabm.scenario.scenario import Scenario

FORMAT = 1
# Dimensions, values and perhaps attributes by name, as xarray takes them.
Variables = dict[str, Any]

_STAGES = ("egg", "fry", "parr", "juvenile", "smolt", "ocean", "adult", "resident")
_BY_BROOD_YEAR = ("recruits", "returned_spawners", "brood_smolts")
_THRESHOLDS = ("quasi_extinction", "critical")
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
    entries = _in_life_order(scenario, [entry for entry in totals.ledger if entry.kind != EXPOSED])
    detail = totals.detail["spawners"][: settings.output.detail_replicates].copy()

    by_stage, stage_coordinates = stage_arrays(scenario, totals)
    by_day, day_coordinates = timing_arrays(scenario, totals)
    variables = {
        **_yearly_variables(scenario, totals),
        **_reach_means(scenario, totals),
        **_incubation_by_reach(scenario, totals),
        **_lengths_by_reach(totals),
        "spawners_by_reach": (("detail_replicate", "year", "reach"), detail),
        "ledger": _by_entry(scenario, totals.ledger, entries),
        "exposed": _by_entry(scenario, totals.ledger, [_exposure_to(entry) for entry in entries]),
        **by_stage,
        **by_day,
        **_years_of_loss(scenario, totals),
        **_survival_standard(scenario, totals, historical),
        **_recovery_standard(scenario, totals),
        **RiverShape.of_scenario(scenario).to_variables(),
    }

    everywhere = np.ones(len(scenario.reaches), bool)
    coordinates = {
        "replicate": np.arange(1, settings.replicates + 1),
        "detail_replicate": np.arange(1, len(detail) + 1),
        "year": np.array(scenario.years),
        "reach": scenario.reach_names,
        "system": ("reach", scenario.systems),
        "in_focus": ("reach", everywhere if scenario.focus is None else scenario.focus),
        **{field: ("entry", [getattr(entry, field) for entry in entries]) for field in Entry._fields},
        **stage_coordinates,
        **day_coordinates,
        "horizon": np.array(_that_fit(scenario, settings.viability.horizons), dtype=int),
    }
    return add_descriptions(xr.Dataset(variables, coordinates, _attributes(scenario)))


def _attributes(scenario: Scenario) -> dict[str, Any]:
    settings = scenario.settings
    attributes = {
        "format": FORMAT,
        "name": scenario.name,
        "description": settings.description,
        "founder_years": settings.founders.years,
        "generation": scenario.generation,
        "first_risk_year": scenario.years[settings.founders.years + _risk_window(scenario) - 1],
        "survival_standard": settings.viability.survival_standard,
        "recovery_standard": settings.viability.recovery_standard,
    }
    if settings.output.from_year is not None:
        attributes["from_year"] = settings.output.from_year

    for name in _THRESHOLDS:
        threshold = getattr(settings.viability, name)
        if threshold and threshold.number is not None:
            attributes[f"{name}_threshold"] = threshold.number
    return attributes


def _yearly_variables(scenario: Scenario, totals: Totals) -> Variables:
    dimensions = ("replicate", "year")
    variables: Variables = {name: (dimensions, values) for name, values in _series(scenario, totals).items()}

    for name, place in scenario.settings.places.items():
        if f"{name}_tier" in variables:
            variables[f"{name}_tier"] += ({"tiers": len(place.rule.rates)},)  # type: ignore[attr-defined]
    return variables


def _series(scenario: Scenario, totals: Totals) -> dict[str, np.ndarray]:
    series = dict(totals.series)
    for name, weights in totals.weights.items():
        series[name] = ratio(series[name], weights)
    for name, is_added_to in journey_totals(scenario).items():
        if not is_added_to:
            series.pop(name, None)

    incomplete_broods = slice(-scenario.life_cycle.oldest_return, None)
    for name in _BY_BROOD_YEAR:
        if name in series:
            series[name][:, incomplete_broods] = np.nan

    if scenario.hatcheries:
        for name in ("hatchery_smolts", "hatchery_harvest", "hatchery_spawners"):
            series.setdefault(name, np.zeros_like(series["spawners"]))
        series["phos"] = ratio(series["hatchery_spawners"], series["spawners"])
        series.setdefault("effective_phos", series["phos"])

    if "natural_broodstock" in series:
        natural = series["natural_broodstock"]
        series["pnob"] = ratio(natural, natural + series["hatchery_broodstock"])
        series["pni"] = ratio(series["pnob"], series["pnob"] + series["phos"])
        series["effective_pni"] = ratio(series["pnob"], series["pnob"] + series["effective_phos"])
    return series


def _reach_means(scenario: Scenario, totals: Totals) -> Variables:
    settings = scenario.settings
    nothing = np.zeros((settings.years, len(scenario.reaches)))
    sums = {name: totals.by_reach.get(recorded_as, nothing) for recorded_as, name in _REACH_MEANS.items()}
    for name in ("repeat_spawners", "resident_spawners"):
        if name in totals.by_reach:
            sums[f"{name}_mean"] = totals.by_reach[name]
    if "accessibility" in totals.by_reach:
        sums["adults_blocked_mean"] = totals.by_reach.get("adults_blocked", nothing)
        sums["accessibility"] = totals.by_reach["accessibility"]
    return {name: (("year", "reach"), values / settings.replicates) for name, values in sums.items()}


def _incubation_by_reach(scenario: Scenario, totals: Totals) -> Variables:
    sums = totals.by_reach
    if "emerging" not in sums:
        return {}

    means = {
        "egg_heat_survival_mean": sums["egg_heat_survival"] / scenario.settings.replicates,
        "egg_heat_degree_days_mean": sums["egg_heat_degree_days"] / scenario.settings.replicates,
        "emergence_day_mean": ratio(sums["emergence_day"], sums["emerging"]),
    }
    return {name: (("year", "reach"), values) for name, values in means.items()}


def _lengths_by_reach(totals: Totals) -> Variables:
    sums = totals.by_reach
    if "grown_smolts" not in sums:
        return {}
    return {"smolt_length_cm_mean": (("year", "reach"), ratio(sums["smolt_length_cm"], sums["grown_smolts"]))}


def _by_entry(
    scenario: Scenario, sums: dict[Entry, np.ndarray], entries: list[Entry]
) -> tuple[tuple[str, str], np.ndarray]:
    settings = scenario.settings
    nothing = np.zeros(settings.years)
    means = np.array([sums.get(entry, nothing) for entry in entries]).T / settings.replicates
    return ("year", "entry"), means


def _exposure_to(entry: Entry) -> Entry:
    """The entry that has the fish that faced a loss. Any other kind of entry has none."""
    return entry._replace(kind=EXPOSED if entry.kind in LOSSES else "")


def _in_life_order(scenario: Scenario, entries: list[Entry]) -> list[Entry]:
    """By stage, then along the fish's way, then in the order in which things happen in a place."""
    downstream = {name: position for position, name in enumerate(scenario.network.order)}

    def position(entry: Entry) -> tuple[int, int, int, float]:
        along = downstream.get(entry.place, len(downstream))
        if entry.stage == "adult":
            along = -along

        # Founders enter the losses of the spawning grounds in the ledger before any adult has come home.
        turn = len(ON_THE_WAY_HOME)
        if entry.place == BASIN and entry.cause in ON_THE_WAY_HOME:
            turn = ON_THE_WAY_HOME.index(entry.cause)
        elif entry.cause == COLLECTOR_CLOSED:  # it may close only late in the run
            turn = -1
        elif entry.cause in (KELTS_GOING_DOWN, KELT_PASSAGE):  # and founders' kelts come by before any adult
            turn += 1

        # Fish that start at sea enter the later years in the ledger before the first.
        sea_age = 0.0
        if isinstance(label := read_label(entry.cause), YearAtSea):
            sea_age = label.sea_age
        elif entry.stage == "ocean" and entry.kind == ALIVE:
            sea_age = np.inf
        return _STAGES.index(entry.stage), along, turn, sea_age

    return sorted(entries, key=position)


def _that_fit(scenario: Scenario, spans: list[int]) -> list[int]:
    """The spans of years that fit in the run after the founders, in order."""
    judged = scenario.settings.years - scenario.settings.founders.years
    return sorted({years for years in spans if years <= judged})


def _risk_window(scenario: Scenario) -> int:
    """The years over which spawners are averaged: a generation, or all that follow the founders if they are fewer."""
    return min(scenario.generation, scenario.settings.years - scenario.settings.founders.years)


def _first_year(happened: np.ndarray, years: np.ndarray) -> tuple[str, np.ndarray]:
    return "replicate", np.where(happened.any(axis=1), years[happened.argmax(axis=1)], np.nan)


def _years_of_loss(scenario: Scenario, totals: Totals) -> Variables:
    """The year in which each replicate died out for good, and first fell below each threshold."""
    settings = scenario.settings
    years = np.array(scenario.years)
    founder_years = settings.founders.years

    # Expected values shrink for ever, so less than one fish counts as none.
    none_alive = totals.series["natural_alive"][:, founder_years:] < 1
    gone_for_good = np.logical_and.accumulate(none_alive[:, ::-1], axis=1)[:, ::-1]
    variables = {"extinction_year": _first_year(gone_for_good, years[founder_years:])}

    window = _risk_window(scenario)
    moving_means = sliding_window_view(totals.series["spawners"][:, founder_years:], window, axis=1).mean(axis=2)
    window_ends = slice(founder_years + window - 1, None)
    for name in _THRESHOLDS:
        if threshold := getattr(settings.viability, name):
            level = totals.thresholds[name][:, window_ends] if threshold.number is None else threshold.number
            variables[f"{name}_year"] = _first_year(moving_means < level, years[window_ends])
    return variables


def _survival_standard(scenario: Scenario, totals: Totals, historical: Totals | None) -> Variables:
    """For each span, replicate and reach: the share of years at or above the survival threshold."""
    settings = scenario.settings
    spans = _that_fit(scenario, settings.viability.survival_years)
    if not (settings.viability.survival_threshold and spans):
        return {}

    variables: Variables = {"survival_years": spans}
    for name, run in (("survival", totals), ("historical_survival", historical)):
        if run:
            above = run.detail["spawners"] >= run.detail["survival_threshold"]
            judged = above[:, settings.founders.years :]
            shares = [judged[:, :years].mean(axis=1) for years in spans]
            variables[name] = (("survival_years", "replicate", "reach"), np.array(shares))
    return variables


def _recovery_standard(scenario: Scenario, totals: Totals) -> Variables:
    """For each span, replicate and reach: whether the geometric mean of spawners had reached the threshold."""
    settings = scenario.settings
    spans = _that_fit(scenario, settings.viability.recovery_years)
    if not (settings.viability.recovery_threshold and spans):
        return {}

    spawners = totals.detail["spawners"][:, settings.founders.years :]
    thresholds = totals.detail["recovery_threshold"][:, settings.founders.years :]
    recovered = []
    for end in spans:
        with np.errstate(divide="ignore"):
            mean_log = np.log(spawners[:, end - settings.viability.recovery_window : end]).mean(axis=1)
        recovered.append(np.exp(mean_log) * (1 + 1e-12) >= thresholds[:, end - 1])

    return {
        "recovery_years": spans,
        "recovery": (("recovery_years", "replicate", "reach"), np.array(recovered, dtype=float)),
    }
