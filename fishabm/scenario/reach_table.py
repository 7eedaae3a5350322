"""The reach table: a named row for each reach, put in name order, and the systems that the reaches form."""

from __future__ import annotations

import re
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from fishabm import limits
from fishabm.errors import InputError, suggest
from fishabm.tables.cells import is_date, is_missing, plain, refuse_rows
from fishabm.tables.table import Table

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

NO_SYSTEM = "other"
_DIGITS = re.compile(r"([0-9]+)")


def name_order(name: str) -> list[tuple[int, str]]:
    """Sort names as people do, with "Creek 2" before "Creek 10"."""
    order = []
    for position, part in enumerate(_DIGITS.split(plain(name))):
        is_digits = position % 2 == 1
        order.append((len(part.lstrip("0")) if is_digits else 0, part))
    return order


def in_name_order(table: Table) -> Table:
    """The table sorted by name, so that the order of rows in the file changes nothing."""
    if not 1 <= len(table) <= limits.REACHES:
        raise InputError(f"{table.name} has {len(table):,} reaches but must have from 1 to {limits.REACHES:,}.")

    names = table.texts("reach")
    ordered = table.take(sorted(range(len(names)), key=lambda row: name_order(names[row])))

    for row, name in enumerate(names):
        if is_date(name):
            ordered.notes.append(f"{table.locate(row, 'reach')}: the name '{name}' looks like a date made by Excel.")
            break
    return ordered


def refuse_repeats(table: Table) -> None:
    first_row_of: dict[str, int] = {}
    repeats = []
    for row, name in enumerate(table.texts("reach")):
        first_row = first_row_of.setdefault(plain(name), row)
        if first_row != row:
            repeats.append((row, f"'{name}' is also in {table.locate(first_row)}. Each reach needs its own name."))
    refuse_rows(repeats, lambda row: table.locate(row, "reach"))


def systems_of(table: Table) -> list[str]:
    """The river system of each reach, in its commonest spelling."""
    if not table.has("system"):
        return ["all"] * len(table)

    names = [NO_SYSTEM if is_missing(cell) else " ".join(cell.split()) for cell in table.cells("system")]
    commonest = {plain(name): name for name, _ in reversed(Counter(names).most_common())}
    return [commonest[plain(name)] for name in names]


class ReachFinder:
    """Finds the reaches that a name stands for. Dots are set aside too, since they would divide a dotted key."""

    def __init__(self, table: Table) -> None:
        reaches = table.texts("reach")
        systems = systems_of(table)
        self.names = list(dict.fromkeys([*systems, *reaches]))

        self._reaches = np.array(list(map(plain, reaches)))
        self._systems = np.array(list(map(plain, systems)))
        self._known = {*self._reaches.tolist(), *self._systems.tolist()}

    def spelling(self, name: str) -> str:
        """The one spelling that all the ways of writing a name share."""
        if plain(name) in self._known:
            return plain(name)
        alike = [known for known in self._known if known.replace(".", "") == plain(name)]
        return alike[0] if len(alike) == 1 else plain(name)

    def is_reach(self, name: str) -> bool:
        return self.spelling(name) in self._reaches

    def is_ambiguous(self, name: str) -> bool:
        """Whether a reach shares its name with a system that has other reaches."""
        spelling = self.spelling(name)
        return self.is_reach(name) and bool(((self._systems == spelling) & (self._reaches != spelling)).any())

    def find(self, name: str) -> np.ndarray:
        """Whether each reach has this name or, if none has, lies in the system of this name."""
        return (self._reaches if self.is_reach(name) else self._systems) == self.spelling(name)


def in_focus(checker: Checker) -> np.ndarray | None:
    """Whether each reach is one that `output.focus` names, or None if it names none."""
    wanted = checker.file.output.focus
    if not wanted or checker.reaches is None:
        return None

    reaches = checker.reaches.texts("reach")
    systems = systems_of(checker.reaches)
    names_of_each = np.array([list(map(plain, reaches)), list(map(plain, systems))])

    chosen = np.zeros(len(reaches), dtype=bool)
    for name in [wanted] if isinstance(wanted, str) else wanted:
        found = (names_of_each == plain(name)).any(axis=0)
        if not found.any():
            allowed = suggest(name, dict.fromkeys([*systems, *reaches]), 12)
            checker.fault("output.focus", f"names '{name}', which is no reach or system. {allowed}")
        chosen |= found
    return chosen
