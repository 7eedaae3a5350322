"""From a fit to a scenario, in which each replicate takes one joint draw of the parameters."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from fishabm import limits
from fishabm.errors import InputError
from fishabm.fitting.stock_recruit.curves import LOG_B_REACH, reference_points
from fishabm.fitting.stock_recruit.effects import Effects, by_reach, effects_of
from fishabm.fitting.stock_recruit.fitted import Fitted, pick
from fishabm.fitting.stock_recruit.inputs.counts import Counts
from fishabm.places import KINDS
from fishabm.places.basin.basin import Basin
from fishabm.reports.wording import number
from fishabm.scenario.document import Document, Files
from fishabm.scenario.scenario import Agents, Scenario
from fishabm.scenario.schema.settings import children, join
from fishabm.tables.cells import plain

_ASSUMED_AGES = {3: 0.2, 4: 0.5, 5: 0.3}
_YEARS_AHEAD = 100
_SIZES = ("capacity", "equilibrium", "density_dependence")
# A scenario that has drivers of these names has its own way of using them.
_SHARED_DRIVERS = ("year_effect", "per_dam_mortality", "differential_mortality")


def match_reaches(scenario: Scenario, stocks: list[str]) -> dict[str, str]:
    """The stock of each reach, for a scenario that is to take a fit's curves."""
    if scenario.settings.reaches.recruitment is None or scenario.samples is not None:
        raise InputError(f"--into needs a scenario with reaches.recruitment and no samples, unlike {scenario.name}.")
    if len(stocks) == len(scenario.reach_names) == 1:
        return {scenario.reach_names[0]: stocks[0]}
    named = {plain(stock): stock for stock in stocks}
    if unknown := [reach for reach in scenario.reach_names if plain(reach) not in named]:
        raise InputError(f"--into needs a fitted stock for each reach, but none is named {', '.join(unknown[:10])}.")
    return {reach: named[plain(reach)] for reach in scenario.reach_names}


def _new_river(fitted: Fitted, counts: Counts, title: str) -> tuple[Document, dict[str, str], str]:
    """A plain river around the curves, the stock of each of its reaches, and what had to be assumed."""
    known = {age: share for age, share in counts.recruits.age_shares.items() if share > 0}
    ages = known or _ASSUMED_AGES
    oldest = max(ages)
    smolt_age = max(min(2, min(ages) - 1), oldest - limits.SEA_YEARS)
    if smolt_age >= min(ages):
        raise InputError(
            f"the ages run from {min(ages)} to {oldest}, more than a scenario's {limits.SEA_YEARS} at sea."
        )
    broods = counts.broods.assign(rate=counts.recruits.harvest_rate).dropna(subset="spawners")
    broods = broods[broods["stock"].isin(fitted.design.stocks)]
    latest = broods.groupby("stock", sort=False).tail(oldest)
    rates = broods.dropna(subset="rate").groupby("stock").tail(oldest)["rate"]
    rate = round(float(rates.mean()), 4) if len(rates) else 0.0
    reaches = {stock.replace('"', "'") or "River": stock for stock in fitted.design.stocks}
    starts = latest.groupby("stock")["spawners"].mean()
    maturation = np.diff(np.cumsum([ages.get(age, 0.0) for age in range(smolt_age, oldest + 1)]).round(4)).round(4)
    shares = ", ".join(f"{share:.0%} at age {age}" for age, share in ages.items())
    total = number(starts.sum()) + " in all" * (len(starts) > 1)
    said = [
        f"starts at the mean of the last {oldest} spawner counts ({total})",
        f"has fish return {shares}" + " (assumed: give your own with --age-shares)" * (not known),
        f"harvests at the latest mean rate, {rate:.0%}"
        if len(rates)
        else "assumes that every recruit spawns (no harvest)",
    ]
    assumed = f"It {said[0]}; {said[1]}; and {said[2]}."
    raw = {
        "name": title,
        "description": f"A projection from fitted stock-recruit curves. {assumed}",
        "first_year": int(latest["year"].max()) - oldest + 1 if counts.dated else 1,
        "years": oldest + _YEARS_AHEAD,
        "fates": "expected",  # the fitted noise already holds the luck of single fish
        "species": {"smolt_age": smolt_age},
        "founders": {"years": oldest, "mode": "replace"},
        "reaches": {
            "table": [{"reach": name, "initial_spawners": _short(starts[stock])} for name, stock in reaches.items()],
            "to": "fishery",
        },
        "places": {
            "fishery": {"kind": "fishery", "rule": {"kind": "fixed", "rate": rate}, "to": "ocean"},
            "ocean": {"kind": "ocean", "maturation": maturation.tolist()},
        },
    }
    return Document(raw, "the fitted scenario", Files()), reaches, assumed


def _short(value: float) -> float:
    return float(f"{value:.6g}")


def _draws(fitted: Fitted, stocks: list[str], replicates: int) -> tuple[pd.DataFrame, list[str]]:
    """Evenly spaced draws, of those in which every stock has a ceiling."""
    design, samples = fitted.design, fitted.samples
    chosen = [design.stocks.index(stock) for stock in stocks]
    load = (pick(samples, "b").to_numpy() * design.mean_spawners)[:, chosen]
    possible = (np.abs(np.log(np.maximum(load, 1e-300))) <= LOG_B_REACH + 1e-9).all(axis=1)
    if possible.mean() < 0.05:
        raise InputError("in nearly all draws some stock's b is negative or extreme. Try --bayesian.")
    lost = 1 - possible.mean()
    notes = [f"It leaves out the {lost:.0%} of draws in which b is negative or extreme."] * bool(lost >= 0.01)
    rows = np.flatnonzero(possible)
    return samples.iloc[rows[np.linspace(0, len(rows) - 1, min(replicates, len(rows))).astype(int)]], notes


def _own_years(scenario: Scenario) -> tuple[list[int] | None, Any]:
    """The brood years, and their weights, from which a scenario already draws its differential mortality."""
    driver = scenario.settings.drivers.get("differential_mortality")
    if driver is None or not isinstance(driver.table, str) or driver.column is None:
        return None, None
    table = scenario.document.files.table(driver.table, driver.sheet)
    years = table.whole_numbers(driver.year_column)[~table.missing(driver.column)]
    weights = driver.year_weights
    return sorted(years.tolist()), weights.tolist() if isinstance(weights, np.ndarray) else None


def _curve(
    fitted: Fitted, draws: pd.DataFrame, reaches: dict[str, str], before: dict[str, Any], process_share: float
) -> dict[str, Any]:
    """The settings of `reaches.recruitment`, keeping those in `before` that the fit says nothing about."""
    design = fitted.design
    chosen = [design.stocks.index(stock) for stock in reaches.values()]
    productivity = np.exp(fitted.log_productivity(draws, passage=False))[:, chosen]
    b = pick(draws, "b").to_numpy()[:, chosen]
    sizes = reference_points(design.model.curve, productivity, b) | {"density_dependence": b}
    # Other settings may refer to the scenario's own way of stating the curve's size, so that is kept if it can be.
    size = next((key for key in _SIZES if key in before and (sizes[key] > 0).all()), "density_dependence")
    curve: dict[str, Any] = {key: item for key, item in before.items() if key not in (*_SIZES, "power")}
    curve["curve"] = design.model.curve
    for key, values in (("productivity", productivity), (size, sizes[size])):
        curve[key] = by_reach(dict(zip(reaches, values.T, strict=True)))
    if fitted.power(draws).any():
        curve["power"] = fitted.power(draws)
    curve["noise"] = curve.get("noise", {}) | {"sd": pick(draws, "residual_sd").to_numpy()[:, 0] * process_share**0.5}
    if fitted.autocorrelation:
        curve["noise"]["autocorrelation"] = _short(fitted.autocorrelation)
    return curve


def _join_effects(effects: Effects, into: Scenario | None, curve: dict[str, Any]) -> None:
    """Multiply the curve by the fit's yearly effects, unless the scenario already does so under the same names."""
    present = set(into.settings.drivers) & {*_SHARED_DRIVERS, *effects.drivers} if into else set()
    if present and present != set(effects.drivers):
        raise InputError(
            f"the scenario is built on the drivers {', '.join(sorted(present))}, but this model gives "
            f"{', '.join(sorted(effects.drivers)) or 'none'}. Fit a model with the same effects."
        )
    for factor in [] if present else reversed(effects.factors):
        curve["multiplier"] = factor | ({"times": curve["multiplier"]} if "multiplier" in curve else {})


def _take_columns(node: Any, key: str, columns: dict[str, list[float]]) -> Any:
    """Settings with each array of draws replaced by its median, and put in `columns` under its dotted key."""
    if isinstance(node, np.ndarray):
        columns[key] = [_short(each) for each in node.tolist()]
        return _short(float(np.median(node)))
    if isinstance(node, dict):
        return {name: _take_columns(item, join(key, name), columns) for name, item in node.items()}
    if isinstance(node, list):
        return [_take_columns(item, inner, columns) for inner, item in children(node, key)]
    return node


def make_scenario(
    fitted: Fitted, counts: Counts, title: str, *, into: Scenario | None, replicates: int, process_share: float
) -> tuple[Scenario, list[str]]:
    """The scenario, and sentences on what it assumes. An InputError gives the reason why there can be none."""
    design = fitted.design
    if into is None:
        document, reaches, assumed = _new_river(fitted, counts, title)
    else:
        document, reaches = into.document, match_reaches(into, design.stocks)
        assumed = f"The rest is as in {into.name}, whose losses, fisheries and multiplier come on top of the curves."
    draws, notes = _draws(fitted, list(reaches.values()), replicates)
    years, weights = _own_years(into) if into else (None, None)
    effects = effects_of(fitted, draws, reaches, years, weights)
    curve = _curve(fitted, draws, reaches, document.raw["reaches"].get("recruitment", {}), process_share)
    _join_effects(effects, into, curve)

    columns: dict[str, list[float]] = {}
    changes: dict[str, Any] = {"reaches.recruitment": curve}
    changes |= {f"drivers.{name}": each for name, each in effects.drivers.items()}
    changes = {key: _take_columns(node, key, columns) for key, node in changes.items()}
    if into is not None:
        changes |= {"name": f"{into.name}, refitted", "description": f"{title}. {assumed}"}
    medians = Scenario(document.changed(changes, "the fit"), into.agents if into else Agents(Basin, KINDS))
    scenario = medians.vary(columns)
    if len(draws) < replicates:
        scenario = scenario.change({"replicates": replicates})
    opening = f"The scenario gives each replicate one of {len(draws):,} joint draws of the parameters."
    return scenario, [" ".join([opening, assumed, *notes])]
