"""The value of a setting that meets a target, and how it trades off against other settings."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishabm.analysis.inputs.grids import as_table, every_combination, refuse_overlaps, where
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.inputs.questions import notes_on, run_record, scope_of
from fishabm.analysis.inputs.ranges import read_range
from fishabm.analysis.solve.crossings import SCAN, Crossing, find_crossings
from fishabm.errors import InputError, option
from fishabm.jobs.batches import Columns, is_number, pilot
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.reports.measures import Measure, setting_text
from fishabm.scenario.keys import copy
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_FOUND = ["value", "low", "high", "achieved", "crossings"]
Tables = dict[str, pd.DataFrame]


@dataclass
class _Question:
    scenario: Scenario
    key: str
    between: tuple[float, float]
    measure: Measure
    target: float

    @property
    def goal(self) -> str:
        return f"{self.measure.phrase} to {self.measure.text(self.target)}"

    @property
    def span(self) -> str:
        return "from {} to {}".format(*map(setting_text, self.between))

    def answer(
        self, title: str, findings: list[str], found: dict[str, Any], tables: Tables, draw: Callable[[], list[Section]]
    ) -> Answer:
        scenario = self.scenario
        summary = found | {"key": self.key, "between": self.between, "metric": self.measure.name, "target": self.target}
        summary |= {"solution": _rows(tables["solution"]), "run": run_record(scenario)}
        findings = [*findings, scope_of(scenario, tables["solution"]), *notes_on(scenario)]
        return Answer(f"{scenario.name}: {title} {self.key}", findings, summary, tables, draw, scenario)


def solve(
    scenario: Source,
    *,
    key: str,
    between: Sequence[float],
    target: Mapping[str, float],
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
        One metric and the value that it should have, as in {"mean_spawners": 500}.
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
    ends = (searched.low, searched.high)
    metric, aim = _read_target(target)

    loaded = overrides.load(scenario)
    cases = {} if vary is None else every_combination(vary, loaded.settings.replicates, SCAN)
    refuse_overlaps([*cases, key], overrides.given)
    return job.carry_out(lambda session: _solve(session, loaded, key, ends, metric, aim, cases))


def _solve(
    session: Session, scenario: Scenario, key: str, ends: tuple[float, float], metric: str, aim: float, cases: Columns
) -> Answer:
    first_case = scenario.change({name: values[0] for name, values in cases.items()}, origin=option("vary"))
    trial = pilot(session, first_case.change({key: ends[0]}, origin=option("key")))
    measure = Measure.of(metric, trial.metric(metric))
    if measure.is_share and not 0 <= aim <= 1:
        raise InputError(f"The target for {metric} is {aim:g} but must be from 0 to 1: 5% is 0.05.")

    question = _Question(scenario, key, ends, measure, aim)
    found = find_crossings(session, scenario, key, ends, metric, aim, cases)
    if cases:
        return _trade_off(question, cases, found)
    return _one_answer(question, found[0])


def _read_target(target: Any) -> tuple[str, float]:
    pairs = list(copy(dict(target)).items()) if isinstance(target, Mapping) else []
    if len(pairs) != 1 or not is_number(pairs[0][1]) or not math.isfinite(pairs[0][1]):
        example = option("target", {"mean_spawners": 500})
        raise InputError(f"The target is {target!r} but must be one metric and a number, as in {example}.")
    return pairs[0]


def _rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _rounded(found: Crossing) -> list[str]:
    """The answer and the ends of its interval, to the figures that the interval warrants."""
    width = found.high - found.low
    digits = 1 - math.floor(math.log10(width)) if width > 0 else 3 - math.floor(math.log10(abs(found.value) or 1))
    return [setting_text(round(each, digits)) for each in (found.value, found.low, found.high)]


def _no_value(question: _Question, found: Crossing) -> list[str]:
    measure, (values, results) = question.measure, found.tried[:, :2].T
    lead = f"No value of {question.key} {question.span} was found that brings {question.goal}."
    if np.isnan(results).all():
        return [lead, "The metric is not defined at any of the values tried."]
    nearest = np.nanargmin(abs(results - question.target))
    if np.nanmin(results) == np.nanmax(results):
        same = f"It is {measure.text(results[nearest])} at each of the {len(values)} values tried."
        return [f"Every value {question.span} meets the target." if results[nearest] == question.target else lead, same]
    side = "above" if results[nearest] > question.target else "below"
    return [
        lead,
        f"It stays {side} the target at all {len(values)} values tried, and comes nearest at "
        f"{setting_text(values[nearest])}, with {measure.text(results[nearest])}.",
    ]


def _direction(question: _Question, found: Crossing) -> str:
    """Which side of the answer is which, from the lowest value tried at which the metric is off its target."""
    values, results = found.tried[:, :2].T
    off = np.flatnonzero((values != found.value) & (abs(results - question.target) > 0))
    if not len(off):
        return ""
    side = "Below" if values[off[0]] < found.value else "Above"
    level = "higher" if results[off[0]] > question.target else "lower"
    return f" {side} that value, {question.measure.phrase} is {level}."


def _findings(question: _Question, found: Crossing) -> list[str]:
    if not found.crossings:
        return _no_value(question, found)
    value, low, high = _rounded(found)
    _, _, lower, upper = found.tried[found.tried[:, 0] == found.value][0]
    findings = [f"{question.key} = {value} brings {question.goal}."]
    if not abs(found.achieved - question.target) <= np.fmax((upper - lower) / 2, 1e-6 * abs(question.target)):
        achieved = question.measure.text(found.achieved)
        findings = [f"{question.key} = {value} comes nearest, with {achieved}: the metric jumps past the target there."]
    findings[0] += _direction(question, found)
    if found.low < found.high:
        findings.append(f"Its 95% Monte Carlo interval is {low} to {high}; more replicates would narrow it.")
    elif np.isnan([found.low, found.high]).any() and not np.isnan(lower):
        ends = [
            f"{side} the range" if np.isnan(end) else text
            for side, end, text in (("below", found.low, low), ("above", found.high, high))
        ]
        findings.append(f"Its 95% Monte Carlo interval is open: it runs from {ends[0]} to {ends[1]}.")
    if found.crossings > 1:
        findings.append(
            f"The metric crosses the target {found.crossings} times, and this is the lowest crossing. "
            "Narrow the range to find another."
        )
    return findings


def _one_answer(question: _Question, found: Crossing) -> Answer:
    name = question.measure.name
    tried = pd.DataFrame(found.tried, columns=[question.key, name, f"{name}_low", f"{name}_high"])

    def draw() -> list[Section]:
        from fishabm.reports.figures.solutions import crossing_figure
        from fishabm.reports.page import Section

        figure = crossing_figure(tried, question.measure, question.target, found[:3])
        text = "Dots are the values tried. The answer's interval is where their 95% band crosses the target."
        return [
            Section("Where the target is met", text, figure, name="solution"),
            Section("The values tried", table=tried, folded=True),
        ]

    tables = {"solution": pd.DataFrame([found[:5]], columns=_FOUND), "points": tried}
    return question.answer("solving for", _findings(question, found), _rows(tables["solution"])[0], tables, draw)


def _trade_off(question: _Question, cases: Columns, found: list[Crossing]) -> Answer:
    points = as_table(cases)
    table = points.join(pd.DataFrame([each[:5] for each in found], columns=_FOUND))
    values, findings = table["value"].dropna(), []
    if len(values):
        lowest, highest = (
            f"{_rounded(found[row])[0]} ({where(points, row)})" for row in (values.idxmin(), values.idxmax())
        )
        findings.append(f"The {question.key} that brings {question.goal} runs from {lowest} to {highest}.")
    if len(values) < len(table):
        missing = f"{len(table) - len(values)} of the {len(table)} cases"
        findings.append(f"In {missing}, no value {question.span} was found that brings {question.goal}.")
    if several := int((table["crossings"] > 1).sum()):
        findings.append(f"In {several} of the cases the target is crossed more than once; the lowest value is given.")

    def draw() -> list[Section]:
        from fishabm.reports.figures.solutions import trade_off_figure
        from fishabm.reports.page import Section

        text = f"Every point on a line brings {question.goal}. Bands, if any, are 95% Monte Carlo intervals."
        return [
            Section("Ways to meet the target", text, trade_off_figure(table, question.key), name="trade_off"),
            Section("Every case", "A blank value means that there is none in the range.", table=table),
        ]

    answers = {"value": [row["value"] for row in _rows(table)]}
    return question.answer("trade-offs with", findings, answers, {"solution": table}, draw)
