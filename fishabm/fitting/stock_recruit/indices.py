"""Correlating a fit's yearly series with the user's indices, such as those of the ocean."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import stdtr

from fishabm.errors import InputError, option
from fishabm.fitting.stock_recruit.tables import without_blank
from fishabm.tables.table import Table
from fishabm.tables.years.columns import find_dates, find_year_column
from fishabm.tables.years.yearly import read_series

_FEWEST_PAIRS = 5


@dataclass(frozen=True)
class Indices:
    by_year: pd.DataFrame
    # How many years after the brood year they are read.
    lags: Sequence[int]
    notes: list[str]


def read_indices(table: Table, lags: Sequence[int], combine: str | None, period: str | None) -> Indices:
    """All of a table's columns of numbers."""
    dates = find_dates(table)
    times = dates.columns if dates else [find_year_column(table) or "year"]
    names = list(filter(table.is_numeric, table.unused(times)))
    if not names:
        raise InputError(f"{table.name} has no column of numbers besides the year.")

    yearly = read_series(table, names, combine=combine, period=period)
    values = {name: yearly.numbers(name, allow_missing=True) for name in names}
    return Indices(pd.DataFrame(values, yearly.whole_numbers("year")), lags, yearly.notes)


def correlations_table(yearly: pd.DataFrame, indices: Indices) -> pd.DataFrame:
    rows = []
    for (name, region), series in yearly.groupby(["series", "region"], sort=False):
        for index, lag in product(indices.by_year, indices.lags):
            lagged = indices.by_year[index].reindex(series["year"] + lag)
            pairs = pd.DataFrame({"fit": series["value"].values, "index": lagged.values}, series["year"]).dropna()
            rows.append((name, region, index, lag, len(pairs), *_correlate(pairs)))

    table = pd.DataFrame(rows, columns=["series", "region", "index", "lag", "years", "correlation", "p_value"])
    if table["correlation"].isna().all():
        raise InputError(
            f"{option('indices')} has no column that varies over {_FEWEST_PAIRS} or more of the fitted years."
        )
    return without_blank(table, "region")


def _correlate(pairs: pd.DataFrame) -> tuple[float, float]:
    """Series that both run in spells agree by luck more often, so the p-value allows for fewer independent years."""
    if len(pairs) < _FEWEST_PAIRS or not (pairs.std() > 0).all():
        return np.nan, np.nan

    r = pairs["fit"].corr(pairs["index"])
    persistence = max(_persistence(pairs["fit"]) * _persistence(pairs["index"]), 0)
    freedom = max(len(pairs) * (1 - persistence) / (1 + persistence) - 2, 1)
    t = abs(r) * np.sqrt(freedom / max(1 - r * r, 1e-300))
    return r, 2 * stdtr(freedom, -t)


def _persistence(values: pd.Series) -> float:
    """The correlation of one year with the next."""
    centred = values - values.mean()
    next_year = centred.reindex(centred.index + 1).to_numpy()
    return float((centred * next_year).sum() / (centred**2).sum())
