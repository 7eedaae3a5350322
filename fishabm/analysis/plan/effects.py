"""What actions do to a scenario: one set of them for a run of its own, or any set in each replicate of a batch."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from fishabm.analysis.plan.actions import Action, Row
from fishabm.analysis.plan.cautions import cautions, refuse_impossible
from fishabm.analysis.plan.choices import ActionSet
from fishabm.errors import InputError, option
from fishabm.jobs.batches import Columns
from fishabm.scenario import keys
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.schema.settings import walk

_ORIGIN = option("actions")


class Effects:
    """The actions of a table, checked against a scenario. Faults are raised by row.

    Most rows become entries in a setting's list of `changes`, whose `extent` can be 0 in one replicate and 1 in the
    next. A setting that cannot vary, such as the year in which a dam closes, is simply replaced.
    """

    def __init__(self, scenario: Scenario, actions: Sequence[Action]) -> None:
        self.scenario = scenario
        self._actions = actions
        self._rows = [row for action in actions for row in action.rows]

        settings = {row.setting for row in self._rows}
        self._replaced = {setting for setting in settings if not _can_vary(scenario, setting)}
        # What the checks remark on in the actions, such as a setting that has no effect.
        self.notes = [note for each in self._checked() for note in each.notes if note not in scenario.notes]
        self.notes += cautions(scenario, self._rows)

    def applied(self, chosen: ActionSet) -> Scenario:
        """The scenario with these actions taken."""
        self.check_together(chosen)
        return self._changed(self.scenario, self._rows_of(chosen))

    def check_together(self, chosen: ActionSet) -> None:
        rows = [row for row in self._rows_of(chosen) if row.setting not in self._replaced]
        refuse_impossible(self.scenario, sorted(rows, key=_order_of_application))

    def _rows_of(self, chosen: ActionSet) -> list[Row]:
        return [row for position in sorted(chosen) for row in self._actions[position].rows]

    def switched_off(self, scenario: Scenario) -> Scenario:
        """A variant of the scenario with every action in place but none taken, for `points` to switch on."""
        return self._changed(scenario, [row for row in self._rows if row.setting not in self._replaced], extent=0)

    def points(self, switched_off: Scenario, sets: Sequence[ActionSet]) -> Columns:
        """For each dotted key, its value in each set."""
        raw = switched_off.document.raw
        extent_keys = {
            node["name"]: f"{key}.extent"
            for key, node in walk(raw)
            if isinstance(node, dict) and "name" in node and "extent" in node
        }

        points: Columns = {}
        for position, action in enumerate(self._actions):
            for row in action.rows:
                if row.setting in self._replaced:
                    values = points.setdefault(row.setting, [keys.find(raw, row.setting)] * len(sets))
                    values[:] = [row.value if position in each else old for each, old in zip(sets, values, strict=True)]
                else:
                    points[extent_keys[_entry_name(row)]] = [int(position in each) for each in sets]
        return points

    def _changed(self, scenario: Scenario, rows: Iterable[Row], origin: str = _ORIGIN, **more: Any) -> Scenario:
        document = scenario.document
        lists: dict[tuple[str, bool], list[dict[str, Any]]] = {}
        for row in sorted(rows, key=_order_of_application):
            if row.setting in self._replaced:
                document = document.changed({row.setting: row.value}, origin)
            else:
                lists.setdefault((keys.canonical(row.setting), row.value is None), []).append(_entry(row) | more)

        for (setting, _), entries in lists.items():
            document = document.changed({f"{setting}.changes": entries}, origin)
        return Scenario(document, scenario.agents)

    def _checked(self) -> list[Scenario]:
        """Scenarios that among them have every row.

        The rows are tried all at once, which is quick, and one by one only to find those that are faulty.
        """
        try:
            switched_off = self.switched_off(self.scenario)
        except InputError:
            self._refuse_faulty(self._rows)
            raise

        replacing = [row for row in self._rows if row.setting in self._replaced]
        self._refuse_faulty(replacing)
        return [switched_off, *(self._changed(self.scenario, [row]) for row in replacing)]

    def _refuse_faulty(self, rows: list[Row]) -> None:
        if faults := [fault for row in rows for fault in self._faults_of(row)]:
            raise InputError(*faults[:50]) from None

    def _faults_of(self, row: Row) -> list[str]:
        # A setting that is replaced has nothing to multiply, but trying it shows whether it exists.
        trial = row._replace(value=1) if row.setting in self._replaced and row.value is None else row

        faults = []
        try:
            self._changed(self.scenario, [trial], origin=row.location)
        except InputError as error:
            entry = re.compile(rf'\.changes\."?{re.escape(_entry_name(row))}"?(\.value|\.times)?')
            faults = [entry.sub("", fault) for fault in error.faults]

        is_plain = row.value is not None and row.reach is None and row.start is None and not row.years_to_effect
        is_setting = not faults or _is_described(self.scenario, row.setting)
        if row.setting in self._replaced and is_setting and not is_plain:
            faults = [_why_not_amended(self.scenario, row.setting)]
        return [fault if fault.startswith(row.location) else f"{row.location}: {fault}" for fault in faults]


def _can_vary(scenario: Scenario, setting: str) -> bool:
    try:
        scenario.change({f"{setting}.changes": [{"name": "trial", "times": 1}]})
    except InputError:
        return False
    return True


def _why_not_amended(scenario: Scenario, setting: str) -> str:
    fault = f"{setting} has no single number that can be multiplied, or changed by reach or year."
    spellings = keys.spellings(keys.canonical(setting))

    if scenario.samples is not None and any(map(scenario.samples.has, spellings)):
        return f"{fault} It comes from {scenario.samples.name}."
    if any(isinstance(keys.find(scenario.document.raw, each), list) for each in spellings):
        return f"{fault} It is a list, so name an entry: {setting}.1."
    if inside := [key for key in scenario.numbers() if key.startswith(f"{setting}.")]:
        return f"{fault} Name a number inside it: {', '.join(inside[:5])}."
    if setting.startswith("reaches.") and all(keys.find(scenario.document.raw, each) is None for each in spellings):
        return f"{fault} The scenario does not give it. Give it there first, for every reach."
    return f"{fault} Give it a `value`, without `reach`, `start` or `years_to_effect`."


def _is_described(scenario: Scenario, key: str) -> bool:
    try:
        scenario.describe(key)
    except InputError:
        return False
    return True


def _order_of_application(row: Row) -> tuple[int, bool, float, str]:
    """An order that does not depend on the table's.

    Numbers inside a setting come before the setting itself, and new values by date before the multipliers of them.
    A mortality is multiplied before its survival.
    """
    start = row.start if row.start and row.value is not None else -float("inf")
    return -len(keys.split(row.setting)), row.value is None, start, row.setting


def _entry_name(row: Row) -> str:
    """A name that is the row's alone, and that can be part of a dotted key."""
    words = re.findall(r"[\w-]+", row.action)
    return f"{' '.join(words)} row {row.number}".strip()


def _entry(row: Row) -> dict[str, Any]:
    given = {name: getattr(row, name) for name in ("reach", "value", "times", "start", "years_to_effect")}
    return {"name": _entry_name(row)} | {name: each for name, each in given.items() if each is not None}
