"""Reports: one HTML file that needs no network. Everything put in it is escaped."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd

from fishabm import __version__
from fishabm.reports.wording import Cell, capitalised, cell_text, holds_numbers
from fishabm.results.files.paths import file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 1000
# A table with more rows than this is shown only on a click.
_LONG_TABLE = 45


@dataclass
class Section:
    """A heading with any of: a paragraph, a figure, a sortable table and preformatted text."""

    title: str
    text: str = ""
    figure: Figure | None = None
    table: pd.DataFrame | None = None
    code: str = ""
    # The figure's name, under which it is also saved as figures/NAME.png and figures/NAME.svg.
    name: str = ""
    folded: bool = False


@dataclass
class Tile:
    """A headline figure, with the name of the metric behind it if there is one."""

    value: str
    label: str
    detail: str = ""
    metric: str = ""


class _Heading(NamedTuple):
    text: str
    of_numbers: bool


class _Table(NamedTuple):
    """A table as the page shows it. A cell whose value is NaN sorts by its text."""

    headings: list[_Heading]
    rows: list[list[Cell]]
    length: int


def to_png(figure: Figure, dpi: int = 150) -> bytes:
    from fishabm.reports import pictures

    return pictures.to_png(figure, dpi)


def write_page(
    folder: Path,
    title: str,
    lead: Sequence[str],
    sections: Sequence[Section],
    tiles: Sequence[Tile] = (),
    notes: Sequence[str] = (),
) -> None:
    """Write report.html, and its named figures beside it."""
    parts = [(section, _save_figure(folder, section), _shown(section.table)) for section in sections]

    template = (Path(__file__).parent / "page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    page = environment.from_string(template).render(
        title=title,
        lead=lead,
        tiles=tiles,
        notes=notes,
        parts=parts,
        long_table=_LONG_TABLE,
        version=__version__,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def _save_figure(folder: Path, section: Section) -> str | None:
    """Write a section's figure if it has a name, and return it as the page embeds it."""
    if section.figure is None:
        return None

    from fishabm.reports.pictures import to_pictures

    pictures = to_pictures(section.figure)
    if section.name:
        (folder / "figures").mkdir(exist_ok=True)
        name = file_name(section.name)
        (folder / "figures" / f"{name}.png").write_bytes(pictures.png)
        (folder / "figures" / f"{name}.svg").write_text(pictures.svg, encoding="utf-8")
    return base64.b64encode(pictures.png).decode()


def _shown(table: pd.DataFrame | None) -> _Table | None:
    if table is None:
        return None

    first_rows = table.head(_MOST_ROWS)
    headings = [_Heading(_heading(str(name)), holds_numbers(column)) for name, column in first_rows.items()]
    rows = [
        [_cell(value, column) for value, column in zip(row, table.columns, strict=True)]
        for row in first_rows.itertuples(index=False)
    ]
    return _Table(headings, rows, len(table))


def _heading(column: str) -> str:
    """A name such as start_log_error as words, which can wrap. Symbols such as b keep their case."""
    if not column.isidentifier() or len(column) < 3:
        return column
    return capitalised(column.replace("_", " "))


def _cell(value: Any, column: object) -> Cell:
    if isinstance(value, Cell):
        return value

    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool) and np.isfinite(value)
    return Cell(cell_text(value, column), float(value) if is_number else np.nan)
