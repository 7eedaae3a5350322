"""What the kinds of map file have in common: layers of features, each with its values and its line."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from fishabm.errors import InputError, option, suggest
from fishabm.tables.cells import as_cell, plain
from fishabm.tables.grid import check_extent
from fishabm.tables.maps.lines import GEOMETRY, line_cell
from fishabm.tables.table import Table, TableColumn

_NHD_STREAMS = ("nhdflowline", "networknhdflowline", "nhdflowlinenetwork")


class Feature(NamedTuple):
    values: Mapping[str, object]
    # The points of each part of its line. Anything else, such as a point or a lake, has none.
    parts: Sequence[Any]


def choose_layer(
    name: str, layers: Sequence[str], of_lines: Collection[str], sheet: str | None, notes: list[str]
) -> str:
    """The layer that `sheet` names, or else the only one, or the only one of streams."""
    if sheet is not None:
        for layer in layers:
            if plain(sheet) in (plain(layer), plain(PurePosixPath(layer).name)):
                return layer
        raise InputError(f"{name} has no layer '{sheet}'. {suggest(sheet, layers)}")

    if not layers:
        raise InputError(f"{name} has no layer of features.")
    if len(layers) == 1:
        return layers[0]

    streams = [layer for layer in of_lines if plain(PurePosixPath(layer).name) in _NHD_STREAMS] or list(of_lines)
    if len(streams) != 1:
        example = option("sheet", (streams or layers)[0])
        raise InputError(f"{name} has several layers: {', '.join(layers[:30])}. Choose one, as in {example}.")

    notes.append(f"{name}: the layer '{streams[0]}' is read, as the only one of streams.")
    return streams[0]


def table_of_features(name: str, features: Sequence[Feature], crs: str, notes: list[str]) -> Table:
    """A row for each feature, counted from 1."""
    if not features:
        raise InputError(f"{name} has no features.")

    headers = list(dict.fromkeys(header for feature in features for header in feature.values))
    check_extent(name, len(features), len(headers) + 1)
    columns = [
        TableColumn([header], [as_cell(feature.values.get(header)) for feature in features])
        for header in headers
        if plain(header) not in ("", GEOMETRY)
    ]

    lines = [line_cell(feature.parts, crs) for feature in features]
    if any(lines):
        columns.append(TableColumn([GEOMETRY], lines))
    else:
        notes.append(f"{name} has no lines, so only its table is read. Reaches are drawn from lines of streams.")
    return Table(name, columns, range(1, len(features) + 1), notes=notes)
