"""Actions that are allowed one by one, but may not do what was meant."""

from __future__ import annotations

from collections.abc import Sequence

from fishabm.analysis.plan.actions import Row
from fishabm.errors import InputError
from fishabm.reports.wording import listed
from fishabm.scenario import keys
from fishabm.scenario.reach_table import ReachFinder
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.schema.settings import join
from fishabm.scenario.values.amendments import span_in
from fishabm.scenario.values.value import values_in


def cautions(scenario: Scenario, rows: Sequence[Row]) -> list[str]:
    return [*_unsettled_habitat(scenario, rows), *_lost_variation(scenario, rows)]


def refuse_impossible(scenario: Scenario, rows: Sequence[Row]) -> None:
    """Refuse rows whose full effects together break a rule of the scenario, such as that shares add up to 1 at most.

    The rows are in the order in which they are applied. Only constants of the whole basin can be judged.
    """
    judged = [row for row in rows if row.reach is None and scenario.number(row.setting) is not None]
    if not judged:
        return

    # Each number is kept in the first spelling that a row has for it.
    numbers: dict[str, float] = {}
    for row in judged:
        key = next(iter(keys.spellings(row.setting) & numbers.keys()), row.setting)
        old = numbers.get(key, scenario.number(key) or 0)
        old = old if key == row.setting else 1 - old
        new = row.value if row.value is not None else min(old * (row.times or 0), scenario.describe(key).high)
        numbers[key] = new if key == row.setting else 1 - new

    try:
        scenario.change(numbers)
    except InputError as error:
        blamed = [row for row in judged if row.setting.rpartition(".")[0] in str(error)] or judged
        names = list(dict.fromkeys(f"'{row.action}'" for row in blamed))
        cure = "Let one of them exclude another." if len(names) > 1 else "Change the action."
        raise InputError(
            f"{blamed[-1].location}: the scenario would be faulty with {listed(names)} taken. {cure} {error}"
        ) from None


def _unsettled_habitat(scenario: Scenario, rows: Sequence[Row]) -> list[str]:
    """A note on actions that open habitat which no fish would find."""
    reaches = scenario.settings.reaches
    can_be_settled = not reaches.stray_rate.is_zero and reaches.stray_to != "adults"
    if can_be_settled or not reaches.strays_arriving.is_zero:
        return []

    for row in rows:
        key = f"{row.setting}.at.{join('', row.reach)}" if row.reach else row.setting
        if row.setting.endswith(".adult_passage") and scenario.number(key) == 0:
            return [
                f"'{row.action}' opens a barrier that stops every adult, but no strays can settle the habitat above "
                "it, so only founders placed there would use it. Give reaches.stray_rate, and set reaches.stray_to "
                'to "length" or "capacity".'
            ]
    return []


def _lost_variation(scenario: Scenario, rows: Sequence[Row]) -> list[str]:
    """A note on each action that puts one number in place of draws, a driver or a dated change."""
    varying = {key: value for key, value in values_in(scenario.settings) if not value.is_fixed}
    finder = ReachFinder(scenario.reaches)

    notes = []
    for row in (row for row in rows if row.value is not None):
        for key in keys.spellings(row.setting) & varying.keys():
            span = span_in(varying[key], finder.find(row.reach) if row.reach else None)
            if span is None or span[0] != span[1]:
                notes.append(
                    f"'{row.action}' gives {row.setting} a `value`, which takes the place of its draws, drivers or "
                    "dated changes in the scenario, later ones too. To keep those, use `times`."
                )
    return list(dict.fromkeys(notes))
