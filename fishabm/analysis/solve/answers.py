"""What `solve` found, as findings, tables and the parts of a report."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishabm.analysis.inputs.grids import as_table
from fishabm.analysis.inputs.questions import focus_of, run_record, scope_of
from fishabm.analysis.solve.crossings import Crossing
from fishabm.errors import option
from fishabm.jobs.batches import Columns
from fishabm.reports.answer import Answer
from fishabm.reports.measures import Measure
from fishabm.reports.page import Section
from fishabm.reports.setting_names import SettingName, name_settings, point_text, setting_text, settings_table
from fishabm.reports.wording import Cell, percent
from fishabm.results.estimates import Estimate
from fishabm.scenario.scenario import Scenario

_SOLUTION_COLUMNS = ["value", "low", "high", "achieved", "crossings", "share_met"]


@dataclass
class Question:
    """Which value of a setting, `between` two ends, meets a target: on average, or in a `share` of futures."""

    scenario: Scenario
    setting: SettingName
    between: tuple[float, float]
    measure: Measure
    target: float
    share: float | None

    @property
    def bound(self) -> str:
        """The target as a future meets it, as in "at least 500"."""
        return f"{'at least' if self.measure.more_is_better else 'at most'} {self.measure.text(self.target)}"

    def is_met_by(self, level: float) -> bool:
        return level >= self.target if self.measure.more_is_better else level <= self.target

    @property
    def goal(self) -> str:
        if self.share is None:
            return f"{self.measure.phrase} to {self.measure.text(self.target)}"
        return f"{self.measure.phrase} to {self.bound} in {percent(self.share)} of futures"

    @property
    def curve(self) -> Measure:
        """What is set against the target at each value tried."""
        if self.share is None:
            return self.measure
        return self.measure._replace(label=f"{self.measure.label}, as met in {percent(self.share)} of futures")

    @property
    def span(self) -> str:
        low, high = self.between
        return f"from {setting_text(low)} to {self.setting.amount(high)}"


class _Rounded(NamedTuple):
    """An answer and the ends of its interval, to the figures that the interval warrants."""

    value: float
    low: float
    high: float


def one_answer(question: Question, found: Crossing, notes: list[str]) -> Answer:
    """The answer of a search that varied nothing else. `notes` are those of a run at the value that it found."""
    setting = question.setting
    metric = question.measure.name
    rows = [(value, *estimate) for value, estimate in found.tried.items()]
    tried = pd.DataFrame(rows, columns=[setting.key, metric, f"{metric}_low", f"{metric}_high"], dtype=float)
    solution = _solution_table([found])

    def sections() -> list[Section]:
        from fishabm.reports.figures.solutions import crossing_figure

        answer = Estimate(*_rounded(question, found))
        figure = crossing_figure(tried, setting, question.curve, question.target, answer)
        text = "Dots are the values tried, and the band is their simulation error (95%)."
        return [
            Section("Where the target is met", text, figure, name="solution"),
            Section("The values tried", table=_tried_in_words(question, found), folded=True),
        ]

    findings = _on_the_value(question, found) if found.crossings else _on_no_value(question, found)
    return Answer(
        f"{question.scenario.name}: solving for {setting.phrase}",
        [*findings, scope_of(question.scenario, [setting.key]), *focus_of(question.scenario)],
        _records(solution)[0] | _summary(question, solution, notes),
        {"solution": solution, "points": tried},
        sections,
        question.scenario,
        _solutions_in_words(question, [found]) if found.crossings else pd.DataFrame(),
        notes=[*question.scenario.notes, *notes],
    )


def trade_off(question: Question, cases: Columns, found: list[Crossing], notes: list[str]) -> Answer:
    """The answers of a search for each combination of some other settings' values."""
    others = list(name_settings(question.scenario, [*cases, question.setting.key]).values())[:-1]
    table = as_table(cases).join(_solution_table(found))
    in_words = settings_table(table, others).join(_solutions_in_words(question, found))

    def sections() -> list[Section]:
        from fishabm.reports.figures.solutions import trade_off_figure

        text = f"Every point on a line brings {question.goal}. Bands, if any, are the simulation error (95%)."
        figure = trade_off_figure(table, others, question.setting)
        return [
            Section("Ways to meet the target", text, figure, name="trade_off"),
            Section("Every case", table=in_words),
        ]

    findings = _on_the_cases(question, table, others, found)
    return Answer(
        f"{question.scenario.name}: trade-offs with {question.setting.phrase}",
        [*findings, scope_of(question.scenario, cases), *focus_of(question.scenario)],
        {"value": [row["value"] for row in _records(table)]} | _summary(question, table, notes),
        {"solution": table},
        sections,
        question.scenario,
        in_words,
        notes=[*question.scenario.notes, *notes],
    )


def _summary(question: Question, solution: pd.DataFrame, notes: list[str]) -> dict[str, Any]:
    return {
        "key": question.setting.key,
        "today": question.setting.today,
        "between": question.between,
        "metric": question.measure.name,
        "target": question.target,
        "share": question.share,
        "solution": _records(solution),
        "run": run_record(question.scenario, notes),
    }


def _solution_table(found: Sequence[Crossing]) -> pd.DataFrame:
    return pd.DataFrame([crossing._asdict() for crossing in found], columns=_SOLUTION_COLUMNS)


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """The table's rows, with None for NaN."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _rounded(question: Question, found: Crossing) -> _Rounded:
    if not found.crossings:
        return _Rounded(np.nan, np.nan, np.nan)

    width = found.high - found.low
    if width > 0:
        decimals = _decimals_for(width, figures=2)
    elif _is_open(found):
        decimals = _decimals_for(found.value, figures=2)
    else:
        decimals = _decimals_for(found.value, figures=4)

    value = round(found.value, decimals)
    if question.share is not None and _falls_short(question, found, value):
        value = round(value + math.copysign(10.0**-decimals, found.value - value), decimals)
    return _Rounded(value, round(found.low, decimals), round(found.high, decimals))


def _falls_short(question: Question, found: Crossing, rounded: float) -> bool:
    """Whether a rounded answer is on the side of the true one where the target is missed."""
    beyond = [value for value in found.tried if (value - rounded) * (rounded - found.value) > 0]
    nearest = min(beyond, key=lambda value: abs(value - rounded), default=None)
    return nearest is not None and not question.is_met_by(found.tried[nearest].value)


def _is_open(found: Crossing) -> bool:
    """Whether the answer has a simulation error that runs out of the range."""
    has_band = bool(found.crossings) and not np.isnan(found.tried[found.value].low)
    return has_band and bool(np.isnan(found.high - found.low))


def _error_text(question: Question, found: Crossing) -> str:
    """The answer's simulation error. Empty if it has none."""
    if not (found.low < found.high or _is_open(found)):
        return ""

    _, low, high = _rounded(question, found)
    start = "below the range" if np.isnan(low) else setting_text(low)
    end = "above the range" if np.isnan(high) else setting_text(high)
    return f"{start} to {end}"


def _decimals_for(value: float, figures: int) -> int:
    """The decimal places that show a value to so many significant figures."""
    return figures - 1 - math.floor(math.log10(abs(value) or 1))


def _solutions_in_words(question: Question, found: Sequence[Crossing]) -> pd.DataFrame:
    rows = []
    for crossing in found:
        value, low, _ = _rounded(question, crossing)
        if crossing.crossings:
            answer = setting_text(value)
        else:
            answer = "met throughout" if _is_always_met(question, crossing) else "none in range"

        share = crossing.share_met if question.scenario.settings.replicates > 1 else np.nan
        rows.append(
            {
                question.setting.heading: Cell(answer, value),
                "Simulation error (95%)": Cell(_error_text(question, crossing), low),
                question.curve.label: question.curve.cell(crossing.achieved),
                "Futures that meet the target": Cell("" if np.isnan(share) else percent(share), share),
            }
        )

    table = pd.DataFrame(rows)
    return table[[heading for heading, cells in table.items() if any(cell.text for cell in cells)]]


def _tried_in_words(question: Question, found: Crossing) -> pd.DataFrame:
    rows = [
        {
            question.setting.heading: question.setting.cell(value),
            question.curve.label: question.curve.cell(estimate.value),
            "Simulation error (95%)": question.curve.range_cell(estimate.low, estimate.high),
        }
        for value, estimate in found.tried.items()
    ]
    return pd.DataFrame(rows)


def _on_no_value(question: Question, found: Crossing) -> list[str]:
    lead = f"No value of {question.setting.phrase} {question.span} was found that brings {question.goal}."
    results = {value: estimate.value for value, estimate in found.tried.items() if not np.isnan(estimate.value)}
    if not results:
        return [lead, "The metric is not defined at any of the values tried."]

    subject = "It"
    if question.share is not None:
        subject = f"The level met in {percent(question.share)} of futures"
        if _is_always_met(question, found):
            lead = f"Every value of {question.setting.phrase} that was tried, {question.span}, brings {question.goal}."

    nearest = min(results, key=lambda value: abs(results[value] - question.target))
    result = question.measure.text(results[nearest])
    if len(set(results.values())) > 1:
        side = "above" if results[nearest] > question.target else "below"
        findings = [
            lead,
            f"{subject} stays {side} the target at all {len(results)} values tried, and comes nearest at "
            f"{setting_text(nearest)}, with {result}.",
        ]
    else:
        if results[nearest] == question.target and len(results) == len(found.tried):
            lead = f"Every value {question.span} meets the target."
        findings = [lead, f"{subject} is {result} at each of the {len(results)} values tried."]

    if undefined := len(found.tried) - len(results):
        findings.append(f"At {undefined} more it is not defined, as when no brood returns.")
    return findings


def _on_the_value(question: Question, found: Crossing) -> list[str]:
    setting = question.setting
    answer = f"{setting.label} = {setting.amount(_rounded(question, found).value)}"
    if setting.today is not None:
        answer += f" (today {setting_text(setting.today)})"

    estimate = found.tried[found.value]
    near_enough = np.fmax((estimate.high - estimate.low) / 2, 1e-6 * abs(question.target))
    if abs(found.achieved - question.target) <= near_enough:
        verdict = f"{answer} brings {question.goal}."
    else:
        achieved = question.measure.text(found.achieved)
        verdict = f"{answer} comes nearest, with {achieved}: the metric jumps past the target there."

    findings = [verdict + _on_direction(question, found), *_on_futures(question, found), *_on_error(question, found)]
    if found.crossings > 1:
        findings.append(
            f"The metric crosses the target {found.crossings} times, and this is the lowest crossing. "
            "Narrow the range to find another."
        )
    return findings


def _on_direction(question: Question, found: Crossing) -> str:
    """Which side of the answer is which, from the lowest value tried at which the metric is off its target."""
    for value, estimate in found.tried.items():
        if value != found.value and abs(estimate.value - question.target) > 0:
            side = "Below" if value < found.value else "Above"
            level = "higher" if estimate.value > question.target else "lower"
            return f" {side} that value, the result is {level}."
    return ""


def _on_futures(question: Question, found: Crossing) -> list[str]:
    estimate = found.tried[found.value]
    futures_differ = estimate.high - estimate.low > 1e-10 * abs(estimate.value)
    if question.share is not None or np.isnan(found.share_met) or not futures_differ:
        return []

    return [
        f"That is the mean over the futures: it is {question.bound} in {percent(found.share_met)} of them. "
        f"To meet the target in 9 futures of 10, add {option('share', 0.9)}."
    ]


def _on_error(question: Question, found: Crossing) -> list[str]:
    if error := _error_text(question, found):
        return [f"The answer's simulation error (95%) runs from {error}; more replicates would narrow it."]
    return []


def _is_always_met(question: Question, found: Crossing) -> bool:
    return not found.crossings and all(question.is_met_by(estimate.value) for estimate in found.tried.values())


def _on_the_cases(
    question: Question, table: pd.DataFrame, others: list[SettingName], found: list[Crossing]
) -> list[str]:
    values = table["value"].dropna()

    def extreme(row: Any) -> str:
        return f"{question.setting.amount(_rounded(question, found[row]).value)} ({point_text(table, row, others)})"

    findings = []
    if len(values):
        ends = f"from {extreme(values.idxmin())} to {extreme(values.idxmax())}"
        findings.append(f"The {question.setting.phrase} that brings {question.goal} runs {ends}.")
    if question.setting.today is not None:
        findings.append(f"Today it is {question.setting.amount(question.setting.today)}.")
    if len(values) < len(table):
        missing = f"{len(table) - len(values)} of the {len(table)} cases"
        findings.append(f"In {missing}, the target is not crossed by any value tried {question.span}.")
        if always_met := sum(_is_always_met(question, crossing) for crossing in found):
            findings.append(f"In {always_met} of those, every value tried gives {question.bound}.")
    if several := int((table["crossings"] > 1).sum()):
        findings.append(f"In {several} of the cases the target is crossed more than once; the lowest value is given.")
    return findings
