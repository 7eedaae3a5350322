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
from fishabm.analysis.calibrate.counts import usable_counts
from fishabm.analysis.calibrate.likelihood import Likelihood, simulated_logs, to_logs
from fishabm.analysis.calibrate.search import CHECKS, ROUNDS, search
from fishabm.analysis.calibrate.trials import Trials, values_at
from fishabm.analysis.inputs.observed import read_observed
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.inputs.questions import focus_of, run_record
from fishabm.analysis.inputs.ranges import Range, read_ranges, refuse_whole_numbers
from fishabm.errors import InputError, option
from fishabm.fitting.threads import one_thread
from fishabm.jobs.batches import pilot
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source, load
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.wording import plural
from fishabm.scenario.scenario import Scenario

_REPLICATES = 40
_POINTS_PER_KEY = 120
_MOST_KEYS = 10
_MOST_POINTS = 3000
# Replicates that measure the scenario's own variation: at least so many, and so many for each count.
_CHANCE_REPLICATES = 400
_CHANCE_PER_COUNT = 10


def calibrate(
    scenario: Source,
    *,
    observed: str | Path | pd.DataFrame,
    column: Mapping[str, str] | None = None,
    sheet: str | None = None,
    where: Mapping[str, object] | None = None,
    combine: str | None = None,
    period: str | None = None,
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
    where
        Keep only its rows that have these values, as in {"species": "coho"}.
    combine
        How to combine several rows of one year: "sum" or "mean". Dated counts are summed by default.
    period
        The part of each year to combine: "year" (the default), "water_year", or a season such as "Sep-Feb".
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
    table = read_observed(observed, loaded, column=column, sheet=sheet, where=where, combine=combine, period=period)

    def fit(session: Session) -> Answer:
        counts, left_out = usable_counts(table, pilot(session, loaded), hold_out, len(varied))
        with one_thread():
            found = _fit(session, loaded, varied, counts, points, replicates)

        notes = table.attrs["notes"] + left_out
        record = run_record(loaded, replicates=replicates, points=points)
        record["notes"] += notes
        return calibration_answer(found, whole_basin, notes + focus_of(loaded), record)

    return job.carry_out(fit)


def _check_search(scenario: Scenario, ranges: list[Range], points: int) -> None:
    if len(ranges) > _MOST_KEYS:
        raise InputError(f"At most {_MOST_KEYS} settings can be fitted. `fishabm sensitivity` finds those that matter.")

    fewest = 4 * ROUNDS * (len(ranges) + 1)
    if not fewest <= points <= _MOST_POINTS:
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


def _fit(
    session: Session, scenario: Scenario, ranges: list[Range], counts: pd.DataFrame, points: int, replicates: int
) -> Calibration:
    fitted = counts[~counts["held_out"]]
    many_replicates = max(_CHANCE_REPLICATES, _CHANCE_PER_COUNT * len(fitted))
    all_replicates = (points + CHECKS + 1) * replicates + (ROUNDS + 2) * many_replicates
    trials = Trials(session, scenario, ranges, fitted, all_replicates)

    as_it_was = scenario.change({"replicates": many_replicates, "output.detail_replicates": 1})
    start = session.part(many_replicates / all_replicates).simulate(as_it_was)

    found = search(
        expect=lambda some_points: trials.expected_logs(some_points, replicates),
        judge=lambda point: Likelihood(fitted, trials.logs(point[None], many_replicates)[0], replicates),
        observed=to_logs(fitted, fitted["observed"].to_numpy()),
        settings=len(ranges),
        each_round=points // ROUNDS,
        seed=scenario.settings.seed,
    )
    best = _rounded_values(ranges, found.best)

    at_best = trials.series({key: [value] for key, value in best.items()}, many_replicates)
    after = {name: series[0] for name, series in at_best.items()}
    expected_logs = simulated_logs(fitted, after, scenario.years[0]).mean(axis=0)
    return Calibration(
        ranges=ranges,
        counts=counts,
        best=best,
        found=found,
        samples=pd.DataFrame(values_at(ranges, found.draws)),
        before={name: start.data[name].values for name in after},
        after=after,
        error_size=found.likelihood.error_size(expected_logs),
        failures=trials.failures,
    )


def _rounded_values(ranges: list[Range], point: np.ndarray) -> dict[str, float]:
    """To five figures, so that the fitted scenario is easy to read."""
    exact = values_at(ranges, point[None])

    rounded = {}
    for key, low, high, _ in ranges:
        value = float(f"{exact[key][0]:.5g}")
        rounded[key] = float(np.clip(value, low, high))
    return rounded
