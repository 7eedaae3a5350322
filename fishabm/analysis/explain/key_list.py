"""Every dotted key of a scenario, whether it is set or not."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, get_args

from fishabm.analysis.explain.phrases import phrase
from fishabm.reports.wording import plural
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.schema.settings import Settings, children, join, survival_spellings
from fishabm.scenario.values.value import Form, Value


class KeyRow(NamedTuple):
    """The `value` of a key that is left out is None."""

    key: str
    value: Any
    unit: str
    help: str


def key_rows(scenario: Scenario) -> list[KeyRow]:
    return list(_rows(KeyRow("", scenario.settings, "", "")))


def _rows(row: KeyRow) -> Iterator[KeyRow]:
    """The rows within a row whose value is still a node of the scenario, or the class of a section left out."""
    node = row.value
    if isinstance(node, Value):
        yield row._replace(value=phrase(node) if node.number is None else node.number)
        if node.form:
            yield from _section_rows(node.form, row.key)
    elif isinstance(node, Settings) or _is_section_class(node):
        yield from _section_rows(node, row.key)
    elif isinstance(node, dict | list):
        if not node:
            yield row._replace(value=None)
        for key, item in children(node, row.key):
            yield from _rows(row._replace(key=key, value=item))
    elif callable(node):
        yield row._replace(value="Python code")
    else:
        yield row


def _section_rows(section: Settings | type[Settings], key: str) -> Iterator[KeyRow]:
    is_left_out = isinstance(section, type)
    kind = section if isinstance(section, type) else type(section)

    written = {} if is_left_out else dict(children(section, key))
    survivals = {mortality: join(key, survival) for survival, mortality in survival_spellings(kind).items()}

    for name, field in kind.model_fields.items():
        if survivals.get(name) in written:
            meaning = f"One minus {name}, which is: {field.description}"
            yield from _rows(KeyRow(survivals[name], written[survivals[name]], "", meaning))
            continue
        if isinstance(section, Form) and name not in section.model_fields_set:
            continue

        item = None if is_left_out else getattr(section, name)
        if item is None:
            item = _section_class_in(field.annotation)
        elif name == "table" and item:
            item = Path(item).name if isinstance(item, str) else f"{plural(len(item), 'row')} in the file"

        extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
        yield from _rows(KeyRow(join(key, name), item, str(extra.get("unit", "")), field.description or ""))


def _is_section_class(thing: Any) -> bool:
    return isinstance(thing, type) and issubclass(thing, Settings)


def _section_class_in(annotation: Any) -> type[Settings] | None:
    """The class of an optional section, so that its keys can be listed though it is left out."""
    options = [each for each in get_args(annotation) if each is not type(None)]
    if len(options) == 1 and _is_section_class(options[0]):
        return options[0]
    return None
