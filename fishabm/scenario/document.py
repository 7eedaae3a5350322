"""Reading scenario files: `extends`, paths, and remembering which file stated each key."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from fishabm import bundled, limits
from fishabm.errors import InputError, suggest
from fishabm.scenario import keys
from fishabm.scenario.keys import Raw
from fishabm.scenario.schema.file import FORMAT
from fishabm.scenario.schema.settings import children, join
from fishabm.tables.reader import parse_table
from fishabm.tables.table import Table
from fishabm.tables.text import check_size, decode, read_bytes


def _is_bundled(name: str) -> bool:
    path = Path(name)
    return ".." not in path.parts and any(path.is_relative_to(bundled.folder(each)) for each in ("configs", "data"))


@dataclass
class Files:
    """The files that a scenario has read, kept so that it can be changed, saved or sent elsewhere without them.

    With `uploads`, only those files (by bare name) and the bundled ones can be read.
    """

    uploads: Mapping[str, bytes] | None = None
    contents: dict[str, bytes] = field(default_factory=dict)
    tables: dict[tuple[str, str | None], Table] = field(default_factory=dict)

    def locate(self, path: str, beside: str | None) -> str:
        """The name by which a file is known, for a path stated in the file `beside` or in the working folder."""
        if self.uploads is not None and not (beside and _is_bundled(beside)):
            return PureWindowsPath(path).name
        try:
            start = Path(beside).parent if beside else Path.cwd()
            return str((start / Path(path.replace("\\", "/")).expanduser()).resolve())
        except (OSError, ValueError, RuntimeError):
            raise InputError(f"{path!r} is not a usable path.") from None

    def read(self, name: str, most: int = limits.FILE_BYTES) -> bytes:
        if name not in self.contents:
            if self.uploads is None or _is_bundled(name):
                self.contents[name] = read_bytes(Path(name), most)
            elif name not in self.uploads:
                raise InputError(f"{name} was not uploaded. {suggest(name, self.uploads)}")
            else:
                check_size(name, len(self.uploads[name]), most)
                self.contents[name] = self.uploads[name]
        return self.contents[name]

    def table(self, name: str, sheet: str | None) -> Table:
        if (name, sheet) not in self.tables:
            self.tables[name, sheet] = parse_table(self.read(name), Path(name).name, sheet)
        return self.tables[name, sheet]

    def copy(self) -> Files:
        return Files(self.uploads, dict(self.contents), dict(self.tables))


@dataclass
class Document:
    """A scenario before it is checked: its raw settings, and the file or option that stated each key."""

    raw: Raw
    name: str
    files: Files
    origins: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # Keys that were to be taken out but were not there, which is no fault if they are settings with a default.
    absent: list[str] = field(default_factory=list)

    def changed(self, changes: Mapping[str, Any], origin: str = "--set") -> Document:
        """A copy with dotted keys set. A value of None takes the key out."""
        other = replace(self, raw=keys.copy(self.raw), files=self.files.copy(), origins=dict(self.origins))
        faults: list[str] = []
        for key, value in changes.items():
            try:
                _refuse_unknown_place(other.raw, keys.split(key), changes)
                other._change(
                    keys.canonical(key), value, origin, keep_sheet=key.removesuffix("table") + "sheet" in changes
                )
            except InputError as error:
                faults += [f"{origin} {fault}" for fault in error.faults]
        if faults:
            raise InputError(*faults)
        return other

    def _change(self, key: str, value: Any, origin: str, keep_sheet: bool) -> None:
        _refuse_deep(value, key)
        last = keys.split(key)[-1]
        holder = {last: keys.copy(value)}
        _locate_tables(holder, self.files, None)
        if value is not None:
            keys.assign(self.raw, key, holder[last])
        elif not keys.remove(self.raw, key):
            self.absent = [*self.absent, key]
        if last == "table" and not keep_sheet:  # the sheet was one of the table that this replaces
            keys.remove(self.raw, key.removesuffix("table") + "sheet")
        self._stated(key, holder[last], origin)

    def _stated(self, key: str, node: Any, origin: str) -> None:
        self.origins[key] = origin
        if isinstance(node, dict | list):
            for inner, item in children(node, key):
                self._stated(inner, item, origin)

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
        line = _line_of(decode(self.files.contents[origin], origin), key.replace('"', ""))
        return Path(origin).name + (f", line {line}" if line else "")


def _line_of(text: str, key: str) -> int | None:
    """The line that states the longest start of a key."""
    section, best, longest = "", None, 0
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*\[+([A-Za-z_\"][^\],]*)\]", line):
            stated = section = re.sub(r"\s*\.\s*", ".", header[1].strip()).replace('"', "")
        elif entry := re.match(r"([\w\-.\" ]{1,200}?) *=", line.lstrip()):
            stated = f"{section}.{entry[1]}".lstrip(".").replace('"', "")
        else:
            continue
        if f"{key}.".startswith(f"{stated}.") and len(stated) > longest:
            best, longest = number, len(stated)
    return best


def table_slots(node: Any) -> Iterator[tuple[Raw, str]]:
    """Each table of settings that names a file, with the key that names it."""
    if isinstance(node, dict):
        for key, item in node.items():
            is_table = key.rsplit(".", 1)[-1] == "table"
            if is_table and isinstance(item, str):
                yield node, key
            elif not (is_table and isinstance(item, list)):  # rows written out are not settings
                yield from table_slots(item)
    elif isinstance(node, list):
        for item in node:
            yield from table_slots(item)


def _locate_tables(raw: Raw, files: Files, beside: str | None) -> None:
    for holder, key in table_slots(raw):
        holder[key] = files.locate(holder[key], beside)


def _refuse_unknown_place(raw: Raw, parts: list[str], changes: Mapping[str, Any]) -> None:
    """A misspelt place would otherwise become a new one, and be refused for lacking a kind."""
    places = raw.get("places")
    if len(parts) > 2 and parts[0] == "places" and isinstance(places, dict) and parts[1] not in places:
        added = any(keys.split(key) in (parts[:2], [*parts[:2], "kind"]) for key in changes)
        if not added:
            raise InputError(f"{'.'.join(parts)}: there is no place '{parts[1]}'. {suggest(parts[1], places)}")


def _refuse_deep(node: Any, name: str, depth: int = 0) -> None:
    if depth > limits.NESTING_DEPTH:
        raise InputError(f"{name}: settings are nested more than {limits.NESTING_DEPTH} deep.")
    if isinstance(node, dict | list | tuple):
        for item in node.values() if isinstance(node, dict) else node:
            _refuse_deep(item, name, depth + 1)


def _keep_backslashes(path: re.Match[str]) -> str:
    """In a path a backslash is a Windows separator, doubled or not, and never an escape such as \\t."""
    return re.sub(r"\\+", "/", re.sub(r'"\\\\(?:\\\\)?(?=\w)', '"//', path[0]))


def _parse(content: bytes, name: str, notes: list[str]) -> Raw:
    text = decode(content, name, notes)
    text = re.sub(r'\b(?:table|extends)"?\s*=\s*(?:"[^"\n]*"|\[[^\]{]*\])', _keep_backslashes, text)
    try:
        raw = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name}: settings are nested more than {limits.NESTING_DEPTH} deep.") from None
    except ValueError as error:
        hint = ' Use straight quotes ("), not curly ones.' if re.search("[\u201c\u201d]", text) else ""
        raise InputError(f"{name} is not a valid scenario (TOML) file: {error}.{hint}") from None
    _refuse_deep(raw, name)
    if isinstance(raw.get("format"), int) and raw["format"] > FORMAT:
        raise InputError(
            f"{name} is in format {raw['format']}, but this fishabm reads up to {FORMAT}. Upgrade fishabm."
        )
    return raw


def _find(source: str, files: Files, beside: str | None) -> str:
    """A file if there is one by that name, and otherwise a bundled scenario."""
    path = files.locate(source, beside)
    if files.uploads is not None and path in files.uploads:
        return path
    on_disk = files.uploads is None or _is_bundled(path)
    for candidate in (path, os.path.join(path, "scenario.toml")):
        if on_disk and os.path.isfile(candidate):
            return candidate
    named = bundled.scenarios() | (bundled.rules() if beside else {})
    if source in named:
        return str(named[source])
    stated = f"{Path(beside).name}: extends " if beside else ""
    # Windows hides the ends of names, and Notepad adds .txt to them.
    longer = [source + end for end in (".toml", ".txt", ".toml.txt") if on_disk and os.path.isfile(path + end)]
    hint = f"Did you mean the file '{longer[0]}'?" if longer else suggest(source, named, 60)
    raise InputError(f"{stated}'{source}' is neither a file nor a bundled scenario. {hint}")


def _names(raw: Raw, key: str, file: str) -> list[str]:
    given = raw.pop(key, [])
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{file}: {key} must be text in quotes, or a list of such.")
    return names


def _gather(path: str, document: Document, chain: list[str], seen: list[str]) -> None:
    name = Path(path).name
    if path in chain:
        raise InputError(f"{name} extends itself: {' -> '.join(Path(each).name for each in [*chain, path])}.")
    if path in seen:  # two variants of one base: reading the base again would undo the first
        return
    seen.append(path)
    if len(seen) > limits.EXTENDS_DEPTH + 1:
        raise InputError(f"{name}: a scenario can extend at most {limits.EXTENDS_DEPTH} files, all told.")
    raw = _parse(document.files.read(path, limits.SCENARIO_BYTES), name, document.notes)
    for parent in _names(raw, "extends", name):
        _gather(_find(parent, document.files, path), document, [*chain, path], seen)
    for key in _names(raw, "remove", name):
        try:
            was_there = keys.remove(document.raw, key)
        except InputError as error:
            raise InputError(f"{name}: remove {error}") from None
        if not was_there:
            raise InputError(f"{name}: remove names {key}, which the scenario it extends does not have.")
    if not chain:  # a title describes one file, and would mislead on a variant
        document.raw.pop("name", None)
        document.raw.pop("description", None)
    _locate_tables(raw, document.files, path)
    document.raw = keys.lay_over(document.raw, raw)
    for key, item in raw.items():
        document._stated(join("", key), item, path)


def read_document(source: str | Path, uploads: Mapping[str, bytes] | None = None) -> Document:
    """Read a file, a run folder or a bundled scenario, with all that it extends."""
    files = Files(uploads)
    path = _find(str(source), files, None)
    document = Document({}, Path(path).name, files)
    _gather(path, document, [], [])
    document.raw.setdefault("name", Path(path).stem)
    return document
