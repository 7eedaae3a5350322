"""Copying a scenario to make it your own."""

from __future__ import annotations

from pathlib import Path

from fishabm.analysis.new.readable_files import readable_files
from fishabm.loader import Source, load
from fishabm.results.folders import new_folder
from fishabm.results.paths import expanded


def new(folder: str | Path, *, source: Source = "starter", overwrite: bool = False) -> Path:
    """Copy a scenario into a new folder as one commented file with its tables beside it, and return the file.

    Parameters
    ----------
    folder
        The folder to make.
    source
        The scenario to copy: a file, a run folder, a bundled name or a `Scenario`.
    overwrite
        Replace that folder, if it holds nothing but what fishabm wrote.
    """
    files = readable_files(load(source).document)
    with new_folder(folder, overwrite) as draft:
        for name, content in files.items():
            (draft / name).write_bytes(content)
    return expanded(folder) / "scenario.toml"
