"""From the sheets of a river workbook to raw settings, with the cell in which each one stands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

from fishabm.errors import InputError, suggest
from fishabm.scenario import keys
from fishabm.scenario.schema.fields import other_spelling
from fishabm.scenario.schema.settings import join
from fishabm.scenario.text.files import table_slots
from fishabm.scenario.text.shorthand import MODIFIERS, Raw
from fishabm.scenario.workbook import layout
from fishabm.scenario.workbook.values import read_cell
from fishabm.tables.cells import plain
from fishabm.tables.formats.workbooks import is_workbook, read_sheet_grid, sheet_names
from fishabm.tables.grid import Grid, Row

_MOST_FAULTS = 50


@dataclass
class RiverWorkbook:
    raw: Raw = field(default_factory=dict)
    # The sheet and cell of each dotted key, blank ones included, as a message names them.
    cells: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # The sheet of actions, if it has any rows.
    actions_sheet: str | None = None

    def cell_of(self, key: str) -> str | None:
        """The cell of a key, of the setting that it lies within, or else of the first setting inside it."""
        inside = next((cell for each, cell in self.cells.items() if each.startswith(f"{key}.")), None)
        if key not in self.cells and inside and "." in key:
            return inside

        while key and key not in self.cells:
            key = key.rpartition(".")[0]
        return self.cells.get(key)


class _Entry(NamedTuple):
    """A cell that holds the value of a setting, or could."""

    parts: tuple[str, ...]
    text: str
    cell: str


def is_river_workbook(content: bytes) -> bool:
    """Whether a file is a workbook that holds a scenario, and not only tables."""
    try:
        return is_workbook(content) and plain(layout.LIFE_CYCLE) in map(plain, sheet_names(content, "the workbook"))
    except InputError:
        return False


def read_workbook(content: bytes, name: str) -> RiverWorkbook:
    """The settings of a workbook. A table that is one of its sheets is named by `name` and that sheet."""
    return _Reader(content, name).read()


class _Reader:
    def __init__(self, content: bytes, name: str) -> None:
        self._content = content
        self._name = name
        self._sheets = {plain(sheet): sheet for sheet in sheet_names(content, name)}
        self._book = RiverWorkbook()
        self._faults: list[str] = []

    def read(self) -> RiverWorkbook:
        if plain(layout.LIFE_CYCLE) not in self._sheets:
            raise InputError(
                f"{self._name} is a workbook without a sheet '{layout.LIFE_CYCLE}', so it is not a scenario. "
                "`fishabm new FOLDER --workbook` makes one that is."
            )

        places = list(self._places())
        settings = [*self._settings(layout.LIFE_CYCLE), *self._settings(layout.MORE_SETTINGS)]
        self._refuse_unlisted_places(places, settings)
        entries = [*places, *settings]

        stated = [entry for entry in entries if entry.text]
        raw = self._settings_of(_by_positions(stated))

        for entry in [*stated, *entries]:
            self._book.cells.setdefault(keys.by_names(raw, entry.parts), entry.cell)
        self._book.raw = raw
        self._find_tables(stated)
        self._raise_faults()

        actions = self._grid(layout.ACTIONS)
        if actions and len(actions.rows) > 1:
            self._book.actions_sheet = self._sheets[plain(layout.ACTIONS)]
        return self._book

    def _raise_faults(self) -> None:
        if self._faults:
            raise InputError(*self._faults[:_MOST_FAULTS])

    # Cells

    def _grid(self, sheet: str) -> Grid | None:
        if plain(sheet) not in self._sheets:
            return None
        grid = read_sheet_grid(self._content, self._name, sheet)
        grid.name = f"{self._name}, sheet '{self._sheets[plain(sheet)]}'"
        return grid

    def _below_header(self, sheet: str, *headers: str) -> tuple[Grid, Row, list[Row]] | None:
        """A sheet, its row of headers and the rows below that. None if the sheet is absent or empty."""
        grid = self._grid(sheet)
        if grid is None or not grid.rows:
            return None
        self._book.notes += grid.notes

        for position, row in enumerate(grid.rows):
            found = list(map(plain, row.cells))
            if all(found.count(plain(header)) == 1 for header in headers):
                self._refuse_merged_rows(grid, row)
                return grid, row, grid.rows[position + 1 :]

        wanted = " and ".join(f"one column '{header}'" for header in headers)
        raise InputError(f"{grid.name} needs a row of headers with {wanted}.")

    def _refuse_merged_rows(self, grid: Grid, header: Row) -> None:
        """Cells merged down a column look as if each had the value, but only the first has."""
        unread = {plain(name) for name in (layout.LABEL, layout.NOTE, "unit", "default", "help")}
        for merged in grid.merged:
            is_read = plain(header.at(merged.first_column)) not in unread
            if is_read and header.number <= merged.first_row < merged.last_row:
                cell = _cell(grid, merged.first_row + 1, merged.first_column)
                self._faults.append(f"{cell} is merged with those below it. Unmerge them, and fill in each.")

    def _parts(self, key: str, cell: str) -> tuple[str, ...]:
        try:
            return tuple(keys.split(key))
        except InputError as error:
            self._faults.append(f"{cell}: {error}")
            return ()

    def _settings(self, sheet: str) -> Iterator[_Entry]:
        found = self._below_header(sheet, layout.VALUE, layout.SETTING)
        if found is None:
            return
        grid, header, rows = found
        columns = {plain(name): column for column, name in enumerate(header.cells)}
        value_column = columns[plain(layout.VALUE)]
        label_column = columns.get(plain(layout.LABEL))

        for row in rows:
            cell = _cell(grid, row.number, value_column)
            value = row.at(value_column)
            key = row.at(columns[plain(layout.SETTING)])
            if value and not key:
                self._faults.append(f"{cell} has a value, but its row names no setting under '{layout.SETTING}'.")
            elif key and (parts := self._parts(key, cell)):
                if value and label_column is not None:
                    self._refuse_opposite_label(row.at(label_column), parts, cell)
                yield _Entry(parts, value, cell)

    def _refuse_opposite_label(self, label: str, parts: tuple[str, ...], cell: str) -> None:
        """Labels are not read, so one that is changed from mortality to survival would turn the number over."""
        name = next((part for part in reversed(parts) if not part.isdigit()), "")
        other = other_spelling(name)
        if other and plain(label).startswith(plain(other)):
            self._faults.append(
                f"{cell} is labelled '{label}', but its setting is {name}. If it is meant as {other}, write that "
                f"under '{layout.SETTING}' too."
            )

    def _places(self) -> Iterator[_Entry]:
        found = self._below_header(layout.PLACES, layout.PLACE)
        if found is None:
            return
        grid, header, rows = found
        name_column = list(map(plain, header.cells)).index(layout.PLACE)

        first_cell_of: dict[str, str] = {}
        for row in rows:
            name = str(row.at(name_column))
            name_cell = _cell(grid, row.number, name_column)
            if not name:
                self._faults.append(f"{name_cell} is blank, but each place needs a name.")
            elif first_cell_of.setdefault(name, name_cell) != name_cell:
                self._faults.append(f"{name_cell}: '{name}' is also in {_short(first_cell_of[name])}.")
            elif not any(row.at(column) for column, each in enumerate(header.cells) if plain(each) == "kind"):
                self._faults.append(f"{name_cell}: the place '{name}' has no kind.")
            else:
                yield _Entry(("places", name), "", name_cell)
                yield from self._place(name, grid, header, row, name_column)

    def _place(self, name: str, grid: Grid, header: Row, row: Row, name_column: int) -> Iterator[_Entry]:
        for column, value in enumerate(row.cells):
            cell = _cell(grid, row.number, column)
            setting = header.at(column)
            if column == name_column or plain(setting) == layout.NOTE:
                continue

            if value and not setting:
                self._faults.append(f"{cell} has a value, but its column has no header to name the setting.")
            elif setting and (parts := self._parts(setting, cell)):
                first = "_".join(parts[0].lower().split())
                yield _Entry(("places", name, first, *parts[1:]), value, cell)

    def _refuse_unlisted_places(self, places: list[_Entry], settings: list[_Entry]) -> None:
        """A place that is renamed or deleted on one sheet leaves its settings behind on the others."""
        stated = [entry for entry in settings if entry.text]
        if self._faults or any(entry.parts == ("extends",) for entry in stated):
            return

        of_places = [entry for entry in stated if entry.parts[0] == "places" and len(entry.parts) > 2]
        names = dict.fromkeys(entry.parts[1] for entry in [*places, *of_places] if entry.parts[2:] == ("kind",))
        for entry in of_places:
            if entry.parts[1] not in names:
                self._faults.append(
                    f"{entry.cell} is a setting of '{entry.parts[1]}', but the sheet '{layout.PLACES}' has no such "
                    f"place. Rename it under '{layout.SETTING}', or clear the value. "
                    + suggest(entry.parts[1], names, lead="The places are")
                )

    # Settings

    def _settings_of(self, entries: list[_Entry]) -> Raw:
        """A row such as `egg_survival.at.Alder` amends the row `egg_survival`, wherever the two stand."""
        given = {entry.parts for entry in entries}
        amending = [entry for entry in entries if _amends(entry.parts, given)]
        raw = self._with_lists(self._nested([entry for entry in entries if entry not in amending]), ())
        self._raise_faults()

        # Modifiers come last, as they do in a file.
        for entry in sorted(amending, key=lambda entry: ("at" not in entry.parts, len(entry.parts))):
            key = reduce(join, entry.parts, "")
            try:
                if keys.find(raw, key) is not None:
                    raise InputError(f"{key} is given twice. Clear one of them.")
                keys.assign(raw, key, self._value(entry))
            except InputError as error:
                self._faults.append(f"{entry.cell}: {error}")
        self._raise_faults()
        return raw

    def _nested(self, entries: list[_Entry]) -> dict[str, Any]:
        """Tables within tables, with an entry at the end of each key."""
        top: dict[str, Any] = {}
        for entry in entries:
            node: Any = top
            for part in entry.parts[:-1]:
                node = node.setdefault(part, {}) if isinstance(node, dict) else node

            earlier = node if isinstance(node, _Entry) else node.setdefault(entry.parts[-1], entry)
            if earlier is not entry:
                earlier = _first_entry(earlier)
                self._faults.append(
                    f"{entry.cell}: {'.'.join(entry.parts)} is given twice, since {_short(earlier.cell)} "
                    f"gives {'.'.join(earlier.parts)}. Clear one of them."
                )
        return top

    def _with_lists(self, node: Any, path: tuple[str, ...]) -> Any:
        """Raw settings, in which keys that are positions have become lists."""
        if isinstance(node, _Entry):
            return self._value(node)

        inside = {name: self._with_lists(item, (*path, name)) for name, item in node.items()}
        words = [name for name in node if not (name.isascii() and name.isdigit())]
        if not path or keys.holds_names(path) or len(words) == len(node):
            return inside

        names = [item["name"] for item in inside.values() if isinstance(item, dict) and "name" in item]
        for word in words[:1]:
            if names:
                self._faults.append(
                    f"{_first_entry(node[word]).cell}: {'.'.join(path)} has no entry named '{word}'. "
                    f"{suggest(word, names)} A new entry goes by its position."
                )
            return inside

        positions = [str(position) for position in range(1, len(node) + 1)]
        for gap in [position for position in positions if position not in node][:1]:
            beyond = next(name for name in node if name not in positions)
            self._faults.append(
                f"{_first_entry(node[beyond]).cell}: {'.'.join(path)} has an entry {beyond}, but none numbered {gap}."
            )
        return [inside.get(position) for position in positions]

    def _value(self, entry: _Entry) -> Any:
        name = "" if keys.holds_names(entry.parts[:-1]) else entry.parts[-1]
        try:
            return read_cell(entry.text, name)
        except InputError as error:
            self._faults.append(f"{entry.cell}: {error}")
            return None

    def _find_tables(self, stated: list[_Entry]) -> None:
        """Turn each `table` that names a sheet into this file and that sheet. Any other names a file."""
        raw = self._book.raw
        if plain(layout.REACHES) in self._sheets and isinstance(raw.setdefault("reaches", {}), dict):
            raw["reaches"].setdefault("table", layout.REACHES)

        unread = self._sheets.keys() - set(map(plain, layout.OWN_SHEETS))
        for section, key in list(table_slots(raw)):
            sheet_key = key.removesuffix("table") + "sheet"
            if sheet_key not in section and plain(section[key]) in self._sheets:
                section[sheet_key] = self._sheets[plain(section[key])]
                section[key] = self._name
            if section[key] == self._name:
                unread.discard(plain(section.get(sheet_key)))
            elif "." not in section[key]:
                cell = next((entry.cell for entry in stated if section[key] in entry.text), self._name)
                known = suggest(section[key], self._sheets.values(), lead="Its sheets are")
                self._faults.append(f"{cell}: the workbook has no sheet '{section[key]}'. {known}")

        for sheet in sorted(unread):
            if not sheet.startswith("note"):
                self._book.notes.append(f"{self._name}: no setting reads the sheet '{self._sheets[sheet]}'.")


def _by_positions(entries: list[_Entry]) -> list[_Entry]:
    """With the position of a list's entry, such as a stage, wherever a key has its name."""
    names = [entry for entry in entries if entry.parts[-1] == "name" and len(entry.parts) > 2]
    position_of = {(*each.parts[:-2], each.text): each.parts[-2] for each in names if each.parts[-2].isdecimal()}

    renamed = []
    for entry in entries:
        parts: tuple[str, ...] = ()
        for part in entry.parts:
            parts += (part if part.isdecimal() else position_of.get((*parts, part), part),)
        renamed.append(entry._replace(parts=parts))
    return renamed


def _amends(parts: tuple[str, ...], given: set[tuple[str, ...]]) -> bool:
    return any(part in ("at", *MODIFIERS) and parts[:depth] in given for depth, part in enumerate(parts))


def _cell(grid: Grid, row_number: int, column: int) -> str:
    return f"{grid.name}, cell {layout.column_letters(grid.margin + column)}{row_number}"


def _short(cell: str) -> str:
    """A cell without the name of its workbook."""
    return cell[cell.rindex("sheet '") :]


def _first_entry(node: Any) -> _Entry:
    return node if isinstance(node, _Entry) else _first_entry(next(iter(node.values())))
