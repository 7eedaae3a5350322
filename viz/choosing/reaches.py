"""My river's reaches: from its scenario, from pasted cells, or from an uploaded table or map."""

from dataclasses import replace
from typing import Any

import numpy as np

import fishabm
from fishabm.places.basin.settings import ReachSettings
from fishabm.scenario.workbook.tables import sheet_columns
from fishabm.tables.cells import as_cell, is_missing
from fishabm.tables.maps.lines import geometry_header
from fishabm.tables.maps.reaches import DOWNSTREAM, LENGTH, is_stream_map, join_map, reaches_of_map
from fishabm.tables.reader import parse_table
from fishabm.tables.table import Table

from .draft import REACH_FILE, Draft
from .sheet import Sheet

DRAINS_TO = "drains_to"
PASSAGE = "passage"
# A map with more columns than this keeps only those that the river has a use for.
_MOST_COLUMNS = 15


def settings_of(scenario: fishabm.Scenario) -> ReachSettings:
    reaches = scenario.settings.reaches
    assert isinstance(reaches, ReachSettings)
    return reaches


def link_column(scenario: fishabm.Scenario) -> str | None:
    """The column that names what each reach drains to, if there is one."""
    to = settings_of(scenario).to
    return None if isinstance(to, str) or to.values or not scenario.reaches.has(to.by) else to.by


def mouth(scenario: fishabm.Scenario) -> str:
    """Where a reach with a blank link drains to."""
    to = settings_of(scenario).to
    return to if isinstance(to, str) else to.default or scenario.network.fork


def columns_read(scenario: fishabm.Scenario) -> list[str]:
    sheet = of_scenario(scenario)
    return [name for name in sheet.header if name not in scenario.unread_columns]


def _with_lines_aside(sheet: Sheet, table: Table) -> Sheet:
    header = geometry_header(table)
    if header is None:
        return sheet
    lines = zip(table.texts("reach"), map(str, table.cells(header)), strict=True)
    return replace(sheet.without(header), lines=tuple(lines))


def of_scenario(scenario: fishabm.Scenario) -> Sheet:
    """In the order of their file."""
    table = scenario.reaches.take(np.argsort(scenario.reaches.row_numbers))
    columns = sheet_columns(table, scenario.document.raw)
    rows = zip(*([as_cell(value) for value in values] for values in columns.values()), strict=True)

    sheet = _with_lines_aside(Sheet(tuple(columns), tuple(rows)), table)
    if sheet.lines and link_column(scenario) != DOWNSTREAM:
        return sheet.without(DOWNSTREAM)  # the map adds it again
    return sheet


def current(draft: Draft, scenario: fishabm.Scenario) -> Sheet:
    return draft.reaches or of_scenario(scenario)


def _of_table(table: Table, wanted: list[str]) -> Sheet:
    sheet = _with_lines_aside(Sheet.of_table(table), table)
    if sheet.lines and len(sheet.header) > _MOST_COLUMNS:
        usual = ("reach", "system", LENGTH, DOWNSTREAM, DRAINS_TO, PASSAGE, *wanted)
        sheet = sheet.without(*table.unused(usual))
    return sheet


def replaced(draft: Draft, name: str, content: bytes) -> Draft:
    """The draft with the reaches of a table or map. Columns of links and of passage are put to use."""
    earlier = replace(draft, reaches=None, changes={}).load()
    table = parse_table(content, name)
    notes: list[str] = []
    if is_stream_map(table):
        mapped = reaches_of_map(table, table)
        table = mapped.table
        notes += mapped.column_notes.values()
    sheet = _of_table(table, columns_read(earlier))

    fork = earlier.network.fork
    links = [each for each in (DRAINS_TO, link_column(earlier), DOWNSTREAM) if each and table.has(each)]
    changes: dict[str, Any] = {"reaches.to": {"by": links[0], "default": fork} if links else fork}

    if table.has(PASSAGE):
        shares = ["1" if is_missing(cell) else cell for cell in table.cells(PASSAGE)]
        sheet = sheet.with_column(table.header_of(PASSAGE), shares)
        changes["reaches.adult_passage"] = {"column": PASSAGE}
    elif PASSAGE in columns_read(earlier) and table.has("reach"):
        known = dict(zip(earlier.reach_names, earlier.reaches.numbers(PASSAGE), strict=True))
        sheet = sheet.with_column(PASSAGE, [sheet.number_text(known.get(each, 1)) for each in table.texts("reach")])
        changes["reaches.adult_passage"] = {"column": PASSAGE}
        notes.append(f"{name} has no column {PASSAGE}, so reaches of the same name keep their barriers.")
    return replace(draft, reaches=sheet, changes=changes, notes=(*table.notes, *notes))


def mapped(draft: Draft, name: str, content: bytes) -> Draft:
    """The draft with a map's lines joined to its reaches."""
    sheet = replace(draft.reaches or of_scenario(draft.load()), lines=())
    streams = parse_table(content, name)
    table = join_map(parse_table(sheet.to_csv(), REACH_FILE), streams, streams, None).table
    return replace(draft, reaches=_with_lines_aside(Sheet.of_table(table), table), notes=tuple(table.notes))
