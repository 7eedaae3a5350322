"""From raw settings to typed ones, finding as many faults as can be found at once."""

from functools import reduce
from typing import Any

from pydantic import ValidationError

from fishabm.scenario import keys
from fishabm.scenario.schema.file import ScenarioFile
from fishabm.scenario.schema.settings import join

# A dotted key, and the rest of a sentence about it.
Faults = list[tuple[str, str]]


def validate(raw: keys.Raw, context: dict[str, Any], faults: Faults) -> ScenarioFile | None:
    """The typed settings. Faulty ones are reported and taken out, so that the rest can still be checked."""
    seen = {key for key, _ in faults}
    for attempt in range(12):
        try:
            return ScenarioFile.model_validate(raw, context=context)
        except ValidationError as error:
            found = error.errors()
        for each in found:
            # Where a setting may be of several types, pydantic names the type it tried as if it were a key.
            parts = [part for part in each["loc"] if not (isinstance(part, str) and ("[" in part or part == "str"))]
            if attempt == 0:
                key = reduce(join, (part + 1 if isinstance(part, int) else part for part in parts), "")
                if key not in seen:
                    seen.add(key)
                    faults.append((key, each["msg"]))
        for each in found:
            _take_out(raw, list(each["loc"]), required=each["msg"].startswith("is missing"))
    return None


def _take_out(raw: keys.Raw, path: list[Any], required: bool) -> None:
    holder, last, node = None, "", raw
    for part in path[:-1] if required else path:
        if isinstance(node, dict) and part in node:
            holder, last, node = node, part, node[part]
        elif isinstance(node, dict) and not required and "[" not in str(part):
            return  # already taken out
        else:
            break
    if holder is not None:
        del holder[last]
