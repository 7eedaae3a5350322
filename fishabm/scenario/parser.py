"""From raw settings to typed ones, finding as many faults as can be found at once."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from fishabm.scenario.schema.file import ScenarioFile
from fishabm.scenario.schema.settings import entry_names, join
from fishabm.scenario.text.messages import MISSING, Location
from fishabm.scenario.text.shorthand import Raw

# Taking a faulty setting out can leave its section incomplete, and so on outwards.
_MOST_ATTEMPTS = 12


class Remark(NamedTuple):
    """A fault or a note: a dotted key, and the rest of a sentence about it."""

    key: str
    text: str


def validate(raw: Raw, context: Mapping[str, object], faults: list[Remark]) -> ScenarioFile | None:
    """The typed settings. Faulty ones are reported and taken out, so that the rest can still be checked."""
    reported = {fault.key for fault in faults}
    for attempt in range(_MOST_ATTEMPTS):
        try:
            return ScenarioFile.model_validate(raw, context=context)
        except ValidationError as error:
            found = error.errors()

        # Later attempts find only the gaps that were made here.
        if attempt == 0:
            for each in found:
                key = _dotted_key(raw, each["loc"])
                if key not in reported:
                    reported.add(key)
                    faults.append(Remark(key, each["msg"]))

        for each in found:
            _take_out(raw, each["loc"], is_missing=each["msg"].startswith(MISSING))
    return None


def _is_a_type(part: str | int) -> bool:
    """Where a setting may be of several types, pydantic names the type that it tried as if it were a key."""
    return isinstance(part, str) and ("[" in part or part == "str")


def _dotted_key(raw: Raw, location: Location) -> str:
    key = ""
    node: Any = raw
    for part in location:
        if isinstance(part, int):
            entries = node if isinstance(node, list) and part < len(node) else []
            names = entry_names(entries)
            key = join(key, names[part] if names else part + 1)
            node = entries[part] if entries else None
        elif not _is_a_type(part):
            key = join(key, part)
            node = node.get(part) if isinstance(node, dict) else None
    return key


def _take_out(raw: Raw, location: Location, is_missing: bool) -> None:
    """Delete the faulty setting, or the whole list that it is in, or the section that lacks a required one."""
    section: Raw | None = None
    name = ""
    node: Any = raw
    for part in location[:-1] if is_missing else location:
        if not isinstance(node, dict):
            break
        if part in node:
            section = node
            name = str(part)
            node = node[part]
        elif is_missing or "[" in str(part):
            break
        else:
            return  # already taken out

    if section is not None:
        del section[name]
