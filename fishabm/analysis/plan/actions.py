"""Reading a table of actions. Each row changes one setting, and rows with one name go together."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fishabm import limits
from fishabm.analysis.plan.columns import COST_COLUMNS, check_columns, optional_numbers, optional_texts
from fishabm.errors import InputError, suggest
from fishabm.scenario import keys
from fishabm.scenario.reach_table import ReachFinder
from fishabm.scenario.scenario import Scenario
from fishabm.tables.cells import plain
from fishabm.tables.table import Table

_NUMBER_COLUMNS = ("value", "times", "start", "years_to_effect", *COST_COLUMNS)
# These say how the river is simulated and judged, not what it is like.
_NOT_THE_RIVERS = ("years", "first_year", "replicates", "seed", "memory_gb", "output", "viability", "samples", "format")


class Row(NamedTuple):
    """One row of the table. None stands for an empty cell."""

    # Its number in the file, and its place there for a message.
    number: int
    location: str
    action: str
    setting: str
    reach: str | None
    value: float | None
    times: float | None
    start: int | None
    years_to_effect: int | None
    cost: float | None
    cost_low: float | None
    cost_high: float | None
    yearly_cost: float | None


@dataclass
class Action:
    """`needs` and `excludes` hold the positions of other actions."""

    name: str
    rows: list[Row] = field(default_factory=list)
    needs: set[int] = field(default_factory=set)
    excludes: set[int] = field(default_factory=set)


def read_actions(table: Table, scenario: Scenario) -> list[Action]:
    """The actions in the table's order. Whether the scenario takes their settings is not checked here."""
    finder = ReachFinder(scenario.reaches)
    check_columns(table, finder)
    rows = _read_rows(table)

    _refuse([f"{row.location}: {fault}" for row in rows for fault in _faults_in(row, scenario, finder)])
    rows = [row._replace(setting=keys.by_names(scenario.document.raw, keys.split(row.setting))) for row in rows]

    by_name: dict[str, Action] = {}
    for row in rows:
        by_name.setdefault(plain(row.action), Action(row.action)).rows.append(row)
    actions = list(by_name.values())
    if len(actions) > limits.ACTIONS:
        raise InputError(f"{table.name} has {len(actions):,} actions, over the limit of {limits.ACTIONS:,}.")

    _refuse(_missing_costs(actions) + _link(actions, table))
    _refuse(_clashes(actions, finder))
    return actions


def _refuse(faults: list[str]) -> None:
    if faults:
        raise InputError(*faults[:50])


def _read_rows(table: Table) -> list[Row]:
    names = table.filled("action").texts("action")
    settings = table.texts("setting")
    reaches = optional_texts(table, "reach")
    numbers = {column: optional_numbers(table, column) for column in _NUMBER_COLUMNS}

    rows = []
    for row, number in enumerate(table.row_numbers):
        own_numbers: dict = {column: values[row] for column, values in numbers.items()}
        rows.append(Row(number, table.locate(row), names[row], settings[row], reaches[row], **own_numbers))
    return rows


def _faults_in(row: Row, scenario: Scenario, finder: ReachFinder) -> list[str]:
    faults = _faults_in_setting(row)
    if (row.value is None) == (row.times is None):
        faults.append("give exactly one of `value`, the new number, and `times`, a multiplier.")
    if row.reach is not None and not finder.find(row.reach).any():
        faults.append(f"'{row.reach}' is no reach or system. {suggest(row.reach, finder.names, 12)}")

    years = scenario.years
    if row.start is not None and row.start not in years:
        faults.append(f"`start` is {row.start}, but must be a year of the run, from {years[0]} to {years[-1]}.")
    if row.years_to_effect is not None and row.years_to_effect not in range(limits.YEARS + 1):
        faults.append(f"`years_to_effect` is {row.years_to_effect}, but must be a whole number, 0 or more.")
    return faults + _faults_in_costs(row)


def _faults_in_setting(row: Row) -> list[str]:
    try:
        parts = keys.split(row.setting)
    except InputError as error:
        return [str(error)]

    if parts[0] in _NOT_THE_RIVERS:
        return [f"{row.setting} says how the river is simulated or judged, so no action can change it."]
    if "at" in parts[2:-1]:
        return [f"leave `.at.` out of {row.setting}, and name the reach in the column `reach`."]
    return []


def _faults_in_costs(row: Row) -> list[str]:
    if negative := [column for column in COST_COLUMNS if (getattr(row, column) or 0) < 0]:
        return [f"`{negative[0]}` must be 0 or more."]
    if row.cost_low is None and row.cost_high is None:
        return []

    if row.cost is None or row.cost_low is None or row.cost_high is None:
        return ["an uncertain cost needs all of `cost_low`, `cost` and `cost_high`."]
    if not row.cost_low <= row.cost <= row.cost_high:
        return ["`cost` must lie between `cost_low` and `cost_high`."]
    return []


def _missing_costs(actions: list[Action]) -> list[str]:
    return [
        f"{action.rows[0].location}: '{action.name}' has no cost. If it is free, write 0."
        for action in actions
        if all(row.cost is None and row.yearly_cost is None for row in action.rows)
    ]


def _link(actions: list[Action], table: Table) -> list[str]:
    """Fill in what each action needs and excludes, and return the faults."""
    position_of = {plain(action.name): position for position, action in enumerate(actions)}
    owners = [position_of[plain(name)] for name in table.filled("action").texts("action")]

    faults = []
    for column in ("needs", "excludes"):
        for row, cell in enumerate(optional_texts(table, column)):
            for name in _names_in(cell or "", position_of):
                other = position_of.get(plain(name))
                if other is None:
                    known = suggest(name, [action.name for action in actions], 12, "The actions are")
                    faults.append(f"{table.locate(row, column)}: '{name}' is not an action. {known}")
                elif other == owners[row]:
                    faults.append(f"{table.locate(row, column)}: '{name}' names the row's own action.")
                elif column == "needs":
                    actions[owners[row]].needs.add(other)
                else:
                    actions[owners[row]].excludes.add(other)
                    actions[other].excludes.add(owners[row])
    return faults


def _names_in(cell: str, known: dict[str, int]) -> list[str]:
    """Names are parted by semicolons, or by commas, which a name may itself hold."""
    if plain(cell) in known:
        return [cell]

    names = []
    for part in cell.split(";"):
        names += [part] if plain(part) in known else part.split(",")
    return [name.strip() for name in names if name.strip()]


def _clashes(actions: list[Action], finder: ReachFinder) -> list[str]:
    """Rows that would each give one number a value, so that one of them would be ignored."""
    setters: dict[str, list[tuple[int, Row, np.ndarray | bool]]] = {}
    for position, action in enumerate(actions):
        for row in action.rows:
            if row.value is not None:
                setting = min(keys.spellings(row.setting))
                reaches = True if row.reach is None else finder.find(row.reach)
                setters.setdefault(setting, []).append((position, row, reaches))

    faults = []
    for rows in setters.values():
        for (first, one, its_reaches), (second, other, other_reaches) in combinations(rows, 2):
            is_staged = first == second and one.start != other.start
            if is_staged or second in actions[first].excludes or not np.any(its_reaches & other_reaches):
                continue

            where = f" in {other.reach or one.reach}" if other.reach or one.reach else ""
            cure = f"If only one can be done, write '{one.action}' under `excludes`. If they add up, use `times`."
            faults.append(
                f"{other.location}: '{other.action}' sets {other.setting}{where}, and so does '{one.action}' in row "
                f"{one.number}. {'Take one of the two rows out.' if first == second else cure}"
            )
    return faults
