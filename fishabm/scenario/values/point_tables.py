"""Points that are read from a table, wherever a list of [x, y] pairs may stand."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from pydantic import ValidationError

from fishabm.errors import InputError
from fishabm.scenario.parser import Remark
from fishabm.scenario.schema.settings import children, join, setting
from fishabm.scenario.schema.tables import TableSettings
from fishabm.scenario.text.shorthand import Raw
from fishabm.tables.reader import TableSource
from fishabm.tables.table import Table

if TYPE_CHECKING:
    from fishabm.scenario.text.files import Files

_LISTS_OF_POINTS = ("points", "steps", "ramp")
_MOST_POINTS = 2000


class PointTable(TableSettings):
    """`points`, `steps` or `ramp` from two columns of a table."""

    table: TableSource = setting(..., "A row for each point, in any order.")
    x: str | None = setting(None, "The column of quantities or years. In a table of two columns, the first.")
    y: str | None = setting(None, "The column of numbers. In a table of two columns, the other.")

    def points(self, table: Table) -> list[list[float]]:
        x, y = self._columns(table)
        if not 1 <= len(table) <= _MOST_POINTS:
            raise InputError(f"{table.name} has {len(table):,} points but must have from 1 to {_MOST_POINTS:,}.")

        points = np.column_stack([table.numbers(x), table.numbers(y)])
        order = np.argsort(points[:, 0], kind="stable")
        for repeat in order[1:][np.diff(points[order, 0]) == 0]:
            raise InputError(
                f"{table.locate(repeat, x)}: {points[repeat, 0]:g} is there twice. If the table holds several "
                "curves, choose one with `where`."
            )
        return points[order].tolist()

    def _columns(self, table: Table) -> tuple[str, str]:
        if self.x and self.y:
            return self.x, self.y

        named = {table.header_of(column) for column in (self.x, self.y, *table.selected_by) if column}
        others = [header for header in table.header if header not in named]
        if len(others) != [self.x, self.y].count(None):
            raise InputError(f"name two columns of {table.name} as `x` and `y`. It has: {', '.join(table.header)}.")

        x = self.x or others.pop(0)
        y = self.y or others.pop(0)
        if not (self.x or self.y):
            table.notes.append(f"{table.name}: '{y}' is read against '{x}'. Give `x` and `y` to say otherwise.")
        return x, y


def read_point_tables(raw: Raw, files: Files, faults: list[Remark], notes: list[Remark]) -> list[str]:
    """Put each table's points in its place among the raw settings, and return the keys of those places."""
    found = list(_slots(raw, ""))
    for section, name, key in found:
        given = section[name]
        section[name] = [[0, 0]]  # stands in if the table is refused, so that the rest can be checked
        try:
            settings = PointTable.model_validate(given)
            table = settings.read_from(files, key)
            table = table.take(range(len(table)))  # a copy, whose notes are this setting's alone
            section[name] = settings.points(table)
            notes += [Remark(key, note) for note in table.notes]
        except ValidationError as error:
            faults += [Remark(join(key, each["loc"][0]), each["msg"]) for each in error.errors()]
        except InputError as error:
            faults += [Remark(key, f"cannot be read: {fault}") for fault in error.faults]
    return [key for _, _, key in found]


def _slots(node: object, key: str) -> Iterator[tuple[Raw, str, str]]:
    """Each section with a table of points, the name that holds it, and its dotted key."""
    if key in ("viability.historical", "samples") or key.endswith(".table"):
        return
    if isinstance(node, dict) and key not in ("drivers", "places"):
        for name in _LISTS_OF_POINTS:
            if isinstance(node.get(name), dict) and "table" in node[name]:
                yield node, name, join(key, name)
    for inner_key, item in children(node, key):
        yield from _slots(item, inner_key)
