"""Writing a large workbook in a second process, while this one goes on. Threads would only take turns at it."""

from __future__ import annotations

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from fishabm.scenario.workbook.sheets import Book

# The columns of each sheet, by its name and their headers.
Sheets: TypeAlias = dict[str, dict[str, list[Any]]]

# Fewer cells than this are written in less time than Python takes to start.
_FEWEST_CELLS = 20_000


@contextmanager
def written_meanwhile(sheets: Sheets) -> Iterator[Callable[[], bytes]]:
    """Give a function that waits for the workbook's content. It writes it here if the other process has not."""
    with ExitStack() as tidying:
        helper = _start_helper(sheets, tidying)

        def content() -> bytes:
            if helper is not None:
                written, _ = helper.communicate()
                if helper.returncode == 0 and written.startswith(b"PK"):
                    return written
            return _content(sheets)

        yield content


def _start_helper(sheets: Sheets, tidying: ExitStack) -> subprocess.Popen[bytes] | None:
    cells = sum(len(column) for columns in sheets.values() for column in columns.values())
    # Inside another program, such as a GIS, the executable is that program.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if cells < _FEWEST_CELLS or not is_python:
        return None

    try:
        given = tidying.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        pickle.dump(sheets, given)
        given.seek(0)

        command = [sys.executable, "-P", "-m", __name__]
        helper = subprocess.Popen(command, stdin=given, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    except OSError:
        return None

    tidying.enter_context(helper)
    tidying.callback(helper.kill)
    return helper


def _content(sheets: Sheets) -> bytes:
    book = Book()
    for name, columns in sheets.items():
        book.table(name, columns)
    return book.content()


if __name__ == "__main__":
    sys.stdout.buffer.write(_content(pickle.load(sys.stdin.buffer)))
