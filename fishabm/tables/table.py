"""A table whose columns are found by header, never by position."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import SupportsIndex

import numpy as np

from fishabm import limits
from fishabm.errors import InputError, suggest
from fishabm.tables.cells import as_cell, describe_error, is_error, is_missing, is_number, plain, refuse_rows
from fishabm.tables.dates import DateReadings, describe_doubt, read_dates
from fishabm.tables.missing_codes import Suspect, Verdict, find_suspects
from fishabm.tables.numbers import read_numbers

# Units under which a bare number means something else, so that the column answers only to its full header.
SCALE = re.compile(r"%|per ?cent|pct|thousand|million|hundred|000|[x\u00d7] ?10|^k$", re.IGNORECASE)
_NAME_AND_UNIT = re.compile(r"(?P<name>.+?) *[(\[](?P<unit>[^()\[\]]*)[)\]]")
_ABOUT_TIME = re.compile(r"year|yr|date|brood|^(?:by|wy|yyyy)$")
_LONGEST_HEADER = 200
_MOST_LISTED = 30


@dataclass(frozen=True)
class TableColumn:
    # The header, then any other names it answers to.
    names: Sequence[str]
    # Text, or an array of numbers made by a program.
    cells: Sequence[str] | np.ndarray
    # Where each cell was in the file, if that was not under this header.
    locations: Sequence[str] | None = None

    @property
    def header(self) -> str:
        return self.names[0]

    def take(self, rows: list[int]) -> TableColumn:
        locations = [self.locations[row] for row in rows] if self.locations else None
        if isinstance(self.cells, np.ndarray):
            return TableColumn(self.names, self.cells[rows], locations)
        return TableColumn(self.names, [self.cells[row] for row in rows], locations)


def _spellings(name: str) -> set[str]:
    """A name as it is, without its unit or footnote mark, and without the dots that R puts for spaces."""
    bare = name.rstrip("*\u2020\u2021")
    with_unit = _NAME_AND_UNIT.fullmatch(name[:_LONGEST_HEADER])
    if with_unit and not SCALE.search(with_unit["unit"]):
        bare = with_unit["name"]

    undotted = re.sub(r"(?<=[^\W\d])[.\-]+(?!\d)", "", bare)
    return {plain(name), plain(bare), plain(undotted)}


@dataclass(eq=False, repr=False)
class Table:
    """Rows of data under a header.

    `notes` has a sentence for each thing that was left out or assumed. Reading a column can add to it, so pass it on
    to the user last.
    """

    name: str
    columns: list[TableColumn]
    # The number of each row in the file.
    row_numbers: Sequence[int]
    # The decimal mark, or `numbers.EITHER_MARK`.
    decimal: str = "."
    notes: list[str] = field(default_factory=list)
    # The columns by which its rows were chosen from a larger table.
    selected_by: tuple[str, ...] = ()

    @classmethod
    def of_columns(cls, name: str, columns: Mapping[str, Iterable[object]]) -> Table:
        """A table of values that are already in memory."""
        made = [
            TableColumn([header], cells if isinstance(cells, np.ndarray) else list(map(as_cell, cells)))
            for header, cells in columns.items()
        ]
        length = len(made[0].cells) if made else 0
        return cls(name, made, range(1, length + 1))

    def __len__(self) -> int:
        return len(self.row_numbers)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    # Finding columns and cells

    @property
    def header(self) -> list[str]:
        return list(dict.fromkeys(column.header for column in self.columns))

    @property
    def listed_header(self) -> str:
        """The first of its headers, for a message."""
        return ", ".join(self.header[:_MOST_LISTED])

    @cached_property
    def _columns_by_name(self) -> dict[str, list[TableColumn]]:
        """The columns that answer to each name. A header outranks the other names of other columns."""
        by_header: dict[str, list[TableColumn]] = {}
        by_other_name: dict[str, list[TableColumn]] = {}
        for column in self.columns:
            by_header.setdefault(plain(column.header), []).append(column)
            for spelling in set().union(*map(_spellings, column.names)):
                by_other_name.setdefault(spelling, []).append(column)
        return by_other_name | by_header

    def has(self, column: str) -> bool:
        return plain(column) in self._columns_by_name

    def column(self, name: str) -> TableColumn:
        """The one column that answers to a name."""
        if not self.has(name):
            raise InputError(self._why_absent(name))

        first, *others = self._columns_by_name[plain(name)]
        for other in others:
            if list(other.cells) != list(first.cells):
                raise InputError(
                    f"{self.name} has two columns that could be '{name}', headed '{first.header}' and "
                    f"'{other.header}'. Give each its own name."
                )
        return first

    def _why_absent(self, name: str) -> str:
        for header in self.header:
            with_unit = _NAME_AND_UNIT.fullmatch(header[:_LONGEST_HEADER])
            if with_unit and plain(with_unit["name"]) == plain(name):
                return (
                    f"{self.name} has no column '{name}', and '{header}' is on another scale. "
                    "Convert its numbers and take the unit out, or name the column in full."
                )
        return f"{self.name} has no column '{name}'. {suggest(name, self.header, lead='Its columns are')}"

    def header_of(self, column: str) -> str:
        """The header, as the file has it, of the column that answers to a name."""
        return self.column(column).header

    def unused(self, used: Iterable[str]) -> list[str]:
        """The headers of all columns but those named and those by which rows were chosen."""
        used_headers = {self.header_of(name) for name in (*used, *self.selected_by) if self.has(name)}
        return [header for header in self.header if header not in used_headers]

    def locate(self, row: SupportsIndex, column: str | None = None) -> str:
        """The place in the file of a row or cell, for a message."""
        if column and self.has(column):
            found = self._columns_by_name[plain(column)][0]
            if found.locations:
                return f"{self.name}, {found.locations[int(row)]}"
            column = found.header

        location = f"{self.name}, row {self.row_numbers[int(row)]}"
        return f"{location}, column '{column}'" if column else location

    def refuse(self, column: str, faults: Sequence[tuple[int, str]]) -> None:
        """Raise an InputError that names each faulty cell of a column, if there are any."""
        refuse_rows(faults, partial(self.locate, column=column))

    # Other tables made from this one

    def take(self, rows: Sequence[int] | np.ndarray) -> Table:
        """The given rows, counted from 0, in the given order."""
        chosen = np.asarray(rows, dtype=np.int64).tolist()
        return replace(
            self,
            columns=[column.take(chosen) for column in self.columns],
            row_numbers=[self.row_numbers[row] for row in chosen],
            notes=list(self.notes),
        )

    def replacing(self, cells_by_header: Mapping[str, Sequence[str]]) -> Table:
        """The table with other cells under some of its headers."""
        columns = [replace(column, cells=cells_by_header.get(column.header, column.cells)) for column in self.columns]
        return replace(self, columns=columns, notes=list(self.notes))

    def filled(self, column: str) -> Table:
        """The table with the `labels` of a column, as of several stacked stocks, in place of its cells."""
        return self.replacing({self.header_of(column): self.labels(column)})

    # Reading a column

    def cells(self, column: str) -> Sequence[str]:
        """A column as it was written, blanks and all."""
        cells = self.column(column).cells
        if isinstance(cells, np.ndarray):
            return list(map(as_cell, cells.tolist()))
        return cells

    def labels(self, column: str) -> list[str]:
        """A column of names in which, as under merged cells, each may be written once above a run of blanks."""
        cells = list(self.cells(column))
        names = [plain(cell) for cell in cells if cell]
        if cells and cells[0] and len(set(names)) == len(names):
            for row, cell in enumerate(cells):
                cells[row] = cell or cells[row - 1]
        return cells

    def refuse_errors(self, column: str) -> None:
        """Refuse a column that has a spreadsheet's error, such as #REF!, in any cell."""
        cells = self.cells(column)
        if errors := set(filter(is_error, set(cells))):
            self.refuse(column, [(row, describe_error(cell)) for row, cell in enumerate(cells) if cell in errors])

    def texts(self, column: str) -> list[str]:
        """A column of names or levels, none of them blank."""
        self.refuse_errors(column)
        texts = [" ".join(cell.split()) for cell in self.cells(column)]
        if not all(texts):
            self.refuse(column, [(row, "the cell is empty.") for row, text in enumerate(texts) if not text])
        return texts

    def is_numeric(self, column: str) -> bool:
        """Whether a column is meant as numbers, so that a stray word in it is a fault and not a level."""
        cells = [cell for cell in self.cells(column) if not is_missing(cell) and not is_error(cell)]
        return 2 * sum(map(is_number, cells)) >= len(cells)

    def missing(self, column: str) -> np.ndarray:
        """Which cells of a column are blank, or marked as missing."""
        self.refuse_errors(column)
        cells = self.cells(column)
        if self._is_time_series and all(is_missing(cell) or is_number(cell) for cell in set(cells)):
            return np.isnan(self.numbers(column, allow_missing=True))
        return np.array(list(map(is_missing, cells)), dtype=bool)

    @property
    def _is_time_series(self) -> bool:
        return any(_ABOUT_TIME.search(plain(header)) for header in self.header)

    def numbers(self, column: str, *, allow_missing: bool = False) -> np.ndarray:
        """A column of numbers. With `allow_missing`, missing ones are NaN."""
        cells = self.column(column).cells
        if isinstance(cells, np.ndarray):
            is_usable = abs(cells) <= limits.NUMBER
            if (is_usable | (allow_missing & np.isnan(cells))).all():
                return np.array(cells, dtype=float)

        numbers = self._numbers_as_written(column, allow_missing)
        for suspect in find_suspects(numbers, self._is_time_series):
            self._report_suspect(column, suspect, allow_missing)
            if suspect.verdict is Verdict.MISSING:
                numbers[suspect.rows] = np.nan
        return numbers

    def _numbers_as_written(self, column: str, allow_missing: bool) -> np.ndarray:
        return read_numbers(self.cells(column), self.decimal, allow_missing, partial(self.locate, column=column))

    def _report_suspect(self, column: str, suspect: Suspect, allow_missing: bool) -> None:
        code = f"{suspect.number:.10g}"
        rest = f"the rest of the column runs from {suspect.lowest_other:g} to {suspect.highest_other:g}"
        location = self.locate(suspect.rows[0], column)
        if len(suspect.rows) > 1:
            location += f" (the first of {len(suspect.rows):,} such cells)"

        if suspect.verdict is Verdict.PROBABLY_REAL:
            self.note(f"{location}: {code} is read as a number. If it marks a missing value, clear the cell.")
        elif suspect.verdict is Verdict.UNSURE:
            raise InputError(
                f"{location}: {code} may be a code for a missing value, since {rest}. "
                f"If so, write NA. If it is real, write it as {suspect.number + 0.0001:.14g}."
            )
        elif allow_missing:
            self.note(f"{location}: {code} is read as a code for a missing value, since {rest}.")
        else:
            raise InputError(f"{location}: {code} marks a missing value, since {rest}, but a number is needed.")

    def whole_numbers(self, column: str) -> np.ndarray:
        numbers = self._numbers_as_written(column, allow_missing=False)
        broken = np.flatnonzero((numbers != np.round(numbers)) | (abs(numbers) > 1e15)).tolist()
        self.refuse(column, [(row, f"{numbers[row]:g} is not a whole number.") for row in broken])
        return numbers.astype(np.int64)

    def date_readings(self, column: str) -> DateReadings:
        """A column of dates, for a caller to whom it may not matter whether 5/3 is in May or March."""
        readings = read_dates(self.cells(column), partial(self.locate, column=column))
        if readings.has_short_years:
            self.note(f"{self.name}: years of two digits in '{self.header_of(column)}' are read as 1950 to 2049.")
        return readings

    def dates(self, column: str) -> np.ndarray:
        """A column of dates, as `datetime64[D]`. It is refused if nothing shows whether days or months come first."""
        readings = self.date_readings(column)
        doubtful = np.flatnonzero(readings.month_first != readings.day_first).tolist()
        if doubtful:
            row = doubtful[0]
            self.refuse(column, [(row, describe_doubt(self.cells(column)[row], readings, row))])
        return readings.month_first
