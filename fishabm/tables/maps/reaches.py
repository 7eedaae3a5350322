"""A table of reaches from a map of streams: the map itself, or a table that is joined to it.

Either way it gains the columns `downstream` and `length_km`, if it lacks them and the map can give them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fishabm.errors import InputError, suggest
from fishabm.tables.cells import as_cell, is_missing, plain
from fishabm.tables.maps.line_ends import MOUTH
from fishabm.tables.maps.lines import GEOMETRY, Line, Lines, geometry_header, line_cell, read_lines
from fishabm.tables.maps.links import between_reaches, find_links, from_the_top, id_of
from fishabm.tables.table import Table, TableColumn
from fishabm.tables.years.columns import first_column

DOWNSTREAM = "downstream"
LENGTH = "length_km"
_NETWORK_IDS = ("COMID", "NHDPlusID", "HYRIV_ID", "LINKNO", "HydroID", "Permanent_Identifier", "Permanent_")
_REACH_NAMES = ("reach_name", "reach_id", "name", *_NETWORK_IDS, "LINEAR_FEATURE_ID", "id", "fid", "OBJECTID")
_STREAM_NAMES = ("GNIS_NAME", "stream_name", "stream", "river", "name")
_METRES = ("length_m", "length_metre", "length_metres", "length_meters")
_MOST_NAMED = 5
# Of a length in km.
_DECIMALS = 4


@dataclass
class MappedReaches:
    table: Table
    # How each added column was worked out, which matters only if it is read.
    column_notes: dict[str, str] = field(default_factory=dict)
    # Whether the map has any reach flow into another.
    is_linked: bool = False
    # The headers of the lines, and of the columns that were added.
    own_headers: set[str] = field(default_factory=set)

    def add(self, header: str, cells: Sequence[str], first: bool = False) -> None:
        """Add a column, or replace the one of that name."""
        old = self.table.column(header) if self.table.has(header) else None
        others = [column for column in self.table.columns if column is not old]
        new = TableColumn([header], list(cells))
        if old is None:
            self.own_headers.add(header)
        self.table = replace(self.table, columns=[new, *others] if first else [*others, new])


def is_stream_map(table: Table) -> bool:
    """Whether a table has lines, or is the table of a map of streams with its ids in place of reaches' names."""
    return geometry_header(table) is not None or (not table.has("reach") and any(map(table.has, _NETWORK_IDS)))


def reaches_of_map(streams: Table, chosen: Table) -> MappedReaches:
    """`chosen` has those rows of `streams` that are to be reaches. The others still carry water between them."""
    position = {number: row for row, number in enumerate(chosen.row_numbers)}
    reach_of = [position.get(number) for number in streams.row_numbers]

    reaches = MappedReaches(replace(chosen, notes=list(chosen.notes)))
    has_own_names = chosen.has("reach")
    if not has_own_names:
        reaches.add("reach", _names(reaches.table), first=True)

    below = _add_links(reaches, streams, reach_of)
    _add_lengths(reaches, streams, reach_of)
    if not has_own_names and not chosen.has("system"):
        _add_systems(reaches, below)
    if header := geometry_header(chosen):
        reaches.own_headers.add(header)
    _note_undrawn(reaches.table, streams.name)
    return reaches


def join_map(table: Table, streams: Table, chosen: Table, by: str | None) -> MappedReaches:
    """The reaches of `table`, with the lines of the `chosen` streams that have their names or ids under `by`."""
    lines = read_lines(streams)
    if lines is None:
        raise InputError(f"{streams.name} has no lines of streams.")
    if header := geometry_header(table):
        raise InputError(f"{table.name} has lines of its own, in '{header}', so {streams.name} would be ignored.")

    reaches = MappedReaches(replace(table, notes=list(table.notes)))
    reach_of = _match(reaches.table, streams, chosen, by)
    parts: list[list[np.ndarray]] = [[] for _ in range(len(table))]
    for reach, line in zip(reach_of, lines.parts, strict=True):
        if reach is not None:
            parts[reach] += line

    _add_links(reaches, streams, reach_of)
    _add_lengths(reaches, streams, reach_of)
    reaches.add(GEOMETRY, [line_cell(each, lines.crs) for each in parts])
    _note_undrawn(reaches.table, streams.name)
    return reaches


def with_lengths(table: Table) -> Table:
    """A map with the lengths of its lines as a column, for saving where its units and finest bends would be lost."""
    header = geometry_header(table)
    is_from_a_map = header and any(isinstance(cell, Line) for cell in table.cells(header))
    if not is_from_a_map or any(map(table.has, (LENGTH, *_METRES))):
        return table

    measured = MappedReaches(table)
    _add_lengths(measured, table, list(range(len(table))))
    return measured.table


def _as_written(cell: str) -> str:
    """An id that was stored as a fraction, in whole digits."""
    return id_of(cell) if id_of(cell).isdigit() else cell


def _names(table: Table) -> list[str]:
    for header in filter(table.has, _REACH_NAMES):
        cells = table.cells(header)
        if not any(map(is_missing, cells)) and len(set(map(id_of, cells))) == len(cells):
            table.note(f"{table.name}: the reaches are named by the column '{table.header_of(header)}'.")
            return list(map(_as_written, cells))

    table.note(f"{table.name} has no column `reach`, nor a name or id for each line, so the reaches are numbered.")
    return [f"Reach {number}" for number in table.row_numbers]


def _match(table: Table, streams: Table, chosen: Table, by: str | None) -> list[int | None]:
    """The reach of each stream, by the pair of columns that finds a line for the most reaches."""
    pairs = []
    for theirs in [streams.header_of(by)] if by else streams.unused([GEOMETRY]):
        pairs.append(("reach", theirs))
        if table.has(theirs) and (by or plain(theirs) in map(plain, _REACH_NAMES)):
            pairs.append((theirs, theirs))

    def fitness(pair: tuple[str, str]) -> tuple[int, bool]:
        """A column of links has most of the same ids as the column that it refers to, so a tie goes to a usual name."""
        ours, theirs = pair
        shared = set(map(id_of, table.cells(ours))) & set(map(id_of, chosen.cells(theirs)))
        return len(shared - {""}), plain(theirs) in map(plain, ("reach", *_REACH_NAMES, *_STREAM_NAMES))

    # Other columns of numbers, such as stream order, could match numbered reaches by chance.
    pairs = [pair for pair in pairs if by or fitness(pair)[1] or not streams.is_numeric(pair[1])]
    if not any(fitness(pair)[0] for pair in pairs):
        lack = f"no reach of {table.name}, such as '{table.cells('reach')[0]}', is named in {streams.name}"
        if by is None:
            raise InputError(
                f"{lack}. Name its column of names or ids with `by`, or take the map out. "
                f"It has: {streams.listed_header}."
            )
        names = suggest(table.cells("reach")[0], dict.fromkeys(chosen.cells(by)), 8, "It has")
        raise InputError(f"{lack}, column '{streams.header_of(by)}'. {names}")

    ours, theirs = max(pairs, key=fitness)
    row_of: dict[str, int] = {}
    for row, cell in enumerate(table.cells(ours)):
        if cell and row_of.setdefault(id_of(cell), row) != row:
            raise InputError(f"{table.locate(row, ours)}: '{cell}' is there twice, so it cannot be joined to the map.")

    is_chosen = set(chosen.row_numbers)
    cells = zip(streams.row_numbers, streams.cells(theirs), strict=True)
    reach_of = [row_of.get(id_of(cell)) if number in is_chosen else None for number, cell in cells]

    if unmatched := reach_of.count(None) - (len(streams) - len(chosen)):
        table.note(f"{streams.name}: {unmatched:,} of its lines have no reach's name in '{theirs}', and are not drawn.")
    return reach_of


def _add_links(reaches: MappedReaches, streams: Table, reach_of: list[int | None]) -> list[int]:
    """Fill the column `downstream` where it is blank. It stays blank at a mouth. Gives the map's own links."""
    table = reaches.table
    links = find_links(streams)
    if links is None:
        return [MOUTH] * len(table)

    found = between_reaches(links.below, reach_of, len(table))
    below = [MOUTH if lower is None else lower for lower in found]
    names = table.cells("reach")
    stated = table.cells(DOWNSTREAM) if table.has(DOWNSTREAM) else [""] * len(table)
    cells = [own or ("" if lower == MOUTH else names[lower]) for own, lower in zip(stated, below, strict=True)]
    reaches.add(DOWNSTREAM, cells)
    reaches.is_linked = not any(stated) and any(cells)

    if not all(stated):
        mouths = [name for name, cell in zip(names, cells, strict=True) if not cell]
        note = f"{streams.name}: the links between reaches come from {links.source}."
        if len(mouths) == 1:
            note += f" The mouth is {mouths[0]}."
        elif mouths:
            note += f" {len(mouths):,} reaches flow into no other: {_some(mouths)}. Check that each is a mouth."
        reaches.column_notes[DOWNSTREAM] = note
    return below


def _add_lengths(reaches: MappedReaches, streams: Table, reach_of: list[int | None]) -> None:
    """A column of lengths is trusted before the lines, which are often simplified."""
    if reaches.table.has(LENGTH):
        return

    if streams.has(LENGTH):
        lengths = streams.numbers(LENGTH, allow_missing=True)
    elif header := first_column(streams, _METRES):
        lengths = streams.numbers(header, allow_missing=True) / 1000
    elif lines := read_lines(streams):
        lengths = lines.lengths_km().round(_DECIMALS)
        reaches.column_notes[LENGTH] = f"{streams.name}: lengths are measured along its lines{_in_units(lines)}."
    else:
        return

    totals: dict[int, float] = {}
    for reach, length in zip(reach_of, lengths.tolist(), strict=True):
        if reach is not None:
            totals[reach] = totals.get(reach, 0.0) + length
    km = [totals.get(row, np.nan) for row in range(len(reaches.table))]
    reaches.add(LENGTH, ["" if np.isnan(each) else as_cell(round(each, _DECIMALS)) for each in km])


def _in_units(lines: Lines) -> str:
    return "" if lines.in_degrees or lines.metres_a_unit else ", whose coordinates are taken to be metres"


def _add_systems(reaches: MappedReaches, below: list[int]) -> None:
    """A reach's system is the name of its stream, or of the first named one that it flows into."""
    table = reaches.table
    header = first_column(table, _STREAM_NAMES)
    if header is None or list(table.cells(header)) == list(table.cells("reach")):
        return

    systems = ["" if is_missing(cell) else cell for cell in table.cells(header)]
    for row in reversed(from_the_top(below)):
        if not systems[row] and below[row] != MOUTH:
            systems[row] = systems[below[row]]
    if any(systems):
        reaches.add("system", [name or "unnamed" for name in systems])


def _note_undrawn(table: Table, map_name: str) -> None:
    if header := geometry_header(table):
        undrawn = [name for name, cell in zip(table.cells("reach"), table.cells(header), strict=True) if not cell]
        if undrawn:
            table.note(f"{map_name} has no line for {len(undrawn):,} of the reaches: {_some(undrawn)}.")


def _some(names: Sequence[str]) -> str:
    listed = ", ".join(names[:_MOST_NAMED])
    return f"{listed}, ..." if len(names) > _MOST_NAMED else listed
