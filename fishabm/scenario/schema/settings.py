"""The base of every section of a scenario file, and the dotted keys of what is inside one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, ValidationError, model_validator

from fishabm.scenario.schema.fields import bounds_of, field_of, is_plain_share, other_spelling, survival_spellings
from fishabm.scenario.text.messages import Location, in_plain_words, refusal
from fishabm.scenario.text.shorthand import (
    Raw,
    is_only_amendments,
    is_only_modifiers,
    one_minus,
    raw_one_minus,
    read_percentage,
)

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

__all__ = ["Settings", "bounds_of", "children", "entry_names", "is_within", "join", "refusal", "setting", "walk"]


def setting(default: Any, help: str, *, unit: str = "", **bounds: Any) -> Any:
    """Declare a setting of your own kind of place.

    A share named `X_mortality` can then also be given as `X_survival`, which is one minus it.

    Parameters
    ----------
    default
        The value if the scenario gives none. `...` makes the setting required.
    help
        A sentence that says what the setting means, shown by `explain` and in the app.
    unit
        Its unit, such as "fish" or "cm".
    **bounds
        Limits on a constant (`ge`, `gt`, `le`, `lt`) or on a list (`min_length`, `max_length`), as pydantic's
        `Field` takes them.
    """
    return Field(default, description=help, json_schema_extra={"unit": unit}, **bounds)


class Settings(BaseModel):
    """A table of settings in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", strict=True, validate_default=True, allow_inf_nan=False, defer_build=True)

    # For each mortality that was given as a survival, that survival. The setting itself holds one minus it.
    _survivals: dict[str, Any] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _validate_in_plain_words(cls, given: Any, read: Callable[[Any], Self]) -> Self:
        faults: list[tuple[Location, str]] = []
        survival_names: dict[str, str] = {}
        if isinstance(given, dict):
            given = {name: _as_meant(cls, name, item) for name, item in given.items()}

            # A survival has the range of its mortality, so it is read under that name and turned over afterwards.
            for survival, mortality in survival_spellings(cls).items():
                if survival in given and mortality in given:
                    faults.append(((survival,), f"cannot be given beside `{mortality}`, which is one minus it."))
                    del given[survival]
                elif survival in given:
                    given[mortality] = given.pop(survival)
                    survival_names[mortality] = survival

        try:
            section = read(given)
        except ValidationError as error:
            for each in error.errors():
                location = each["loc"]
                if location and location[0] in survival_names:
                    location = (survival_names[str(location[0])], *location[1:])
                faults.append((location, in_plain_words(each, cls)))
        if faults:
            raise refusal(*faults)

        for mortality, survival in survival_names.items():
            section._survivals[mortality] = getattr(section, mortality)
            setattr(section, mortality, _opposite(section._survivals[mortality]))
            section.model_fields_set.add(survival)
        return section

    def prepare(self, checker: Checker, key: str) -> None:
        """Settle defaults that depend on the rest of the scenario. Runs before any `check`."""

    def check(self, checker: Checker, key: str) -> None:
        """Report faults that involve several settings or a table. Runs after the settings inside this one."""

    def refuse_unused(self, checker: Checker, key: str, names: str | Iterable[str], because: str) -> None:
        """Report each of `names`, listed or separated by spaces, that was given although nothing would read it."""
        for name in names.split() if isinstance(names, str) else names:
            if name in self.model_fields_set:
                checker.fault(f"{key}.{name}", f"would be ignored: {because}.")


def _as_meant(section: type[Settings], name: str, item: Any) -> Any:
    """Take 1e4 as a whole number and "30%" as 0.3, and apply modifiers that are given alone to the default."""
    is_survival = name in survival_spellings(section)
    if not (is_survival or name in section.model_fields):
        return item
    field = field_of(section, name)

    if isinstance(item, float) and item.is_integer() and field.annotation in (int, int | None):
        return int(item)
    if (share := read_percentage(item)) is not None and is_plain_share(field):
        return share

    default = raw_one_minus(field.default) if is_survival else field.default
    is_a_number = type(default) in (int, float) or (isinstance(default, dict) and bool(default))
    return _modified_default(default, item) if is_a_number else item


def _modified_default(default: Any, item: Any) -> Any:
    if not isinstance(item, dict):
        return item
    if "one_minus" in item:
        return item | {"one_minus": _modified_default(raw_one_minus(default), item["one_minus"])}
    if "otherwise" in item:
        return item | {"otherwise": _modified_default(default, item["otherwise"])}

    if is_only_amendments(item):
        return item | {"otherwise": default}
    if is_only_modifiers(item):
        return (default if isinstance(default, dict) else {"value": default}) | item
    return item


def _opposite(shares: Any) -> Any:
    if shares is None:
        return None
    if isinstance(shares, list):
        return [_opposite(share) for share in shares]
    if isinstance(shares, dict):
        return {name: _opposite(share) for name, share in shares.items()}
    if isinstance(shares, int | float):
        return one_minus(shares)
    return shares.opposite()


def join(key: str, part: object) -> str:
    """A dotted key with one more part, in quotes if it has a dot of its own."""
    name = f'"{part}"' if isinstance(part, str) and "." in part else str(part)
    return f"{key}.{name}" if key else name


def entry_names(entries: list[Any]) -> list[str] | None:
    """The names of a list's entries, if each is a table with a `name`. They then stand in dotted keys."""
    names = []
    for entry in entries:
        name = entry.get("name") if isinstance(entry, dict) else getattr(entry, "name", None)
        if not (name and isinstance(name, str) and isinstance(entry, dict | Settings)):
            return None
        names.append(name)
    return names or None


def is_about_a_table(name: str, section: Raw) -> bool:
    """Whether a key holds rows of a table or chooses among them, so that nothing inside it is a setting."""
    return name == "table" or (name == "where" and "table" in section)


def _settings_in(section: Settings, as_written: bool) -> Iterator[tuple[str | None, Any]]:
    fields = type(section).model_fields
    survivals = section._survivals if as_written else {}
    for name in fields:
        if name in survivals:
            yield other_spelling(name), survivals[name]
        elif not is_about_a_table(name, fields):
            yield name, getattr(section, name)


def children(node: Any, key: str, *, as_written: bool = True) -> Iterator[tuple[str, Any]]:
    """What is directly inside a node, by dotted key. A list's entries go by name, or else count from 1.

    A mortality that was written as a survival is given so, unless `as_written` is false.
    """
    node = getattr(node, "form", node)
    items: Iterable[tuple[object, Any]]
    if isinstance(node, Settings):
        items = _settings_in(node, as_written)
    elif isinstance(node, dict):
        items = sorted(node.items())
    elif isinstance(node, list):
        items = zip(entry_names(node) or range(1, len(node) + 1), node, strict=True)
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


def is_within(key: str, outer: str) -> bool:
    """Whether a dotted key is another, or lies inside it."""
    return f"{key}.".startswith(f"{outer}.")
