"""A reach table as Habrate exported it for PasRAS (Oosterhout 1999, Appendix C)."""

import re

from fishabm.tables.cells import is_number, plain
from fishabm.tables.grid import Grid, Row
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
_DESCHUTES_SYSTEMS = {"1": "Metolius", "2": "Deschutes", "3": "Crooked"}
_LONGEST_LEGEND = 50


def rename_header(grid: Grid) -> bool:
    """If the grid is a Habrate export, start it at its header, in fishabm's names, and say that it is one."""
    start = next((index for index, row in enumerate(grid.rows[:_LONGEST_LEGEND]) if _is_header(row)), None)
    if start is None:
        return False

    titles = grid.rows[:start]
    if titles and titles[-1].filled > 1 and not any(map(is_number, titles[-1].cells)):
        titles.pop()  # the upper half of the header
    grid.leave_out(titles, "a title")

    header = grid.rows[start]
    grid.rows[: start + 1] = [Row(header.number, list(map(_our_name, header.cells)))]
    return True


def _is_header(row: Row) -> bool:
    names = [plain(cell) for cell in row.cells]
    return all(any(name.endswith(stage) for name in names) for stage in ("egg/fry", "fry/parr"))


def _our_name(header: str) -> str:
    return next((ours for part, ours in _HEADERS.items() if part in plain(header)), header)


def name_codes(table: Table) -> Table:
    """The table with its ratings and river systems in words."""
    columns = {}
    for column in ("spawning_quality", "rearing_quality"):
        ratings = _in_words(table, column, _QUALITIES)
        unknown = [row for row, rating in enumerate(ratings) if plain(rating) not in _QUALITIES.values()]
        table.refuse(
            column, [(row, f"'{ratings[row]}' is not a Habrate rating. Allowed: 0, 1, 2, 3.") for row in unknown]
        )
        columns[column] = ratings

    note = f"{table.name} is read as a Habrate export: ratings 0 to 3 are {', '.join(_QUALITIES.values())}"
    if table.has("system"):
        systems = _in_words(table, "system", _DESCHUTES_SYSTEMS)
        if _is_deschutes(table, systems):
            columns["system"] = systems
            note += f"; systems 1 to 3 are {', '.join(_DESCHUTES_SYSTEMS.values())}"

    table.note(f"{note}.")
    return table.replacing(columns)


def _is_deschutes(table: Table, systems: list[str]) -> bool:
    """Any basin may number its systems 1 to 3, so the reaches must bear the names of the systems that they are in."""
    if not table.has("reach") or not set(systems) <= set(_DESCHUTES_SYSTEMS.values()):
        return False

    reaches = map(plain, table.cells("reach"))
    borne = {system for reach, system in zip(reaches, systems, strict=True) if plain(system) in reach}
    # Other basins have a Crooked River, and Washington has a Deschutes.
    return "Metolius" in borne or len(borne) > 1


def _in_words(table: Table, column: str, words: dict[str, str]) -> list[str]:
    return [words.get(re.sub(r"[.,]0+$", "", cell), cell) for cell in table.cells(column)]
