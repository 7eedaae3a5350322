"""What every section that names a table has in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainValidator

from fishabm.errors import InputError
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.tables.reader import TableSource, table_of_rows
from fishabm.tables.selection import select_rows
from fishabm.tables.table import Table

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker
    from fishabm.scenario.text.files import Files


def _read_row_choice(given: object) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise ValueError('must give a value for each column, such as { species = "coho" }.')

    for column, wanted in given.items():
        cells = wanted if isinstance(wanted, list) else [wanted]
        if not cells or not all(isinstance(cell, str | int | float) for cell in cells):
            raise ValueError(f"must give '{column}' text in quotes, a number, or a list of such.")
    return given


RowChoice = Annotated[dict[str, Any], PlainValidator(_read_row_choice)]

SHEET_HELP = "The sheet, if the table is a workbook."
WHERE_HELP = 'Keep only the rows with these values, such as { species = "coho", year = [2019, 2020] }.'


class TableSettings(Settings):
    """A section that names a table. A subclass declares `table` again, with its own help."""

    table: TableSource = setting(..., "A file, or rows written out.")
    sheet: str | None = setting(None, SHEET_HELP)
    where: RowChoice | None = setting(None, WHERE_HELP)

    def read_table(self, checker: Checker, key: str) -> Table:
        """The chosen rows of the table. `key` is the section's own."""
        return checker.table(self.table, self.sheet, key, self.where)

    def read_from(self, files: Files, key: str) -> Table:
        """The same, for a table that is needed before the scenario can be checked."""
        if isinstance(self.table, str):
            return select_rows(files.table(self.table, self.sheet), self.where)
        if self.sheet is not None:
            raise InputError("`sheet` would be ignored: the table is not a workbook.")
        return select_rows(table_of_rows(self.table, f"{key}.table"), self.where)
