"""Short ways of writing a number in a file, before it has been checked."""

import re
from typing import Any

import numpy as np
import tomlkit

# Settings as TOML gives them. A column of samples stands among them as an array.
Raw = dict[str, Any]

# In the order in which they are applied.
MODIFIERS = ("times", "plus", "cv", "min", "max")

# The forms that amend the number that was there, which they keep under `otherwise`.
AMENDMENTS = ("at", "changes")

_PERCENTAGE = re.compile(r"\s*(-?(?:\d{1,15}\.?\d*|\.\d+))\s*%\s*", re.ASCII)


def read_percentage(given: object) -> float | None:
    """0.3 for "30%", and None for anything that is not a percentage."""
    found = _PERCENTAGE.fullmatch(given) if isinstance(given, str) else None
    return float(f"{found[1]}e-2") if found else None


def is_number(given: object) -> bool:
    """Whether a raw setting is a bare number, a percentage or a column of samples."""
    if isinstance(given, bool):
        return False
    return isinstance(given, int | float | np.ndarray) or read_percentage(given) is not None


def is_only_modifiers(given: object) -> bool:
    """Whether a raw setting, such as { times = 0.8 }, changes a number without stating one."""
    return isinstance(given, dict) and bool(given) and all(key in MODIFIERS for key in given)


def is_only_amendments(given: object) -> bool:
    """Whether a raw setting, such as { at = { Alder = 0.8 } }, amends a number without stating one."""
    return isinstance(given, dict) and not given.keys().isdisjoint(AMENDMENTS) and "otherwise" not in given


def one_minus(share: Any) -> Any:
    """One minus a number or an array, rounded so that a survival of 0.95 is exactly a mortality of 0.05."""
    difference = np.round(1.0 - share, 15)
    return difference if isinstance(share, np.ndarray) else float(difference)


def raw_one_minus(given: Any) -> Any:
    """A raw mortality as a survival, or the reverse. What is no share is left for the schema to refuse."""
    if isinstance(given, list):
        return [raw_one_minus(entry) for entry in given]
    if isinstance(given, dict):
        return given["one_minus"] if given.keys() == {"one_minus"} else {"one_minus": given}
    if not is_number(given):
        return given

    share = read_percentage(given) if isinstance(given, str) else given
    return one_minus(share) if np.all(np.abs(np.asarray(share)) <= 1) else given


def as_toml(given: Any) -> str:
    """A raw setting as it would be typed on one line."""
    if isinstance(given, dict):
        pairs = [
            f"{tomlkit.key(name).as_string()} = {as_toml(item)}" for name, item in given.items() if item is not None
        ]
        return f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    if isinstance(given, list):
        return f"[{', '.join(map(as_toml, given))}]"
    return tomlkit.item(given).as_string()
