"""Results on a terminal."""

from __future__ import annotations

import shutil
import sys
import textwrap
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from fishabm.cli.flags import with_flags

if TYPE_CHECKING:
    import pandas as pd

    from fishabm.analysis.run.result import Result
    from fishabm.reports.answer import Answer

_ROWS_SHOWN = 40
_LOSSES_SHOWN = 14
# A heading is folded to the width of its column's cells, or to this if they are narrower.
_NARROWEST_HEADING = 16


def print_wrapped(line: str, indent: int = 0) -> None:
    """Fold a line to the terminal's width. In a pipe it stays whole, so that it can be searched."""
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns - 1, 120)
        line = textwrap.fill(line, max(width, indent + 30), subsequent_indent=" " * indent, break_on_hyphens=False)
    print(line)


def print_json(content: Any) -> None:
    from fishabm.results.formats import to_json

    print(to_json(content), end="")


def print_answer(answer: Answer, table: pd.DataFrame | None = None, least_rows: int = 0) -> None:
    """The title, the main table or the part of it that is given, and the findings."""
    if table is None:
        table = answer.table if answer.overview is None else answer.overview

    print(answer.title, end="\n\n")
    if len(table):
        _print_table(table, max(_ROWS_SHOWN, least_rows))
        print()

    for finding in answer.findings:
        for line in finding.splitlines():
            print_wrapped(line, 2)


def print_run(result: Result) -> None:
    """A run's headline figures, what must be said beside them, and its losses."""
    from fishabm.reports import headlines
    from fishabm.results.notes import notes_from_running

    print(result.name, end="\n\n")
    tiles = headlines.tiles(result)
    width = max(len(tile.value) for tile in tiles)
    for tile in tiles:
        detail = f" [{tile.detail}]" if tile.detail else ""
        print_wrapped(f"  {tile.value:>{width}} {tile.label}{detail}", width + 3)
    print()

    # The scenario's own notes were shown before the run began.
    for note in notes_from_running(result.data):
        print_wrapped(f"Note: {with_flags(note)}", 2)
        print()

    _print_losses(result.losses)
    if rates := headlines.life_cycle_rates(result):
        print_wrapped(rates, 2)
    for finding in headlines.findings(result, result.observed, result.tags):
        print_wrapped(finding, 2)


def _print_losses(losses: pd.DataFrame) -> None:
    """The heaviest losses, in the order of life, with a line for each stage."""
    from fishabm.reports.headlines import loss_lines

    if losses.empty:
        return

    heaviest = losses.nlargest(_LOSSES_SHOWN, "share").sort_index()
    which = "Losses" if len(heaviest) == len(losses) else f"The {len(heaviest)} heaviest of {len(losses)} losses"
    print(f"{which}, as shares of the fish that got that far:")
    for line in loss_lines(heaviest):
        print_wrapped(f"  {line}", 4)
    print()


def _print_table(table: pd.DataFrame, most_rows: int) -> None:
    """Text to the left and numbers to the right, as wide as it needs to be."""
    from fishabm.reports.wording import cell_text, holds_numbers, one_name

    shown = one_name(table).head(most_rows)
    bodies = [[cell_text(value, name) for value in column] for name, column in shown.items()]
    headings = [_folded(str(name), body) for name, body in zip(shown.columns, bodies, strict=True)]
    depth = max(map(len, headings))

    columns = []
    for heading, body, (_, column) in zip(headings, bodies, shown.items(), strict=True):
        blank_lines = [""] * (depth - len(heading))
        columns.append(_padded([*blank_lines, *heading, *body], to_the_right=holds_numbers(column)))

    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip())
    if len(table) > most_rows:
        print(f"... and {len(table) - most_rows} more rows, which are in the report and the CSV file.")


def _folded(heading: str, body: list[str]) -> list[str]:
    width = max(_NARROWEST_HEADING, *map(cell_len, body))
    return textwrap.wrap(heading, width, break_long_words=False) or [""]


def _padded(texts: list[str], *, to_the_right: bool) -> list[str]:
    """Texts made equally wide. A Chinese or Japanese letter takes two cells."""
    width = max(map(cell_len, texts))

    padded = []
    for text in texts:
        spaces = " " * (width - cell_len(text))
        padded.append(spaces + text if to_the_right else text + spaces)
    return padded
