"""Choosing the observed counts that a run can be held to, and those that are held out to test the fit."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishabm.analysis.calibrate.likelihood import count_table
from fishabm.errors import InputError, option
from fishabm.jobs.batches import check_series
from fishabm.reports.wording import plural, year_spans
from fishabm.results.outcome import Outcome

_MOST_COUNTS = 1000
# A fit takes so many more years than it has settings.
_SPARE_YEARS = 4


def usable_counts(
    observed: pd.DataFrame, trial: Outcome, hold_out: int | None, settings: int
) -> tuple[pd.DataFrame, list[str]]:
    """A `count_table` for fitting so many settings, and a sentence for each thing that is left out of it."""
    series = observed.columns.drop("year")
    check_series(series, trial)

    notes: list[str] = []
    observed = _without_founder_years(observed, trial, notes)
    observed = _without_incomplete_broods(observed, trial, notes)
    observed = observed.dropna(how="all", subset=series)

    fitted_years = len(observed) - _years_held_out(len(observed), hold_out, settings)
    counts = count_table(observed.assign(held_out=np.arange(len(observed)) >= fitted_years))

    fitted_series = counts["series"][~counts["held_out"]].unique()
    for name in series.drop(fitted_series):
        notes.append(f"{name} is left out: it has no counts in the years that are fitted.")
    counts = counts[counts["series"].isin(fitted_series)].reset_index(drop=True)

    if len(counts) > _MOST_COUNTS:
        raise InputError(f"There are {len(counts):,} counts, and at most {_MOST_COUNTS:,} can be fitted.")
    return counts, notes


def _without_founder_years(observed: pd.DataFrame, trial: Outcome, notes: list[str]) -> pd.DataFrame:
    founder_years = trial.data["year"].values[: trial.data.attrs["founder_years"]]
    too_early = observed["year"].isin(founder_years)
    if too_early.any():
        notes.append(f"The counts for {year_spans(observed['year'][too_early])} are left out: these are founder years.")
    return observed[~too_early]


def _without_incomplete_broods(observed: pd.DataFrame, trial: Outcome, notes: list[str]) -> pd.DataFrame:
    if "recruits" not in observed:
        return observed

    incomplete_broods = trial.data["year"].values[np.isnan(trial.data["recruits"].values[0])]
    too_late = observed["year"].isin(incomplete_broods) & observed["recruits"].notna()
    if too_late.any():
        broods = year_spans(observed["year"][too_late])
        notes.append(f"The recruits of {broods} are left out: the run ends before those broods are complete.")
    return observed.assign(recruits=observed["recruits"].mask(too_late))


def _years_held_out(years: int, hold_out: int | None, settings: int) -> int:
    fewest_fitted = settings + _SPARE_YEARS
    if hold_out is None:
        hold_out = max(min(years // 5, years - fewest_fitted), 0)

    if hold_out < 0:
        raise InputError(f"{option('hold_out')} is {hold_out} but must be 0 or more.")
    if years - hold_out < fewest_fitted:
        raise InputError(
            f"Fitting {plural(settings, 'setting')} takes counts in at least {fewest_fitted} years. There are "
            f"{years} within the run and after its founder years, of which {hold_out} would be held out."
        )
    return hold_out
