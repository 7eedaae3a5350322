"""A scenario before it is checked: its files laid over one another, and who stated each key."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fishabm import limits
from fishabm.errors import InputError, option, suggest
from fishabm.scenario import keys
from fishabm.scenario.schema.file import FORMAT
from fishabm.scenario.schema.settings import join, walk
from fishabm.scenario.text.files import Files
from fishabm.scenario.text.shorthand import Raw, is_only_modifiers
from fishabm.scenario.text.syntax import line_of, parse_toml, refuse_deep
from fishabm.scenario.variants import lay_over
from fishabm.scenario.workbook import layout
from fishabm.scenario.workbook.reader import RiverWorkbook, read_workbook
from fishabm.tables.formats.workbooks import is_workbook
from fishabm.tables.text import decode

__all__ = ["CHANGES", "Document", "Files", "read_document"]

CHANGES = option("changes")


@dataclass
class Document:
    """Raw settings, with the files that they came from."""

    raw: Raw
    name: str
    files: Files
    # The file or option that stated each key.
    origins: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # Keys that were taken out under a name that they did not have, which is no fault if it is that of a setting.
    absent: list[str] = field(default_factory=list)
    # The scenario files, in the order in which they were laid over one another.
    layers: list[str] = field(default_factory=list)
    separate_spellings: keys.SeparateSpellings = field(default_factory=dict)
    # Those of the layers that are workbooks.
    workbooks: dict[str, RiverWorkbook] = field(default_factory=dict)

    def changed(self, changes: Mapping[str, Any], origin: str = CHANGES) -> Document:
        """A copy with dotted keys set. A value of None takes the key out."""
        other = replace(
            self,
            raw=keys.copy(self.raw),
            files=self.files.copy(),
            origins=dict(self.origins),
            notes=list(self.notes),
            absent=list(self.absent),
        )

        faults: list[str] = []
        for key, value in changes.items():
            try:
                other._refuse_unknown_place(key, changes)
                other._refuse_both_spellings(key, changes)
                keeps_sheet = key.removesuffix("table") + "sheet" in changes
                other._change(keys.canonical(key), value, origin, keeps_sheet)
            except InputError as error:
                faults += [f"{origin} {fault}" for fault in error.faults]
        if faults:
            raise InputError(*faults)
        return other

    def _refuse_unknown_place(self, key: str, changes: Mapping[str, Any]) -> None:
        """A misspelt place would otherwise become a new one, and be refused for lacking a kind."""
        parts = keys.split(key)
        places = self.raw.get("places")
        if len(parts) < 3 or parts[0] != "places" or not isinstance(places, dict) or parts[1] in places:
            return

        place = parts[:2]
        if not any(keys.split(other) in (place, [*place, "kind"]) for other in changes):
            raise InputError(f"{'.'.join(parts)}: there is no place '{parts[1]}'. {suggest(parts[1], places)}")

    def _refuse_both_spellings(self, key: str, changes: Mapping[str, Any]) -> None:
        parts = keys.split(key)
        if changes[key] is None or not set(parts).isdisjoint(
            keys.separate_in(self.raw, parts, self.separate_spellings)
        ):
            return

        key = keys.canonical(key)
        for other in keys.spellings(key) - {key}:
            if changes.get(other) is not None and key > other:
                raise InputError(f"{key} cannot be given beside {other}, which is one minus it.")

    def _change(self, key: str, value: Any, origin: str, keeps_sheet: bool) -> None:
        refuse_deep(value, key)
        name = keys.split(key)[-1]
        section = {name: keys.copy(value)}
        self.files.locate_tables(section, None)
        value = section[name]

        if value is None:
            self._take_out(key)
        else:
            self._note_what_is_dropped(key, value, origin)
            keys.assign(self.raw, key, value, self.separate_spellings)

        if name == "table" and not keeps_sheet:  # the sheet was one of the table that this replaces
            keys.remove(self.raw, key.removesuffix("table") + "sheet")
        self._record_origin(key, value, origin)

    def _take_out(self, key: str) -> bool:
        if keys.find(self.raw, key) is None:
            self.absent.append(key)
        return keys.remove(self.raw, key, self.separate_spellings)

    def _note_what_is_dropped(self, key: str, value: Any, origin: str) -> None:
        """A change replaces what its key held, even where the same words in a variant file would compound."""
        old = keys.find(self.raw, key)
        name = key.rpartition(".")[2]
        if old is None or old == value or name == "changes":
            return

        if name in ("times", "plus") and old != (1 if name == "times" else 0):
            dropped = f"{old:g}" if isinstance(old, int | float) else f"`{name}`"
            self.notes.append(
                f"{key}: {origin} replaces the {dropped} from {self.where(key)}, and does not compound with it. "
                "A variant file would."
            )
        elif is_only_modifiers(value) and "times" in value:
            self.notes.append(
                f"{key}: {origin} drops the number from {self.where(key)}, and scales the default. "
                f"To scale that number, set {key}.times."
            )

    def _record_origin(self, key: str, value: object, origin: str) -> None:
        for inner_key, _ in walk(value, key):
            self.origins[inner_key] = origin

    def origin(self, key: str) -> str:
        """The file or option that stated a key or the nearest table around it."""
        while key and key not in self.origins:
            key = key.rpartition(".")[0]
        return self.origins.get(key, self.name)

    def is_option(self, key: str) -> bool:
        """Whether a key was set by an option, a slider or the like, and not in a file."""
        return key in self.origins and self.origins[key] not in self.files.contents

    def where(self, key: str) -> str:
        """The origin of a key for a message, with its line."""
        origin = self.origin(key)
        if origin not in self.files.contents:
            return origin

        if origin in self.workbooks:
            return self.workbooks[origin].cell_of(key) or Path(origin).name
        line = line_of(decode(self.files.contents[origin], origin), key)
        return f"{Path(origin).name}, line {line}" if line else Path(origin).name

    def _add_file(self, path: str, extended_by: list[str]) -> None:
        """Lay a file over the document, after the files that it extends."""
        name = Path(path).name
        if path in extended_by:
            loop = " -> ".join(Path(each).name for each in [*extended_by, path])
            raise InputError(f"{name} extends itself: {loop}.")
        if path in self.layers:  # two variants of one base: reading the base again would undo the first
            return
        if len(self.layers) + len(extended_by) > limits.EXTENDS_DEPTH:
            raise InputError(f"{name}: a scenario can extend at most {limits.EXTENDS_DEPTH} files, all told.")

        raw = self._parse(path)
        for base in _take_names(raw, "extends", name):
            self._add_file(self.files.find_scenario(base, path), [*extended_by, path])
        for key in _take_names(raw, "remove", name):
            self._remove_inherited(key, name)

        if not extended_by:  # a title describes one file, and would mislead on a variant
            self.raw.pop("name", None)
            self.raw.pop("description", None)

        self.files.locate_tables(raw, path)
        self.raw = lay_over(self.raw, raw, self.separate_spellings)
        self.layers.append(path)
        for key, item in raw.items():
            self._record_origin(join("", key), item, path)

    def _parse(self, path: str) -> Raw:
        name = Path(path).name
        has_workbook_name = name.lower().endswith(layout.ENDINGS)
        content = self.files.read(path, limits.FILE_BYTES if has_workbook_name else limits.SCENARIO_BYTES)

        if is_workbook(content):
            self.workbooks[path] = read_workbook(content, name)
            self.notes += self.workbooks[path].notes
            raw = keys.copy(self.workbooks[path].raw)
            refuse_deep(raw, name)
        else:
            raw = parse_toml(decode(content, name, self.notes), name)

        if isinstance(raw.get("format"), int) and raw["format"] > FORMAT:
            raise InputError(
                f"{name} is in format {raw['format']}, but this fishabm reads up to {FORMAT}. Upgrade fishabm."
            )
        return raw

    def _remove_inherited(self, key: str, file_name: str) -> None:
        try:
            was_there = self._take_out(key)
        except InputError as error:
            raise InputError(f"{file_name}: remove {error}") from None
        if not was_there:
            raise InputError(f"{file_name}: remove names {key}, which the scenario it extends does not have.")


def _take_names(raw: Raw, key: str, file_name: str) -> list[str]:
    given = raw.pop(key, [])
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{file_name}: {key} must be text in quotes, or a list of such.")
    return names


def read_document(
    source: str | Path,
    uploads: Mapping[str, bytes] | None = None,
    separate_spellings: keys.SeparateSpellings = keys.NONE_SEPARATE,
) -> Document:
    """Read a file, a run folder or a bundled scenario, with all that it extends."""
    files = Files(uploads)
    path = files.find_scenario(str(source), None)

    document = Document({}, Path(path).name, files, separate_spellings=dict(separate_spellings))
    document._add_file(path, [])
    document.raw.setdefault("name", Path(path).stem)

    passed_over = Path(path).with_name(layout.FILE_NAME)
    is_a_folder = uploads is None and Path(files.locate(str(source), None)) == passed_over.parent
    if is_a_folder and passed_over.is_file() and str(passed_over) not in document.workbooks:
        document.notes.append(f"The scenario is read from {document.name}, and not from {passed_over.name} beside it.")
    return document
