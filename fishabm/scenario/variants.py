"""Laying a variant's raw settings over those of the scenario that it extends."""

from collections.abc import Collection
from typing import Any

from fishabm.scenario import keys
from fishabm.scenario.schema.drivers import SOURCES
from fishabm.scenario.schema.settings import entry_names
from fishabm.scenario.text.shorthand import (
    Raw,
    is_number,
    is_only_amendments,
    is_only_modifiers,
    raw_one_minus,
    read_percentage,
)
from fishabm.scenario.values.value import Form

# The keys that lead from the top of the scenario to a setting.
KeyPath = tuple[str, ...]


def lay_over(base: Raw, variant: Raw, separate: keys.SeparateSpellings = keys.NONE_SEPARATE) -> Raw:
    """Tables merge key by key, unless the new one is of another kind or form; then it replaces the old."""
    return _merged(base, variant, (), separate, ())


def _merged(
    base: Raw, variant: Raw, path: KeyPath, separate: keys.SeparateSpellings, separate_names: Collection[str]
) -> Raw:
    if len(path) == 2 and path[0] == "places":
        separate_names = separate.get(str(base.get("kind")), ())

    merged = dict(base)
    for name, item in variant.items():
        # A variant that has both spellings keeps both, and is refused for it.
        other = keys.written_otherwise(merged, path, name, separate_names)
        if other and other not in variant:
            merged[name] = raw_one_minus(merged.pop(other))
        merged[name] = _laid_over(merged.get(name), item, (*path, name), separate, separate_names)

    if "table" in variant and "sheet" not in variant:  # the sheet was one of the table that this replaces
        merged.pop("sheet", None)
    return merged


def _laid_over(
    old: Any, new: Any, path: KeyPath, separate: keys.SeparateSpellings, separate_names: Collection[str]
) -> Any:
    is_a_driver = len(path) == 2 and path[0] == "drivers"
    if len(path) > 1 and not is_a_driver and (is_number(old) or keys.is_a_form(old)):
        if is_only_modifiers(new):
            return _modified(old, new)
        if is_only_amendments(new):
            return {**new, "otherwise": old}
    if isinstance(old, dict) and isinstance(new, dict) and not _is_another_thing(old, new, path):
        return _merged(old, new, path, separate, separate_names)

    # Entries with names merge as sections do. New ones go last.
    old_entries = _by_name(old) if isinstance(old, list) and path[-1] != "table" else None
    new_entries = _by_name(new) if isinstance(new, list) else new
    if old_entries and isinstance(new_entries, dict) and all(isinstance(each, dict) for each in new_entries.values()):
        merged = _merged(old_entries, new_entries, path, separate, separate_names)
        return [{"name": name} | entry for name, entry in merged.items()]
    return new


def _by_name(entries: list[Any]) -> Raw | None:
    names = entry_names(entries)
    if names is None or len(set(names)) < len(names):
        return None
    return dict(zip(names, entries, strict=True))


def _is_another_thing(old: Raw, new: Raw, path: KeyPath) -> bool:
    if any(name in new and new[name] != old.get(name) for name in ("kind", "by")):
        return True

    if len(path) == 2 and path[0] == "drivers":
        selectors = {*SOURCES, "seasonal"}
    elif len(path) > 1 and path[-1] not in ("values", "where", "at"):
        selectors = {*Form.by_name, "curve"}
    else:
        return False
    return bool(selectors & old.keys()) and bool(selectors & (new.keys() - old.keys()))


def _modified(old: Any, modifiers: Raw) -> Raw:
    """A number with more modifiers. `times` and `plus` compound; `cv`, `min` and `max` replace their like."""
    if is_number(old):
        return {"value": old, **modifiers}

    if "times" in modifiers and "plus" in old and not is_only_modifiers(old):
        # `times` is applied before `plus`, so the old sum becomes a number of its own. Its bounds still hold.
        bounds = {name: keys.copy(old[name]) for name in ("min", "max") if name in old}
        inner = {name: item for name, item in old.items() if name not in modifiers or name in ("times", "plus")}
        return {"value": inner, **bounds, **modifiers}

    modified = dict(old)
    if "times" in modifiers and "plus" in old:
        modified["plus"] = _compounded("times", old["plus"], keys.copy(modifiers["times"]))
    for name, item in modifiers.items():
        if name in old and name in ("times", "plus"):
            modified[name] = _compounded(name, modified[name], item)
        else:
            modified[name] = _laid_over(old.get(name), item, ("value", name), keys.NONE_SEPARATE, ())
    return modified


def _compounded(modifier: str, old: Any, new: Any) -> Any:
    """Two `times` as their product, or two `plus` as their sum."""
    if is_number(old) and is_number(new):
        first, second = (read_percentage(each) if isinstance(each, str) else each for each in (old, new))
        assert first is not None and second is not None
        combined = first * second if modifier == "times" else first + second
        return float(f"{combined:.15g}")

    # Keys such as `lag` or `values` alone state no second number: they edit the first.
    edits_the_old = isinstance(new, dict) and new.keys().isdisjoint(Form.by_name)
    if edits_the_old or not (is_number(old) or keys.is_a_form(old)):
        return _laid_over(old, new, ("value", modifier), keys.NONE_SEPARATE, ())
    return _modified(old, {modifier: new})
