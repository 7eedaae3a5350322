"""The table of actions that goes with a river."""

from fishabm.tables.reader import parse_table
from fishabm.tables.table import Table

from .choice import Choice
from .sheet import Sheet

ACTION_FILE = "Actions"
_COLUMNS = (
    "action",
    "setting",
    "reach",
    "value",
    "times",
    "cost",
    "yearly_cost",
    "start",
    "years_to_effect",
    "needs",
    "excludes",
)


def actions_sheet(table: Table | None) -> Sheet:
    """A table with every usual column, the most needed first, so that any of them can be filled in."""
    if table is None:
        return Sheet(_COLUMNS)

    header = [table.header_of(name) if table.has(name) else name for name in _COLUMNS]
    header += table.unused(_COLUMNS)

    sheet = Sheet.of_table(table)
    cells_by_header = [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]
    rows = tuple(tuple(cells.get(name, "") for name in header) for cells in cells_by_header)
    return Sheet(tuple(header), rows, sheet.separator)


def actions_table(choice: Choice, typed: Sheet | None) -> Table | None:
    """What has been typed, or else the river's own. None if there are no actions."""
    if typed is None:
        return choice.actions
    return parse_table(typed.to_csv(), ACTION_FILE) if typed.rows else None
