"""A fit's tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishabm.fitting.stock_recruit.curves import reference_points
from fishabm.fitting.stock_recruit.fitted import HIGH, LOW, Fitted, pick


def without_blank(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return table.drop(columns=[name for name in columns if (table[name] == "").all()])


def estimates_table(fitted: Fitted) -> pd.DataFrame:
    """With `a` as the curve's equation has it, and the parameters that hold in all years first."""
    table = fitted.estimates.reset_index()
    if fitted.design.model.curve != "ricker":  # there is one stock, whose a is the first row
        logs = table.columns.intersection(["value", "low", "high", "uncorrected"])
        table.loc[0, logs] = np.exp(table.loc[0, logs].astype(float))
        if fitted.is_bayesian:
            table.loc[0, "standard_error"] = np.exp(fitted.samples.iloc[:, 0]).std()
        else:
            table.loc[0, "standard_error"] *= table["value"][0]  # the delta method

    if len(fitted.design.stocks) == 1:
        table.loc[table["parameter"].isin(["a", "b"]), "of"] = ""

    order = np.lexsort((table["parameter"] != "b", table["parameter"] != "a", table["year"] != ""))
    return without_blank(table.iloc[order], "of", "year").reset_index(drop=True)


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
    central = drawn if fitted.is_bayesian else points(fitted.best)
    best = {name: np.median(each, axis=0) for name, each in central.items()}

    rows = [
        (stock, name, best[name][column], *_interval(draws[:, column]))
        for column, stock in enumerate(design.stocks)
        for name, draws in drawn.items()
    ]
    return without_blank(pd.DataFrame(rows, columns=["stock", "quantity", "value", "low", "high"]), "stock")


def broods_table(fitted: Fitted) -> pd.DataFrame:
    broods = fitted.design.broods
    table = broods.assign(fitted_recruits=broods["recruits"] * np.exp(-fitted.residuals), residual=fitted.residuals)
    return without_blank(table, "stock", "region").reset_index(drop=True)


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


def ranking_table(fits: Sequence[Fitted]) -> pd.DataFrame:
    """Best first by AIC. Scores are `comparable` among the models that share the most common set of squares."""
    table = pd.DataFrame([{"model": each.design.model.name, **each.statistics} for each in fits])
    mortalities = [each.yearly(each.best, "differential_mortality").iloc[0].mean() for each in fits]
    if not np.isnan(mortalities).all():
        table["mean_differential_mortality"] = mortalities

    squares = [(tuple(each.design.broods.index), each.design.components) for each in fits]
    commonest = max(squares, key=squares.count)
    table["comparable"] = [each == commonest for each in squares]
    table["top"] = (table["aic"] < table["aic"].median()) & (table["bic"] < table["bic"].median())
    return table.sort_values(["comparable", "aic"], ascending=[False, True])
