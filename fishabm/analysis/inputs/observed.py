"""Observed counts, read so that they line up with a scenario's years and the columns of years.csv."""

from collections.abc import Mapping

import pandas as pd

from fishabm.errors import InputError, option
from fishabm.scenario.scenario import Scenario
from fishabm.tables.fish_counts import find_spawner_column, read_fish_counts
from fishabm.tables.reader import TableLike, read_table
from fishabm.tables.selection import Where
from fishabm.tables.table import Table
from fishabm.tables.years.wide import with_years_down
from fishabm.tables.years.yearly import year_spans, yearly_table

# The series that are found by their header alone. Any other column of years.csv can be named in `column`.
_SERIES = ("spawners", "smolts", "harvest", "recruits", "hatchery_spawners", "hatchery_harvest", "phos")
_SHARES = {"phos", "pnob", "pni"}
_MOST_LISTED = 30


def read_observed(
    source: TableLike,
    scenario: Scenario,
    *,
    column: Mapping[str, str] | None = None,
    sheet: str | None = None,
    where: Where | None = None,
    combine: str | None = None,
    period: str | None = None,
) -> pd.DataFrame:
    """`year` and a column for each observed series, in year order, with NaN in the gaps.

    `column` maps a series (or "year") to the table's own header. Dated rows are summed by calendar year, unless
    `combine` and `period` say otherwise. `attrs["notes"]` has a sentence for whatever was left out or assumed, to be
    passed on to the user.
    """
    headers = dict(column or {})
    year_header = headers.pop("year", None)

    table = read_table(source, sheet=sheet, where=where)
    table = with_years_down(table, next(iter(headers.values()), "spawners"), year_header or "year")
    headers = headers or _usual_headers(table)

    yearly = yearly_table(
        table,
        list(headers.values()),
        year_column=year_header,
        combine=combine,
        period=period,
        dated_rows=None if _SHARES & headers.keys() else "sum",
    )
    if yearly is None:
        raise InputError(
            f"{table.name} has no column 'year'. Name its years or dates, as in "
            f"{option('column', {'year': 'HEADER'})}. Its columns are: {table.listed_header}."
        )

    counts = {series: read_fish_counts(yearly, header) for series, header in headers.items()}
    observed = pd.DataFrame({"year": yearly.whole_numbers("year"), **counts}).dropna(how="all", subset=list(headers))
    if observed.empty:
        raise InputError(f"{table.name} has no counts in {', '.join(headers.values())}.")

    observed = _within_run(observed, scenario, yearly)
    if unused := yearly.unused(["year", *headers.values()]):
        yearly.note(f"These columns of {table.name} are not used: {', '.join(unused[:_MOST_LISTED])}.")

    observed.attrs["notes"] = yearly.notes
    return observed


def _usual_headers(table: Table) -> dict[str, str]:
    headers = {series: series for series in _SERIES if table.has(series)}
    if spawners := find_spawner_column(table):
        headers = {"spawners": spawners} | headers

    if not headers:
        raise InputError(
            f"{table.name} has no column named {', '.join(_SERIES)}. Say which to use, as in "
            f"{option('column', {'spawners': 'HEADER'})}. Its columns are: {table.listed_header}."
        )
    return headers


def _within_run(observed: pd.DataFrame, scenario: Scenario, table: Table) -> pd.DataFrame:
    years = observed["year"]
    inside = years.isin(scenario.years)
    run = f"the run, which covers years {scenario.years[0]} to {scenario.years[-1]}"
    if not inside.any():
        raise InputError(
            f"The counts in {table.name} ({year_spans(years)}) all lie outside {run}. "
            f"The scenario needs first_year={years.min()}: put that in its file, or give it with {option('changes')}."
        )

    if not inside.all():
        table.note(f"The counts for {year_spans(years[~inside])} are left out: they lie outside {run}.")
    return observed[inside].reset_index(drop=True)
