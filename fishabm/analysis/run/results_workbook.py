"""A run's main tables as one workbook."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fishabm.results.outcome import Outcome
from fishabm.scenario.workbook.meanwhile import Sheets

if TYPE_CHECKING:
    import pandas as pd

FILE_NAME = "results.xlsx"
# A larger table would take longer to write than most runs take, so it is left to its CSV file.
_MOST_CELLS = 150_000
_PERCENTILES = (5, 50, 95)


def results_sheets(outcome: Outcome) -> Sheets:
    tables = {
        "Summary": _summary(outcome.metrics),
        "Years": _mean_years(outcome.years),
        "Losses": outcome.losses,
        "Reaches": outcome.reaches,
        "Fates": outcome.fates,
        "Passage": outcome.passage,
        "Stages": outcome.stages,
        "Timing": outcome.timing,
        "Jeopardy": outcome.jeopardy,
    }
    notes = [
        f"The results of {outcome.name}.",
        "Simulation error is the 95% interval that comes of running few replicates. It is not the range of futures.",
        "The sheet Years has means over the replicates, and percentiles of spawners. years.csv has each replicate.",
        *outcome.run["notes"],
    ]

    sheets = {}
    for name, table in tables.items():
        if table.size > _MOST_CELLS:
            notes.append(f"The table {name} is too large for this workbook. It is in {name.lower()}.csv.")
        elif len(table):
            plain_values = table.astype(object).where(table.notna(), None)
            sheets[name] = {str(column): plain_values[column].tolist() for column in table}
    return sheets | {"Notes": {"note": notes}}


def _summary(metrics: pd.DataFrame) -> pd.DataFrame:
    names = {"low": "simulation_error_low", "high": "simulation_error_high"}
    return metrics.reset_index()[["label", "value", *names, "metric"]].rename(columns=names)


def _mean_years(years: pd.DataFrame) -> pd.DataFrame:
    by_year = years.drop(columns="replicate").groupby("year")
    means = by_year.mean(numeric_only=True)

    after_spawners = list(means.columns).index("spawners") + 1
    for position, percentile in enumerate(_PERCENTILES, start=after_spawners):
        means.insert(position, f"spawners_p{percentile:02}", by_year["spawners"].quantile(percentile / 100))
    return means.reset_index()
