"""Numbers that differ between replicates, from a table with a row for each."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishabm.errors import InputError
from fishabm.scenario import keys
from fishabm.scenario.document import Document
from fishabm.scenario.parser import Faults
from fishabm.tables.cells import plain
from fishabm.tables.reader import table_of_rows
from fishabm.tables.table import Table

# Replicates with the same number in this column live through the same random years.
STREAM_COLUMN = "random_stream"
HISTORICAL = "viability.historical"
_MADE = "samples.csv"


def _read(document: Document) -> Table | None:
    """The table of samples. A section of the wrong shape is left for the schema to refuse."""
    section: Any = document.raw.get("samples")
    source: Any = section.get("table") if isinstance(section, dict) else None
    if isinstance(source, str) and isinstance(section.get("sheet", ""), str):
        return document.files.table(source, section.get("sheet"))
    if isinstance(source, list) and source and all(isinstance(row, dict) for row in source):
        return table_of_rows(source, "samples.table")
    return None


def with_samples(document: Document, faults: Faults) -> tuple[keys.Raw, Table | None]:
    """The raw settings, with a column of numbers wherever the table of samples names a key."""
    raw = keys.copy(document.raw)
    try:
        table = _read(document)
        if table is None:
            return raw, None
        if len(table) == 0:
            raise InputError(f"{table.name} has no rows.")
        for header in table.header:
            if plain(header) == plain(STREAM_COLUMN):
                table.whole_numbers(header)
                continue
            key = keys.canonical(header)
            if document.origin(key) == HISTORICAL:  # which puts its own number in place of the sampled one
                continue
            if document.is_option(key):
                faults.append((key, f"would be ignored: {table.name} gives it for each replicate."))
            keys.assign(raw, key, table.numbers(header))
    except InputError as error:
        faults += [("samples.table", f"cannot be read: {fault}") for fault in error.faults]
        return raw, None
    return raw, table


def varied(document: Document, samples: Table | None, columns: Mapping[str, Any], streams: Any) -> Document:
    """A copy whose table of samples has these columns too, and which has a replicate for each row."""
    given = {**columns, STREAM_COLUMN: streams} if streams is not None else columns
    try:
        arrays = [np.asarray(values, dtype=float) for values in given.values()]
    except (TypeError, ValueError):
        arrays = []
    if len({array.shape for array in arrays}) != 1 or arrays[0].ndim != 1:
        raise InputError("To vary settings, give each dotted key a list of numbers, all of one length.")
    table, rows = dict(zip(map(keys.canonical, given), arrays, strict=True)), len(arrays[0])
    if samples is not None:
        own = (np.arange(rows) if streams is None else np.asarray(streams, dtype=int) - 1) % len(samples)
        table = {keys.canonical(name): samples.numbers(name)[own] for name in samples.header} | table
    document = document.changed({"replicates": rows})
    document.raw["samples"] = {"table": _MADE}
    document.origins = {key: origin for key, origin in document.origins.items() if key not in table}
    document.files.tables[_MADE, None] = Table.of_columns(_MADE, table)
    document.files.contents.pop(_MADE, None)
    return document
