"""The risks of extinction and quasi-extinction, and the jeopardy standards."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fishabm.results.estimates import Metric, ratio
from fishabm.results.spans import after_founders

# A jeopardy standard is met if at least this share of the stocks pass it (Deriso 1997).
STOCKS_TO_PASS = 0.8
# The upper ends of the 100-year risk classes of LCFRB (2010), as given by the Tule Chinook Work Group (2011).
_RISK_CLASSES = ((0.01, "very low"), (0.055, "low"), (0.255, "medium"), (0.605, "high"))
_RISKS = {
    "extinction": "Chance of extinction",
    "quasi_extinction": "Chance of quasi-extinction",
    "critical": "Chance of falling below the critical threshold",
}
_JEOPARDY_COLUMNS = ["reach", "standard", "years", "probability", "historical", "ratio", "passes"]


class JeopardyTest(NamedTuple):
    """One jeopardy standard over one span of years. Its arrays are by replicate and reach."""

    standard: str
    years: int
    met: np.ndarray
    met_historically: np.ndarray | None
    pass_mark: float

    @property
    def phrase(self) -> str:
        return standard_phrase(self.standard, self.years)


def standard_phrase(standard: str, years: int) -> str:
    """A jeopardy standard in words, as in "survival standard over 24 years"."""
    when = "over" if standard == "survival" else "in"
    return f"{standard} standard {when} {years} years"


def risk_class(probability: float) -> str:
    """The class of a chance of quasi-extinction within 100 years."""
    for upper_end, name in _RISK_CLASSES:
        if probability < upper_end:
            return name
    return "very high"


def horizons_too_short(data: xr.Dataset) -> list[int]:
    """The horizons that end before the first generation after the founders does."""
    if "first_risk_year" not in data.attrs:  # version 1.0 let a generation reach back into the founder years
        return []

    first_year = data["year"].values[after_founders(data).start]
    return [int(years) for years in data["horizon"].values if first_year + years <= data.attrs["first_risk_year"]]


def risk_metrics(data: xr.Dataset) -> dict[str, Metric]:
    """Each risk over the whole run, and within each horizon."""
    first_year = data["year"].values[after_founders(data).start]
    too_short = horizons_too_short(data)

    metrics = {}
    for risk, label in _RISKS.items():
        if f"{risk}_year" not in data:
            continue

        years_until = data[f"{risk}_year"].values - first_year
        metrics[f"{risk}_probability"] = Metric(label, 1.0 * ~np.isnan(years_until), kind="chance")
        for years in data["horizon"].values:
            happened = 1.0 * (years_until < years)
            if risk != "extinction" and years in too_short:
                happened[:] = np.nan
            metrics[f"{risk}_probability_{years}"] = Metric(f"{label} within {years} years", happened, kind="chance")
    return metrics


def jeopardy_tests(data: xr.Dataset) -> Iterator[JeopardyTest]:
    """The jeopardy standards (Deriso 1997) that the scenario has thresholds for."""
    for standard in ("survival", "recovery"):
        if standard not in data:
            continue

        historical = data.get(f"historical_{standard}")
        for position, years in enumerate(data[f"{standard}_years"].values):
            yield JeopardyTest(
                standard,
                int(years),
                met=data[standard].values[position],
                met_historically=None if historical is None else historical.values[position],
                pass_mark=float(data.attrs[f"{standard}_standard"]),
            )


def jeopardy_metrics(data: xr.Dataset) -> dict[str, Metric]:
    """The jeopardy standards as means over the reaches in focus."""
    in_focus = data["in_focus"].values

    metrics = {}
    for test in jeopardy_tests(data):
        met = test.met[:, in_focus]
        label = f"Chance of meeting the {test.phrase}"
        metrics[f"{test.standard}_probability_{test.years}"] = Metric(label, met, kind="share")

        historical = None
        if test.met_historically is not None:
            historical = test.met_historically[:, in_focus]
            label = f"Ratio to historical for the {test.phrase}"
            metrics[f"{test.standard}_ratio_{test.years}"] = Metric(label, met, historical)

        label = f"Share of reaches that pass the {test.phrase}"
        metrics[f"{test.standard}_passing_share_{test.years}"] = Metric(label, met, historical, "share", test.pass_mark)
    return metrics


def jeopardy_table(data: xr.Dataset) -> pd.DataFrame:
    """A row for each reach, standard and span of years."""
    rows = []
    for test in jeopardy_tests(data):
        chances = test.met.mean(axis=0)
        if test.met_historically is None:
            historical = ratios = np.full(len(chances), np.nan)
            scores = chances
        else:
            historical = test.met_historically.mean(axis=0)
            scores = ratios = ratio(chances, historical)

        by_reach = zip(data["reach"].values, chances, historical, ratios, scores >= test.pass_mark, strict=True)
        rows += [(str(reach), test.standard, test.years, *numbers) for reach, *numbers in by_reach]
    return pd.DataFrame(rows, columns=_JEOPARDY_COLUMNS)


def jeopardy_verdicts(data: xr.Dataset) -> pd.DataFrame:
    """A row for each standard and span of years: how many of the stocks in focus pass, and whether that is enough."""
    by_reach = jeopardy_table(data)
    stocks = by_reach[by_reach["reach"].isin(data["reach"].values[data["in_focus"].values])]

    rows = []
    for (standard, years), passes in stocks.groupby(["standard", "years"], sort=False)["passes"]:
        passing = int(passes.sum())
        rows.append((standard, years, len(passes), passing, passing / len(passes) >= STOCKS_TO_PASS))
    return pd.DataFrame(rows, columns=["standard", "years", "stocks", "passing", "met"])
