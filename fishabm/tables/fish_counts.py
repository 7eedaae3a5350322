"""Columns of counts of fish: finding the spawners by their usual names, and telling a count from a placeholder."""

import numpy as np

from fishabm.errors import InputError
from fishabm.tables.table import Table

_SPAWNERS = (
    *("spawner", "total_spawners", "number_of_spawners", "num_spawners", "n_spawners"),
    *("spawner_abundance", "spawning_abundance", "spawner_count", "spawn"),
)
_ESCAPEMENTS = ("escapement", "escapements", "spawning_escapement", "total_escapement", "escape", "esc")
# Analysts write a speck, such as 0.000001, for no fish, so that a logarithm can be taken.
_LARGEST_SPECK = 0.1
_SPECK_OF_USUAL_COUNT = 1e-4
_SPECK_IN_ANY_UNITS = 1e-5


def find_spawner_column(table: Table) -> str | None:
    """The header of the spawners, or failing them of the escapement. Any name but "spawners" is noted."""
    if table.has("spawners"):
        return table.header_of("spawners")

    for names in (_SPAWNERS, _ESCAPEMENTS):
        headers = list(dict.fromkeys(table.header_of(name) for name in names if table.has(name)))
        if len(headers) > 1:
            raise InputError(
                f"{table.name} has several columns that could be the spawners: {', '.join(headers)}. "
                "Name the one to use."
            )
        if headers:
            table.note(f"{table.name}: the column '{headers[0]}' is read as the spawners.")
            return headers[0]
    return None


def read_fish_counts(table: Table, column: str) -> np.ndarray:
    """A column of counts, with NaN in its gaps and 0 for its placeholders. A negative count is refused."""
    counts = table.numbers(column, allow_missing=True)
    negative = np.flatnonzero(counts < 0).tolist()
    advice = "a count cannot be negative. Leave a missing count empty."
    table.refuse(column, [(row, f"it is {counts[row]:g}, but {advice}") for row in negative])

    specks = np.flatnonzero((counts > 0) & (counts < _smallest_real_count(counts)))
    if len(specks):
        location = table.locate(specks[0], column)
        if len(specks) > 1:
            location += f" (the first of {len(specks):,} such cells)"
        table.note(
            f"{location}: {counts[specks[0]]:g} is read as a placeholder for 0, being far below the other counts."
        )
        counts[specks] = 0
    return counts


def _smallest_real_count(counts: np.ndarray) -> float:
    """Counts may be in thousands or millions, so a speck is judged against the rest of its column."""
    usual = counts[counts > _LARGEST_SPECK]
    if not len(usual):
        is_one_value = len(np.unique(counts[counts > 0])) == 1
        return _SPECK_IN_ANY_UNITS if is_one_value else 0
    return min(_SPECK_OF_USUAL_COUNT * float(np.median(usual)), np.nextafter(_LARGEST_SPECK, 1))
