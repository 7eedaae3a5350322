"""Results on a terminal."""

from __future__ import annotations

import shutil
import sys
import textwrap
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

if TYPE_CHECKING:
    import pandas as pd

    from fishabm.reports.answer import Answer

_ROWS_SHOWN = 40


def print_wrapped(line: str, indent: int) -> None:
    """Fold a line to the terminal's width. In a pipe it stays whole, so that it can be searched."""
    if sys.stdout.isatty():
        width = max(min(shutil.get_terminal_size().columns - 1, 120), indent + 30)
        line = textwrap.fill(line, width, subsequent_indent=" " * indent, break_on_hyphens=False)
    print(line)


def print_json(content: Any) -> None:
    from fishabm.results.formats import to_json

    print(to_json(content), end="")


def _print_table(table: pd.DataFrame, rows: int) -> None:
    """Text to the left and numbers to the right, as wide as it needs to be."""
    from fishabm.reports.wording import cell_text, one_name

    columns = []
    for name, column in one_name(table).head(rows).items():
        texts = [str(name), *(cell_text(value, name) for value in column)]
        widths = [cell_len(text) for text in texts]  # a Chinese or Japanese letter takes two cells
        padded = ((text, " " * (max(widths) - width)) for text, width in zip(texts, widths, strict=True))
        columns.append([pad + text if column.dtype.kind in "fiu" else text + pad for text, pad in padded])
    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip())
    if len(table) > rows:
        print(f"... and {len(table) - rows} more rows.")


def print_answer(answer: Answer, table: pd.DataFrame | None = None, least_rows: int = 0) -> None:
    """The title, the main table or the part of it that is given, and the findings."""
    print(answer.title, end="\n\n")
    if len(table := answer.table if table is None else table):
        _print_table(table, max(_ROWS_SHOWN, least_rows))
        print()
    print(*answer.findings, sep="\n")
