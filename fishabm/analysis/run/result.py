"""A finished run, and opening its folder again."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from fishabm.analysis.run.attachments import attach, detach
from fishabm.analysis.run.results_workbook import FILE_NAME, results_sheets
from fishabm.errors import InputError
from fishabm.loader import load
from fishabm.results.files.folders import new_folder
from fishabm.results.files.formats import write_csv
from fishabm.results.files.netcdf import ARRAYS, read_outcome, write_outcome
from fishabm.results.files.paths import expanded
from fishabm.results.maps.geojson import run_geojson
from fishabm.results.outcome import Outcome
from fishabm.scenario import export
from fishabm.scenario.document import read_document
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.workbook.meanwhile import written_meanwhile

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from fishabm.reports.page import Section


_EXTRA_TABLES = ("observed", "tags", "tag_events", "detections")


class Result(Outcome):
    """A finished run: `metrics`, the tables `years`, `reaches`, `fates` and `passage`, arrays and `figures`.

    `observed` has the counts that the run was given. `tags` has a row for each tagged fish, `tag_events` one for
    each thing that befell it, and `detections` its detection history. Each is None if the run had none.
    """

    def __init__(
        self, outcome: Outcome, scenario: Scenario | Path, tables: Mapping[str, pd.DataFrame] | None = None
    ) -> None:
        super().__init__(outcome.data, outcome.run)
        self._scenario = scenario
        self._tables = dict(tables or {})

        self.observed = self._tables.get("observed")
        self.tags = self._tables.get("tags")
        self.tag_events = self._tables.get("tag_events")
        self.detections = self._tables.get("detections")

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that was run."""
        if isinstance(self._scenario, Path) and not self.run["repeatable"]:
            raise InputError(f"This run used Python code, so it cannot be repeated from {self._scenario} alone.")
        return load(self._scenario)

    @cached_property
    def _sections(self) -> list[Section]:
        from fishabm.reports.run_report import sections

        return sections(self, self.observed, self.tags)

    @property
    def figures(self) -> dict[str, Figure]:
        """The report's matplotlib figures, by name."""
        return {section.name: section.figure for section in self._sections if section.figure}

    def save(self, out: str | Path, *, overwrite: bool = False) -> Path:
        """Write the run folder, and return it.

        Parameters
        ----------
        out
            The folder to make.
        overwrite
            Replace `out`, if it holds nothing but what fishabm wrote.
        """
        from fishabm.reports.headlines import findings
        from fishabm.reports.run_report import write_report

        # Not loaded, since a saved scenario that names Python code would not pass the checks.
        document = read_document(self._scenario) if isinstance(self._scenario, Path) else self._scenario.document
        with_tables = Outcome(attach(self.data, self._tables), self.run) if self._tables else self

        with new_folder(out, overwrite) as folder, written_meanwhile(results_sheets(self)) as workbook:
            write_outcome(with_tables, folder)
            for name, table in self._tables.items():
                write_csv(table, folder / f"{name}.csv")
            if geojson := run_geojson(self.data):
                (folder / "reaches.geojson").write_text(geojson, encoding="utf-8")
            export.save(document, folder)
            write_report(folder, self, self._sections, findings(self, self.observed, self.tags))
            (folder / FILE_NAME).write_bytes(workbook())
        return expanded(out)


def open_result(folder: str | Path) -> Result:
    """Open a saved run. No code in it is run.

    Parameters
    ----------
    folder
        A run folder, or its results.nc.
    """
    path = expanded(folder).resolve()
    if path.is_dir() or path.suffix != ".nc":
        path /= ARRAYS

    saved = read_outcome(path)
    try:
        data, tables = detach(saved.data, _EXTRA_TABLES)
    except (KeyError, ValueError, IndexError, TypeError) as error:
        raise InputError(f"{path} is damaged: its tags or observed counts cannot be read ({error!r}).") from None
    return Result(Outcome(data, saved.run), path.parent / "scenario.toml", tables)
