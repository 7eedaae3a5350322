"""What can be told from the way that a setting is declared."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

if TYPE_CHECKING:
    from fishabm.scenario.values.value import Limits


def bounds_of(field: FieldInfo) -> tuple[float, float]:
    """The lowest and highest that a plain number may be."""
    low, high = -math.inf, math.inf
    for bound in field.metadata:
        low = getattr(bound, "ge", getattr(bound, "gt", low))
        high = getattr(bound, "le", getattr(bound, "lt", high))
    return low, high


def unit_of(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def _parts_of(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _parts_of(inner)


def is_plain_share(field: FieldInfo) -> bool:
    """Whether a setting is a constant from 0 to 1."""
    return field.annotation in (float, float | None) and bounds_of(field) == (0, 1)


def limits_of(field: FieldInfo) -> Limits | None:
    """The range of a setting that is a number that may vary, or a list of such."""
    validators = (getattr(part, "func", None) for part in (*field.metadata, *_parts_of(field.annotation)))
    return next((validator for validator in validators if validator and hasattr(validator, "is_share")), None)


def holds_shares(field: FieldInfo) -> bool:
    """Whether a setting is a number from 0 to 1, or a list of such."""
    limits = limits_of(field)
    return limits.is_share if limits else is_plain_share(field)


def with_subclasses(section: type[BaseModel]) -> Iterator[type[BaseModel]]:
    yield section
    for subclass in section.__subclasses__():
        yield from with_subclasses(subclass)


def sections_in(field: FieldInfo) -> list[type[BaseModel]]:
    """The classes of the sections that a setting may hold."""
    return [part for part in _parts_of(field.annotation) if isinstance(part, type) and issubclass(part, BaseModel)]


# Survival and mortality: two spellings of one setting.


def is_survival(name: str) -> bool:
    return name == "survival" or name.endswith(("_survival", "_survival_per_km"))


def other_spelling(name: str) -> str | None:
    """`egg_survival` for `egg_mortality`, and the reverse. None for a name that is neither."""
    if name.endswith("_per_km"):
        whole_way = other_spelling(name.removesuffix("_per_km"))
        return whole_way and f"{whole_way}_per_km"
    if is_survival(name):
        return name.removesuffix("survival") + "mortality"
    if name == "mortality" or name.endswith("_mortality"):
        return name.removesuffix("mortality") + "survival"
    return None


@cache
def survival_spellings(section: type[BaseModel]) -> dict[str, str]:
    """Each `X_survival` that a section takes as one minus an `X_mortality`, with that setting's name."""
    spellings = {}
    for name, field in section.model_fields.items():
        survival = other_spelling(name)
        if survival and is_survival(survival) and survival not in section.model_fields and holds_shares(field):
            spellings[survival] = name
    return spellings


def field_of(section: type[BaseModel], name: str) -> FieldInfo:
    """A setting's declaration. A survival has that of its mortality."""
    return section.model_fields[survival_spellings(section).get(name, name)]


def help_of(section: type[BaseModel], name: str) -> str:
    text = field_of(section, name).description or ""
    if mortality := survival_spellings(section).get(name):
        return f"The share that survives: one minus `{mortality}`. ({text.removesuffix('.')}.)"
    return text


def setting_names(section: type[BaseModel]) -> list[str]:
    """Every key that a section takes, with each survival after its mortality."""
    survival_of = {mortality: survival for survival, mortality in survival_spellings(section).items()}
    names = []
    for name in section.model_fields:
        names.append(name)
        if name in survival_of:
            names.append(survival_of[name])
    return names


def declared_both_ways(section: type[BaseModel]) -> set[str]:
    """Names that a section, or one inside it, declares as a survival and as a mortality: two separate settings."""
    names: set[str] = set()
    seen = {section}
    waiting = [section]
    while waiting:
        fields = waiting.pop().model_fields
        names |= {name for name in fields if other_spelling(name) in fields}

        inside = {inner for field in fields.values() for inner in sections_in(field)} - seen
        seen |= inside
        waiting += inside
    return names
