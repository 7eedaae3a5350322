"""Which stream each flows into, from the columns of NHDPlus and its kin, or else from where the lines meet."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishabm.tables.cells import is_missing, plain, read_number
from fishabm.tables.maps.line_ends import MOUTH, link_by_ends
from fishabm.tables.maps.lines import read_lines
from fishabm.tables.table import Table

# A column that names the next stream down, and the columns that it may refer to. A shapefile cuts a name at 10 letters.
_LINK_COLUMNS = (
    ("toCOMID", ("COMID",)),
    ("toNHDPID", ("NHDPlusID",)),
    ("NEXT_DOWN", ("HYRIV_ID",)),  # HydroRIVERS
    ("DSLINKNO", ("LINKNO",)),  # TauDEM
    ("NextDownID", ("HydroID", "COMID")),  # Arc Hydro and MERIT
    ("to_id", ("id",)),
    ("DnHydroseq", ("Hydroseq",)),
    ("ToNode", ("FromNode",)),
)
_SIDE_CHANNEL = "2"


class StreamLinks(NamedTuple):
    # The row that each row flows into, or MOUTH.
    below: list[int]
    # Where they came from, to follow "the links come from".
    source: str


def id_of(cell: str) -> str:
    """An id as it is compared. Large ones are often stored as 10016163.0 or 5.5000900012345e+13."""
    if cell.isdigit() or (number := read_number(cell, ".")) is None:
        return plain(cell)
    return f"{number:.0f}" if number.is_integer() else plain(cell)


def find_links(table: Table) -> StreamLinks | None:
    """None if the table has neither such columns nor lines."""
    for pointer, targets in _LINK_COLUMNS:
        target = next(filter(table.has, targets), None)
        if target and table.has(pointer):
            below = _follow(table, pointer, target)
            if any(row != MOUTH for row in below):
                return StreamLinks(below, f"the columns {table.header_of(pointer)} and {table.header_of(target)}")

    lines = read_lines(table)
    if lines is None:
        return None

    below, reversed_lines = link_by_ends(lines.in_metres())
    source = "where the lines meet"
    if reversed_lines:
        source += f", with {reversed_lines:,} of them taken to be drawn against the flow"
    return StreamLinks(below, source)


def _follow(table: Table, pointer: str, target: str) -> list[int]:
    """A link of 0, -1, nothing, or an id that is not in the table, leads out of the map."""
    is_side_channel = np.zeros(len(table), dtype=bool)
    if table.has("Divergence"):
        is_side_channel = np.array([id_of(cell) == _SIDE_CHANNEL for cell in table.cells("Divergence")])

    # Where a river splits, the main channel is the one that is followed.
    ids = table.cells(target)
    row_of: dict[str, int] = {}
    for row in np.argsort(is_side_channel, kind="stable").tolist():
        if not is_missing(ids[row]):
            row_of.setdefault(id_of(ids[row]), row)

    below = [row_of.get(id_of(cell), MOUTH) for cell in table.cells(pointer)]
    return [MOUTH if lower == row else lower for row, lower in enumerate(below)]


def from_the_top(below: Sequence[int]) -> list[int]:
    """The rows, each before the one that it flows into. Those in a loop are left out."""
    waiting_for = np.bincount([row for row in below if row != MOUTH], minlength=len(below)).tolist()
    order = [row for row, count in enumerate(waiting_for) if not count]
    for row in order:
        if below[row] != MOUTH:
            waiting_for[below[row]] -= 1
            if not waiting_for[below[row]]:
                order.append(below[row])
    return order


def between_reaches(below: Sequence[int], reach_of: Sequence[int | None], reaches: int) -> list[int | None]:
    """The reach below each reach, given each stream's reach. Streams in no reach are passed through.

    A reach of several streams drains by the one with most streams above it. It is None for a reach with no stream.
    """
    order = from_the_top(below)
    streams_above = [0] * len(below)
    for row in order:
        if below[row] != MOUTH:
            streams_above[below[row]] += streams_above[row] + 1

    def reach_below(row: int) -> int:
        lower = below[row]
        if lower == MOUTH:
            return MOUTH
        reach = reach_of[lower]
        return next_reach[lower] if reach is None else reach

    # Those in a loop come first, so that the loop is kept for the scenario to refuse.
    next_reach = [MOUTH] * len(below)
    for row in [*sorted(set(range(len(below))) - set(order)), *reversed(order)]:
        next_reach[row] = reach_below(row)

    found: list[int | None] = [None] * reaches
    for row in np.argsort(streams_above, kind="stable").tolist():
        reach = reach_of[row]
        if reach is not None and next_reach[row] != reach:
            found[reach] = next_reach[row]
    return found
