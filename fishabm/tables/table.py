"""A table whose columns are found by header, never by position."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fishabm import limits
from fishabm.errors import InputError, suggest
from fishabm.tables.cells import as_cell, is_missing, is_number, plain, read_numbers, refuse_rows
from fishabm.tables.headers import SCALE, year_in

_UNIT = re.compile(r"(.+?) *[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Column:
    # The header, then any other names it answers to.
    names: Sequence[str]
    # Text, or an array of numbers made by a program.
    cells: Any
    # Where each cell was in the file, if that was not under this header.
    places: Sequence[str] | None = None


def _without_unit(header: str) -> str:
    found = _UNIT.fullmatch(header[:200])
    return found[1] if found and not SCALE.search(found[2]) else header.rstrip("*\u2020\u2021")


@dataclass(eq=False, repr=False)
class Table:
    """Rows of data under a header. `notes` has a sentence for each thing that was left out or assumed."""

    name: str
    _columns: list[Column]
    # The number of each row in the file.
    _rows: Sequence[int]
    # The decimal mark, or "" if 1,234 and 1.234 could be read either way.
    _decimal: str = "."
    notes: list[str] = field(default_factory=list)
    # The columns by which its rows were chosen from a larger table.
    selected_by: tuple[str, ...] = ()

    @classmethod
    def of_columns(cls, name: str, columns: Mapping[str, Any]) -> Table:
        """A table of values that are already in memory."""
        made = [
            Column([header], cells if isinstance(cells, np.ndarray) else list(map(as_cell, cells)))
            for header, cells in columns.items()
        ]
        return cls(name, made, range(1, len(made[0].cells) + 1 if made else 1))

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def header(self) -> list[str]:
        return list(dict.fromkeys(column.names[0] for column in self._columns))

    @cached_property
    def _by_name(self) -> dict[str, list[Column]]:
        """The columns that answer to each name. A header outranks the other names of other columns."""
        headers: dict[str, list[Column]] = {}
        others: dict[str, list[Column]] = {}
        for column in self._columns:
            headers.setdefault(plain(column.names[0]), []).append(column)
            for name in {plain(form) for each in column.names for form in (each, _without_unit(each))}:
                others.setdefault(name, []).append(column)
        return others | headers

    def has(self, column: str) -> bool:
        return plain(column) in self._by_name

    def _find(self, column: str) -> Column:
        if not self.has(column):
            for header in self.header:
                if (unit := _UNIT.fullmatch(header[:200])) and plain(unit[1]) == plain(column):
                    raise InputError(
                        f"{self.name} has no column '{column}', and '{header}' is on another scale. "
                        "Convert its numbers and take the unit out, or name the column in full."
                    )
            headers = suggest(column, self.header, lead="Its columns are")
            raise InputError(f"{self.name} has no column '{column}'. {headers}")
        first, *others = self._by_name[plain(column)]
        for other in others:
            if list(other.cells) != list(first.cells):
                raise InputError(
                    f"{self.name} has two columns that could be '{column}', headed '{first.names[0]}' and "
                    f"'{other.names[0]}'. Give each its own name."
                )
        return first

    def header_of(self, column: str) -> str:
        """The header, as the file has it, of the column that answers to a name."""
        return self._find(column).names[0]

    def cells(self, column: str) -> Sequence[str]:
        """A column as it was written, blanks and all."""
        cells = self._find(column).cells
        return list(map(as_cell, cells.tolist())) if isinstance(cells, np.ndarray) else cells

    def where(self, row: Any, column: str | None = None) -> str:
        """The place in the file of a row or cell, for a message."""
        found = self._by_name.get(plain(column), [None])[0] if column else None
        if found and found.places:
            return f"{self.name}, {found.places[row]}"
        header = found.names[0] if found else column
        return f"{self.name}, row {self._rows[row]}" + (f", column '{header}'" if header else "")

    def take(self, rows: Any) -> Table:
        """The given rows, counted from 0, in the given order."""
        chosen = np.asarray(rows, dtype=np.int64).tolist()

        def of(cells: Any) -> Any:
            return cells[chosen] if isinstance(cells, np.ndarray) else cells and [cells[row] for row in chosen]

        columns = [Column(column.names, of(column.cells), of(column.places)) for column in self._columns]
        return replace(self, _columns=columns, _rows=[self._rows[row] for row in chosen], notes=list(self.notes))

    def replacing(self, columns: Mapping[str, Sequence[str]]) -> Table:
        """The table with other cells under some of its headers."""
        new = [replace(column, cells=columns.get(column.names[0], column.cells)) for column in self._columns]
        return replace(self, _columns=new, notes=list(self.notes))

    def _labels(self, column: str) -> list[str]:
        """A column of names in which, as under merged cells, each may be written once above a run of blanks."""
        cells = list(self.cells(column))
        named = [plain(cell) for cell in cells if cell]
        if cells and cells[0] and len(set(named)) == len(named):
            for row, cell in enumerate(cells):
                cells[row] = cell or cells[row - 1]
        return cells

    def filled(self, column: str) -> Table:
        """The table with such a name, as of each of several stacked stocks, repeated down its rows."""
        return self.replacing({self.header_of(column): self._labels(column)})

    def by_year(self, column: str, year_column: str = "year") -> Table:
        """The table with years down the rows, if it has them across the columns.

        If `column` is the label of a row, each such label becomes a column. Otherwise the rows are stocks,
        their labels are kept, and their numbers go in `column`.
        """
        dated = [each for each in self._columns if year_in(each.names[0])]
        if len(dated) < 2 or self.has(column):
            return self
        labels = {each.names[0]: self._labels(each.names[0]) for each in self._columns if not year_in(each.names[0])}
        naming = next((cells for cells in labels.values() if plain(column) in map(plain, cells)), None)
        notes = list(self.notes)
        if naming is None:
            notes.append(f"{self.name} has years across its columns; their numbers are read as {column}.")
        # Beside rows of quantities, only a label that they share tells stocks apart; others are units or sums.
        shared = len(self) if naming is None else len(self) // len(set(map(plain, naming)))
        labels = {
            header: cells
            for header, cells in labels.items()
            if cells is not naming and plain(header) != plain(year_column) and len(set(cells)) <= shared
        }
        stocks: dict[tuple[str, ...], dict[str, int]] = {}
        spelling: dict[str, str] = {}
        for row, text in enumerate(naming or [column] * len(self)):
            quantity = spelling.setdefault(plain(text), text)
            own = stocks.setdefault(tuple(cells[row] for cells in labels.values()), {})
            if own.setdefault(quantity, row) != row:
                raise InputError(f"{self.where(row)}: nothing tells this row from row {self._rows[own[quantity]]}.")

        firsts = [min(own.values()) for own in stocks.values() for _ in dated]
        columns = [Column([header], [cells[row] for row in firsts]) for header, cells in labels.items()]
        years = [each.names[0] for _ in stocks for each in dated]
        columns.append(Column([year_column], [str(year_in(y)) for y in years], [f"column '{y}'" for y in years]))
        for quantity in filter(None, spelling.values()):
            at = [(own.get(quantity), each) for own in stocks.values() for each in dated]
            cells = ["" if row is None else each.cells[row] for row, each in at]
            places = [f"{'' if row is None else f'row {self._rows[row]}, '}column '{e.names[0]}'" for row, e in at]
            columns.append(Column([quantity], cells, places))
        return replace(self, _columns=columns, _rows=[self._rows[row] for row in firsts], notes=notes)

    def missing(self, column: str) -> np.ndarray:
        return np.array(list(map(is_missing, self.cells(column))), dtype=bool)

    def texts(self, column: str) -> list[str]:
        """A column of names or levels, none of them blank."""
        texts = [" ".join(cell.split()) for cell in self.cells(column)]
        if not all(texts):
            empty = [(row, "the cell is empty.") for row, text in enumerate(texts) if not text]
            refuse_rows(empty, lambda row: self.where(row, column))
        return texts

    def is_numeric(self, column: str) -> bool:
        """Whether a column is meant as numbers, so that a stray word in it is a fault and not a level."""
        cells = [cell for cell in self.cells(column) if not is_missing(cell)]
        return 2 * sum(map(is_number, cells)) >= len(cells)

    def numbers(self, column: str, *, allow_missing: bool = False) -> np.ndarray:
        """A column of numbers. With `allow_missing`, missing ones are NaN."""
        cells = self._find(column).cells
        if isinstance(cells, np.ndarray) and (abs(cells) <= limits.NUMBER).all():
            return np.array(cells, dtype=float)
        return read_numbers(self.cells(column), self._decimal, allow_missing, lambda row: self.where(row, column))

    def whole_numbers(self, column: str) -> np.ndarray:
        numbers = self.numbers(column)
        broken = np.flatnonzero((numbers != np.round(numbers)) | (abs(numbers) > 1e15))
        faults = [(row, f"{numbers[row]:g} is not a whole number.") for row in broken]
        refuse_rows(faults, lambda row: self.where(row, column))
        return numbers.astype(np.int64)
