"""Results on a terminal."""

from __future__ import annotations

import shutil
import sys
import textwrap
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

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
_GAP = "  "


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    of_numbers: bool

    @property
    def full_width(self) -> int:
        return max(min(cell_len(self.heading), _NARROWEST_HEADING), self.least_width, *map(cell_len, self.cells))

    @property
    def least_width(self) -> int:
        """Words and numbers are never broken."""
        unbroken = self.cells if self.of_numbers else " ".join(self.cells).split()
        return max(map(cell_len, [*self.heading.split(), *unbroken]), default=1)


def print_wrapped(line: str, indent: int = 0) -> None:
    """Fold a line to the terminal's width. In a pipe it stays whole, so that it can be searched."""
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns - 1, 120)
        line = textwrap.fill(line, max(width, indent + 30), subsequent_indent=" " * indent, break_on_hyphens=False)
    print(line)


def print_json(content: Any) -> None:
    from fishabm.results.files.formats import to_json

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

    print(result.name, end="\n\n")
    tiles = headlines.tiles(result)
    width = max(len(tile.value) for tile in tiles)
    for tile in tiles:
        detail = f" [{tile.detail}]" if tile.detail else ""
        print_wrapped(f"  {tile.value:>{width}} {tile.label}{detail}", width + 3)
    print()

    # The scenario's own notes were shown before the run began.
    shown_already = [with_flags(note) for note in result.scenario.notes]
    for note in map(with_flags, headlines.notes(result)):
        if note not in shown_already:
            print_wrapped(f"Note: {note}", 2)
            print()

    _print_losses(result.losses)
    for sentence in filter(None, [headlines.life_cycle_rates(result), headlines.what_limits(result)]):
        print_wrapped(sentence, 2)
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
    """Text to the left and numbers to the right. On a terminal, headings and text are folded to fit."""
    from fishabm.reports.wording import cell_text, holds_numbers, one_name

    columns = [
        _Column(str(name), [cell_text(value, name) for value in values], holds_numbers(values))
        for name, values in one_name(table).head(most_rows).items()
    ]
    widths = _widths(columns)

    headings = [_folded(column.heading, width) for column, width in zip(columns, widths, strict=True)]
    depth = max(map(len, headings))
    lines = list(zip(*([""] * (depth - len(heading)) + heading for heading in headings), strict=True))
    for row in zip(*(column.cells for column in columns), strict=True):
        lines += zip_longest(*map(_folded, row, widths), fillvalue="")

    padded = [
        _padded(list(texts), to_the_right=column.of_numbers)
        for texts, column in zip(zip(*lines, strict=True), columns, strict=True)
    ]
    for line in zip(*padded, strict=True):
        print(_GAP.join(line).rstrip())
    if len(table) > most_rows:
        print(f"... and {len(table) - most_rows} more rows, which are in the report and the CSV file.")


def _widths(columns: list[_Column]) -> list[int]:
    """Each column's width. To fit a terminal, the one with the most to spare gives way first."""
    widths = [column.full_width for column in columns]
    if not sys.stdout.isatty():
        return widths

    least = [column.least_width for column in columns]
    room = shutil.get_terminal_size().columns - 1 - len(_GAP) * (len(columns) - 1)
    while sum(widths) > room and widths != least:
        spare = [width - narrowest for width, narrowest in zip(widths, least, strict=True)]
        widths[spare.index(max(spare))] -= 1
    return widths


def _folded(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    return textwrap.wrap(text, width, break_long_words=False) or [""]


def _padded(texts: list[str], *, to_the_right: bool) -> list[str]:
    """Texts made equally wide. A Chinese or Japanese letter takes two cells."""
    width = max(map(cell_len, texts))

    padded = []
    for text in texts:
        spaces = " " * (width - cell_len(text))
        padded.append(spaces + text if to_the_right else text + spaces)
    return padded
