"""Write docs/reference/settings.md from the schema: python docs/develop/make_settings.py"""

import inspect
import math
import re
from collections.abc import Iterator
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

import tomlkit
from pydantic.fields import FieldInfo

from fishabm.places import KINDS
from fishabm.places.basin.basin import Basin
from fishabm.places.fishery.rules import RULES, Rule
from fishabm.scenario import keys  # noqa: F401  (which brings in every form of varying number)
from fishabm.scenario.schema.file import ScenarioFile
from fishabm.scenario.schema.place import PlaceSettings
from fishabm.scenario.schema.settings import Settings, bounds_of
from fishabm.scenario.values.lookups import Response
from fishabm.scenario.values.value import BASIN, FISH, REACH, Form, Limits, Value

PAGE = Path(__file__).parents[1] / "reference" / "settings.md"
OPENING = """\
# Scenario reference

Every setting of a scenario file. [Scenario files](../guide/river/scenarios.md) says how a file is written. This page is made from
the schema by `python docs/develop/make_settings.py`; change the settings' help text, not the page.

A **number** may be a constant or [vary](#numbers-that-vary) by replicate and year. One marked **by reach** may also
differ between reaches, and one marked **by fish** may depend on the traits of the fish as well. A **constant** or
**whole number** cannot vary.
"""
_SCOPES = {BASIN: "", REACH: ", by reach", FISH: ", by fish"}
_PLAIN = {int: "whole number", float: "constant", str: "text", bool: "true or false"}


def _range(low: float, high: float) -> str:
    if low == -math.inf or low <= -100_000:
        return ""
    return f" from {low:,.10g}" + (f" to {high:,.10g}" if high < 1e9 else " up")


def _anchor(title: str) -> str:
    return re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")


def _plural(thing: str) -> str:
    return re.sub(r"^(list|number|whole number|constant)\b", r"\1s", thing)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return tomlkit.item(value).as_string()


class Reference:
    """Describes each table of settings once, under the first key that leads to it."""

    def __init__(self) -> None:
        self.titles: dict[type, str] = {Rule: "Harvest rules", PlaceSettings: "Places"}
        self.waiting: list[type[Settings]] = []

    def takes(self, kind: Any, key: str, metadata: Any = ()) -> str:
        origin, inner = get_origin(kind), get_args(kind)
        if origin is Annotated:
            return self.takes(
                inner[0], key, [each for given in inner[1:] for each in getattr(given, "metadata", [given])]
            )
        if kind is Value:
            stated = (each.func for each in metadata if isinstance(getattr(each, "func", None), Limits))
            limits = next(stated, None)
            return f"number{_range(limits.low, limits.high)}{_SCOPES[limits.scope]}" if limits else "number"
        if kind in _PLAIN:
            field = FieldInfo()
            field.metadata = list(metadata)
            return _PLAIN[kind] + _range(*bounds_of(field))
        if origin is Literal:
            return ", ".join(f"`{_toml(each)}`" for each in inner)
        if origin is list:
            return "rows" if get_origin(inner[0]) is dict else "list of " + _plural(self.takes(inner[0], key))
        if origin is dict:
            return "table" if inner[1] is Any else f"by name: {self.takes(inner[1], f'{key}.NAME')}"
        if inner:
            return " or ".join(self.takes(each, key, metadata) for each in inner if each is not NoneType)
        if kind is Any:
            return self.takes(Basin.Settings, key) if key == "reaches" else "a Python function"
        if kind not in self.titles:
            self.titles[kind] = f"`{key}`"
            self.waiting.append(kind)
        return f"[settings](#{_anchor(self.titles[kind])})"

    def table(self, settings: type[Settings], key: str, leave_out: Any = ()) -> Iterator[str]:
        yield "| Key | Takes | Default | Meaning |\n|---|---|---|---|"
        for name, field in settings.model_fields.items():
            if name not in leave_out:
                takes = self.takes(field.annotation, f"{key}.{name}".lstrip("."), field.metadata)
                unit = (field.json_schema_extra or {}).get("unit")
                unset = field.default in (None, {}, [], "")
                default = "required" if field.is_required() else "" if unset else f"`{_toml(field.default)}`"
                meaning = field.description.replace("|", "\\|")
                yield f"| `{name}` | {takes}{f' ({unit})' if unit else ''} | {default} | {meaning} |"
        yield ""

    def section(self, level: int, title: str, settings: type[Settings], key: str, leave_out: Any = ()) -> Iterator[str]:
        """A table of settings, and then those inside it."""
        yield f"{'#' * level} {title}\n\n{inspect.getdoc(settings)}\n"
        yield from self.table(settings, key, leave_out)
        inside, self.waiting = self.waiting, []
        for each in inside:
            yield from self.section(min(level + bool(key), 4), self.titles[each], each, self.titles[each].strip("`"))

    def lines(self) -> Iterator[str]:
        yield OPENING
        yield from self.section(2, "The top of the file", ScenarioFile, "")
        yield "## Places\n\nEach is a section `[places.NAME]` with a `kind`.\n"
        for kind, place in KINDS.items():
            yield from self.section(3, f'`kind = "{kind}"`', place.Settings, "places.NAME", ["kind"])
        yield "## Harvest rules\n\nA fishery's `rule` is a table with a `kind`.\n"
        for kind, rule in RULES.items():
            yield from self.section(3, f'`kind = "{kind}"`', rule, "rule", ["kind"])
        yield "## Numbers that vary\n\nEach is a table known by its one required key.\n"
        for name, form in sorted(Form.by_name.items()):
            responds = issubclass(form, Response)
            shared = (Response if responds else Form).model_fields
            yield from self.section(3, f"`{name}`", form, name, shared)
            if responds:
                yield "It also takes the keys of a [response](#responses).\n"
        yield from self.section(3, "Responses", Response, "", Form.model_fields)
        yield from self.section(3, "Modifiers", Form, "")


def render() -> str:
    return "\n".join(Reference().lines())


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8", newline="\n")
