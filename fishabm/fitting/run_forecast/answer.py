"""A forecast as findings, tables and a report."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from fishabm.fitting.run_forecast.forecasters import AVERAGE, LEVEL, AgeForecast
from fishabm.fitting.run_forecast.run_history import RunHistory
from fishabm.reports.answer import Answer
from fishabm.reports.wording import number, year_spans

if TYPE_CHECKING:
    from fishabm.reports.page import Section

IN_WORDS = {
    "naive": "last year's run",
    "sibling": "the sibling regressions",
    "sibling_classes": "the sibling regressions by age class",
    "sibling_covariates": "the sibling regressions with covariates",
    "neural": "the neural network",
}


def forecast_answer(
    history: RunHistory,
    scores: pd.DataFrame,
    past: pd.DataFrame,
    by_age: Mapping[str, list[AgeForecast]],
    notes: list[str],
) -> Answer:
    # With no scores to go by, the plain regressions are quoted.
    best_row = scores["log_error"].idxmin() if len(past) else scores["method"].tolist().index("sibling")
    best = scores.loc[best_row]

    tables = {"methods": scores, "retrospective": past, **_age_tables(by_age)}
    summary = {
        "forecast": {"year": history.next_year, **best[["method", "value", "low", "high"]], "level": LEVEL},
        "methods": scores.to_dict("records"),
        "ages": tables["ages"].to_dict("records"),
        "notes": notes,
    }
    findings = [*_findings(history, best, scores, past), *_averaged(by_age), *notes]
    return Answer(
        f"Forecast of the {history.next_year} run", findings, summary, tables, lambda: _sections(history, tables)
    )


def _age_tables(by_age: Mapping[str, list[AgeForecast]]) -> dict[str, pd.DataFrame]:
    ages = []
    coefficients = []
    for method, forecasts in by_age.items():
        for forecast in forecasts:
            labels: dict[str, Any] = {"method": method, "age": forecast.age.total}
            if "sibling_classes" in by_age:
                labels["age_class"] = str(forecast.age) if method == "sibling_classes" else ""

            figures = {name: value for name, value in forecast._asdict().items() if name not in ("age", "coefficients")}
            ages.append(labels | figures)
            coefficients += [labels | term._asdict() for term in forecast.coefficients]
    return {"ages": pd.DataFrame(ages), "coefficients": pd.DataFrame(coefficients)}


def _ages_in_words(ages: Collection[int]) -> str:
    noun = "ages" if len(set(ages)) > 1 else "age"
    return f"{noun} {year_spans(ages)}"


def _findings(history: RunHistory, best: pd.Series, scores: pd.DataFrame, past: pd.DataFrame) -> list[str]:
    lead = (
        f"From {IN_WORDS[best['method']]}, the {history.next_year} run ({_ages_in_words(history.ages)}) is forecast "
        f"at {number(best['value'])}, in the table's units"
    )
    if past.empty:
        return [f"{lead}.", "There are too few years to score the methods, so it has no interval: treat it with care."]

    misses = [f"{row.absolute_error_percent:.0f}% for {IN_WORDS[row.method]}" for row in scores.itertuples()]
    findings = [
        f"{lead}, with a {LEVEL:.0%} interval of {number(best['low'])} to {number(best['high'])}.",
        f"In {past['year'].nunique()} years ({year_spans(past['year'])}), each forecast from earlier years alone, "
        f"the average miss was {', '.join(misses)}.",
    ]
    if best["method"] == "naive":
        findings.append("No method did better than repeating last year's run.")
    return findings


def _averaged(by_age: Mapping[str, list[AgeForecast]]) -> list[str]:
    averaged = [each.age for forecasts in by_age.values() for each in forecasts if each.basis == AVERAGE]
    totals = [age.total for age in averaged if age.freshwater is None]
    classes = [str(age) for age in averaged if age.freshwater is not None]

    findings = []
    if totals:
        findings.append(
            f"For want of usable sibling counts, the regressions use a recent average at {_ages_in_words(totals)}."
        )
    if classes:
        findings.append(f"The regressions by age class use a recent average for {', '.join(classes)}.")
    return findings


def _sections(history: RunHistory, tables: dict[str, pd.DataFrame]) -> list[Section]:
    from fishabm.reports.figures.fitting import forecasts as plots
    from fishabm.reports.page import Section

    scores = tables["methods"]
    past = tables["retrospective"]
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
            "Each total age against the same brood's return a year before, by the regressions without covariates.",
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
