"""GeoPackage: an SQLite database whose geometries are well-known binary (WKB) behind a short header."""

from __future__ import annotations

import io
import struct
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from fishabm import limits
from fishabm.errors import InputError
from fishabm.tables.maps.layers import Feature, choose_layer, table_of_features
from fishabm.tables.table import Table

if TYPE_CHECKING:
    import sqlite3

_SQLITE = b"SQLite format 3\0"
_HEADER_BYTES = 8
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_LINE = 2
# A multi-line, a compound curve and a multi-curve, as which some GIS programs save plain lines.
_SEVERAL_LINES = (5, 9, 11)
_ARC = 8


def is_geopackage(content: bytes) -> bool:
    return content.startswith(_SQLITE)


def read_geopackage(content: bytes, name: str, sheet: str | None) -> Table:
    import sqlite3

    # These two bytes say that the file has a write-ahead log, which a database in memory cannot have.
    content = content[:18] + b"\1\1" + content[20:]
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content)
            return _read_layer(database, name, sheet)
    except sqlite3.Error as error:
        raise InputError(f"{name} is not a whole GeoPackage ({error}). Export it again.") from None


def _read_layer(database: sqlite3.Connection, name: str, sheet: str | None) -> Table:
    # A view could run any query for any time, so only true tables are read.
    tables = {each for (each,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
    if not {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= tables:
        raise InputError(f"{name} is a database, but not a GeoPackage. Export its streams as a GeoPackage.")

    described = database.execute(
        "SELECT table_name, column_name, geometry_type_name, srs_id FROM gpkg_geometry_columns"
    )
    layers = {layer: about for layer, *about in described if layer in tables}
    of_lines = [layer for layer, (_, kind, _) in layers.items() if "LINE" in kind.upper() or "CURVE" in kind.upper()]

    notes: list[str] = []
    layer = choose_layer(name, list(layers), of_lines, sheet, notes)
    geometry_column, _, system = layers[layer]

    quoted = layer.replace('"', '""')
    rows = database.execute(f'SELECT * FROM "{quoted}" LIMIT {limits.TABLE_ROWS + 1}')
    headers = [column[0] for column in rows.description]
    features = []
    for row in rows:
        values = dict(zip(headers, row, strict=True))
        blob = values.pop(geometry_column)
        features.append(Feature(values, _parts(blob) if blob else []))
    return table_of_features(name, features, _crs(database, system), notes)


def _crs(database: sqlite3.Connection, system: int) -> str:
    query = "SELECT definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
    (definition,) = database.execute(query, [system]).fetchone() or ("",)
    return definition if "[" in definition and not definition.startswith(("LOCAL", "ENGCRS")) else ""


def _parts(blob: bytes) -> list[np.ndarray]:
    envelope = (blob[3] >> 1) & 7
    return _read_wkb(io.BytesIO(blob[_HEADER_BYTES + _ENVELOPE_BYTES[envelope] :]))


def _read_wkb(wkb: io.BytesIO) -> list[np.ndarray]:
    order = "<" if wkb.read(1) == b"\1" else ">"
    code, count = struct.unpack(f"{order}II", wkb.read(8))

    # The thousands of the code say whether each point also has a height, a measure, or both.
    extras, kind = divmod(code, 1000)
    if kind in _SEVERAL_LINES:
        return [part for _ in range(count) for part in _read_wkb(wkb)]
    if kind not in (_LINE, _ARC):
        return []

    width = (2, 3, 3, 4)[extras]
    return [np.frombuffer(wkb.read(8 * width * count), f"{order}f8").reshape(count, width)]
