"""Fitting a scenario's numbers to observed counts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishabm import limits
from fishabm.analysis.calibrate.answer import Calibration, calibration_answer
from fishabm.analysis.calibrate.likelihood import Likelihood, count_table, simulated_logs, to_logs
from fishabm.analysis.calibrate.search import CHECKS, ROUNDS, search
from fishabm.analysis.inputs.observed import read_observed
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.inputs.questions import notes_on, run_record
from fishabm.analysis.inputs.ranges import Range, read_ranges, refuse_whole_numbers
from fishabm.errors import InputError, option
from fishabm.fitting.threads import one_thread
from fishabm.jobs.batches import check_series, evaluate, pilot
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source, load
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.wording import plural, year_spans
from fishabm.results.outcome import Outcome
from fishabm.scenario.scenario import Scenario

_REPLICATES, _POINTS_PER_KEY = 40, 120
_MOST_KEYS, _MOST_POINTS, _MOST_COUNTS = 10, 3000, 1000
# Replicates that measure the scenario's own variation: at least so many, and so many for each count.
_CHANCE_REPLICATES, _CHANCE_PER_COUNT = 400, 10
# A range whose ends are this far apart is searched on a log scale.
_WIDE = 10


def calibrate(
    scenario: Source,
    *,
    observed: str | Path | pd.DataFrame,
    column: Mapping[str, str] | None = None,
    sheet: str | None = None,
    vary: Mapping[str, Sequence[float]] | None = None,
    ranges: str | Path | pd.DataFrame | None = None,
    hold_out: int | None = None,
    points: int | None = None,
    reach: str | None = None,
    changes: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Answer:
    """Find the values of some settings that best explain observed counts. The answer's `scenario` has them.

    Parameters
    ----------
    scenario
        A scenario file, a run folder, a bundled name or a `Scenario`.
    observed
        A table of counts by year.
    column
        That table's headers, where they differ from the names of the series, as in {"spawners": "Escapement"}.
    sheet
        The sheet, if that table is a workbook.
    vary
        The dotted keys to fit, and the lowest and highest value of each, as in {"reaches.stray_rate": (0, 0.1)}.
    ranges
        The same as a table, with the columns `key`, `low` and `high`.
    hold_out
        How many of the last counted years only test the fit; by default a fifth of them.
    points
        How many sets of values to try; by default 120 for each key.
    reach
        The reach or river system in which the fish were counted.
    changes
        Dotted keys and their new values, as in {"reaches.stray_rate": 0.05}.
    replicates
        How many replicates are run at each point; by default 40.
    years
        The length of the run, founder years included; by default the scenario's.
    seed
        The same seed gives the same results; by default the scenario's.
    workers
        How many threads to use; by default one for each core. It does not change the results.
    cluster
        The address of a Dask scheduler to run on, in place of this computer's threads.
    out
        A folder to save the results in. Without it, nothing is written.
    overwrite
        Replace `out`, if it holds nothing but what fishabm wrote.
    resume
        Go on with the same call's unfinished work, which is kept beside `out`.
    progress
        A `Progress` that hears how the job is going.
    """
    overrides = Overrides(changes, None, years, seed, reach)
    job = Job(workers, cluster, out, overwrite, resume, progress)

    whole_basin = replace(overrides, reach=None).load(scenario)
    loaded = overrides.load(scenario)
    varied = read_ranges(loaded, vary, ranges, overrides.given)

    points = _POINTS_PER_KEY * len(varied) if points is None else points
    replicates = min(_REPLICATES, loaded.settings.replicates) if replicates is None else replicates
    _check_search(load(loaded, replicates=replicates), varied, points)
    table = read_observed(observed, loaded, column=column, sheet=sheet)

    def fit(session: Session) -> Answer:
        counts, left_out = _usable_counts(table, pilot(session, loaded), hold_out, len(varied))
        with one_thread():
            found = _fit(session, loaded, varied, counts, points, replicates)

        notes = table.attrs["notes"] + left_out
        record = run_record(loaded, replicates=replicates, points=points)
        record["notes"] += notes
        return calibration_answer(found, whole_basin, notes + notes_on(loaded), record)

    return job.carry_out(fit)


def _check_search(scenario: Scenario, ranges: list[Range], points: int) -> None:
    if len(ranges) > _MOST_KEYS:
        raise InputError(f"At most {_MOST_KEYS} settings can be fitted. `fishabm sensitivity` finds those that matter.")
    if not (fewest := 4 * ROUNDS * (len(ranges) + 1)) <= points <= _MOST_POINTS:
        settings = plural(len(ranges), "setting")
        raise InputError(
            f"{option('points')} is {points:,}, but fitting {settings} takes from {fewest} to {_MOST_POINTS:,}."
        )
    if points * scenario.settings.replicates > limits.SWEEP_REPLICATES:
        raise InputError(
            f"{option('points')} times {option('replicates')} must be at most {limits.SWEEP_REPLICATES:,}."
        )
    advice = f"it cannot be fitted. Calibrate once for each of its values, with {option('changes')}."
    refuse_whole_numbers(scenario, ranges, advice)


def _usable_counts(
    observed: pd.DataFrame, trial: Outcome, hold_out: int | None, settings: int
) -> tuple[pd.DataFrame, list[str]]:
    """The counts that a run can be held to, and a sentence for those that it cannot."""
    check_series(observed.columns.drop("year"), trial)
    notes, years = [], trial.data["year"].values
    founded = observed["year"].isin(years[: trial.data.attrs["founder_years"]])
    if founded.any():
        notes.append(f"The counts for {year_spans(observed['year'][founded])} are left out: these are founder years.")
    observed = observed[~founded].copy()
    if "recruits" in observed:
        unfinished = observed["year"].isin(years[np.isnan(trial.data["recruits"].values[0])])
        if (unfinished := unfinished & observed["recruits"].notna()).any():
            broods = year_spans(observed["year"][unfinished])
            notes.append(f"The recruits of {broods} are left out: the run ends before those broods are complete.")
        observed.loc[unfinished, "recruits"] = np.nan
    observed = observed.dropna(how="all", subset=observed.columns.drop("year"))
    fewest = settings + 4
    hold_out = max(min(len(observed) // 5, len(observed) - fewest), 0) if hold_out is None else hold_out
    if hold_out < 0:
        raise InputError(f"{option('hold_out')} is {hold_out} but must be 0 or more.")
    if len(observed) - hold_out < fewest:
        raise InputError(
            f"Fitting {plural(settings, 'setting')} takes counts in at least {fewest} years. There are "
            f"{len(observed)} within the run and after its founder years, of which {hold_out} would be held out."
        )
    counts = count_table(observed.assign(held_out=np.arange(len(observed)) >= len(observed) - hold_out))
    for name in observed.columns.drop(["year", *counts["series"][~counts["held_out"]].unique()]):
        notes.append(f"{name} is left out: it has no counts in the years that are fitted.")
        counts = counts[counts["series"] != name].reset_index(drop=True)
    if len(counts) > _MOST_COUNTS:
        raise InputError(f"There are {len(counts):,} counts, and at most {_MOST_COUNTS:,} can be fitted.")
    return counts, notes


def _values(ranges: list[Range], points: np.ndarray) -> dict[str, np.ndarray]:
    """From shares of the way along each range to the settings' own numbers."""
    values = {}
    for (key, low, high, _), shares in zip(ranges, points.T, strict=True):
        wide = low > 0 and high >= _WIDE * low
        values[key] = np.clip(low * (high / low) ** shares if wide else low + (high - low) * shares, low, high)
    return values


class _Trials:
    """Runs the scenario at points, for a job of `work` replicates in all."""

    def __init__(
        self, session: Session, scenario: Scenario, ranges: list[Range], counts: pd.DataFrame, work: int
    ) -> None:
        self._session, self._scenario, self._ranges, self._counts, self._work = session, scenario, ranges, counts, work
        self._names = list(counts["series"].unique())
        self.failures: list[InputError] = []

    def series(self, values: Mapping[str, Any], replicates: int, counted: bool = True) -> dict[str, np.ndarray]:
        """The counted series as [point, replicate, year]."""
        part = self._session.part(counted * len(next(iter(values.values()))) * replicates / self._work)
        batch = evaluate(part, self._scenario, values, series=self._names, replicates=replicates)
        return {name: batch.series(name) for name in self._names}

    def logs(self, points: np.ndarray, replicates: int, counted: bool = True) -> np.ndarray:
        series = self.series(_values(self._ranges, points), replicates, counted)
        return simulated_logs(self._counts, series, self._scenario.years[0])

    def expect(self, points: np.ndarray, replicates: int) -> np.ndarray:
        """A corner of the ranges where the population explodes must not end the search, unless it is most of them."""
        allowed = len(self.failures) + len(points) // 2

        def halving(some: np.ndarray) -> np.ndarray:
            try:
                return self.logs(some, replicates, some is points).mean(axis=1)
            except InputError as error:
                if len(some) > 1:
                    return np.vstack([halving(half) for half in np.array_split(some, 2)])
                self.failures.append(error)
                if len(self.failures) > allowed:
                    raise InputError(f"Most values in these ranges cannot be run, so narrow them. {error}") from None
                return np.full((1, len(self._counts)), np.nan)

        return halving(points)


def _fit(
    session: Session, scenario: Scenario, ranges: list[Range], counts: pd.DataFrame, points: int, replicates: int
) -> Calibration:
    fitted = counts[~counts["held_out"]]
    many = max(_CHANCE_REPLICATES, _CHANCE_PER_COUNT * len(fitted))
    work = (points + CHECKS + 1) * replicates + (ROUNDS + 2) * many
    trials = _Trials(session, scenario, ranges, fitted, work)
    start = session.part(many / work).simulate(scenario.change({"replicates": many, "output.detail_replicates": 1}))
    found = search(
        lambda where: trials.expect(where, replicates),
        lambda point: Likelihood(fitted, trials.logs(point[None], many)[0], replicates),
        to_logs(fitted, fitted["observed"].to_numpy()),
        len(ranges),
        points // ROUNDS,
        scenario.settings.seed,
    )
    exact = _values(ranges, found.best[None])
    best = {key: float(np.clip(float(f"{exact[key][0]:.5g}"), low, high)) for key, low, high, _ in ranges}
    after = {name: each[0] for name, each in trials.series({key: [best[key]] for key in best}, many).items()}
    before = {name: start.data[name].values for name in after}
    error = found.likelihood.error_size(simulated_logs(fitted, after, scenario.years[0]).mean(axis=0))
    samples = pd.DataFrame(_values(ranges, found.draws))
    return Calibration(ranges, counts, best, found, samples, before, after, error, trials.failures)
