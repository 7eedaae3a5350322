"""`fishabm new`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import fishabm
from fishabm.cli.terminal import print_json


def command(
    folder: Path,
    /,
    *,
    source: Annotated[str, Parameter(name="--from", metavar="SCENARIO")] = "starter",
    species: Annotated[str | None, Parameter(metavar="NAME")] = None,
    reaches: Annotated[str | None, Parameter(metavar="TABLE")] = None,
    workbook: bool = False,
    actions: Annotated[Path | None, Parameter(metavar="TABLE")] = None,
    overwrite: bool = False,
    json: bool = False,
) -> None:
    """Copy a scenario and its tables into a new folder, to make it your own.

    Parameters
    ----------
    folder
        The folder to make.
    source
        A name from `fishabm list`, or a scenario file or workbook.
    species
        Start from the preset for this species instead.
    reaches
        Your own table or map of reaches, to take the place of the scenario's.
    workbook
        Write the whole scenario as one Excel workbook, river.xlsx.
    actions
        A table of actions for `plan`, to put in the workbook.
    overwrite
        Replace that folder, if it holds nothing but what fishabm wrote.
    json
        Print only JSON.
    """
    file = fishabm.new(
        folder, source=source, species=species, reaches=reaches, workbook=workbook, actions=actions, overwrite=overwrite
    )
    folder = file.parent
    tables = sorted(str(path) for path in folder.iterdir() if path != file and not path.name.startswith("."))
    if json:
        print_json({"scenario": str(file), "tables": tables})
        return

    typed_folder = f'"{folder}"' if " " in str(folder) else folder
    advice = "Edit this in Excel or LibreOffice:" if workbook else "Edit these, the first in any text editor:"
    print(f"Copied {species or source}. {advice}", file, *tables, sep="\n  ")
    print("Then check it and run it:", f"fishabm explain {typed_folder}", f"fishabm run {typed_folder}", sep="\n  ")
