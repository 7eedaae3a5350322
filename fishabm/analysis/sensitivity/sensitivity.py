"""What matters most? Ranking settings by their effect on a metric."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishabm import limits
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.inputs.questions import metric_names, notes_on, run_record
from fishabm.analysis.inputs.ranges import Range, read_ranges, refuse_whole_numbers
from fishabm.analysis.sensitivity.designs import DESIGNS, Design
from fishabm.errors import InputError, option, suggest
from fishabm.jobs.batches import evaluate, pilot
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.wording import number, one_name, percent, plural
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_MOST_POINTS = 200_000
# Morris and Sobol give no p-values, and rounding alone gives a setting a trace of an effect beside the largest.
_NEGLIGIBLE = 0.001
_HOW_TO_READ = {
    "share_of_variance": "A coefficient is the change in the result, in standard deviations, when the setting rises by "
    "one of its own. Its square is the setting's share of the variance. Lines are 95% intervals.",
    "mu_star": "mu_star is the typical size of the change in the result across a setting's whole range, and mu the "
    "same with its sign. A large sigma means that the effect is curved or depends on others. Lines are 95% intervals.",
    "total": "The first-order index is the share of the variance due to a setting alone; the total adds what it does "
    "together with others. Lines are 95% intervals.",
}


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
    """Run a design, with the scenario's replicates at each point."""
    design, settings = DESIGNS[name], scenario.settings
    shares = _sample(design, len(ranges), points, scenario)
    values = {each.key: _within(each, column) for each, column in zip(ranges, shares.T, strict=True)}
    trial = pilot(session, scenario)
    labels = {metric: trial.metric(metric).label for metric in metrics}
    batch = evaluate(session, scenario, values, metrics, paired=design.paired)
    sampled = pd.DataFrame({"point": np.arange(1, len(shares) + 1)} | values | {m: batch.values(m) for m in metrics})
    findings = [f"A {design.title} of {len(shares):,} points, with {plural(settings.replicates, 'replicate')} at each."]
    named_ranges, rankings, statistics = pd.DataFrame(ranges), {}, {}
    for metric, label in labels.items():
        found = sampled[metric].to_numpy()
        known = np.isfinite(found)
        if obstacle := _obstacle(design, shares, found, known):
            findings.append(f"{label}: nothing can be ranked, because {obstacle}")
            continue
        effects = design.analyse(shares[known], found[known], settings.seed)
        statistics[metric] = effects.attrs | {"points": int(known.sum())}
        named = pd.DataFrame({"metric": metric, **named_ranges[["key", "label"]]})
        rankings[metric] = named.join(effects).sort_values(design.rank_by, ascending=False, kind="stable")
        findings += _findings(label, rankings[metric], design, effects.attrs)
        if not known.all():
            findings.append(
                f"{metric} has no value at {(~known).sum():,} points, as when no brood returns. They are left out, "
                "which understates the effect of whatever makes the population fail."
            )
    table = pd.concat(rankings.values() or [pd.DataFrame(columns=["metric", "key", "label"])], ignore_index=True)
    summary = {"design": name, "ranking": table.to_dict("records"), "statistics": statistics}
    summary |= {"ranges": named_ranges.to_dict("records"), "run": run_record(scenario, points=len(shares))}
    return Answer(
        f"What matters most: {scenario.name}",
        findings + notes_on(scenario),
        summary,
        {"ranking": table, "points": sampled, "ranges": named_ranges},
        lambda: _sections(design, ranges, labels, rankings, sampled),
        scenario,
    )


def _sample(design: Design, settings: int, points: int | None, scenario: Scenario) -> np.ndarray:
    fewest, replicates = design.fewest_points(settings), scenario.settings.replicates
    points = max(design.default_points(settings), fewest) if points is None else points
    if not fewest <= points <= _MOST_POINTS:
        raise InputError(
            f"{option('points')} is {points:,}, but a {design.title} of {plural(settings, 'setting')} takes from "
            f"{fewest:,} to {_MOST_POINTS:,}."
        )
    shares = design.sample(settings, points, scenario.settings.seed)
    if len(shares) * replicates > limits.SWEEP_REPLICATES:
        raise InputError(
            f"{len(shares):,} points of {replicates:,} replicates is over {limits.SWEEP_REPLICATES:,} in all."
        )
    return shares


def _within(ends: Range, shares: np.ndarray) -> list[float]:
    """The ends are kept as they were given, so that a factorial can vary a whole number such as an age."""
    between = (ends.low + shares * (ends.high - ends.low)).tolist()
    return [ends.low if x == 0 else ends.high if x == 1 else value for x, value in zip(shares, between, strict=True)]


def _obstacle(design: Design, shares: np.ndarray, found: np.ndarray, known: np.ndarray) -> str:
    usable, settings = shares[known], shares.shape[1]
    if not known.all() and (design.paired or len(usable) < design.fewest_points(settings)):
        return f"it has no value at {(~known).sum():,} points. Try more replicates, narrower ranges or another metric."
    if np.ptp(found[known]) <= 1e-12 * abs(found[known]).max():
        return f"it is {number(found[known][0])} at every point. Try wider ranges or another metric."
    if np.linalg.matrix_rank(usable - usable.mean(axis=0)) < settings:
        return "the points at which it has a value do not tell the settings apart. Try narrower ranges."
    return ""


def _findings(label: str, ranking: pd.DataFrame, design: Design, fit: dict[Any, float]) -> list[str]:
    def size(row: Any) -> str:
        if design.rank_by == "mu_star":
            return f"a change of about {number(row.mu_star)} across its range"
        share = f"{percent(min(getattr(row, design.rank_by), 1))} of the variance"
        if design.rank_by == "total":
            return f"{share}, counting its interactions"
        return f"{share}; more of it {'raises' if row.coefficient > 0 else 'lowers'} the result"

    sizes = ranking[design.rank_by]
    clear = ranking[sizes > _NEGLIGIBLE * sizes.max() if design.paired else ranking["p_value"] < 0.05]
    leaders = ", then ".join(f"{row.label} ({size(row)})" for row in clear.head(3).itertuples())
    findings = [f"{label} depends most on {leaders}." if leaders else f"{label}: no setting has a clear effect."]
    if leaders and len(clear) < len(ranking):
        findings.append(f"No clear effect: {', '.join(ranking['label'].drop(clear.index))}.")
    if fit:
        findings.append(
            f"Straight-line effects explain {percent(max(fit['adjusted_r_squared'], 0))} of the variance; the rest "
            "is chance, curvature and interactions."
        )
    return findings


def _sections(
    design: Design,
    ranges: list[Range],
    labels: dict[str, str],
    rankings: dict[str, pd.DataFrame],
    sampled: pd.DataFrame,
) -> list[Section]:
    from fishabm.reports.figures import rankings as plots
    from fishabm.reports.page import Section

    sections = []
    for metric, ranking in rankings.items():
        label, leaders = labels[metric], {ranges[row].key: ranges[row].label for row in ranking.index[:6]}
        sections += [
            Section(
                f"Ranking: {label}",
                _HOW_TO_READ[design.rank_by],
                plots.ranking(ranking, label),
                one_name(ranking.drop(columns="metric")),
                name=f"ranking_{metric}",
            ),
            Section(
                f"Responses: {label}",
                "Each dot is a point of the design, and the line joins their means. All the settings vary at once.",
                plots.responses(sampled, leaders, metric, label),
                name=f"responses_{metric}",
            ),
        ]
    text = "The ranking holds for these ranges only: a wider range makes a setting look more important."
    return [*sections, Section("Ranges", text, table=one_name(pd.DataFrame(ranges)))]
