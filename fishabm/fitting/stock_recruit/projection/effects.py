"""A fit's yearly effects as a scenario's drivers, and as the factors by which they multiply the curves.

An array among the settings stands for a number that differs between the joint draws.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishabm.errors import InputError
from fishabm.fitting.stock_recruit.fitted import Fitted, pick
from fishabm.reports.wording import year_spans


@dataclass
class Effects:
    drivers: dict[str, dict[str, Any]] = field(default_factory=dict)
    factors: list[dict[str, Any]] = field(default_factory=list)

    def add_history(self, name: str, series: Any, together_with: str | None = None, **more: Any) -> str:
        """A driver that draws each year from `series`, as the same year as another if one is named. Gives its name."""
        name = re.sub(r"\W+", "_", name.lower(), flags=re.ASCII).strip("_")
        while name in self.drivers:
            name += "_2"

        how = {"same_years_as": together_with} if together_with else more
        self.drivers[name] = {"series": list(series), "resample": True, **how}
        return name

    def add_knob(self, name: str, draws: pd.DataFrame) -> dict[str, Any]:
        self.drivers[name] = {"value": draws.to_numpy()[:, 0]}
        return {"driver": name}


def short(value: float) -> float:
    """With no more figures than a scenario file needs."""
    return float(f"{value:.6g}")


def by_reach(values: dict[str, Any]) -> Any:
    """One setting from a value for each reach."""
    first, *others = values.values()
    if all(not isinstance(each, np.ndarray) and each == first for each in others):
        return first
    return {"by": "reach", "values": values}


def _exponential(driver: str, slope: Any = 1) -> dict[str, Any]:
    factor = {"driver": driver, "link": "log"}
    return factor if slope == 1 else factor | {"slope": slope}


def effects_of(
    fitted: Fitted, draws: pd.DataFrame, reaches: dict[str, str], years: list[int] | None, weights: list[float] | None
) -> Effects:
    """`reaches` gives each reach's stock. Differential mortality is drawn from `years`, by default the recent ones."""
    design = fitted.design
    latest = design.inputs.join(design.broods).groupby("stock").last()

    def losses(column: str) -> Any:
        return by_reach({name: -int(latest[column][stock]) for name, stock in reaches.items()})

    effects = Effects()
    _add_covariates(effects, fitted, draws)
    _add_year_effects(effects, draws, {name: latest["region"][stock] for name, stock in reaches.items()})

    per_dam = pick(draws, "per_dam_mortality")
    if not per_dam.empty:
        effects.add_knob("per_dam_mortality", per_dam)
        effects.factors.append(_exponential("per_dam_mortality", losses("dams")))

    drawn_years = sorted(set(design.broods["year"][fitted.recent]))
    leader = None
    differential = fitted.yearly(draws, "differential_mortality")
    if not differential.empty:
        by_year = {int(year): values.to_numpy() for (_, year), values in differential.items()}
        drawn_years = years or [year for year in drawn_years if year in by_year] or list(by_year)
        if lacking := [year for year in drawn_years if year not in by_year]:
            raise InputError(f"the scenario draws on the differential mortality of {year_spans(lacking)}, not fitted.")

        weighted = {"weights": weights} if weights else {}
        series = [by_year[year] for year in drawn_years]
        leader = effects.add_history("differential_mortality", series, None, **weighted)
        effects.factors.append(_exponential(leader, losses("differential")))

    if design.model.passage:
        _add_passage(effects, fitted, draws, reaches, drawn_years, leader)
    return effects


def _add_covariates(effects: Effects, fitted: Fitted, draws: pd.DataFrame) -> None:
    leader = None
    for name in fitted.design.model.covariate:
        values = fitted.design.inputs[f"covariate {name}"]
        driver = effects.add_history(f"{name} anomaly", map(short, values - values.mean()), leader)
        slope = effects.add_knob(f"{driver}_effect", pick(draws, "c")[[name]])
        effects.factors.append(_exponential(driver, slope))
        leader = leader or driver


def _add_year_effects(effects: Effects, draws: pd.DataFrame, regions: dict[str, str]) -> None:
    """Regions are drawn together, from the years that they all have."""
    fitted = pick(draws, "year_effect")
    if fitted.empty:
        return

    if "" in fitted.columns.get_level_values("of"):
        regions = dict.fromkeys(regions, "")
    wanted = list(dict.fromkeys(regions.values()))
    years_by_region = [set(fitted[[region]].columns.get_level_values("year")) for region in wanted]
    years = sorted(set.intersection(*years_by_region), key=int)
    if not years:
        raise InputError("the regions have no year in common from which to draw their year effects.")

    names: dict[str, str] = {}
    for region in wanted:
        series = [fitted[region, year].to_numpy() for year in years]
        name = f"year effect {region}" if len(wanted) > 1 else "year_effect"
        names[region] = effects.add_history(name, series, names.get(wanted[0]), keep_sign=True)
    effects.factors.append(by_reach({reach: _exponential(names[region]) for reach, region in regions.items()}))


def _add_passage(
    effects: Effects, fitted: Fitted, draws: pd.DataFrame, reaches: dict[str, str], years: list[int], leader: str | None
) -> None:
    """A driver for each different series. A stock's mean stands in for a recent year that it lacks."""
    design = fitted.design
    table = design.broods.join(design.inputs).pivot(index="year", columns="stock", values="passage")
    recent = table.reindex(years)
    recent = recent.fillna(recent.mean()).fillna(table.mean())

    scale = pick(draws, "passage_scale")
    slope = -1 if scale.empty else effects.add_knob("passage_scale", scale) | {"slope": -1}

    names: dict[tuple[float, ...], str] = {}
    for series in dict.fromkeys(tuple(recent[stock].tolist()) for stock in reaches.values()):
        names[series] = effects.add_history(f"passage series {len(names) + 1}", series, leader)
        leader = leader or names[series]

    factors = {name: _exponential(names[tuple(recent[stock])], slope) for name, stock in reaches.items()}
    effects.factors.append(by_reach(factors))
