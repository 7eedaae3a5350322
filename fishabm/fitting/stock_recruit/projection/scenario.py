"""From a fit to a scenario, in which each replicate takes one joint draw of the parameters."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from fishabm.errors import InputError, option
from fishabm.fitting.stock_recruit.curves import LOG_B_REACH, reference_points
from fishabm.fitting.stock_recruit.fitted import Fitted, pick
from fishabm.fitting.stock_recruit.inputs.counts import Counts
from fishabm.fitting.stock_recruit.projection.effects import Effects, by_reach, effects_of, short
from fishabm.fitting.stock_recruit.projection.new_river import Host, new_river
from fishabm.places import KINDS
from fishabm.places.basin.basin import Basin
from fishabm.scenario.scenario import Agents, Scenario
from fishabm.scenario.schema.settings import children, join
from fishabm.tables.cells import plain

_SIZES = ("capacity", "equilibrium", "density_dependence")
# A scenario that has drivers of these names has its own way of using them.
_SHARED_DRIVERS = ("year_effect", "per_dam_mortality", "differential_mortality")


def match_reaches(scenario: Scenario, stocks: list[str]) -> dict[str, str]:
    """The stock of each reach, for a scenario that is to take a fit's curves."""
    if scenario.settings.reaches.recruitment is None or scenario.samples is not None:
        raise InputError(
            f"{option('into')} needs a scenario with reaches.recruitment and no samples, unlike {scenario.name}."
        )
    if len(stocks) == len(scenario.reach_names) == 1:
        return {scenario.reach_names[0]: stocks[0]}

    named = {plain(stock): stock for stock in stocks}
    if unknown := [reach for reach in scenario.reach_names if plain(reach) not in named]:
        raise InputError(
            f"{option('into')} needs a fitted stock for each reach, but none is named {', '.join(unknown[:10])}."
        )
    return {reach: named[plain(reach)] for reach in scenario.reach_names}


def _draws(fitted: Fitted, stocks: list[str], replicates: int) -> tuple[pd.DataFrame, list[str]]:
    """Evenly spaced draws, of those in which every stock has a ceiling."""
    design = fitted.design
    chosen = [design.stocks.index(stock) for stock in stocks]
    load = (pick(fitted.samples, "b").to_numpy() * design.mean_spawners)[:, chosen]
    is_possible = (np.abs(np.log(np.maximum(load, 1e-300))) <= LOG_B_REACH + 1e-9).all(axis=1)
    if is_possible.mean() < 0.05:
        raise InputError(f"in nearly all draws some stock's b is negative or extreme. Try {option('bayesian', True)}.")

    notes = []
    if (lost := 1 - is_possible.mean()) >= 0.01:
        notes.append(f"It leaves out the {lost:.0%} of draws in which b is negative or extreme.")

    rows = np.flatnonzero(is_possible)
    spaced = np.linspace(0, len(rows) - 1, min(replicates, len(rows))).astype(int)
    return fitted.samples.iloc[rows[spaced]], notes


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

    process_sd = pick(draws, "residual_sd").to_numpy()[:, 0] * process_share**0.5
    curve["noise"] = curve.get("noise", {}) | {"sd": process_sd}
    if fitted.autocorrelation:
        curve["noise"]["autocorrelation"] = short(fitted.autocorrelation)
    return curve


def _join_effects(effects: Effects, into: Scenario | None, curve: dict[str, Any]) -> None:
    """Multiply the curve by the fit's yearly effects, unless the scenario already does so under the same names."""
    present = set(into.settings.drivers) & {*_SHARED_DRIVERS, *effects.drivers} if into else set()
    if present and present != set(effects.drivers):
        raise InputError(
            f"the scenario is built on the drivers {', '.join(sorted(present))}, but this model gives "
            f"{', '.join(sorted(effects.drivers)) or 'none'}. Fit a model with the same effects."
        )
    if present:
        return

    for factor in reversed(effects.factors):
        if "multiplier" in curve:
            factor = factor | {"times": curve["multiplier"]}
        curve["multiplier"] = factor


def _take_columns(node: Any, key: str, columns: dict[str, list[float]]) -> Any:
    """Settings with each array of draws replaced by its median, and put in `columns` under its dotted key."""
    if isinstance(node, np.ndarray):
        columns[key] = [short(each) for each in node.tolist()]
        return short(float(np.median(node)))
    if isinstance(node, dict):
        return {name: _take_columns(item, join(key, name), columns) for name, item in node.items()}
    if isinstance(node, list):
        return [_take_columns(item, inner, columns) for inner, item in children(node, key)]
    return node


def make_scenario(
    fitted: Fitted, counts: Counts, title: str, *, into: Scenario | None, replicates: int, process_share: float
) -> tuple[Scenario, list[str]]:
    """The scenario, and sentences on what it assumes. An InputError gives the reason why there can be none."""
    stocks = fitted.design.stocks
    if into is None:
        host = new_river(counts, stocks, title)
    else:
        assumed = f"The rest is as in {into.name}, whose losses, fisheries and multiplier come on top of the curves."
        host = Host(into.document, match_reaches(into, stocks), assumed)
    document, reaches, assumed, advice = host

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
    return scenario, [" ".join([opening, assumed, *advice, *notes])]
