"""My river: the files of a scenario that a tab has uploaded or built, which may still have faults."""

import hashlib
import io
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

from .. import caps
from .sheet import Sheet

REACH_FILE = "reaches.csv"
_SAVED = "scenario.toml"
_SCENARIO_ENDINGS = (".toml", ".toml.txt")


@dataclass(frozen=True)
class Draft:
    files: Mapping[str, bytes] = field(default_factory=dict)
    # The file that is the scenario.
    main: str | None = None
    # Reaches that were typed, pasted or uploaded, which take the place of the scenario's own.
    reaches: Sheet | None = None

    @classmethod
    def of(cls, scenario: fishabm.Scenario) -> Self:
        saved = files_of(scenario.document)
        return cls({PurePosixPath(path).name: content for path, content in saved.items()}, _SAVED)

    @cached_property
    def key(self) -> str:
        """The same for any two drafts of the same content."""
        digests = sorted((name, hashlib.sha256(content).hexdigest()) for name, content in self.files.items())
        return hashlib.sha256(repr((digests, self.main, self.reaches)).encode()).hexdigest()

    @property
    def main_content(self) -> bytes | None:
        return self.files.get(self.main or "")

    @property
    def spare_files(self) -> list[str]:
        """The uploaded files to mention if the scenario does not read them. Its own reaches may have been replaced."""
        return [] if self.reaches else list(self.files)

    def load(self, changes: Mapping[str, Any] | None = None) -> fishabm.Scenario:
        if self.main is None:
            raise InputError("There is no river yet. On the page My river, start one or upload a scenario.")

        files = dict(self.files)
        changes = dict(changes or {})
        if self.reaches is not None:
            files[REACH_FILE] = self.reaches.to_csv()
            changes |= {"reaches.table": REACH_FILE, "reaches.where": None}

        try:
            return fishabm.load(self.main, uploads=files, changes=changes)
        except InputError as error:
            raise InputError(*(fault.replace(option("changes"), "My river") for fault in error.faults)) from None

    def with_uploads(self, uploaded: Mapping[str, bytes]) -> Self:
        """Uploads add up, since a scenario and its tables may be in two folders."""
        new: dict[str, bytes] = {}
        for name, content in uploaded.items():
            new |= _unpacked(name, content) if name.lower().endswith(".zip") else {name: content}

        files = {**self.files, **new}
        if len(files) > caps.UPLOAD_FILES or sum(map(len, files.values())) > caps.UPLOAD_BYTES:
            raise InputError(f"{caps.TOO_LARGE} {caps.ELSEWHERE}")

        scenarios = {name: content for name, content in new.items() if name.lower().endswith(_SCENARIO_ENDINGS)}
        if scenarios:
            return replace(self, files=files, main=_main_file(scenarios), reaches=None)
        return replace(self, files=files)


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
    """The files of a zipped scenario, by bare name. Any other zip file, such as a map, stays whole."""
    files: dict[str, bytes] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = _wanted_entries(archive)
            if any(entry.filename.lower().endswith(".shp") for entry in entries):
                return {name: content}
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
