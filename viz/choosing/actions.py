"""The table of actions that goes with a river."""

from fishabm.tables.cells import plain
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
    """A table with every usual column, so that any of them can be filled in."""
    if table is None:
        return Sheet(_COLUMNS)

    sheet = Sheet.of_table(table)
    for name in _COLUMNS:
        if not table.has(name) and plain(name) not in map(plain, sheet.header):
            sheet = sheet.with_column(name, [""] * len(sheet.rows))
    return sheet


def actions_table(choice: Choice, typed: Sheet | None) -> Table | None:
    """What has been typed, or else the river's own. None if there are no actions."""
    if typed is None:
        return choice.actions
    return parse_table(typed.to_csv(), ACTION_FILE) if typed.rows else None
