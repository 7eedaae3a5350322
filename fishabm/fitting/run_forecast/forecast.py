"""Forecasting next year's run, with each method scored on years that it had not seen."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fishabm.errors import InputError
from fishabm.fitting.run_forecast import forecasters
from fishabm.fitting.run_forecast.forecasters import AVERAGE, LEVEL, SPARE_YEARS
from fishabm.fitting.run_forecast.run_history import RunHistory, read_history
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.wording import number, year_spans
from fishabm.results.folders import check_folder

if TYPE_CHECKING:
    from fishabm.reports.page import Section

Method = Callable[[RunHistory], float]
_IN_WORDS = {
    "naive": "last year's run",
    "sibling": "the sibling regressions",
    "sibling_covariates": "the sibling regressions with covariates",
    "neural": "the neural network",
}
_FEWEST_SCORED = 3


def forecast(
    table: str | Path | pd.DataFrame,
    *,
    sheet: str | None = None,
    year: str | None = None,
    brood_year: str | None = None,
    min_age: int | None = None,
    covariate: str | Sequence[str] = (),
    covariate_table: str | Path | pd.DataFrame | None = None,
    lag: int | None = None,
    window: int | None = None,
    neural: bool = False,
    seed: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Answer:
    """Forecast the run that follows a table of returns by age.

    The run is the sum of the ages from `min_age` up. `covariate` names columns of it, or of `covariate_table`,
    read `lag` years (by default 1) before the return. With `window`, each fit uses only so many recent years.
    """
    covariates = [covariate] if isinstance(covariate, str) else list(covariate)
    _check_options(covariates, lag, window, neural, seed)
    check_folder(out, overwrite)
    history = read_history(
        table,
        sheet=sheet,
        year=year,
        brood_year=brood_year,
        min_age=min_age,
        covariates=covariates,
        covariate_table=covariate_table,
        lag=1 if lag is None else lag,
    )
    variants = {"sibling": False} | ({"sibling_covariates": True} if covariates else {})
    by_age = {name: forecasters.siblings(history, window, used) for name, used in variants.items()}
    methods = {"naive": forecasters.naive} | {name: _summed(window, used) for name, used in variants.items()}
    if neural:
        methods["neural"] = lambda known: forecasters.network(known, window, 1 if seed is None else seed)
    coming = {name: method(history) for name, method in methods.items()}
    for name in (name for name in methods if np.isnan(coming[name])):
        raise InputError(f"There is no forecast for {history.next_year} from {_IN_WORDS[name]}. {_needs(name)}")
    past = _retrospect(history, methods, progress or Progress())
    scores = pd.DataFrame([_score(name, coming[name], past[past["method"] == name]) for name in methods])
    best = scores.loc[scores["log_error"].idxmin()] if len(past) else scores.iloc[1]
    headline = {"year": history.next_year, "method": best["method"], "value": best["value"]}
    tables = {"methods": scores, "retrospective": past, **_age_tables(by_age)}
    answer = Answer(
        f"Forecast of the {history.next_year} run",
        _findings(history, best, scores, past) + _averaged(tables["ages"]) + history.notes,
        {
            "forecast": headline | {"low": best["low"], "high": best["high"], "level": LEVEL},
            "methods": scores.to_dict("records"),
            "ages": tables["ages"].to_dict("records"),
            "notes": history.notes,
        },
        tables,
        lambda: _sections(history, tables),
    )
    if out is not None:
        answer.save(out, overwrite=overwrite)
    return answer


def _check_options(covariates: list[str], lag: int | None, window: int | None, neural: bool, seed: int | None) -> None:
    if lag is not None and not covariates:
        raise InputError("--lag would be ignored: there is no --covariate.")
    if lag is not None and not 0 <= lag <= 20:
        raise InputError(f"--lag is {lag} but must be from 0 to 20 years.")
    if window is not None and window < (fewest := 2 + len(covariates) + SPARE_YEARS):
        raise InputError(f"--window is {window} but these regressions need at least {fewest} years.")
    if seed is not None and not (neural and seed >= 0):
        raise InputError("--seed must be 0 or more, and goes with --neural: nothing else here is random.")
    if neural and not find_spec("sklearn"):
        raise InputError("The neural network needs scikit-learn. Install it with: pip install scikit-learn")


def _needs(method: str) -> str:
    if method == "naive":
        return "No year has a count for every age of the run. Where no fish came back, write 0."
    if method == "neural":
        return "It needs about 14 years of runs above zero, with no gap in the last four, nor in their covariates."
    if method == "sibling_covariates":
        return "Each covariate needs one more brood, and must vary, and not merely repeat another."
    return (
        f"They need the last year's count of some age, and {2 + SPARE_YEARS} broods whose counts at that age and the "
        "next are above zero and not all alike."
    )


def _summed(window: int | None, with_covariates: bool) -> Method:
    def method(history: RunHistory) -> float:
        ages = forecasters.siblings(history, window, with_covariates)
        return sum(age.value for age in ages) if any(age.coefficients for age in ages) else np.nan

    return method


def _retrospect(history: RunHistory, methods: dict[str, Method], progress: Progress) -> pd.DataFrame:
    """Each past run forecast from earlier years alone. All methods are scored on the same years."""
    rows = []
    runs = history.run.iloc[1:]
    for year, actual in runs.items():
        found = {name: method(history.before(year)) for name, method in methods.items()} if actual > 0 else {}
        if all(value > 0 for value in found.values()):
            rows += [(name, year, value, actual, 100 * (value / actual - 1)) for name, value in found.items()]
        progress.advance(1 / len(runs))
    scored = rows if len(rows) >= _FEWEST_SCORED * len(methods) else []
    return pd.DataFrame(scored, columns=["method", "year", "forecast", "actual", "error_percent"])


def _score(method: str, value: float, past: pd.DataFrame) -> dict[str, Any]:
    """The interval comes from the method's own past errors, so it includes what its assumptions leave out."""
    error, actual = past["error_percent"].astype(float), past["actual"].astype(float)
    log_error = np.sqrt((np.log1p(error / 100) ** 2).mean())
    factor = np.exp(stdtrit(len(past), (1 + LEVEL) / 2) * log_error)
    spread = ((actual - actual.mean()) ** 2).sum()
    return {
        "method": method,
        "value": value,
        "low": value / factor,
        "high": value * factor,
        "mean_error_percent": error.mean(),
        "sd_error_percent": error.std(),
        "absolute_error_percent": error.abs().mean(),
        "log_error": log_error,
        "r_squared": 1 - ((past["forecast"] - actual) ** 2).sum() / spread if spread else np.nan,
    }


def _age_tables(by_age: dict[str, list[forecasters.AgeForecast]]) -> dict[str, pd.DataFrame]:
    found = [(name, each) for name, ages in by_age.items() for each in ages]
    ages = pd.DataFrame([{"method": name, **each._asdict()} for name, each in found]).drop(columns="coefficients")
    terms = [(name, each.age, *term) for name, each in found for term in each.coefficients]
    columns = ["method", "age", "term", "value", "standard_error"]
    return {"ages": ages, "coefficients": pd.DataFrame(terms, columns=columns)}


def _ages(ages: Collection[int]) -> str:
    return f"age{'s' * (len(set(ages)) > 1)} {year_spans(ages)}"


def _findings(history: RunHistory, best: pd.Series, scores: pd.DataFrame, past: pd.DataFrame) -> list[str]:
    lead = (
        f"From {_IN_WORDS[best['method']]}, the {history.next_year} run ({_ages(history.ages)}) is forecast at "
        f"{number(best['value'])}, in the table's units"
    )
    if past.empty:
        return [f"{lead}.", "There are too few years to score the methods, so it has no interval: treat it with care."]
    missed = (f"{row.absolute_error_percent:.0f}% for {_IN_WORDS[row.method]}" for row in scores.itertuples())
    findings = [
        f"{lead}, with a {LEVEL:.0%} interval of {number(best['low'])} to {number(best['high'])}.",
        f"In {past['year'].nunique()} years ({year_spans(past['year'])}), each forecast from earlier years alone, "
        f"the average miss was {', '.join(missed)}.",
    ]
    return findings + ["No method did better than repeating last year's run."] * (best["method"] == "naive")


def _averaged(ages: pd.DataFrame) -> list[str]:
    averaged = ages["age"][ages["basis"] == AVERAGE]
    if averaged.empty:
        return []
    return [f"For want of usable sibling counts, the regressions use a recent average at {_ages(averaged)}."]


def _sections(history: RunHistory, tables: dict[str, pd.DataFrame]) -> list[Section]:
    from fishabm.reports.figures import forecasts as plots
    from fishabm.reports.page import Section

    scores, past = tables["methods"], tables["retrospective"]
    sections = [
        Section(
            "Runs and forecasts",
            f"Each past forecast used earlier years alone. The bars are {LEVEL:.0%} intervals for the coming run. The "
            "method with the least log_error, the root mean square of ln(forecast / actual), is the one quoted above.",
            plots.runs_and_forecasts(history.run, history.next_year, scores, past),
            scores,
            name="forecasts",
        ),
        Section(
            "Sibling regressions",
            "Each age against the same brood's return a year before, by the regressions without covariates.",
            plots.sibling_pairs(history.returns, tables["ages"], tables["coefficients"]),
            tables["ages"],
            name="siblings",
        ),
        Section("Coefficients", table=tables["coefficients"], folded=True),
    ]
    if len(past):
        text = "(forecast - actual) / actual: above zero, the forecast was too high."
        sections.insert(1, Section("Past errors", text, plots.past_errors(past), name="errors"))
        sections.append(Section("Past forecasts, year by year", table=past, folded=True))
    return sections
