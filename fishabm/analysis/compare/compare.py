"""Does an action help? Scenarios set beside a baseline, in the same random years."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishabm.analysis.compare.differences import cause_differences, metric_differences, reach_differences
from fishabm.analysis.inputs.grids import as_cell
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.inputs.questions import notes_on, run_record, scope_of
from fishabm.analysis.run.result import Result
from fishabm.errors import InputError, option
from fishabm.jobs.batches import pilot
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.measures import USUAL, Measure, short_names
from fishabm.reports.wording import number, percent, plural
from fishabm.results.outcome import Outcome
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishabm.reports.page import Section

Tables = dict[str, pd.DataFrame]
_TABLES = {"differences": metric_differences, "reaches": reach_differences, "causes": cause_differences}


def compare(
    *scenarios: Source | Result,
    variant: Mapping[str, Any] | None = None,
    metric: str = "mean_spawners",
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
        The metric that the findings are about. The tables have them all.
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

    cases, notes = _cases(scenarios, variant, overrides)
    named_cases = dict(zip(_names(scenarios, cases, variant), cases, strict=True))
    return job.carry_out(lambda session: _compare(session, named_cases, metric, notes))


def _compare(session: Session, cases: dict[str, Scenario | Result], metric: str, notes: list[str]) -> Answer:
    unrun = [case for case in cases.values() if isinstance(case, Scenario)]
    if metric not in USUAL:  # so that a misspelt name costs no long run
        for scenario in unrun:
            pilot(session, scenario).metric(metric)

    runs: dict[str, Outcome] = {}
    for name, case in cases.items():
        runs[name] = case if isinstance(case, Result) else session.part(1 / len(unrun)).simulate(case)
        measure = Measure.of(metric, runs[name].metric(metric))

    baseline = _scenario(next(iter(cases.values())))
    return _answer(runs, measure, notes, baseline)


def _scenario(case: Scenario | Result) -> Scenario:
    return case.scenario if isinstance(case, Result) else case


def _cases(
    given: tuple[Source | Result, ...],
    variant: Mapping[str, Any] | None,
    overrides: Overrides,
) -> tuple[list[Scenario | Result], list[str]]:
    """Everything to be compared, loaded and checked, with notes on what makes it less alike."""
    if overrides.given and any(isinstance(each, Result) for each in given):
        raise InputError("A finished Result cannot take changes, reach, replicates, years or seed: pass its .scenario.")

    cases = [each if isinstance(each, Result) else overrides.load(each) for each in given]
    first = _scenario(cases[0])
    shared = {"seed": first.settings.seed, "replicates": first.settings.replicates}
    if variant:
        if not isinstance(variant, Mapping) or variant.keys() & shared.keys():
            raise InputError(
                f"{option('variant')} must map dotted keys to values, and cannot change the seed or the replicates."
            )
        cases.append(first.change(variant, origin=option("variant")))
    notes: list[str] = []
    for position, case in enumerate(cases[1:], start=1):
        other = _scenario(case)
        if (other.settings.seed, other.settings.replicates) != tuple(shared.values()):
            if isinstance(case, Result):
                raise InputError(
                    f"Finished runs are paired only if they have one seed and size: the first has {shared}."
                )
            cases[position] = case.change(shared)
            notes.append("The first scenario's seed and number of replicates are used for all.")
        if other.years[other.settings.founders.years :] != first.years[first.settings.founders.years :]:
            notes.append("The scenarios are not all judged over the same years.")
        if other.settings.output.focus != first.settings.output.focus:
            notes.append("The scenarios do not all count the same reaches: their output.focus differs.")
        notes += [note for note in other.notes if note not in first.notes]
    return cases, list(dict.fromkeys(notes))


def _names(given: tuple[Any, ...], cases: list[Scenario | Result], variant: Mapping[str, Any] | None) -> list[str]:
    """Short names that differ: as typed if there is one, and otherwise the scenario's own."""
    names = [
        str(each).removesuffix(".toml") if isinstance(each, str | Path) else case.name
        for each, case in zip(given, cases, strict=False)
    ]
    stems = [Path(name).name if isinstance(each, str | Path) else name for name, each in zip(names, given, strict=True)]
    names = stems if all(stems) and len(set(stems)) == len(set(names)) else names
    if variant:
        names.append(", ".join(f"{short} = {as_cell(variant[key])}" for key, short in short_names([*variant]).items()))
    return [f"{name} ({i + 1})" if names.count(name) > 1 else name for i, name in enumerate(names)]


def _answer(runs: dict[str, Outcome], measure: Measure, notes: list[str], scenario: Scenario) -> Answer:
    (baseline, before), *others = runs.items()
    found = {name: {table: make(before, after) for table, make in _TABLES.items()} for name, after in others}
    tables = {
        table: pd.concat({name: each[table] for name, each in found.items()}, names=["scenario", None])
        .reset_index("scenario")
        .reset_index(drop=True)
        for table in _TABLES
    }
    findings = [_verdict(name, baseline, measure, each) for name, each in found.items()]
    summary = {
        "baseline": baseline,
        "metric": measure.name,
        "differences": tables["differences"].to_dict("records"),
        "run": run_record(scenario) | {"notes": [*scenario.notes, *notes]},
    }
    title = f"{others[0][0] if len(others) == 1 else plural(len(others), 'scenario')} against {baseline}"
    lines = [*findings, scope_of(scenario), *notes_on(scenario), *(f"Note: {note}" for note in notes)]
    return Answer(title, lines, summary, tables, lambda: _sections(runs, measure, tables), scenario)


def _verdict(name: str, baseline: str, measure: Measure, tables: Tables) -> str:
    row = tables["differences"].set_index("metric").loc[measure.name]
    if np.isnan(row["difference"]):
        return f"{name}: {measure.phrase} is not defined in both scenarios."
    change, low, high = (measure.change_text(row[column]) for column in ("difference", "low", "high"))
    text = f"{name}: {measure.phrase} {measure.text(row['value'])}, against {measure.text(row['baseline'])} in "
    text += f"{baseline}. The difference is {change}{' percentage points' * measure.is_share}"
    if row["low"] < row["high"]:
        text += f" (95% interval {low} to {high})" + ", which could be chance" * bool(row["low"] <= 0 <= row["high"])
    text += "."
    if not np.isnan(row[["low", "chance_higher"]].to_numpy(float)).any():
        text += f" It is higher in {percent(row['chance_higher'])} of the paired replicates"
        text += f" and lower in {percent(row['chance_lower'])}."
    return " ".join([text, *_moved(tables["reaches"], tables["causes"])])


def _moved(reaches: pd.DataFrame, causes: pd.DataFrame) -> list[str]:
    sentences = []
    if len(reaches) > 1:
        gain = reaches[reaches["low"].fillna(reaches["difference"]) > 0]
        loss = reaches[reaches["high"].fillna(reaches["difference"]) < 0]
        for rows, verb, most in ((gain, "rise", 0), (loss, "fall", -1)):
            if len(rows):
                top = rows.iloc[most]
                sentences.append(
                    f"Spawners clearly {verb} in {len(rows)} of {len(reaches)} reaches, most in {top['reach']} "
                    f"(by {number(abs(top['difference']))} a year)."
                )
    if len(causes) and abs((top := causes.iloc[0])["share_difference"]) >= 0.001:
        sentences.append(
            f"The loss that moves most is {top['place']}: {top['cause']}, from {percent(top['baseline_share'])} to "
            f"{percent(top['share'])} of the fish at that stage."
        )
    return sentences


def _sections(runs: dict[str, Outcome], measure: Measure, tables: Tables) -> list[Section]:
    from fishabm.reports.figures import comparisons
    from fishabm.reports.page import Section

    differences, reaches, causes = tables.values()
    first = next(iter(runs.values()))
    shown = dict.fromkeys([measure.name, *USUAL])
    measures = [Measure.of(name, first.metric(name)) for name in shown]
    sections = [
        Section(
            "The differences",
            "Each scenario less the baseline, with its 95% interval. One that spans zero could be chance.",
            comparisons.differences(differences, measures),
            name="differences",
        ),
        Section(
            "Spawners year by year",
            "Medians after the founder years. Bands hold the middle half of the replicates.",
            comparisons.spawners(runs),
            name="spawners",
        ),
    ]
    if reaches["reach"].nunique() > 1:
        text = "The reaches that change most, with 95% intervals."
        sections.append(Section("Which reaches gain", text, comparisons.reaches(reaches), name="reaches"))
    text = (
        "Each loss as a share of the fish at its stage, so more fish alone move nothing. When one cause takes fewer, "
        "later ones in that stage have more to take."
    )
    brief = {name: table.drop(columns="scenario") if len(runs) == 2 else table for name, table in tables.items()}
    return [
        *sections,
        Section("Which losses move", text, comparisons.causes(causes), name="causes"),
        Section("Every metric", "The chances are shares of the paired replicates.", table=brief["differences"]),
        Section("Every reach", "Mean spawners a year.", table=brief["reaches"], folded=True),
        Section("Every loss", "Fish a year, and shares of the stage.", table=brief["causes"], folded=True),
    ]
