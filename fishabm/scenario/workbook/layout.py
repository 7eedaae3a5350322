"""The names of a river workbook's sheets and columns, on which its reader and writer agree."""

FILE_NAME = "river.xlsx"
ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")

READ_ME = "Read me"
LIFE_CYCLE = "Life cycle"
REACHES = "Reaches"
PLACES = "Places"
ACTIONS = "Actions"
MORE_SETTINGS = "More settings"
# Hidden. It holds the drop-down lists that are too long to be written in a cell's rule.
LISTS = "Lists"
OWN_SHEETS = (READ_ME, LIFE_CYCLE, PLACES, ACTIONS, MORE_SETTINGS, LISTS)

# The columns of the two sheets of settings. Only the value and the setting are read.
LABEL = "Label"
VALUE = "Value"
SETTING = "Setting"

PLACE = "place"
NOTE = "note"

ACTION_COLUMNS = {
    "action": "Its name. Rows with one name are done together, and their costs add.",
    "setting": "The dotted key of the setting that it changes.",
    "reach": "A reach or a system. Leave it blank to change the setting everywhere.",
    "value": "The setting's new number. Give this or `times`.",
    "times": "What the setting is multiplied by. Give this or `value`.",
    "start": "The year in which the change begins. Blank is the first year.",
    "years_to_effect": "The years over which it grows to its full size. Blank is at once.",
    "cost": "What it costs once.",
    "yearly_cost": "What it costs each year, from its start to the end of the run.",
    "cost_low": "If the cost is uncertain, the least that it may be.",
    "cost_high": "If the cost is uncertain, the most that it may be.",
    "excludes": "Other actions that cannot be done with this one, with ; between them.",
    "needs": "Other actions without which this one cannot be done, with ; between them.",
    NOTE: "Anything. It is not read.",
}


def column_letters(column: int) -> str:
    """A for 0, and AA for 26."""
    before, last = divmod(column, 26)
    letter = chr(ord("A") + last)
    return column_letters(before - 1) + letter if before else letter
