"""Forecasting next year's run, with each method scored on years that it had not seen."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from fishabm.errors import InputError, option
from fishabm.fitting.run_forecast import forecasters
from fishabm.fitting.run_forecast.answer import IN_WORDS, forecast_answer
from fishabm.fitting.run_forecast.covariates import lagged_covariates
from fishabm.fitting.run_forecast.forecasters import SPARE_YEARS, AgeForecast
from fishabm.fitting.run_forecast.run_history import RunHistory, read_returns_table
from fishabm.fitting.run_forecast.scores import Method, past_forecasts, score_table
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.results.files.folders import check_folder
from fishabm.tables.cells import plain
from fishabm.tables.reader import read_table
from fishabm.tables.selection import select_in_each
from fishabm.tables.years.yearly import read_series

_ByAge = Callable[[RunHistory], list[AgeForecast]]
_LONGEST_LAG = 20
_NEEDS = {
    "naive": "No year has a count for every age of the run. Where no fish came back, write 0.",
    "sibling": f"They need the last year's count of some age, and {2 + SPARE_YEARS} broods whose counts at that age "
    "and the next are above zero and not all alike.",
    "sibling_covariates": "Each covariate needs one more brood, and must vary, and not merely repeat another.",
    "neural": "It needs about 14 years of runs above zero, with no gap in the last four, nor in their covariates.",
}


def forecast(
    table: str | Path | pd.DataFrame,
    *,
    sheet: str | None = None,
    where: Mapping[str, object] | None = None,
    year: str | None = None,
    brood_year: str | None = None,
    age_column: str | Sequence[str] | Mapping[int | str, str | Sequence[str]] = (),
    min_age: int | None = None,
    covariate: str | Sequence[str] = (),
    covariate_table: str | Path | pd.DataFrame | None = None,
    combine: str | None = None,
    period: str | None = None,
    lag: int | None = None,
    window: int | None = None,
    neural: bool = False,
    seed: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Answer:
    """Forecast the run that follows a table of returns by age.

    Parameters
    ----------
    table
        A file, a DataFrame or a bundled table's name, with a row for each year and a column for each age.
    sheet
        The sheet, if the table is a workbook.
    where
        Keep only the rows that have these values, as in {"stock": "Bear Creek"}, in each table that has the column.
    year
        The column of years of return, if it does not have a usual name.
    brood_year
        The column of brood years, if each row is a brood and the column does not have a usual name.
    age_column
        The columns of returns by age, if their headers do not show them, as in {3: "jacks", 4: "adults"}.
    min_age
        The youngest age that counts in the run; by default all ages count.
    covariate
        Columns, such as ocean indices, to add to the regressions and the network.
    covariate_table
        The table that has those columns, by year or date, if they are not in the first.
    combine
        How to combine that table's rows of one year: "mean" or "sum". Dated rows are averaged by default.
    period
        The part of each year to combine: "year" (the default), "water_year", or a season such as "Apr-Jun".
    lag
        How many years before the return a covariate is read; by default 1.
    window
        Fit to only so many recent years.
    neural
        Also try the autoregressive neural network, which needs scikit-learn.
    seed
        The seed of the network's starting weights.
    out
        A folder to save the answer in. Without it, nothing is written.
    overwrite
        Replace `out`, if it holds nothing but what fishabm wrote.
    progress
        A `Progress` that hears how the job is going.
    """
    covariates = [covariate] if isinstance(covariate, str) else list(covariate)
    _check_covariates(covariates, covariate_table is not None, lag, combine or period)
    _check_methods(covariates, window, neural, seed)
    check_folder(out, overwrite)

    tables = [read_table(table, sheet=sheet)]
    if covariate_table is not None:
        tables.append(read_table(covariate_table))
    counts, *others = select_in_each(tables, where)
    returns = read_returns_table(counts, year=year, brood_year=brood_year, age_column=age_column, min_age=min_age)

    if unused := returns.table.unused([returns.year_header, *returns.age_headers, *covariates]):
        returns.table.note(f"These columns of {returns.table.name} are not used: {', '.join(unused[:30])}.")

    if others:
        source, year_header = read_series(others[0], covariates, combine=combine, period=period), "year"
    elif covariates and returns.by_brood:
        raise InputError(
            f"Covariates go by calendar year, so beside a brood table they need {option('covariate_table')}."
        )
    else:
        source, year_header = returns.table, returns.year_header
    lagged, warnings = lagged_covariates(source, year_header, covariates, 1 if lag is None else lag, returns.history)

    notes = list(dict.fromkeys([*warnings, *returns.table.notes, *source.notes]))
    network_seed = None
    if neural:
        network_seed = 1 if seed is None else seed
    history = replace(returns.history, covariates=lagged)

    answer = _compare_methods(history, window, network_seed, notes, progress or Progress())
    if out is not None:
        answer.save(out, overwrite=overwrite)
    return answer


def _check_covariates(covariates: list[str], has_own_table: bool, lag: int | None, how_to_combine: str | None) -> None:
    if len({plain(name) for name in covariates}) < len(covariates):
        raise InputError(f"{option('covariate')} names a column twice.")
    if has_own_table and not covariates:
        raise InputError(f"{option('covariate_table')} would be ignored: name its columns with {option('covariate')}.")
    if how_to_combine and not has_own_table:
        raise InputError(
            f"{option('combine')} and {option('period')} would be ignored: they are for {option('covariate_table')}."
        )

    if lag is not None and not covariates:
        raise InputError(f"{option('lag')} would be ignored: there is no {option('covariate')}.")
    if lag is not None and not 0 <= lag <= _LONGEST_LAG:
        raise InputError(f"{option('lag')} is {lag} but must be from 0 to {_LONGEST_LAG} years.")


def _check_methods(covariates: list[str], window: int | None, neural: bool, seed: int | None) -> None:
    fewest_years = 2 + len(covariates) + SPARE_YEARS
    if window is not None and window < fewest_years:
        raise InputError(f"{option('window')} is {window} but these regressions need at least {fewest_years} years.")

    if seed is not None and not (neural and seed >= 0):
        raise InputError(
            f"{option('seed')} must be 0 or more, and goes with {option('neural', True)}: nothing else here is random."
        )
    if neural and not find_spec("sklearn"):
        raise InputError("The neural network needs scikit-learn. Install it with: pip install scikit-learn")


def _regressions(history: RunHistory, window: int | None) -> dict[str, _ByAge]:
    regressions: dict[str, _ByAge] = {"sibling": partial(forecasters.siblings, window=window, with_covariates=False)}

    # With one age in fresh water, the classes are the total ages.
    has_several_youths = len({age.freshwater for age in history.classes}) > 1
    if has_several_youths and forecasters.total(forecasters.class_siblings(history, window)) > 0:
        regressions["sibling_classes"] = partial(forecasters.class_siblings, window=window)

    if len(history.covariates.columns):
        regressions["sibling_covariates"] = partial(forecasters.siblings, window=window, with_covariates=True)
    return regressions


def _summed(by_age: _ByAge) -> Method:
    return lambda history: forecasters.total(by_age(history))


def _compare_methods(
    history: RunHistory, window: int | None, network_seed: int | None, notes: list[str], progress: Progress
) -> Answer:
    regressions = _regressions(history, window)
    methods: dict[str, Method] = {"naive": forecasters.naive}
    methods |= {name: _summed(by_age) for name, by_age in regressions.items()}
    if network_seed is not None:
        methods["neural"] = partial(forecasters.network, window=window, seed=network_seed)

    coming = {name: method(history) for name, method in methods.items()}
    for name, value in coming.items():
        if np.isnan(value):
            raise InputError(f"There is no forecast for {history.next_year} from {IN_WORDS[name]}. {_NEEDS[name]}")

    past = past_forecasts(history, methods, progress)
    by_age = {name: regression(history) for name, regression in regressions.items()}
    return forecast_answer(history, score_table(coming, past), past, by_age, notes)
