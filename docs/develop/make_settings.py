"""Write docs/reference/settings.md from the schema: python docs/develop/make_settings.py"""

import inspect
import re
from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

import tomlkit
from pydantic.fields import FieldInfo

from fishabm.places import KINDS
from fishabm.places.basin.basin import Basin
from fishabm.places.fishery.rules import RULES, Rule
from fishabm.scenario.schema.days.daily_drivers import DailyDriver
from fishabm.scenario.schema.drivers import DriverSettings
from fishabm.scenario.schema.fields import bounds_of, survival_spellings
from fishabm.scenario.schema.file import ScenarioFile
from fishabm.scenario.schema.place import PlaceSettings, ReachSection
from fishabm.scenario.schema.settings import Settings
from fishabm.scenario.values.point_tables import PointTable
from fishabm.scenario.values.responses import Response
from fishabm.scenario.values.value import Form, Limits, Value, VariesBy

PAGE = Path(__file__).parents[1] / "reference" / "settings.md"
OPENING = """\
# Scenario reference

This page lists every setting of a scenario. [Scenario files](../guide/river/scenarios.md) says how a file is written.
The page is made from the schema by `python docs/develop/make_settings.py`, so change the settings' help text and not
the page.

A **number** may be a constant or [vary](#numbers-that-vary) by replicate and year. One marked **by reach** may also
differ between reaches, and one marked **by fish** may depend on the traits of the fish as well. One marked **by day**
may read a [daily driver or the day](../guide/river/days.md), as may those by fish that
[migrating fish meet](../guide/river/migration.md#what-can-depend-on-the-day). A **constant** or **whole number**
cannot vary.
"""
_SCOPES = {VariesBy.YEAR: "", VariesBy.REACH: ", by reach", VariesBy.FISH: ", by fish"}
_PLAIN = {int: "whole number", float: "constant", str: "text", bool: "true or false"}


def _range(low: float, high: float) -> str:
    """A range in words, leaving out bounds that only guard against absurd numbers."""
    if low <= -100_000:
        return ""
    if high >= 1e9:
        return f" from {low:,.10g} up"
    return f" from {low:,.10g} to {high:,.10g}"


def _anchor(title: str) -> str:
    return re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")


def _plural(thing: str) -> str:
    return re.sub(r"^(list|number|whole number|constant)\b", r"\1s", thing)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return tomlkit.item(value).as_string()


def _varying_number(metadata: Sequence[Any]) -> str:
    for annotation in metadata:
        limits = getattr(annotation, "func", None)
        if isinstance(limits, Limits):
            by_day = ", by day" if limits.takes_days and limits.varies_by is not VariesBy.FISH else ""
            return f"number{_range(limits.low, limits.high)}{_SCOPES[limits.varies_by]}{by_day}"
    return "number"


def _constant(kind: type, metadata: Sequence[Any]) -> str:
    field = FieldInfo()
    field.metadata = list(metadata)
    return _PLAIN[kind] + _range(*bounds_of(field))


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, {}, [], ""):
        return ""
    return f"`{_toml(field.default)}`"


class Reference:
    """Describes each table of settings once, under the first key that leads to it."""

    def __init__(self) -> None:
        self.titles: dict[type, str] = {Rule: "Harvest rules", PlaceSettings: "Places"}
        self.linked_but_unwritten: list[type[Settings]] = []

    def takes(self, kind: Any, key: str, metadata: Sequence[Any] = ()) -> str:
        """What a setting of this type takes, in words."""
        origin = get_origin(kind)
        arguments = get_args(kind)

        if origin is Annotated:
            inner, *annotations = arguments
            flattened = [each for given in annotations for each in getattr(given, "metadata", [given])]
            return self.takes(inner, key, flattened)

        if kind is Value:
            return _varying_number(metadata)
        if kind in _PLAIN:
            return _constant(kind, metadata)
        if origin is Literal:
            return ", ".join(f"`{_toml(each)}`" for each in arguments)
        if kind is Any:
            return "a Python function"

        if origin is list:
            if get_origin(arguments[0]) is dict:
                return "rows"
            return "list of " + _plural(self.takes(arguments[0], key))

        if origin is dict:
            if arguments[1] is Any:
                return "table"
            return "by name: " + self.takes(arguments[1], f"{key}.NAME")

        if arguments:  # a union
            return " or ".join(self.takes(each, key, metadata) for each in arguments if each is not NoneType)

        return self.link(Basin.Settings if kind is ReachSection else kind, key)

    def link(self, settings: type[Settings], key: str) -> str:
        """A link to the section on a table of settings, which is queued if it is new."""
        if settings not in self.titles:
            self.titles[settings] = f"`{key}`"
            self.linked_but_unwritten.append(settings)
        return f"[settings](#{_anchor(self.titles[settings])})"

    def row(self, name: str, field: FieldInfo, parent_key: str) -> str:
        key = f"{parent_key}.{name}" if parent_key else name
        takes = self.takes(field.annotation, key, field.metadata)
        if unit := (field.json_schema_extra or {}).get("unit"):
            takes += f" ({unit})"

        meaning = field.description.replace("|", "\\|")
        return f"| `{name}` | {takes} | {_default(field)} | {meaning} |"

    def section(
        self, level: int, title: str, settings: type[Settings], key: str, leave_out: Container[str] = ()
    ) -> Iterator[str]:
        """A table of settings, and then those inside it."""
        yield f"{'#' * level} {title}\n\n{inspect.getdoc(settings)}\n"
        yield "| Key | Takes | Default | Meaning |\n|---|---|---|---|"
        survival_of = {mortality: survival for survival, mortality in survival_spellings(settings).items()}
        for name, field in settings.model_fields.items():
            if name not in leave_out:
                yield self.row(name, field, key)
            if name in survival_of:
                yield f"| `{survival_of[name]}` | the same | | One minus `{name}`. Give either, and not both. |"
        yield ""

        inner_tables = self.linked_but_unwritten
        self.linked_but_unwritten = []
        # The file's own sections stand level with its top.
        inner_level = min(level + 1, 4) if key else level
        for inner in inner_tables:
            inner_title = self.titles[inner]
            yield from self.section(inner_level, inner_title, inner, inner_title.strip("`"))

    def lines(self) -> Iterator[str]:
        yield OPENING
        yield from self.section(2, "The top of the file", ScenarioFile, "")

        yearly = DriverSettings.model_fields.keys() - {"combine", "period"}
        yield from self.section(2, "Daily drivers", DailyDriver, "drivers.NAME", yearly)

        yield "## Places\n\nEach is a section `[places.NAME]` with a `kind`.\n"
        for kind, place in KINDS.items():
            yield from self.section(3, f'`kind = "{kind}"`', place.Settings, "places.NAME", ["kind"])

        yield "## Harvest rules\n\nA fishery's `rule` is a table with a `kind`.\n"
        for kind, rule in RULES.items():
            yield from self.section(3, f'`kind = "{kind}"`', rule, "rule", ["kind"])

        yield "## Numbers that vary\n\nEach is a table that is recognised by its one required key.\n"
        for name, form in sorted(Form.by_name.items()):
            if issubclass(form, Response):
                yield from self.section(3, f"`{name}`", form, name, Response.model_fields)
                yield "It also takes the keys of a [response](#responses).\n"
            else:
                yield from self.section(3, f"`{name}`", form, name, Form.model_fields)

        yield from self.section(3, "Responses", Response, "", Form.model_fields)
        yield from self.section(3, "Modifiers", Form, "")
        yield from self.section(3, "Points from a table", PointTable, "")


def render() -> str:
    return "\n".join(Reference().lines())


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8", newline="\n")
