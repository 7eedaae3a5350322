"""My river: the files of a scenario that a tab has uploaded or built, which may still have faults."""

import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any, Self

import fishabm
from fishabm.errors import InputError, option
from fishabm.scenario.export import files_of
from fishabm.scenario.workbook.reader import is_river_workbook
from fishabm.tables.maps.reader import is_map
from fishabm.tables.table import Table

from .. import caps
from .sheet import Sheet

REACH_FILE = "reaches.csv"
_SAVED = "scenario.toml"
_IN_SAVED_FILE = re.compile(r"^scenario\.toml, line \d+: ")
_DOES_NOT_FIT = "The reaches no longer fit the rest of the river, so correct them or press Undo: "
_SCENARIO_ENDINGS = (".toml", ".toml.txt")


@dataclass(frozen=True)
class Draft:
    files: Mapping[str, bytes] = field(default_factory=dict)
    # The file that is the scenario.
    main: str | None = None
    # Reaches that were typed, pasted or uploaded, which take the place of the scenario's own.
    reaches: Sheet | None = None
    # The settings that those reaches call for, and what was assumed in reading them.
    changes: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    # The actions that came with the river, if they are not in its files.
    actions: Table | None = None

    @classmethod
    def of(cls, scenario: fishabm.Scenario, actions: Table | None = None) -> Self:
        saved = {PurePosixPath(path).name: content for path, content in files_of(scenario.document).items()}
        return cls(saved, _SAVED, actions=actions or scenario.actions)

    @cached_property
    def key(self) -> str:
        """The same for any two drafts of the same content."""
        digests = sorted((name, hashlib.sha256(content).hexdigest()) for name, content in self.files.items())
        content = (digests, self.main, self.reaches, self.changes, self.actions and Sheet.of_table(self.actions))
        return hashlib.sha256(repr(content).encode()).hexdigest()

    @property
    def main_content(self) -> bytes | None:
        return self.files.get(self.main or "")

    def is_sound(self) -> bool:
        try:
            self.load()
        except InputError:
            return False
        return True

    def as_revision_of(self, earlier: "Draft") -> "Draft | None":
        """This draft with the earlier one's actions, if it has none and shares a reach with it."""
        try:
            ours, theirs = self.load(), earlier.load()
        except InputError:
            return None
        if self.actions or ours.actions or set(ours.reach_names).isdisjoint(theirs.reach_names):
            return None
        return replace(self, actions=earlier.actions or theirs.actions)

    def load(self, changes: Mapping[str, Any] | None = None) -> fishabm.Scenario:
        if self.main is None:
            raise InputError("There is no river yet. On the page My river, start one or upload a scenario.")

        files = dict(self.files)
        changes = {**self.changes, **(changes or {})}
        if self.reaches is not None:
            files[REACH_FILE] = self.reaches.to_csv()
            changes |= {"reaches.table": REACH_FILE, "reaches.where": None, "reaches.map": None}

        try:
            return fishabm.load(self.main, uploads=files, changes=changes)
        except InputError as error:
            faults = [fault.replace(option("changes"), "My river") for fault in error.faults]
            if self.reaches is not None:  # it is the reaches that were edited, and not that file
                faults = [_IN_SAVED_FILE.sub(_DOES_NOT_FIT, fault) for fault in faults]
            raise InputError(*faults) from None

    def with_uploads(self, uploaded: Mapping[str, bytes]) -> "Draft":
        """Uploads add up, since a scenario and its tables may be in two folders. A whole river starts afresh."""
        new: dict[str, bytes] = {}
        for name, content in uploaded.items():
            is_zipped_river = name.lower().endswith(".zip") and (_SAVED.encode() in content or not is_map(content))
            new |= _unpacked(name, content) if is_zipped_river else {name: content}

        files = {**self.files, **new}
        scenarios = {name: content for name, content in new.items() if name.lower().endswith(_SCENARIO_ENDINGS)}
        scenarios |= {name: content for name, content in new.items() if is_river_workbook(content)}
        if not scenarios:
            return _within_caps(replace(self, files=files))

        alone = _within_caps(Draft(new, _main_file(scenarios)))
        return alone if alone.is_sound() else _within_caps(replace(alone, files=files))


def _within_caps(draft: Draft) -> Draft:
    if len(draft.files) > caps.UPLOAD_FILES or sum(map(len, draft.files.values())) > caps.UPLOAD_BYTES:
        raise InputError(f"{caps.TOO_LARGE} {caps.ELSEWHERE}")
    return draft


def _main_file(scenarios: Mapping[str, bytes]) -> str:
    """Among scenario files, the one that no other names."""

    def is_named_by_another(name: str) -> bool:
        return any(name.encode() in content for other, content in scenarios.items() if other != name)

    unnamed = [name for name in scenarios if not is_named_by_another(name)]
    if len(unnamed) != 1:
        raise InputError(f"Upload one scenario at a time, with any that it extends: not {' and '.join(scenarios)}.")
    return unnamed[0]


def _wanted_entries(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Its files, or from a saved run only the scenario and its tables."""
    paths = {entry: PurePosixPath(entry.filename.replace("\\", "/")) for entry in archive.infolist()}
    paths = {entry: path for entry, path in paths.items() if not (entry.is_dir() or path.name.startswith("."))}

    if any(path.name == "summary.json" for path in paths.values()):
        return [entry for entry, path in paths.items() if path.name == _SAVED or path.parent.name == "tables"]
    return list(paths)


def _unpacked(name: str, content: bytes) -> dict[str, bytes]:
    """The files of a zipped scenario, by bare name."""
    files: dict[str, bytes] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = _wanted_entries(archive)
            if len(entries) > caps.UPLOAD_FILES or sum(entry.file_size for entry in entries) > caps.UPLOAD_BYTES:
                raise InputError(f"{name} is too large once it is unpacked. {caps.TOO_LARGE}")

            for entry in entries:
                bare_name = PurePosixPath(entry.filename.replace("\\", "/")).name
                if bare_name in files:
                    raise InputError(f"{name} has two files called {bare_name}. Upload one river at a time.")
                with archive.open(entry) as packed:
                    files[bare_name] = packed.read(entry.file_size)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError):
        raise InputError(f"{name} cannot be unpacked. It is damaged, has a password, or is no zip file.") from None
    return files
