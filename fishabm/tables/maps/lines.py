"""The line of a stream, as the cell of a table.

Its text is well-known text (WKT), which a GIS also writes to CSV files. So a map keeps its lines through anything that
can be done to a table, such as choosing rows or saving it in a workbook.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishabm.tables.cells import is_missing
from fishabm.tables.table import Table

GEOMETRY = "geometry"
_HEADERS = (GEOMETRY, "wkt", "geom", "the_geom", "wkt_geom", "shape")
_WKT = re.compile(r"(?:SRID=(?P<srid>\d+);)? ?(?:MULTI)?LINESTRING ?(?:ZM?|M)? ?\(", re.IGNORECASE)
_PART = re.compile(r"\(([^()]*)\)")
# A workbook's cell holds 32,767 characters.
_MOST_POINTS_IN_TEXT = 1000
_EARTH_KM = 6371.0088
_WEB_MERCATOR = re.compile(r"EPSG:+(?:3857|900913)$|Pseudo.Mercator|Web.Mercator", re.IGNORECASE)
_WEB_MERCATOR_RADIUS = 6_378_137
_UNIT = re.compile(r'UNIT\["[^"]*",\s*(\d+\.?\d*)')


class Line(str):
    """A cell that also has its points, unrounded: an array [point, (x, y)] for each part of the line."""

    parts: list[np.ndarray]
    # The coordinate reference system, as an EPSG code or in WKT. It is blank if unknown.
    crs: str


@dataclass(frozen=True)
class Lines:
    """The parts of each row's line, of which there are none if the row has no line."""

    parts: list[list[np.ndarray]]
    crs: str

    @property
    def points(self) -> np.ndarray:
        return np.concatenate([part for line in self.parts for part in line])

    @property
    def in_degrees(self) -> bool:
        return are_degrees(self.points, self.crs)

    @property
    def metres_a_unit(self) -> float | None:
        """For projected coordinates, if the map says."""
        units = _UNIT.findall(self.crs.partition("VERT")[0])
        return float(units[-1]) if units else None

    def in_metres(self) -> list[list[np.ndarray]]:
        """The same lines on a plane, which is near enough over one basin."""
        scale: Any = self.metres_a_unit or 1.0
        if self.in_degrees:
            latitude = np.radians(self.points[:, 1].mean())
            scale = np.radians(1000 * _EARTH_KM) * np.array([np.cos(latitude), 1])
        return [[part * scale for part in line] for line in self.parts]

    def lengths_km(self) -> np.ndarray:
        """NaN for a row without a line."""
        in_degrees = self.in_degrees
        km_a_unit = (self.metres_a_unit or 1.0) / 1000

        def length(part: np.ndarray) -> float:
            steps = np.diff(part, axis=0)
            if not in_degrees:
                return km_a_unit * np.hypot(*steps.T).sum()
            latitudes = np.radians(part[:-1, 1] + steps[:, 1] / 2)
            return _EARTH_KM * np.radians(np.hypot(steps[:, 0] * np.cos(latitudes), steps[:, 1])).sum()

        return np.array([sum(map(length, line)) if line else np.nan for line in self.parts])


def are_degrees(points: np.ndarray, crs: str) -> bool:
    return "PROJ" not in crs.upper() and bool((np.abs(points) <= (360, 90)).all())


def line_cell(parts: Iterable[Any], crs: str) -> str:
    """The cell for a line, which is blank if it has no two points. Heights are dropped."""
    arrays = [np.array([point[:2] for point in part], dtype=float) for part in parts if len(part) > 1]
    if not arrays:
        return ""
    if not all(part.shape[1] == 2 and np.isfinite(part).all() for part in arrays):
        raise ValueError("a point has no position")

    if _WEB_MERCATOR.search(crs):  # whose metres are true only at the equator
        arrays = list(map(_from_web_mercator, arrays))
        crs = ""

    cell = Line(_as_text(arrays, crs))
    cell.parts = arrays
    cell.crs = crs
    return cell


def _from_web_mercator(points: np.ndarray) -> np.ndarray:
    x, y = (points / _WEB_MERCATOR_RADIUS).T
    return np.degrees(np.column_stack([x, np.arctan(np.sinh(y))]))


def _as_text(parts: Sequence[np.ndarray], crs: str) -> str:
    step = 1 + sum(map(len, parts)) // _MOST_POINTS_IN_TEXT
    texts = []
    for part in parts:
        kept = [*part[:-1:step].tolist(), part[-1].tolist()]
        texts.append("(" + ", ".join(f"{x:.10g} {y:.10g}" for x, y in kept) + ")")

    text = f"LINESTRING {texts[0]}" if len(texts) == 1 else f"MULTILINESTRING ({', '.join(texts)})"
    if crs.startswith("EPSG:"):
        return f"SRID={crs.removeprefix('EPSG:')};{text}"
    return text


def geometry_header(table: Table) -> str | None:
    """The header of a table's lines, if it has any."""
    for name in filter(table.has, _HEADERS):
        if any(map(_WKT.match, table.cells(name))):
            return table.header_of(name)
    return None


def read_lines(table: Table) -> Lines | None:
    header = geometry_header(table)
    if header is None:
        return None

    cells = []
    faults = []
    for row, cell in enumerate(table.cells(header)):
        try:
            cells.append(cell if isinstance(cell, Line) else _parse(cell))
        except ValueError:
            faults.append((row, f"'{cell[:40]}' is not a whole line, such as LINESTRING (-122.1 44.5, -122.2 44.6)."))
    table.refuse(header, faults)

    lines = [cell for cell in cells if isinstance(cell, Line)]
    if not lines:
        return None
    return Lines([cell.parts if isinstance(cell, Line) else [] for cell in cells], lines[0].crs)


def _parse(text: str) -> str:
    if is_missing(text) or text.upper().endswith("EMPTY"):
        return ""

    opening = _WKT.match(text)
    if not opening or text.count("(") != text.count(")"):
        raise ValueError(text)

    parts = [[list(map(float, point.split())) for point in part.split(",")] for part in _PART.findall(text)]
    return line_cell(parts, f"EPSG:{opening['srid']}" if opening["srid"] else "")
