"""Writing a scenario as a river workbook."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fishabm.errors import InputError
from fishabm.scenario import keys
from fishabm.scenario.schema.fields import help_of
from fishabm.scenario.schema.settings import join, walk
from fishabm.scenario.values.lookups import By, ReachColumn
from fishabm.scenario.values.value import Value, values_in
from fishabm.scenario.workbook import checks, layout
from fishabm.scenario.workbook.comments import OPENING
from fishabm.scenario.workbook.layout import column_letters
from fishabm.scenario.workbook.rows import SettingRow, place_columns, setting_rows
from fishabm.scenario.workbook.sheets import Book
from fishabm.scenario.workbook.tables import move_to_sheets, name_columns, sheet_columns
from fishabm.scenario.workbook.values import Text, as_cell_value, takes_text
from fishabm.tables.cells import plain
from fishabm.tables.table import Table

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

    from fishabm.scenario.scenario import Scenario

# Lists and checks reach this many rows below those that are filled.
_SPARE_ROWS = 500
_SETTING_WIDTHS = {layout.LABEL: 28, layout.VALUE: 38, "Unit": 8, "Default": 14, "Help": 62, layout.SETTING: 38}
_NOTE_WIDTH = 48
_LINE_HEIGHT = 15
_READ_ME_WIDTH = 110

_READ_ME = {
    "This workbook": "It is a whole scenario. Save it, then check it with `fishabm explain river.xlsx` and run it with "
    "`fishabm run river.xlsx`. An error names the sheet and cell to mend.",
    layout.LIFE_CYCLE: "Change the yellow cells. A blank cell takes the default. Only the columns Value and Setting "
    "are read, so rows may be added, moved or deleted.",
    layout.REACHES: "A row for each reach where fish spawn. You may add columns. A setting reads one if its value is "
    '{ column = "the header" }.',
    layout.PLACES: "A row for each dam, fishery or other place. Smolts go from place to place by `to` until they "
    "reach the ocean, and adults come back the same way. Any other setting of a place can be added as a column.",
    layout.ACTIONS: "What could be done, and its cost. `fishabm plan river.xlsx --budget 500000` finds the best set.",
    layout.MORE_SETTINGS: "The settings that this river does not use yet. Fill one in where it stands.",
    "Numbers that vary": "In place of a number, write { uniform = [0.2, 0.4] } or { normal = [0.3, 0.05] } for a new "
    "draw each year, or { steps = [[1, 0.3], [20, 0.1]] } for a change in year 20. The manual has other forms.",
    "Other tables": "Put each on a sheet of its own, and give that sheet's name as the value of a setting `table`.",
}


def workbook_of(scenario: Scenario, actions: Table | None = None, comments: Mapping[str, str] | None = None) -> bytes:
    """A scenario as the content of an .xlsx file. `actions` takes the place of any that the scenario has."""
    if any(callable(node) for _, node in walk(scenario.document.raw)):
        raise InputError(f"{scenario.name} has a Python function among its settings, which a workbook cannot hold.")
    return _Writer(scenario, comments or {}).write(scenario.actions if actions is None else actions)


class _Writer:
    def __init__(self, scenario: Scenario, comments: Mapping[str, str]) -> None:
        self._scenario = scenario
        self._comments = comments
        self._book = Book()

        self._raw = keys.copy(scenario.document.raw)
        self._tables = move_to_sheets(self._raw, scenario.document.files)
        self._rows = list(setting_rows(scenario.settings, self._raw))

        self._dam = scenario.agents.kinds["dam"].Settings
        self._place_columns = place_columns(self._dam, self._raw["places"])
        self._place_list = checks.listed_in(layout.PLACES, "A", len(self._raw["places"]) + _SPARE_ROWS)

    def write(self, actions: Table | None) -> bytes:
        places = self._raw["places"]
        in_columns = {join(join("places", place), name) for place in places for name in self._place_columns}
        rows = [row for row in self._rows if row.key not in in_columns]

        self._read_me()
        self._settings(layout.LIFE_CYCLE, [row for row in rows if row.value is not None]).activate()
        reaches = self._reaches()
        self._places()
        self._actions(actions, reaches)

        for name, table in self._tables.items():
            if name != layout.REACHES:
                self._table(name, sheet_columns(table, self._raw))
        self._settings(layout.MORE_SETTINGS, [row for row in rows if row.value is None])

        self._book.table(layout.LISTS, {"setting": self._numbers_that_can_change()}).hide()
        return self._book.content()

    def _read_me(self) -> None:
        sheet = self._book.sheet(layout.READ_ME)
        sheet.set_column(0, 0, 20)
        sheet.set_column(1, 1, _READ_ME_WIDTH)

        paragraphs = dict(_READ_ME)
        if OPENING in self._comments:
            paragraphs["About its numbers"] = self._comments[OPENING]
        for row, (title, text) in enumerate(paragraphs.items()):
            self._book.write(sheet, row, 0, title, "heading")
            self._book.write(sheet, row, 1, text, "prose")
            sheet.set_row(row, _height([(text, _READ_ME_WIDTH)]) + _LINE_HEIGHT / 2)

    def _settings(self, name: str, rows: list[SettingRow]) -> Worksheet:
        widths = dict(_SETTING_WIDTHS)
        if any(map(self._comment_on, rows)):
            widths[layout.NOTE.capitalize()] = _NOTE_WIDTH
        sheet = self._book.sheet(name, list(widths))
        for column, width in enumerate(widths.values()):
            sheet.set_column(column, column, width)

        line = 0
        heading = None
        for row in rows:
            if row.heading != heading:
                heading = row.heading
                line += 1
                for column in range(len(widths)):
                    self._book.write(sheet, line, column, None if column else heading, "heading")
            line += 1
            self._setting(sheet, line, row, list(widths.values()))
        return sheet

    def _setting(self, sheet: Worksheet, line: int, row: SettingRow, widths: list[int]) -> None:
        value = None if row.value is None else as_cell_value(row.value, "" if row.position else row.name)
        is_text = takes_text(row.name) is Text.ALWAYS
        cells = [
            (row.label, "prose"),
            (value, "text input" if is_text else "input"),
            (row.unit, "plain"),
            (row.default, "quiet"),
            (row.help, "prose"),
            (row.key, "quiet"),
            (self._comment_on(row), "quiet"),
        ][: len(widths)]

        for column, (content, style) in enumerate(cells):
            self._book.write(sheet, line, column, content, style)
        sheet.set_row(line, _height([(str(content), width) for (content, _), width in zip(cells, widths, strict=True)]))

        rule = self._place_list if row.key == "reaches.to" else checks.rule_for(row, f"B{line + 1}")
        _check(sheet, rule, 1, line, line)

    def _comment_on(self, row: SettingRow) -> str:
        if row.value is None:
            return ""
        if row.position == 1:
            return self._comments.get(row.key.removesuffix(".1"), "")
        return self._comments.get(row.key, "") if row.name != "table" else ""

    def _table(self, name: str, columns: dict[str, list[Any]]) -> Worksheet:
        names = name_columns(self._raw)
        return self._book.table(name, columns, [header for header in columns if plain(header) in names])

    def _reaches(self) -> list[str]:
        """Write their sheet, with checks from the settings that read each column, and return its headers."""
        table = self._tables[layout.REACHES]
        columns = sheet_columns(table, self._raw)
        sheet = self._table(layout.REACHES, columns)

        readers: dict[str, tuple[str, Value]] = {}
        for key, node in walk(self._scenario.settings):
            form = getattr(node, "form", None)
            if isinstance(form, ReachColumn | By):
                readers.setdefault(plain(form.by if isinstance(form, By) else form.column), (key, node))

        for column, header in enumerate(columns):
            if plain(header) in readers:
                key, value = readers[plain(header)]
                _check(sheet, checks.prompt(f"Read by {key}. {self._scenario.describe(key).help}"), column, 0, 0)
                _check(sheet, _rule_for_column(value, column), column, 1, len(table) + _SPARE_ROWS)
        return list(columns)

    def _places(self) -> None:
        places = self._raw["places"]
        columns: dict[str, list[Any]] = {layout.PLACE: list(places)}
        for name in self._place_columns:
            columns[name] = [as_cell_value(place[name], name) if name in place else None for place in places.values()]
        columns[layout.NOTE] = list(map(self._comments_on_place, places))

        sheet = self._book.table(layout.PLACES, columns, [layout.PLACE, "to"])
        rules = {"kind": checks.one_of(list(self._scenario.agents.kinds), strictly=False), "to": self._place_list}
        for column, name in enumerate(self._place_columns, start=1):
            as_of_a_dam = SettingRow("", name, self._dam, name)
            rule = rules.get(name) or checks.rule_for(as_of_a_dam, f"{column_letters(column)}2")
            _check(sheet, checks.prompt(help_of(self._dam, name)), column, 0, 0)
            _check(sheet, rule, column, 1, len(places) + _SPARE_ROWS)

    def _comments_on_place(self, place: str) -> str:
        comments = {name: self._comments.get(join(join("places", place), name)) for name in self._place_columns}
        return "; ".join(text if name == "kind" else f"{name}: {text}" for name, text in comments.items() if text)

    def _actions(self, actions: Table | None, reach_headers: list[str]) -> None:
        given = {} if actions is None else sheet_columns(actions, {})
        usual = {plain(header): header for header in layout.ACTION_COLUMNS}
        columns: dict[str, list[Any]] = {header: [] for header in layout.ACTION_COLUMNS}
        columns |= {usual.get(plain(header), header): values for header, values in given.items()}

        sheet = self._table(layout.ACTIONS, columns)
        sheet.set_column(0, 1, 38, self._book.styles["text"])
        lists = {"setting": checks.listed_in(layout.LISTS, "A", len(self._numbers_that_can_change()) + 1)}
        for column, header in enumerate(reach_headers):
            if plain(header) == "reach":
                last_row = len(self._tables[layout.REACHES]) + _SPARE_ROWS
                lists["reach"] = checks.listed_in(layout.REACHES, column_letters(column), last_row)

        for column, (header, help) in enumerate(layout.ACTION_COLUMNS.items()):
            rule = lists.get(header)
            if "cost" in header or header in ("times", "years_to_effect"):
                rule = checks.in_range(f"{column_letters(column)}2", 0, math.inf)
            _check(sheet, checks.prompt(help), column, 0, 0)
            _check(sheet, rule, column, 1, len(actions or ()) + _SPARE_ROWS)

    def _numbers_that_can_change(self) -> list[str]:
        """The keys that an action may name, those that the scenario states first."""
        rows = [row for row in self._rows if row.key.startswith(("reaches.", "places.")) and row.kinds == [Value]]
        rows.sort(key=lambda row: row.value is None)

        in_use = {spelling for key, _ in values_in(self._scenario.settings) for spelling in keys.spellings(key)}
        named = (keys.by_names(self._raw, keys.split(row.key)) for row in rows)
        return [key for key in named if key in in_use]


def _rule_for_column(value: Value, column: int) -> checks.Rule | None:
    form = value.form
    if isinstance(form, By):
        return checks.one_of(list(form.values), strictly=False)
    if isinstance(form, ReachColumn) and not (form.as_share or form.arithmetic()):
        return checks.in_range(f"{column_letters(column)}2", value.limits.low, value.limits.high)
    return None


def _check(sheet: Worksheet, rule: checks.Rule | None, column: int, first_row: int, last_row: int) -> None:
    if rule:
        sheet.data_validation(first_row, column, last_row, column, dict(rule))


def _height(cells: list[tuple[str, int]]) -> float:
    """Of a row with these texts in columns of these widths. A spreadsheet works it out only once the row is edited."""
    return _LINE_HEIGHT * max(math.ceil(len(text) / width) or 1 for text, width in cells)
