"""The `samples` section."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fishabm.scenario.schema.settings import Settings, setting
from fishabm.tables.reader import TableSource

if TYPE_CHECKING:
    pass


class Samples(Settings):
    """Numbers that differ between replicates, such as a posterior sample."""

    table: TableSource = setting(
        ...,
        "A row for each replicate, reused from the top if there are more replicates; each header is a dotted key.",
    )
    sheet: str | None = setting(None, "The sheet, if the table is a workbook.")
