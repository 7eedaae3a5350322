"""Carrying out a command: its progress and timing go to stderr, and its result to a folder and to stdout."""

from __future__ import annotations

import re
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as Bars

from fishabm.cli.flags import use_flags_in, with_flags
from fishabm.cli.options import Output
from fishabm.cli.terminal import print_answer, print_json
from fishabm.errors import InputError
from fishabm.progress import Progress

_SECONDS_A_LINE = 10


class Bar(Progress):
    """A progress bar on a terminal; in a log, a line now and then."""

    def __init__(self, label: str) -> None:
        console = Console(stderr=True)
        columns = (TextColumn(label, markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
        self._bars = Bars(*columns, console=console, transient=True, disable=not console.is_terminal)
        self._task = self._bars.add_task(label, total=1)
        self._label, self._last_line, self._lock = label, time.monotonic(), threading.Lock()
        self._said = ""

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bars.disable:
            self._bars.stop()

    def compiling(self) -> None:
        self.note("Compiling the engine. This happens on the first run only, and takes up to half a minute.")

    def advance(self, share: float) -> None:
        self._bars.advance(self._task, share)
        with self._lock:
            line = f"{self._label}: {self._bars.tasks[0].percentage:.0f}%"
            if self._bars.disable and line != self._said and time.monotonic() - self._last_line > _SECONDS_A_LINE:
                self._last_line, self._said = time.monotonic(), line
                self.note(line)

    def note(self, text: str) -> None:
        print(with_flags(text), file=sys.stderr, flush=True)


class Savable(Protocol):
    @property
    def summary(self) -> dict[str, Any]: ...
    def save(self, out: str | Path, *, overwrite: bool = False) -> Path: ...


Found = TypeVar("Found", bound=Savable)


def carry_out(
    name: str,
    output: Output | None,
    work: Callable[[Progress], Found],
    show: Callable[[Any], None] = print_answer,
) -> Found:
    """Do a command's work under a progress bar, save it and show it. `name` names the default folder."""
    from fishabm.jobs.checkpoints import keeping
    from fishabm.results.folders import check_folder, free_folder

    output, started = output or Output(), time.perf_counter()
    if output.overwrite and output.out is None:
        raise InputError("--overwrite needs --out, the folder to replace.")
    check_folder(output.out or free_folder(name), output.overwrite)
    bar = Bar("Working")
    with keeping(output.out or Path("runs", re.sub(r"\W+", "-", name)), bar) as keeper:
        with bar:
            found = work(keeper)
        use_flags_in(found.summary)
        folder = _save(found, name, output)
    if output.json:
        print_json(found.summary)
    else:
        show(found)
    print(f"Done in {time.perf_counter() - started:.1f} s. Open {folder / 'report.html'}", file=sys.stderr)
    return found


def _save(found: Savable, name: str, output: Output) -> Path:
    from fishabm.results.folders import free_folder

    while True:
        folder = output.out or free_folder(name)
        try:
            found.save(folder, overwrite=output.overwrite)
            return folder
        except (InputError, OSError):
            if output.out or not folder.exists():  # otherwise another run took the name meanwhile
                raise


def stem(scenario: str | Path) -> str:
    """A short name for a scenario or table, for its default folder."""
    path = Path(scenario)
    return path.resolve().parent.name if path.name == "scenario.toml" else path.stem
