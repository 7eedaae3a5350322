"""Copying a scenario to make it your own."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fishabm.loader import Source


def new(folder: str | Path, *, source: Source = "starter", overwrite: bool = False) -> Path:
    """Copy a scenario into a new folder as one commented file with its tables beside it, and return the file."""
    from fishabm.analysis.new.readable_files import readable_files
    from fishabm.loader import load
    from fishabm.results.folders import new_folder

    files = readable_files(load(source).document)
    with new_folder(folder, overwrite) as draft:
        for name, content in files.items():
            (draft / name).write_bytes(content)
    return Path(folder, "scenario.toml")
