"""Copying a scenario to make it your own."""

from __future__ import annotations

from pathlib import Path

from fishabm import bundled
from fishabm.analysis.new.readable_files import SCENARIO_FILE, readable_files
from fishabm.errors import InputError, option, suggest
from fishabm.loader import Source, load
from fishabm.results.files.folders import new_folder
from fishabm.results.files.paths import expanded
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.workbook import layout
from fishabm.scenario.workbook.comments import comments_in
from fishabm.scenario.workbook.writer import workbook_of
from fishabm.tables.cells import plain
from fishabm.tables.reader import TableLike, read_table

_STARTER = "starter"


def new(
    folder: str | Path,
    *,
    source: Source = _STARTER,
    species: str | None = None,
    reaches: str | Path | None = None,
    workbook: bool = False,
    actions: TableLike | None = None,
    overwrite: bool = False,
) -> Path:
    """Copy a scenario into a new folder, as a commented file with its tables or as one workbook. Returns the file.

    Parameters
    ----------
    folder
        The folder to make.
    source
        The scenario to copy: a file, a workbook, a run folder, a bundled name or a `Scenario`.
    species
        Start from the preset for this species instead.
    reaches
        Your own table or map of reaches, to take the place of the scenario's.
    workbook
        Write the whole scenario as river.xlsx.
    actions
        A table of actions for `plan`, to put in the workbook.
    overwrite
        Replace that folder, if it holds nothing but what fishabm wrote.
    """
    if species is not None and source != _STARTER:
        raise InputError(f"Give {option('source')} or {option('species')}, not both: each names the scenario to copy.")
    if actions is not None and not workbook:
        raise InputError(f"{option('actions')} fills a sheet of the workbook, so it needs {option('workbook', True)}.")

    scenario = load(source if species is None else _preset(species))
    if reaches is not None:
        own = {"reaches.table": reaches, "reaches.where": None, "reaches.map": None}
        scenario = scenario.change(own, origin=option("reaches"))

    files = {layout.FILE_NAME: commented_workbook(scenario, actions)} if workbook else readable_files(scenario)

    with new_folder(folder, overwrite) as draft:
        for name, content in files.items():
            (draft / name).write_bytes(content)
    return expanded(folder) / (layout.FILE_NAME if workbook else SCENARIO_FILE)


def commented_workbook(scenario: Scenario, actions: TableLike | None = None) -> bytes:
    """A scenario's workbook, with the comments of its files as notes."""
    comments = comments_in(readable_files(scenario)[SCENARIO_FILE].decode())
    return workbook_of(scenario, None if actions is None else read_table(actions), comments)


def _preset(species: str) -> Path:
    presets = bundled.species()
    for name, path in presets.items():
        if plain(name.replace("-", "")) == plain(species.replace("-", "")):
            return path
    raise InputError(f"There is no preset for the species '{species}'. {suggest(species, presets)}")
