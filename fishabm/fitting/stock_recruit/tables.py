"""A fit's tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from fishabm.errors import InputError
from fishabm.fitting.stock_recruit.curves import reference_points
from fishabm.fitting.stock_recruit.fitted import HIGH, LOW, Fitted, pick
from fishabm.tables.cells import plain
from fishabm.tables.reader import read_table

_FEWEST_PAIRS = 5


def _without_blank(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return table.drop(columns=[name for name in columns if (table[name] == "").all()])


def estimates_table(fitted: Fitted) -> pd.DataFrame:
    """With `a` as the curve's equation has it, and the parameters that hold in all years first."""
    table = fitted.estimates.reset_index()
    if fitted.design.model.curve != "ricker":  # there is one stock, whose a is the first row
        logs = table.columns.intersection(["value", "low", "high", "uncorrected"])
        table.loc[0, logs] = np.exp(table.loc[0, logs].astype(float))
        by_slope = table["standard_error"][0] * table["value"][0]
        table.loc[0, "standard_error"] = np.exp(fitted.samples.iloc[:, 0]).std() if fitted.is_bayesian else by_slope
    if len(fitted.design.stocks) == 1:
        table.loc[table["parameter"].isin(["a", "b"]), "of"] = ""
    rank = table["parameter"].map({"a": 0, "b": 1}).fillna(2) + 10 * (table["year"] != "")
    return _without_blank(table.iloc[np.argsort(rank, kind="stable")], "of", "year").reset_index(drop=True)


def nested(table: pd.DataFrame, columns: str | list[str]) -> dict[str, Any]:
    """Cells of the table of estimates by parameter, then by what it is of and its year, where it has those."""
    found: dict[str, Any] = {}
    for row in table.to_dict("records"):
        *path, last = (row[key] for key in ("parameter", "of", "year") if row.get(key))
        holder = found
        for key in path:
            holder = holder.setdefault(key, {})
        holder[last] = row[columns] if isinstance(columns, str) else [row[column] for column in columns]
    return found


def _interval(draws: np.ndarray) -> np.ndarray:
    """A draw of NaN has no limit, so it sorts above all others. If over 5% are such, the upper end is NaN too."""
    return np.sort(draws)[np.round(np.array([LOW, HIGH]) * (len(draws) - 1)).astype(int)]


def reference_table(fitted: Fitted) -> pd.DataFrame:
    """Each stock's reference points. Depensation is held at its value for the stock's mean spawners."""
    design = fitted.design

    def points(values: pd.DataFrame) -> dict[str, np.ndarray]:
        logs = fitted.log_productivity(values) + np.outer(fitted.power(values), np.log(design.mean_spawners))
        return reference_points(design.model.curve, np.exp(logs.clip(max=100)), pick(values, "b").to_numpy())

    drawn = points(fitted.samples)
    # Medians of parameters that are tied together need not belong together, so a posterior's own medians are used.
    best = {
        name: np.median(each, axis=0) for name, each in (drawn if fitted.is_bayesian else points(fitted.best)).items()
    }
    rows = [
        (stock, name, best[name][column], *_interval(draws[:, column]))
        for column, stock in enumerate(design.stocks)
        for name, draws in drawn.items()
    ]
    return _without_blank(pd.DataFrame(rows, columns=["stock", "quantity", "value", "low", "high"]), "stock")


def broods_table(fitted: Fitted) -> pd.DataFrame:
    broods = fitted.design.broods
    table = broods.assign(fitted_recruits=broods["recruits"] * np.exp(-fitted.residuals), residual=fitted.residuals)
    return _without_blank(table, "stock", "region").reset_index(drop=True)


def yearly_table(fitted: Fitted) -> pd.DataFrame:
    """The year effects and differential mortalities; with neither, the mean residual of each year."""
    rows = []
    for name in ("differential_mortality", "year_effect"):
        draws = fitted.yearly(fitted.samples, name)
        for (region, year), best in fitted.yearly(fitted.best, name).items():
            if (name, region, year) in fitted.estimates.index:
                low, high = fitted.estimates.loc[(name, region, year), ["low", "high"]]
            else:
                low, high = _interval(draws[region, year].to_numpy())
            rows.append((name, region, int(year), best.iloc[0], low, high))
    if not rows:
        means = pd.Series(fitted.residuals).groupby(fitted.design.broods["year"].to_numpy()).mean()
        rows = [("residual", "", year, mean, np.nan, np.nan) for year, mean in means.items()]
    return pd.DataFrame(rows, columns=["series", "region", "year", "value", "low", "high"])


def read_indices(source: Any) -> pd.DataFrame:
    """A table's columns of numbers, by year."""
    table = read_table(source)
    years = table.whole_numbers("year")
    if len(set(years)) < len(years):
        raise InputError(f"{table.name} must have one row for each year.")
    names = [name for name in table.header if plain(name) != "year" and table.is_numeric(name)]
    if not names:
        raise InputError(f"{table.name} has no column of numbers besides the year.")
    return pd.DataFrame({name: table.numbers(name, allow_missing=True) for name in names}, years).sort_index()


def _persistence(values: pd.Series) -> float:
    centred = values - values.mean()
    return float((centred * centred.reindex(centred.index + 1).to_numpy()).sum() / (centred**2).sum())


def correlations_table(yearly: pd.DataFrame, indices: pd.DataFrame, lags: Sequence[int]) -> pd.DataFrame:
    """Two series that both run in spells agree by luck more often, so `p_value` allows for fewer independent years."""
    rows = []
    for (name, region), part in yearly.groupby(["series", "region"], sort=False):
        for index, lag in ((index, lag) for index in indices for lag in lags):
            pairs = pd.DataFrame({"x": part["value"].values, "y": indices[index].reindex(part["year"] + lag).values})
            pairs = pairs.set_index(part["year"]).dropna()
            r = p_value = np.nan
            if len(pairs) >= _FEWEST_PAIRS and (pairs.std() > 0).all():
                r, both = pairs["x"].corr(pairs["y"]), max(_persistence(pairs["x"]) * _persistence(pairs["y"]), 0)
                freedom = max(len(pairs) * (1 - both) / (1 + both) - 2, 1)
                p_value = 2 * stdtr(freedom, -abs(r) * np.sqrt(freedom / max(1 - r * r, 1e-300)))
            rows.append((name, region, index, lag, len(pairs), r, p_value))
    table = pd.DataFrame(rows, columns=["series", "region", "index", "lag", "years", "correlation", "p_value"])
    if table["correlation"].isna().all():
        raise InputError(f"--indices has no column that varies over {_FEWEST_PAIRS} or more of the fitted years.")
    return _without_blank(table, "region")


def ranking_table(fits: Sequence[Fitted]) -> pd.DataFrame:
    """Best first by AIC. Scores are `comparable` among the models that share the most common set of squares."""
    table = pd.DataFrame([{"model": each.design.model.name, **each.statistics} for each in fits])
    mortalities = [each.yearly(each.best, "differential_mortality").iloc[0].mean() for each in fits]
    if not np.isnan(mortalities).all():
        table["mean_differential_mortality"] = mortalities
    squares = [(tuple(each.design.broods.index), each.design.components) for each in fits]
    table["comparable"] = [each == max(squares, key=squares.count) for each in squares]
    table["top"] = (table["aic"] < table["aic"].median()) & (table["bic"] < table["bic"].median())
    return table.sort_values(["comparable", "aic"], ascending=[False, True])
