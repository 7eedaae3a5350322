"""The files that a scenario reads: finding them, and keeping what they held."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from fishabm import bundled, limits
from fishabm.errors import InputError, suggest
from fishabm.scenario.text.shorthand import Raw
from fishabm.scenario.workbook.layout import FILE_NAME
from fishabm.tables.maps.shapefiles import is_shapefile_name, read_file, zipped
from fishabm.tables.reader import parse_table
from fishabm.tables.table import Table
from fishabm.tables.text import check_size

_IN_A_FOLDER = "scenario.toml"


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
    # By name and sheet.
    tables: dict[tuple[str, str | None], Table] = field(default_factory=dict)

    def copy(self) -> Files:
        return Files(self.uploads, dict(self.contents), dict(self.tables))

    def locate(self, path: str, beside: str | None) -> str:
        """The name by which a file is known, for a path stated in the file `beside` or in the working folder."""
        if self.uploads is not None and not (beside and _is_bundled(beside)):
            return PureWindowsPath(path).name

        try:
            start = Path(beside).parent if beside else Path.cwd()
            return str((start / Path(path.replace("\\", "/")).expanduser()).resolve())
        except (OSError, ValueError, RuntimeError):
            raise InputError(f"{path!r} is not a usable path.") from None

    def locate_tables(self, raw: Raw, beside: str | None) -> None:
        """Replace the path of each table in some settings with the name by which it is known."""
        for section, key in table_slots(raw):
            section[key] = self.locate(section[key], beside)

    def find_scenario(self, source: str, beside: str | None) -> str:
        """A file if there is one by that name, and otherwise a bundled scenario."""
        path = self.locate(source, beside)
        if self.uploads is not None and path in self.uploads:
            return path

        may_read_disk = self.uploads is None or _is_bundled(path)
        for candidate in (path, os.path.join(path, _IN_A_FOLDER), os.path.join(path, FILE_NAME)):
            if may_read_disk and os.path.isfile(candidate):
                return candidate

        named = bundled.scenarios() | {f"species/{name}": file for name, file in bundled.species().items()}
        if beside:
            named = named | bundled.rules()
        if source in named:
            return str(named[source])

        hint = self._hidden_ending(source, path, may_read_disk) or suggest(source, named, 60)
        message = f"'{source}' is neither a file nor a bundled scenario. {hint}"
        raise InputError(f"{Path(beside).name}: extends {message}" if beside else message)

    def _hidden_ending(self, source: str, path: str, may_read_disk: bool) -> str:
        """Windows hides the ends of names, and Notepad adds .txt to them."""
        endings = [".toml", ".xlsx", ".txt", ".toml.txt", ".toml.toml", f"{os.sep}{_IN_A_FOLDER}.txt"]
        for ending in endings:
            if path + ending in (self.uploads or ()) or (may_read_disk and os.path.isfile(path + ending)):
                found = source.rstrip("/\\") + ending
                hint = f"Did you mean the file '{found}'?"
                if ending.endswith(".txt"):
                    hint += " Notepad adds .txt to a name, and Windows hides it. Give that name, or rename the file."
                return hint
        return ""

    def read(self, name: str, most_bytes: int = limits.FILE_BYTES) -> bytes:
        if name in self.contents:
            return self.contents[name]

        if self.uploads is None or _is_bundled(name):
            self.contents[name] = read_file(Path(name), most_bytes)
        elif name in self.uploads:
            check_size(name, len(self.uploads[name]), most_bytes)
            self.contents[name] = zipped(name, self.uploads) if is_shapefile_name(name) else self.uploads[name]
        else:
            raise InputError(f"{name} was not uploaded. {suggest(name, self.uploads)}")
        return self.contents[name]

    def table(self, name: str, sheet: str | None) -> Table:
        if (name, sheet) not in self.tables:
            self.tables[name, sheet] = parse_table(self.read(name), Path(name).name, sheet)
        return self.tables[name, sheet]


def table_slots(node: object, with_rows: bool = False) -> Iterator[tuple[Raw, str]]:
    """Each table of settings that names a file, or `with_rows` has rows written out, with the key that does so."""
    if isinstance(node, list):
        for item in node:
            yield from table_slots(item, with_rows)
    if not isinstance(node, dict):
        return

    for key, item in node.items():
        # The keys of a historical case are dotted.
        names_a_table = key.rpartition(".")[2] == "table"
        holds_rows = names_a_table and isinstance(item, list)
        chooses_rows = key == "where" and isinstance(node.get("table"), str | list)

        if (names_a_table and isinstance(item, str)) or (holds_rows and with_rows):
            yield node, key
        elif not (holds_rows or chooses_rows):
            yield from table_slots(item, with_rows)
