"""A reach table as Habrate exported it for PasRAS (Oosterhout 1999, Appendix C)."""

import re
from functools import partial

from fishabm.tables.cells import is_number, plain, refuse_rows
from fishabm.tables.grid import Grid, filled
from fishabm.tables.table import Table

_HEADERS = {
    "egg/fry": "spawning_quality",
    "fry/parr": "rearing_quality",
    "stream-reach": "reach",
    "system": "system",
    "capacity": "smolt_capacity",
    "initialspawners": "initial_spawners",
}
_QUALITIES = {"0": "none", "1": "poor", "2": "fair", "3": "good"}
_SYSTEMS = {"1": "Metolius", "2": "Deschutes", "3": "Crooked"}


def rename_header(grid: Grid) -> bool:
    """If the grid is a Habrate export, start it at its header, in fishabm's names, and say that it is one."""
    for start, (number, cells) in enumerate(grid.rows[:50]):
        names = [plain(cell) for cell in cells]
        if all(any(name.endswith(stage) for name in names) for stage in ("egg/fry", "fry/parr")):
            ours = [next((_HEADERS[part] for part in _HEADERS if part in name), "") for name in names]
            if start and filled(grid.rows[start - 1][1]) > 1 and not any(map(is_number, grid.rows[start - 1][1])):
                grid.leave_out(grid.rows[: start - 1], "a title")  # the row between is the header's upper half
            else:
                grid.leave_out(grid.rows[:start], "a title")
            grid.rows[: start + 1] = [(number, [name or cell for name, cell in zip(ours, cells, strict=True)])]
            return True
    return False


def name_codes(table: Table) -> Table:
    """The table with its ratings and river systems in words."""

    def in_words(column: str, names: dict[str, str]) -> list[str]:
        cells = table.cells(column)
        return [names.get(re.sub(r"[.,]0+$", "", cell), cell) for cell in cells]

    columns = {column: in_words(column, _QUALITIES) for column in ("spawning_quality", "rearing_quality")}
    for column, cells in columns.items():
        faults = [
            (row, f"'{cell}' is not a Habrate rating. Allowed: 0, 1, 2, 3.")
            for row, cell in enumerate(cells)
            if plain(cell) not in _QUALITIES.values()
        ]
        refuse_rows(faults, partial(table.where, column=column))
    note = f"{table.name} is read as a Habrate export: ratings 0 to 3 are {', '.join(_QUALITIES.values())}"
    if table.has("system") and set(systems := in_words("system", _SYSTEMS)) <= set(_SYSTEMS.values()):
        columns["system"] = systems
        note += f"; systems 1 to 3 are {', '.join(_SYSTEMS.values())}"
    table.notes.append(f"{note}.")
    return table.replacing(columns)
