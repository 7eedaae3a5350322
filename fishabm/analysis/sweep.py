"""How the results respond as settings are varied over lists of values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishabm.analysis.inputs.grids import as_table, every_combination, refuse_overlaps
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.inputs.questions import focus_of, found_by_running, metric_names, run_record, scope_of
from fishabm.errors import option
from fishabm.jobs.batches import Columns, evaluate, pilot
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.measures import USUAL, Measure
from fishabm.reports.page import Section
from fishabm.reports.setting_names import SettingName, name_settings, point_text, settings_table
from fishabm.reports.wording import plural
from fishabm.scenario.scenario import Scenario

_CATCHES = ("mean_harvest", "long_run_harvest")


class _TradeOff(NamedTuple):
    catch: Measure
    risk: Measure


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
        One metric or several; by default long-run and mean spawners, catch and the chance of quasi-extinction.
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


def unbeaten(harvest: np.ndarray, risk: np.ndarray) -> np.ndarray:
    """Which points no other beats: none has as much catch and as little risk, and is better in one of them."""
    beaten = []
    for catch, chance in zip(harvest, risk, strict=True):
        no_worse = (harvest >= catch) & (risk <= chance)
        better = (harvest > catch) | (risk < chance)
        beaten.append((no_worse & better).any())
    return ~np.array(beaten)


def _sweep(session: Session, scenario: Scenario, points: Columns, metrics: list[str]) -> Answer:
    first_point = {key: values[0] for key, values in points.items()}
    trial = pilot(session, scenario.change(first_point, origin=option("vary")))
    measures = [Measure.of(name, trial.metric(name)) for name in metrics]

    batch = evaluate(session, scenario, points, metrics, check_each=True)
    table = as_table(points)
    for name in metrics:
        table[[name, f"{name}_low", f"{name}_high"]] = batch.estimates(name)

    settings = list(name_settings(scenario, points).values())
    findings = [_response(table, settings, measure) for measure in measures]
    trade_off = _trade_off(table, measures)
    if trade_off:
        table["unbeaten"] = unbeaten(table[trade_off.catch.name].to_numpy(), table[trade_off.risk.name].to_numpy())
        findings.append(
            f"Unbeaten: {table['unbeaten'].sum()} of the {len(table)} points. Every other point has a rival that "
            f"is better in catch or in {trade_off.risk.phrase}, and no worse in the other."
        )

    notes = [f"At the first point: {note}" for note in found_by_running(trial, scenario, settling=False)]
    record = run_record(scenario, notes)
    return Answer(
        f"{scenario.name}: a sweep of {plural(len(table), 'point')}",
        [*findings, scope_of(scenario, points), *focus_of(scenario)],
        {"vary": list(points), "metric": metrics, "points": table.to_dict("records"), "run": record},
        {"points": table},
        lambda: _sections(table, settings, measures, trade_off),
        scenario,
        _in_words(table, settings, measures),
        notes=record["notes"],
    )


def _trade_off(table: pd.DataFrame, measures: list[Measure]) -> _TradeOff | None:
    """Catch and the first risk, if both were measured and both differ between points."""
    differing = [measure for measure in measures if table[measure.name].nunique() > 1]
    catches = [measure for measure in differing if measure.name in _CATCHES]
    risks = [measure for measure in differing if measure.kind == "chance"]
    return _TradeOff(catches[0], risks[0]) if catches and risks else None


def _response(table: pd.DataFrame, settings: list[SettingName], measure: Measure) -> str:
    values = table[measure.name].dropna()
    if values.empty:
        return f"{measure.label}: not defined at any point."
    if values.nunique() == 1:
        return f"{measure.label}: {measure.text(values.iloc[0])} throughout."

    def extreme(row: Any) -> str:
        return f"{measure.text(values[row])} ({point_text(table, row, settings)})"

    return f"{measure.label}: from {extreme(values.idxmin())} to {extreme(values.idxmax())}."


def _in_words(table: pd.DataFrame, settings: list[SettingName], measures: list[Measure]) -> pd.DataFrame:
    shown = settings_table(table, settings)
    for measure in measures:
        shown[measure.label] = table[measure.name].map(measure.cell)
        if len(measures) == 1:
            ends = zip(table[f"{measure.name}_low"], table[f"{measure.name}_high"], strict=True)
            shown["Simulation error (95%)"] = [measure.range_cell(low, high) for low, high in ends]

    if "unbeaten" in table:
        shown["Unbeaten"] = table["unbeaten"]
    return shown


def _sections(
    table: pd.DataFrame, settings: list[SettingName], measures: list[Measure], trade_off: _TradeOff | None
) -> list[Section]:
    from fishabm.reports.figures import sweeps

    # A key with one value is only a change.
    axes = [setting for setting in settings if table[setting.key].nunique() > 1] or settings[:1]

    sections = []
    for measure in measures:
        figure, caption = sweeps.response(table, axes, measure)
        sections.append(Section(measure.label, caption, figure, name=measure.name))
        if len(axes) == 2:
            caption = "The same results as a map. Lines, where there are any, join equal results."
            figure = sweeps.heat_map(table, axes, measure)
            sections.append(Section(f"{measure.label}: map", caption, figure, name=f"{measure.name}_map"))

    if trade_off:
        caption = (
            "Down and to the right is better. Unbeaten points are judged by their estimates, so a point whose "
            "simulation error reaches the line may be as good."
        )
        figure = sweeps.risk_against_harvest(table, axes, trade_off.catch, trade_off.risk)
        sections.append(Section("Risk against catch", caption, figure, name="risk_against_harvest"))

    every_point = _in_words(table, settings, measures)
    return [*sections, Section("Every point", "points.csv has the simulation error of each.", table=every_point)]
