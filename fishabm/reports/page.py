"""Reports: one HTML file that needs no network. Everything put in it is escaped."""

from __future__ import annotations

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
import pandas as pd

from fishabm import __version__
from fishabm.reports.wording import cell_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 1000


@dataclass
class Section:
    """A heading with any of: a paragraph, a figure, a sortable table and preformatted text."""

    title: str
    text: str = ""
    figure: Figure | None = None
    table: pd.DataFrame | None = None
    code: str = ""
    # The figure's name, under which it is also saved as figures/NAME.png.
    name: str = ""
    folded: bool = False


@dataclass
class Tile:
    """A headline figure."""

    value: str
    label: str
    detail: str = ""


def to_png(figure: Figure, dpi: int = 150) -> bytes:
    """Like `savefig`, which draws every figure twice over."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    canvas, own_dpi, content = FigureCanvasAgg(figure), figure.dpi, io.BytesIO()
    figure.set_dpi(dpi)
    try:
        canvas.draw()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    finally:
        figure.set_dpi(own_dpi)
    picture.save(content, format="png", dpi=(dpi, dpi), compress_level=2)
    return content.getvalue()


def _cell(value: Any, column: object) -> tuple[str, float | None]:
    """The text to show, and the number to sort by."""
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool) and np.isfinite(value)
    return cell_text(value, column), float(value) if is_number else None


def _rows(table: pd.DataFrame) -> list[list[tuple[str, float | None]]]:
    rows = table.head(_MOST_ROWS).itertuples(index=False)
    return [[_cell(value, column) for value, column in zip(row, table.columns, strict=True)] for row in rows]


def write_page(
    folder: Path,
    title: str,
    lead: Sequence[str],
    sections: Sequence[Section],
    tiles: Sequence[Tile] = (),
    notes: Sequence[str] = (),
) -> None:
    """Write report.html, and its named figures as PNG files beside it."""
    pictures = [to_png(section.figure) if section.figure else None for section in sections]
    for section, picture in zip(sections, pictures, strict=True):
        if picture and section.name:
            (folder / "figures").mkdir(exist_ok=True)
            (folder / "figures" / f"{section.name}.png").write_bytes(picture)
    template = (Path(__file__).parent / "page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    page = environment.from_string(template).render(
        title=title,
        lead=lead,
        tiles=tiles,
        notes=notes,
        parts=[(each, png and base64.b64encode(png).decode()) for each, png in zip(sections, pictures, strict=True)],
        rows=_rows,
        most_rows=_MOST_ROWS,
        version=__version__,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
