"""What matters most? Ranking settings by their effect on a metric."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishabm import limits
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.inputs.questions import focus_of, found_by_running, metric_names, on_early_years, run_record
from fishabm.analysis.inputs.ranges import Range, name_ranges, read_ranges, refuse_whole_numbers
from fishabm.analysis.sensitivity.designs import DESIGNS, Design, results_at_ends
from fishabm.analysis.sensitivity.rankings import Ranking, Study
from fishabm.errors import InputError, option, suggest
from fishabm.jobs.batches import evaluate, pilot
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.measures import Measure
from fishabm.reports.wording import plural
from fishabm.scenario.scenario import Scenario

_MOST_POINTS = 200_000


def sensitivity(
    scenario: Source,
    *,
    vary: Mapping[str, Sequence[float]] | None = None,
    ranges: str | Path | pd.DataFrame | None = None,
    design: str = "factorial",
    points: int | None = None,
    metric: str | Sequence[str] | None = None,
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
    """Vary settings together, and rank them by their effect on one or several metrics.

    Parameters
    ----------
    scenario
        A scenario file, a run folder, a bundled name or a `Scenario`.
    vary
        Dotted keys and the lowest and highest value of each, as in {"reaches.stray_rate": (0, 0.1)}.
    ranges
        The same as a table, with the columns `key`, `low`, `high` and perhaps `label`.
    design
        How the combinations of values are chosen: "factorial", "uniform", "morris" or "sobol".
    points
        How many combinations to run; the default depends on the design.
    metric
        One metric or several; by default mean_spawners.
    reach
        Count spawners and risk in this reach or river system alone.
    changes
        Dotted keys and their new values, as in {"reaches.stray_rate": 0.05}.
    replicates
        How many replicates are run at each point; the default depends on the design.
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

    if design not in DESIGNS:
        raise InputError(f"'{design}' is not a design. {suggest(design, DESIGNS)}")

    loaded = overrides.load(scenario)
    varied = read_ranges(loaded, vary, ranges, overrides.given)
    if design != "factorial":
        refuse_whole_numbers(loaded, varied, "only the factorial design can vary it.")
    metrics = metric_names(metric, ["mean_spawners"])

    if "replicates" not in overrides.given:
        loaded = loaded.change({"replicates": min(DESIGNS[design].default_replicates, loaded.settings.replicates)})
    return job.carry_out(lambda session: rank(session, loaded, varied, design, points, metrics))


def rank(
    session: Session, scenario: Scenario, ranges: list[Range], name: str, points: int | None, metrics: list[str]
) -> Answer:
    """Run the design called `name`, with the scenario's replicates at each point."""
    design = DESIGNS[name]
    positions = _sample(design, len(ranges), points, scenario)
    values = {each.key: _within(each, column) for each, column in zip(ranges, positions.T, strict=True)}

    trial = pilot(session, scenario)
    measures = [Measure.of(metric, trial.metric(metric)) for metric in metrics]
    measured = list(dict.fromkeys([*metrics, "long_run_spawners"]))
    batch = evaluate(session, scenario, values, measured, paired=design.paired)
    results = {metric: batch.values(metric) for metric in metrics}

    rankings = [_ranking(design, ranges, positions, results[each.name], each, scenario) for each in measures]
    sampled = pd.DataFrame({"point": np.arange(1, len(positions) + 1), **values, **results})
    study = Study(design, ranges, name_ranges(scenario, ranges), sampled, rankings)

    notes = found_by_running(trial, scenario, settling=False)
    if "mean_spawners" in metrics and "long_run_spawners" not in metrics:
        cure = option("metric", "long_run_spawners")
        notes += on_early_years(results["mean_spawners"].mean(), batch.values("long_run_spawners").mean(), cure)

    table = study.table()
    summary = {
        "design": name,
        "ranking": table.to_dict("records"),
        "statistics": {each.measure.name: each.statistics for each in study.ranked},
        "ranges": [each._asdict() for each in ranges],
        "run": run_record(scenario, notes, points=len(positions)),
    }
    replicates = plural(scenario.settings.replicates, "replicate")
    scope = f"A {design.title} of {len(positions):,} points, with {replicates} at each."
    return Answer(
        f"What matters most: {scenario.name}",
        [*study.findings(), scope, *focus_of(scenario)],
        summary,
        {"ranking": table, "points": sampled, "ranges": pd.DataFrame(ranges)},
        study.sections,
        scenario,
        study.overview(),
        notes=[*scenario.notes, *notes],
    )


def _sample(design: Design, settings: int, points: int | None, scenario: Scenario) -> np.ndarray:
    fewest = design.fewest_points(settings)
    if points is None:
        points = max(design.default_points(settings), fewest)
    if not fewest <= points <= _MOST_POINTS:
        raise InputError(
            f"{option('points')} is {points:,}, but a {design.title} of {plural(settings, 'setting')} takes from "
            f"{fewest:,} to {_MOST_POINTS:,}."
        )

    positions = design.sample(settings, points, scenario.settings.seed)
    replicates = scenario.settings.replicates
    if len(positions) * replicates > limits.SWEEP_REPLICATES:
        raise InputError(
            f"{len(positions):,} points of {replicates:,} replicates is over {limits.SWEEP_REPLICATES:,} in all."
        )
    return positions


def _within(ends: Range, positions: np.ndarray) -> list[float]:
    """The ends are kept as they were given, so that a factorial can vary a whole number such as an age."""
    as_given = {0.0: ends.low, 1.0: ends.high}
    width = ends.high - ends.low
    return [as_given.get(position, ends.low + position * width) for position in positions.tolist()]


def _ranking(
    design: Design,
    ranges: list[Range],
    positions: np.ndarray,
    results: np.ndarray,
    measure: Measure,
    scenario: Scenario,
) -> Ranking:
    known = np.isfinite(results)
    unknown = int((~known).sum())
    positions = positions[known]
    results = results[known]
    if obstacle := _obstacle(design, positions, results, unknown, measure):
        return Ranking(measure, obstacle=obstacle)

    effects = design.analyse(positions, results, scenario.settings.seed)
    table = pd.DataFrame(ranges)[["key", "label"]].join(effects.table)
    table.insert(0, "metric", measure.name)

    highest = 1 if measure.is_share else None
    table[["at_low", "at_high"]] = results_at_ends(positions, results).clip(0, highest)
    return Ranking(
        measure,
        table.sort_values(design.rank_by, ascending=False, kind="stable"),
        statistics=effects.statistics | {"points": len(results)},
        mean=float(results.mean()),
        points_left_out=unknown,
    )


def _obstacle(design: Design, positions: np.ndarray, results: np.ndarray, unknown: int, measure: Measure) -> str:
    """Why the points at which a metric has a value cannot rank the settings. Empty if they can."""
    settings = positions.shape[1]
    if unknown and (design.paired or len(positions) < design.fewest_points(settings)):
        return f"it has no value at {unknown:,} points. Try more replicates, narrower ranges or another metric."
    if np.ptp(results) <= 1e-12 * abs(results).max():
        return f"it is {measure.text(results[0])} at every point. Try wider ranges or another metric."
    if np.linalg.matrix_rank(positions - positions.mean(axis=0)) < settings:
        return "the points at which it has a value do not tell the settings apart. Try narrower ranges."
    return ""
