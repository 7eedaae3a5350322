"""Numbers that differ between replicates, from a table with a row for each."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from fishabm.errors import InputError
from fishabm.scenario import keys
from fishabm.scenario.document import Document
from fishabm.scenario.parser import Remark
from fishabm.scenario.schema.samples import Samples
from fishabm.scenario.schema.settings import is_within
from fishabm.scenario.text.shorthand import Raw
from fishabm.tables.cells import plain
from fishabm.tables.table import Table

# Replicates with the same number in this column live through the same random years.
STREAM_COLUMN = "random_stream"
_MADE_IN_MEMORY = "samples.csv"


def read_samples(document: Document, raw: Raw, faults: list[Remark], notes: list[Remark]) -> Table | None:
    """The table of samples. Each of its columns is put into `raw`, under the key in its header."""
    try:
        section = Samples.model_validate(raw.get("samples"))
    except ValidationError:  # there is none, or it has a fault that the schema will report
        return None

    try:
        table = _without_selectors(section.read_from(document.files, "samples"))
        if len(table) == 0:
            raise InputError(f"{table.name} has no rows.")

        sampled: set[str] = set()
        for header in table.header:
            if plain(header) == plain(STREAM_COLUMN):
                table.whole_numbers(header)
                continue

            key = keys.canonical(header)
            if any(document.origin(each) == keys.HISTORICAL for each in keys.spellings(key)):
                continue  # the historical case puts its own number in place of the sampled one
            for other in _spellings(document, key) & sampled:
                raise InputError(f"{table.name} has a column for both {key} and {other}, which is one minus it.")
            sampled.add(key)
            keys.assign(raw, key, table.numbers(header), document.separate_spellings)
    except InputError as error:
        faults += [Remark("samples.table", f"cannot be read: {fault}") for fault in error.faults]
        return None

    _report_overridden(document, table, sampled, faults, notes)
    notes += [Remark("samples.table", note) for note in table.notes]
    return table


def _without_selectors(table: Table) -> Table:
    """The table without the columns that chose its rows, which are no settings."""
    if not table.selected_by:
        return table
    selectors = {table.header_of(column) for column in table.selected_by}
    columns = {header: table.numbers(header) for header in table.header if header not in selectors}

    chosen = Table.of_columns(table.name, columns)
    chosen.notes += table.notes
    return chosen


def _spellings(document: Document, key: str) -> set[str]:
    parts = keys.split(key)
    separate = keys.separate_in(document.raw, parts, document.separate_spellings)
    return keys.spellings(key) if set(parts).isdisjoint(separate) else {key}


def _report_overridden(
    document: Document, table: Table, sampled: set[str], faults: list[Remark], notes: list[Remark]
) -> None:
    """A sample takes the place of a whole setting, so a change to it or inside it comes to nothing."""
    settings = {spelling for key in sampled for spelling in _spellings(document, key)}
    samples_file = document.origin("samples.table")
    is_in_a_file = samples_file in document.layers
    later_files = document.layers[document.layers.index(samples_file) + 1 :] if is_in_a_file else []

    reported: set[str] = set()
    for key, origin in document.origins.items():
        is_option = document.is_option(key) and origin != keys.HISTORICAL
        if not (is_option or origin in later_files):
            continue

        setting = key
        while setting and setting not in settings:
            setting = setting.rpartition(".")[0]
        if not setting or setting in reported:
            continue

        reported.add(setting)
        reason = f"{table.name} gives it for each replicate. To scale the samples, head their column {setting}.value."
        if is_option:
            faults.append(Remark(key, f"would be ignored: {reason}"))
        else:
            notes.append(Remark(setting, f"the change in {document.where(setting)} has no effect: {reason}"))


def varied(
    document: Document, samples: Table | None, columns: Mapping[str, ArrayLike], streams: ArrayLike | None
) -> Document:
    """A copy whose table of samples has these columns too, and which has a replicate for each row."""
    if streams is not None:
        columns = {**columns, STREAM_COLUMN: streams}
    new_columns = _as_arrays(columns)
    replicates = len(next(iter(new_columns.values())))

    # Each replicate keeps the samples of the one whose random years it lives through.
    old_columns = {}
    if samples is not None:
        own_rows = np.arange(replicates) if streams is None else np.asarray(streams, dtype=int) - 1
        for header in samples.header:
            key = keys.canonical(header)
            if key in new_columns or _spellings(document, key).isdisjoint(new_columns):
                old_columns[key] = samples.numbers(header)[own_rows % len(samples)]
    all_columns = old_columns | new_columns

    document = document.changed({"replicates": replicates})
    document.raw["samples"] = {"table": _MADE_IN_MEMORY}
    document.files.tables[_MADE_IN_MEMORY, None] = Table.of_columns(_MADE_IN_MEMORY, all_columns)
    document.files.contents.pop(_MADE_IN_MEMORY, None)

    replaced = {spelling for key in all_columns for spelling in _spellings(document, key)}
    document.origins = {
        key: origin
        for key, origin in document.origins.items()
        if not any(is_within(key, setting) for setting in replaced)
    }
    document.origins["samples.table"] = _MADE_IN_MEMORY
    return document


def _as_arrays(columns: Mapping[str, ArrayLike]) -> dict[str, np.ndarray]:
    try:
        arrays = [np.asarray(numbers, dtype=float) for numbers in columns.values()]
    except (TypeError, ValueError):
        arrays = []
    if len({array.shape for array in arrays}) != 1 or arrays[0].ndim != 1:
        raise InputError("To vary settings, give each dotted key a list of numbers, all of one length.")
    return dict(zip(map(keys.canonical, columns), arrays, strict=True))
