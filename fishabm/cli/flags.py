"""Naming options by their flags, in messages that were worded for Python."""

from typing import Any

from fishabm.errors import rename_options

# The flags that are not simply their keyword with hyphens.
_FLAGS = {"changes": "--set", "key": "--for", "source": "--from", "actions": "ACTIONS"}


def with_flags(text: str) -> str:
    """The text as a user of the command line should read it."""
    return rename_options(text, _flag)


def use_flags_in(content: dict[str, Any] | list[Any]) -> None:
    """Reword, in place, every text in a summary or a list of findings."""
    entries: list[tuple[Any, Any]] = list(content.items() if isinstance(content, dict) else enumerate(content))
    for position, entry in entries:
        if isinstance(entry, str):
            content[position] = with_flags(entry)
        elif isinstance(entry, dict | list):
            use_flags_in(entry)


def _flag(keyword: str, example: object) -> str:
    flag = _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))
    if example is None or example is True:
        return flag

    if keyword == "age_shares" and isinstance(example, dict):
        values = [",".join(f"{age}={share}" for age, share in example.items())]
    elif isinstance(example, dict):
        values = [f"{name}={_as_typed(value)}" for name, value in example.items()]
    elif isinstance(example, list):
        values = [str(value) for value in example]
    else:
        values = [_as_typed(example)]
    return " ".join(f"{flag} {_quoted(value)}" for value in values)


def _as_typed(value: object) -> str:
    """A list as A,B,C and a range as LOW:HIGH."""
    if isinstance(value, list):
        return ",".join(map(str, value))
    if isinstance(value, tuple):
        return ":".join(map(str, value))
    return str(value)


def _quoted(value: str) -> str:
    return f'"{value}"' if " " in value else value
