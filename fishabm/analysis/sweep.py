"""How the results respond as settings are varied over lists of values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishabm.analysis.inputs.grids import as_table, every_combination, refuse_overlaps, where
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.inputs.questions import metric_names, notes_on, run_record, scope_of
from fishabm.errors import option
from fishabm.jobs.batches import Columns, evaluate, pilot
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.measures import USUAL, Measure
from fishabm.reports.wording import plural
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_HARVEST = "mean_harvest"


def sweep(
    scenario: Source,
    *,
    vary: Mapping[str, Iterable[Any]],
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
    """Run every combination of some settings' values, in the same random years.

    Parameters
    ----------
    scenario
        A scenario file, a run folder, a bundled name or a `Scenario`.
    vary
        Dotted keys and a list of values for each, as in {"reaches.stray_rate": [0, 0.05, 0.1]}.
    metric
        One metric or several; by default spawners, catch and the chance of quasi-extinction.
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

    loaded = overrides.load(scenario)
    points = every_combination(vary, loaded.settings.replicates)
    refuse_overlaps(points, overrides.given)
    names = metric_names(metric, USUAL)
    return job.carry_out(lambda session: _sweep(session, loaded, points, names))


def _sweep(session: Session, scenario: Scenario, points: Columns, names: list[str]) -> Answer:
    first_point = {key: values[0] for key, values in points.items()}
    trial = pilot(session, scenario.change(first_point, origin=option("vary")))
    measures = [Measure.of(name, trial.metric(name)) for name in names]

    batch = evaluate(session, scenario, points, names, check_each=True)
    table = as_table(points)
    for name in names:
        table[[name, f"{name}_low", f"{name}_high"]] = batch.estimates(name)

    varied = list(points)
    findings = [_response(table, varied, measure) for measure in measures]
    trade = _trade_off(table, measures)
    if trade:
        table["unbeaten"] = unbeaten(table[_HARVEST].to_numpy(), table[trade[1].name].to_numpy())
        findings.append(
            f"Unbeaten: {table['unbeaten'].sum()} of the {len(table)} points. Every other point has a rival that "
            f"is better in catch or in {trade[1].phrase}, and no worse in the other."
        )

    return Answer(
        f"{scenario.name}: a sweep of {plural(len(table), 'point')}",
        [*findings, scope_of(scenario, varied), *notes_on(scenario)],
        {"vary": varied, "metric": names, "points": table.to_dict("records"), "run": run_record(scenario)},
        {"points": table},
        lambda: _sections(table, varied, measures, trade),
        scenario,
    )


def unbeaten(harvest: np.ndarray, risk: np.ndarray) -> np.ndarray:
    """Which points no other beats: none has as much catch and as little risk, and is better in one of them."""
    beaten = [
        ((harvest >= catch) & (risk <= chance) & ((harvest > catch) | (risk < chance))).any()
        for catch, chance in zip(harvest, risk, strict=True)
    ]
    return ~np.array(beaten)


def _trade_off(table: pd.DataFrame, measures: list[Measure]) -> tuple[Measure, Measure] | None:
    """Catch and the first risk, if both were measured and both differ between points."""
    differing = [each for each in measures if table[each.name].nunique() > 1]
    harvest = next((each for each in differing if each.name == _HARVEST), None)
    risk = next((each for each in differing if each.kind == "chance"), None)
    return (harvest, risk) if harvest and risk else None


def _response(table: pd.DataFrame, varied: list[str], measure: Measure) -> str:
    values = table[measure.name].dropna()
    if values.empty:
        return f"{measure.label}: not defined at any point."
    if values.nunique() == 1:
        return f"{measure.label}: {measure.text(values.iloc[0])} throughout."
    lowest, highest = (
        f"{measure.text(values[row])} ({where(table[varied], row)})" for row in (values.idxmin(), values.idxmax())
    )
    return f"{measure.label}: from {lowest} to {highest}."


def _sections(
    table: pd.DataFrame, varied: list[str], measures: list[Measure], trade: tuple[Measure, Measure] | None
) -> list[Section]:
    from fishabm.reports.figures import sweeps
    from fishabm.reports.page import Section

    # A key with one value is only a change.
    axes = [key for key in varied if table[key].nunique() > 1] or varied[:1]
    sections = []
    for each in measures:
        figure, text = sweeps.response(table, axes, each)
        sections.append(Section(each.label, text, figure, name=each.name))
        if len(axes) == 2:
            text = "The same results as a map. Lines, where there are any, join equal results."
            title = f"{each.label}: map"
            sections.append(Section(title, text, sweeps.heat_map(table, axes, each), name=f"{each.name}_map"))
    if trade:
        text = (
            "Down and to the right is better. Unbeaten points are judged by their estimates, so a point whose "
            "95% intervals reach the line may be as good."
        )
        figure = sweeps.risk_against_harvest(table, axes, *trade)
        sections.append(Section("Risk against catch", text, figure, name="risk_against_harvest"))
    return [*sections, Section("Every point", "With the ends of each 95% Monte Carlo interval.", table=table)]
