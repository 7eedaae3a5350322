"""What a what-if, a fit or a reproduction returns: findings in words, tables, figures and a report."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fishabm.results.files.folders import new_folder
from fishabm.results.files.formats import to_json, write_csv
from fishabm.results.files.paths import expanded, file_name

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from fishabm.reports.page import Section
    from fishabm.scenario.scenario import Scenario


class Answer:
    """`findings` are plain sentences, `summary` is what `--json` prints, and `tables` are saved as NAME.csv.

    `scenario` is the one that was studied, or the one that a fit or calibration made. `overview`, if there is one,
    is the main table in plain words, which the terminal prints in its place. `notes` end the findings, and stand out
    in the report.
    """

    def __init__(
        self,
        title: str,
        findings: list[str],
        summary: dict[str, Any],
        tables: dict[str, pd.DataFrame],
        draw: Callable[[], list[Section]] = list,
        scenario: Scenario | None = None,
        overview: pd.DataFrame | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self.title = title
        self.findings = [*findings, *(f"Note: {note}" for note in notes)]
        self.summary = {"title": title, "findings": self.findings, **summary}
        self.tables = tables
        self.scenario = scenario
        self.overview = overview
        # Makes the parts of the report. It is called only if they are wanted, since drawing takes time.
        self._draw = draw
        # Any other files to save, by name. Each is made only then, and is left out if it turns out to be None.
        self.files: dict[str, Callable[[], str | None]] = {}
        self._notes_start = len(findings)

    def __repr__(self) -> str:
        return "\n".join([self.title, *self.findings, str(self.table)])

    @property
    def table(self) -> pd.DataFrame:
        """The main table, which is the first."""
        return next(iter(self.tables.values()))

    @cached_property
    def _sections(self) -> list[Section]:
        return self._draw()

    @property
    def figures(self) -> dict[str, Figure]:
        """The report's matplotlib figures, by name."""
        return {section.name: section.figure for section in self._sections if section.figure}

    def save(self, out: str | Path, *, overwrite: bool = False) -> Path:
        """Write the summary, tables, figures, report and scenario as a new folder, and return its path.

        Parameters
        ----------
        out
            The folder.
        overwrite
            Replace `out`, if it holds nothing but what fishabm wrote.
        """
        from fishabm.reports.page import write_page

        with new_folder(out, overwrite) as folder:
            (folder / "summary.json").write_text(to_json(self.summary), encoding="utf-8")
            for name, table in self.tables.items():
                write_csv(table, folder / f"{file_name(name)}.csv")
            for name, make in self.files.items():
                if text := make():
                    (folder / file_name(name)).write_text(text, encoding="utf-8")
            if self.scenario:
                self.scenario.save(folder)

            lead = self.findings[: self._notes_start]
            notes = self.findings[self._notes_start :]
            write_page(folder, self.title, lead, self._sections, notes=notes)
        return expanded(out)
