"""The base of every section of a scenario file."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import InitErrorDetails, PydanticCustomError

from fishabm.errors import suggest

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

MODIFIERS = frozenset({"times", "plus", "cv", "min", "max"})


def setting(default: Any, help: str, *, unit: str = "", **bounds: Any) -> Any:
    """Declare a setting with its help text and unit. A default of `...` makes it required."""
    return Field(default, description=help, json_schema_extra={"unit": unit}, **bounds)


def bounds_of(field: FieldInfo) -> tuple[float, float]:
    """The lowest and highest that a plain number may be."""
    stated = {
        name: getattr(each, name) for each in field.metadata for name in ("ge", "gt", "le", "lt") if hasattr(each, name)
    }
    return stated.get("ge", stated.get("gt", -math.inf)), stated.get("le", stated.get("lt", math.inf))


def refusal(*faults: tuple[tuple[str | int, ...], str]) -> ValidationError:
    """An error about keys inside the table being read, as (key, message) pairs."""
    details = [
        InitErrorDetails(type=PydanticCustomError("fault", "{text}", {"text": text}), loc=key, input=None)
        for key, text in faults
    ]
    return ValidationError.from_exception_data("scenario", details)


def _in_plain_words(error: Any, allowed: list[str]) -> str:
    kind, given = error["type"], error["input"]
    if kind == "fault":
        return str(error["msg"])
    if kind == "extra_forbidden":
        return f"is not a setting here. {suggest(error['loc'][-1], allowed)}"
    if kind == "missing":
        return "is missing, and has no default."
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if type(given).__name__ == "ndarray":
        return "cannot differ between replicates."
    if kind in ("too_short", "too_long"):
        bound = (
            f"at least {error['ctx']['min_length']}" if kind == "too_short" else f"at most {error['ctx']['max_length']}"
        )
        return f"has {len(given)} {'entry' if len(given) == 1 else 'entries'} but must have {bound}."
    wanted = str(error["msg"]).replace("Input should be", "must be").replace("a valid ", "a ")
    for theirs, ours in (
        ("a integer", "a whole number"),
        ("dictionary", "table"),
        ("a string", "text in quotes"),
        ("a boolean", "true or false"),
        ("a list", "a list in square brackets"),
    ):
        wanted = wanted.replace(theirs, ours)
    if kind == "model_type":
        wanted = "must be a table of settings"
    return f"is {str(given)[:60]!r} but {wanted}." if isinstance(given, str) else f"is {str(given)[:60]} but {wanted}."


class Settings(BaseModel):
    """A table of settings in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", strict=True, validate_default=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="wrap")
    @classmethod
    def _validate_in_plain_words(cls, given: Any, read: Callable[[Any], Self]) -> Self:
        if isinstance(given, dict):
            given = {key: cls._as_meant(key, item) for key, item in given.items()}
        try:
            return read(given)
        except ValidationError as error:
            allowed = list(cls.model_fields)
            raise refusal(*((each["loc"], _in_plain_words(each, allowed)) for each in error.errors())) from None

    @classmethod
    def _as_meant(cls, key: str, item: Any) -> Any:
        """Take 1e4 as a whole number, and apply modifiers given alone (`smolt_capacity.times=0.8`) to the default."""
        if isinstance(item, float) and item.is_integer() and key in cls.model_fields:
            return int(item) if cls.model_fields[key].annotation in (int, int | None) else item
        if isinstance(item, dict) and item and item.keys() <= MODIFIERS and key in cls.model_fields:
            field = cls.model_fields[key]
            if isinstance(field.default, dict) and field.default:
                return {**field.default, **item}
            if type(field.default) in (int, float):
                return {"value": field.default, **item}
        return item

    def prepare(self, checker: Checker, key: str) -> None:
        """Settle defaults that depend on the rest of the scenario. Runs before any `check`."""

    def check(self, checker: Checker, key: str) -> None:
        """Report faults that involve several settings or a table. Runs after the settings inside this one."""

    def refuse_unused(self, checker: Checker, key: str, names: str, because: str) -> None:
        """Report each of the space-separated `names` that was given although nothing would read it."""
        for name in names.split():
            if name in self.model_fields_set:
                checker.fault(f"{key}.{name}", f"would be ignored: {because}.")


def join(key: str, part: object) -> str:
    """A dotted key with one more part, in quotes if it has a dot of its own."""
    name = f'"{part}"' if isinstance(part, str) and "." in part else str(part)
    return f"{key}.{name}" if key else name


def children(node: Any, key: str) -> Iterator[tuple[str, Any]]:
    """What is directly inside a node, by dotted key. List entries count from 1."""
    node = getattr(node, "form", node)
    if isinstance(node, Settings):
        items: Any = ((name, getattr(node, name)) for name in type(node).model_fields if name != "table")
    elif isinstance(node, dict):
        items = sorted(node.items())
    elif isinstance(node, list):
        items = enumerate(node, start=1)
    else:
        return
    for name, item in items:
        if item is not None:
            yield join(key, name), item


def walk(node: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """A node and everything inside it, outermost first."""
    yield key, node
    for inner_key, item in children(node, key):
        yield from walk(item, inner_key)
