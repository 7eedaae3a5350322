"""Does an action help? Scenarios set beside a baseline, in the same random years."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fishabm.analysis.compare import report
from fishabm.analysis.compare.cases import Case, load_cases
from fishabm.analysis.compare.comparison import Comparison
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.inputs.questions import focus_of, run_record, scope_of
from fishabm.analysis.run.result import Result
from fishabm.errors import InputError, option
from fishabm.jobs.batches import pilot
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.measures import USUAL, Measure
from fishabm.reports.wording import plural
from fishabm.results.outcome import Outcome
from fishabm.scenario.pairing import why_unpaired


def compare(
    *scenarios: Source | Result,
    variant: Mapping[str, Any] | None = None,
    metric: str = "long_run_spawners",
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
    """Set each scenario beside the first, with the first's seed and number of replicates.

    Parameters
    ----------
    scenarios
        Scenario files, bundled names, `Scenario`s or finished `Result`s, which are not run again. The first is the
        baseline.
    variant
        Dotted keys and values. It adds the first scenario, so changed; `changes` apply to all of them.
    metric
        The metric that ranks the scenarios, and that the findings are about. The tables have them all.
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

    if not scenarios or (len(scenarios) == 1 and not variant):
        example = option("variant", {"reaches.stray_rate": 0.1})
        raise InputError(f"Give two scenarios to compare, or one and what to change in it, as in {example}.")

    cases, cautions = load_cases(scenarios, variant, overrides)
    return job.carry_out(lambda session: _answer(_run(session, cases, metric), cautions))


def _run(session: Session, cases: list[Case], metric: str) -> Comparison:
    unrun = [case for case in cases if case.finished is None]
    if metric not in USUAL:  # so that a misspelt name costs no long run
        for case in unrun:
            pilot(session, case.scenario).metric(metric)

    outcomes: list[Outcome] = []
    for case in cases:
        outcome = case.finished or session.part(1 / len(unrun)).simulate(case.scenario)
        measure = Measure.of(metric, outcome.metric(metric))
        outcomes.append(outcome)
    return Comparison(cases, outcomes, measure)


def _answer(comparison: Comparison, cautions: list[str]) -> Answer:
    baseline, *others = comparison.cases
    scenario = baseline.scenario

    notes = [*cautions, *comparison.notes()]
    for case in others:
        notes += [f"{case.name}: {note}" for note in case.scenario.notes if note not in scenario.notes]

    summary = {
        "baseline": baseline.short_name,
        "metric": comparison.measure.name,
        "ranking": comparison.tables["ranking"].to_dict("records"),
        "differences": comparison.tables["differences"].to_dict("records"),
        "cautions": cautions,
        "run": run_record(scenario, notes),
    }
    compared = others[0].name if len(others) == 1 else plural(len(others), "scenario")
    is_paired = not any(why_unpaired(scenario, case.scenario) for case in others)
    answer = Answer(
        f"{compared} against {baseline.name}",
        [*comparison.findings(), scope_of(scenario, is_paired=is_paired), *focus_of(scenario)],
        summary,
        comparison.tables,
        lambda: report.sections(comparison),
        scenario,
        report.overview(comparison),
        notes=[*scenario.notes, *notes],
    )
    answer.files = {f"{name}.geojson": change.geojson for name, (_, change) in report.change_maps(comparison).items()}
    return answer
