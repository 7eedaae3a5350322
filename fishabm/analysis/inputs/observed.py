"""Observed counts, read so that they line up with a scenario's years and the columns of years.csv."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishabm.errors import InputError
from fishabm.reports.wording import year_spans
from fishabm.scenario.scenario import Scenario
from fishabm.tables.cells import plain
from fishabm.tables.reader import read_table
from fishabm.tables.table import Table

# The series that are found by their header alone. Any other column of years.csv can be named in `column`.
_SERIES = ("spawners", "smolts", "harvest", "recruits", "hatchery_spawners", "hatchery_harvest", "phos")


def read_observed(
    source: Any, scenario: Scenario, *, column: Mapping[str, str] | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """`year` and a column for each observed series, in year order, with NaN in the gaps.

    `column` maps a series (or "year") to the table's own header. `attrs["notes"]` has a sentence for whatever
    was left out, to be passed on to the user.
    """
    headers = dict(column or {})
    year_header = headers.pop("year", "year")
    table = read_table(source, sheet=sheet).by_year(next(iter(headers.values()), "spawners"), year_header)
    headers = headers or {name: name for name in _SERIES if table.has(name)}
    if not headers:
        raise InputError(
            f"{table.name} has no column named {', '.join(_SERIES)}. Say which to use, as in "
            f"--column spawners=HEADER. Its columns are: {', '.join(table.header[:30])}."
        )
    years = table.whole_numbers(year_header)
    observed = pd.DataFrame({"year": years} | {name: _counts(table, header) for name, header in headers.items()})
    if (twice := observed["year"].duplicated()).any():
        raise InputError(f"{table.name} has more than one row for {year_spans(years[twice])}. Give one for each year.")
    observed = observed.dropna(how="all", subset=list(headers)).sort_values("year")
    inside = observed["year"].isin(scenario.years)
    run = f"the run, which covers years {scenario.years[0]} to {scenario.years[-1]}"
    if observed.empty:
        raise InputError(f"{table.name} has no counts in {', '.join(headers.values())}.")
    if not inside.any():
        raise InputError(
            f"The counts in {table.name} ({year_spans(observed['year'])}) all lie outside {run}. "
            f"Set the scenario's first_year, as in --set first_year={observed['year'].min()}."
        )
    notes = list(table.notes)
    if not inside.all():
        notes.append(f"The counts for {year_spans(observed['year'][~inside])} are left out: they lie outside {run}.")
    read = {plain(header) for header in (year_header, *headers.values())}
    if unread := [header for header in table.header if plain(header) not in read]:
        notes.append(f"These columns of {table.name} are not used: {', '.join(unread[:30])}.")
    observed = observed[inside].reset_index(drop=True)
    observed.attrs["notes"] = notes
    return observed


def _counts(table: Table, header: str) -> np.ndarray:
    counts = table.numbers(header, allow_missing=True)
    for row in np.flatnonzero(counts < 0):
        raise InputError(f"{table.where(row, header)}: {counts[row]:g} is negative. Leave a missing count empty.")
    return counts
