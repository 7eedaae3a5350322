"""Carrying out a command: its progress and timing go to stderr, and its result to a folder and to stdout."""

from __future__ import annotations

import re
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as Bars

from fishabm.cli.flags import use_flags_in, with_flags
from fishabm.cli.options import Output
from fishabm.cli.terminal import print_answer, print_json
from fishabm.errors import InputError
from fishabm.progress import Progress
from fishabm.results.files.folders import check_folder, free_folder
from fishabm.results.files.paths import expanded

if TYPE_CHECKING:
    from fishabm.jobs.job import Found, Savable

_SECONDS_A_LINE = 10


class Bar(Progress):
    """A progress bar on a terminal; in a log, a line now and then."""

    def __init__(self, label: str) -> None:
        console = Console(stderr=True)
        columns = (TextColumn(label, markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
        self._bars = Bars(*columns, console=console, transient=True, disable=not console.is_terminal)
        self._task = self._bars.add_task(label, total=1)
        self._label = label

        self._last_line = ""
        self._last_line_time = time.monotonic()
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bars.disable:
            self._bars.stop()

    def compiling(self) -> None:
        self.status("Compiling the engine. This happens on the first run only, and takes up to half a minute.")

    def advance(self, share: float) -> None:
        self._bars.advance(self._task, share)
        if self._bars.disable:
            self._log_line()

    def note(self, text: str) -> None:
        print(with_flags(text), file=sys.stderr, flush=True)

    def _log_line(self) -> None:
        with self._lock:
            line = f"{self._label}: {self._bars.tasks[0].percentage:.0f}%"
            is_due = time.monotonic() - self._last_line_time > _SECONDS_A_LINE
            if is_due and line != self._last_line:
                self._last_line = line
                self._last_line_time = time.monotonic()
                self.status(line)


def carry_out(
    name: str,
    output: Output | None,
    work: Callable[[Progress], Found],
    show: Callable[[Any], None] = print_answer,
) -> Found:
    """Do a command's work under a progress bar, save it and show it. `name` names the default folder."""
    started = time.perf_counter()
    output = output or Output()
    if output.overwrite and output.out is None:
        raise InputError("--overwrite needs --out, the folder to replace.")
    check_folder(output.out or free_folder(name), output.overwrite)

    # Imported once the cheap checks have passed, since it brings in the engine.
    from fishabm.jobs.checkpoints import open_checkpoints

    # A default folder's number may change before the job is resumed, so its work is kept under the plain name.
    kept_beside = output.out or Path("runs", re.sub(r"\W+", "-", name))
    bar = Bar("Working")
    with open_checkpoints(kept_beside, bar) as checkpoints:
        with bar:
            found = work(checkpoints)
        use_flags_in(found.summary)
        folder = _save(found, name, output)

    if output.json:
        print_json(found.summary)
    else:
        show(found)
    print(f"Done in {time.perf_counter() - started:.1f} s. Open {folder / 'report.html'}", file=sys.stderr)
    return found


def _save(found: Savable, name: str, output: Output) -> Path:
    if output.out:
        found.save(output.out, overwrite=output.overwrite)
        return expanded(output.out)

    while True:
        folder = free_folder(name)
        try:
            found.save(folder)
            return folder
        except (InputError, OSError):
            if not folder.exists():  # otherwise another run took the name meanwhile
                raise


def stem(scenario: str | Path) -> str:
    """A short name for a scenario or table, for its default folder."""
    path = Path(scenario)
    if path.name in ("scenario.toml", "river.xlsx"):
        return path.resolve().parent.name
    return path.stem
