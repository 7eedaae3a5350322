"""The value of a setting that meets a target, and how it trades off against other settings."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fishabm.analysis.inputs.grids import every_combination, refuse_overlaps
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.inputs.questions import found_by_running, on_early_years
from fishabm.analysis.inputs.ranges import Range, read_range
from fishabm.analysis.solve.answers import Question, one_answer, trade_off
from fishabm.analysis.solve.crossings import SCAN, find_crossings
from fishabm.errors import InputError, option
from fishabm.jobs.batches import Columns, is_number, pilot
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.measures import Measure
from fishabm.reports.setting_names import name_settings
from fishabm.results.outcome import Outcome
from fishabm.scenario.keys import copy
from fishabm.scenario.scenario import Scenario

# The part of the work that is the search. The rest is one run at the answer, for its notes.
_SEARCHING = 0.95


def solve(
    scenario: Source,
    *,
    key: str,
    between: Sequence[float],
    target: Mapping[str, float],
    share: float | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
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
    """Find the value of a setting that meets a target.

    `summary["value"]` is the answer, or None if there is none in the range.

    Parameters
    ----------
    scenario
        A scenario file, a run folder, a bundled name or a `Scenario`.
    key
        The dotted key of the setting.
    between
        The lowest and the highest value to try.
    target
        One metric and the value that it should have, as in {"long_run_spawners": 500}.
    share
        The share of futures in which the target must be met, such as 0.9. Without it, their mean must meet it.
    vary
        Other dotted keys and a list of values for each. There is then an answer for each combination.
    reach
        Count spawners and risk in this reach or river system alone.
    changes
        Dotted keys and their new values, as in {"reaches.stray_rate": 0.05}.
    replicates
        How many times each run is repeated; by default the scenario's number.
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
    overrides = Overrides(changes, replicates, years, seed, reach)
    job = Job(workers, cluster, out, overwrite, resume, progress)

    searched = read_range(key, between)
    metric, level = _read_target(target)

    loaded = overrides.load(scenario)
    if share is not None:
        _check_share(share, loaded.settings.replicates)
    cases = {} if vary is None else every_combination(vary, loaded.settings.replicates, SCAN)
    refuse_overlaps([*cases, key], overrides.given)

    def work(session: Session) -> Answer:
        trial = _trial(session, loaded, searched, cases)
        measure = Measure.of(metric, trial.metric(metric))
        setting = name_settings(loaded, [*cases, key])[key]
        question = Question(loaded, setting, (searched.low, searched.high), measure, level, share)
        _check_target(question)
        return _solve(session, question, cases, trial)

    return job.carry_out(work)


def _solve(session: Session, question: Question, cases: Columns, trial: Outcome) -> Answer:
    scenario = question.scenario
    key = question.setting.key
    found = find_crossings(
        session.part(_SEARCHING),
        scenario,
        key,
        question.between,
        question.measure.name,
        question.target,
        cases,
        question.share,
    )

    if cases or not found[0].crossings:
        notes = [f"At the first value tried: {note}" for note in found_by_running(trial, scenario, settling=False)]
        session.advance(1 - _SEARCHING)
        return trade_off(question, cases, found, notes) if cases else one_answer(question, found[0], notes)

    outcome = session.part(1 - _SEARCHING).simulate(scenario.change({key: found[0].value}))
    return one_answer(question, found[0], _notes_at_the_answer(question, outcome))


def _notes_at_the_answer(question: Question, outcome: Outcome) -> list[str]:
    notes = found_by_running(outcome, question.scenario)
    if question.measure.name == "mean_spawners":
        values = outcome.metrics["value"]
        cure = option("target", {"long_run_spawners": question.target})
        notes += on_early_years(values["mean_spawners"], values["long_run_spawners"], cure)
    return notes


def _trial(session: Session, scenario: Scenario, searched: Range, cases: Columns) -> Outcome:
    """One replicate of the first case, at the low end of the range."""
    first_case = scenario.change({name: values[0] for name, values in cases.items()}, origin=option("vary"))
    return pilot(session, first_case.change({searched.key: searched.low}, origin=option("key")))


def _read_target(target: Any) -> tuple[str, float]:
    if isinstance(target, Mapping) and len(target) == 1:
        ((metric, level),) = copy(dict(target)).items()
        if is_number(level) and math.isfinite(level):
            return metric, level

    example = option("target", {"mean_spawners": 500})
    raise InputError(f"The target is {target!r} but must be one metric and a number, as in {example}.")


def _check_share(share: Any, replicates: int) -> None:
    if not (is_number(share) and 0 < share < 1):
        raise InputError(f"{option('share')} is {share!r} but must be above 0 and below 1: 90% is 0.9.")

    needed = math.ceil(1 / min(share, 1 - share) - 1e-9)
    if replicates < needed:
        raise InputError(
            f"{option('share', share)} needs at least {needed:,} replicates, so that some can fall on each side of "
            f"the target. There are {replicates:,}."
        )


def _check_target(question: Question) -> None:
    measure = question.measure
    if measure.is_share and not 0 <= question.target <= 1:
        raise InputError(f"The target for {measure.name} is {question.target:g} but must be from 0 to 1: 5% is 0.05.")
    if question.share is not None and not measure.varies_by_future:
        raise InputError(
            f"{option('share')} cannot go with {measure.name}, which is worked out from all the futures together. "
            "Leave it out, or give a target such as long_run_spawners."
        )
