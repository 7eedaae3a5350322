"""Which set of actions is the best use of a budget."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from fishabm import limits
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.inputs.questions import focus_of, found_by_running, run_record
from fishabm.analysis.plan.actions import Action, read_actions
from fishabm.analysis.plan.choices import NOTHING, Choices
from fishabm.analysis.plan.costs import Costs
from fishabm.analysis.plan.effects import Effects
from fishabm.analysis.plan.finalists import Finalists
from fishabm.analysis.plan.report import sections
from fishabm.analysis.plan.report.findings import findings, idle_actions, unscored_actions
from fishabm.analysis.plan.screening import screen
from fishabm.analysis.plan.tables import Plan
from fishabm.analysis.plan.ways import openers
from fishabm.errors import InputError, option
from fishabm.jobs.batches import pilot
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.measures import Measure
from fishabm.results.files.paths import expanded
from fishabm.scenario.scenario import Scenario
from fishabm.tables.reader import TableLike, read_table
from fishabm.tables.selection import Where
from fishabm.tables.table import Table

# The share of the progress bar that goes to scoring, before the full runs.
_SCORING = 0.8


def plan(
    scenario: Source,
    actions: TableLike | None = None,
    *,
    budget: float | None = None,
    metric: str = "long_run_spawners",
    discount: float = 0.03,
    points: int | None = None,
    sheet: str | None = None,
    where: Where | None = None,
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
    """Rank actions, and find the best set of them for a budget. The answer's `scenario` has that set taken.

    Parameters
    ----------
    scenario
        A scenario file, a run folder, a bundled name or a `Scenario`.
    actions
        A table with the columns `action`, `setting`, `cost`, and `value` or `times`. By default the sheet of
        actions in the scenario's workbook.
    budget
        The most that the set may cost, in the units of the table. By default there is no limit.
    metric
        What to make the most of or, if it is a risk, the least.
    discount
        The yearly rate at which yearly costs are brought to their present value.
    points
        About how many sets to score at most. By default it depends on the size of the river and of the table.
    sheet
        The sheet, if the table is a workbook.
    where
        Keep only the table's rows that have these values, as in {"owner": "county"}.
    reach
        Count spawners and risk in this reach or river system alone.
    changes
        Dotted keys and their new values, as in {"reaches.stray_rate": 0.05}. They come before any action.
    replicates
        How many replicates confirm each of the best sets; by default the scenario's number.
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
    _check_options(budget, discount, points)
    limit = math.inf if budget is None else float(budget)

    loaded = overrides.load(scenario)
    table = _table_of_actions(loaded, actions, sheet, where)
    possible = read_actions(table, loaded)
    costs = Costs(possible, loaded, discount)
    choices = _choices(loaded, possible, costs)
    effects = Effects(loaded, possible)
    effects.check_together(choices.fullest_set())

    def find_best(session: Session) -> Answer:
        measure = Measure.of(metric, pilot(session, loaded).metric(metric))
        screening = screen(session.part(_SCORING), effects, choices, measure, limit, points)
        finalists = Finalists(session.part(1 - _SCORING), effects, screening.scores, measure, limit)
        screening.scores.add(choices.neighbours(finalists.best))

        found = Plan(loaded, possible, costs, measure, limit, discount, screening, finalists)
        return _answer(found, effects.applied(finalists.best), [*table.notes, *effects.notes])

    return job.carry_out(find_best)


def _check_options(budget: object, discount: object, points: object) -> None:
    if budget is not None and not (isinstance(budget, Real) and float(budget) >= 0):
        raise InputError(f"{option('budget')} is {budget!r} but must be a number, 0 or more.")
    if not (isinstance(discount, Real) and 0 <= float(discount) < 1):
        raise InputError(
            f"{option('discount')} is {discount!r} but must be a yearly rate from 0 to below 1. "
            f"For 3%, give {option('discount', 0.03)}."
        )
    if points is not None and not (isinstance(points, Integral) and 1 <= int(points) <= limits.ACTION_SETS):
        raise InputError(f"{option('points')} is {points!r} but must be from 1 to {limits.ACTION_SETS:,}.")


def _table_of_actions(scenario: Scenario, actions: TableLike | None, sheet: str | None, where: Where | None) -> Table:
    is_own_workbook = (
        isinstance(actions, str | Path) and str(expanded(actions).resolve()) in scenario.document.workbooks
    )
    if actions is not None and not (is_own_workbook and sheet is None):
        return read_table(actions, sheet=sheet, where=where)

    if sheet is not None:
        raise InputError(f"{option('sheet')} would be ignored: name the workbook of actions too, after the scenario.")
    if scenario.actions is None:
        raise InputError(
            "There are no actions to choose from. Name a table of them after the scenario, or fill in the sheet "
            "Actions of its workbook. It needs the columns action, setting, cost, and value or times."
        )
    return read_table(scenario.actions, where=where)


def _choices(scenario: Scenario, actions: list[Action], costs: Costs) -> Choices:
    needs = [frozenset(action.needs) for action in actions]
    excludes = [frozenset(action.excludes) for action in actions]
    choices = Choices(costs.totals, needs, excludes, openers(scenario, actions))

    for action, with_needs in zip(actions, choices.with_needs, strict=True):
        if not choices.is_allowed(with_needs):
            raise InputError(
                f"{action.rows[0].location}: '{action.name}' can never be taken, since among it and the actions that "
                "it needs, one excludes another."
            )
    return choices


def _answer(found: Plan, with_best: Scenario, table_notes: list[str]) -> Answer:
    scenario = found.scenario
    screening = found.screening
    best = found.finalists.best

    run_notes = found_by_running(found.finalists.outcomes[best], scenario)
    notes = list(dict.fromkeys([*table_notes, *idle_actions(found), *unscored_actions(found), *run_notes]))
    best_row = found.tables["best_sets"].iloc[0]
    summary = {
        "metric": found.measure.name,
        "budget": found.budget if math.isfinite(found.budget) else None,
        "discount": found.discount,
        "baseline": found.finalists.value(NOTHING),
        "best": {
            "actions": found.names(best),
            **{name: float(best_row[name]) for name in ("cost", "value", "gain", "low", "high")},
            **found.cost_risk(best),
        },
        "scoring": {
            "method": screening.method,
            "sets": len(screening.scores),
            "fates": screening.fates,
            "futures": screening.futures,
        },
        **{name: found.tables[name].to_dict("records") for name in ("actions", "best_sets", "budgets")},
        "run": run_record(scenario, notes),
    }
    answer = Answer(
        f"Plan: {scenario.name}",
        [*findings(found), *focus_of(scenario)],
        summary,
        found.tables,
        lambda: sections.sections(found),
        with_best,
        sections.overview(found),
        [*(note for note in scenario.notes if note in with_best.notes), *notes],
    )
    answer.files["change.geojson"] = lambda: sections.change_map(found).geojson()
    return answer
