"""Drop-down lists and range checks for cells, as XlsxWriter's rules of data validation."""

import math
from typing import Any

from fishabm import limits
from fishabm.scenario.values.value import Value
from fishabm.scenario.workbook.rows import SettingRow

Rule = dict[str, Any]

# Excel's own limits.
_LONGEST_MESSAGE = 255
_LONGEST_LIST = 255


def prompt(help: str) -> Rule:
    """Help that shows when the cell is chosen."""
    if len(help) > _LONGEST_MESSAGE:
        help = help[: _LONGEST_MESSAGE - 3] + "..."
    return {"validate": "any", "input_message": help}


def one_of(words: list[str], strictly: bool = True) -> Rule | None:
    """A drop-down list, if the words fit in one."""
    if not words or len(",".join(words)) > _LONGEST_LIST or any("," in word or '"' in word for word in words):
        return None
    return {"validate": "list", "source": words, "show_error": strictly}


def listed_in(sheet: str, column_letters: str, last_row: int) -> Rule:
    """A drop-down list of the cells below a header, which allows other entries too."""
    source = f"='{sheet}'!${column_letters}$2:${column_letters}${last_row}"
    return {"validate": "list", "source": source, "show_error": False}


def in_range(cell: str, low: float, high: float, whole: bool = False, may_vary: bool = False) -> Rule:
    """A check on a number. `cell` is the first that it applies to. One that may vary can be written as in TOML."""
    tests = [f"{cell}>={max(low, -limits.NUMBER):.15G}", f"{cell}<={min(high, limits.NUMBER):.15G}"]
    if whole:
        tests.append(f"{cell}=INT({cell})")
    otherwise = f'LEFT({cell},1)="{{"' if may_vary else "FALSE"

    message = "Give a whole number" if whole else "Give a number"
    if low > -100_000:
        message += f" from {low:g} to {high:,.15g}" if high < 1e9 else f" of {low:g} or more"
    if may_vary:
        message += ", or one that varies, such as { uniform = [0.2, 0.4] }"

    formula = f"=IF(ISNUMBER({cell}),AND({','.join(tests)}),{otherwise})"
    return {"validate": "custom", "value": formula, "error_title": "Out of range", "error_message": f"{message}."}


def rule_for(row: SettingRow, cell: str) -> Rule | None:
    """What the schema allows in a setting's cell."""
    kinds = row.kinds
    if row.choices:
        return one_of(row.choices, strictly=len(kinds) == 1)
    if kinds == [bool]:
        return one_of(["true", "false"])

    low, high = row.bounds
    if Value in kinds and str not in kinds:
        return in_range(cell, low, high, may_vary=True)
    if kinds == [int] or (kinds == [float] and math.isfinite(low)):
        return in_range(cell, low, high, whole=kinds == [int])
    return None
