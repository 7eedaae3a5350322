"""Keeping a long job's finished work on disk, so that it can go on after Ctrl-C or a kill.

A job is a series of steps, each done in pieces from its start. A piece is a file of plain arrays, named by a
fingerprint of all that its step depends on, so it can never be taken for other work.
"""

from __future__ import annotations

import hashlib
import json
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np

from fishabm.errors import InputError, option
from fishabm.progress import Part, Progress
from fishabm.results.files.paths import expanded, patiently
from fishabm.results.simulation import versions
from fishabm.scenario.scenario import Scenario

Arrays = dict[str, np.ndarray]

# A job that is over this soon is not worth writing down.
_QUIET_SECONDS = 1.0
# After so many failures in a row no more is written, since pieces that wait for the disk take up memory.
_MOST_FAILURES = 3
_RESUME = option("resume", True)


class Checkpoints(Part):
    """Passes a job's progress on, and keeps its finished pieces in a hidden folder beside `out`."""

    def __init__(self, out: str | Path, progress: Progress | None) -> None:
        super().__init__(progress, 1)
        self.resume = False

        out = expanded(out).resolve()
        self._all_jobs = out.with_name(f".{out.name[:200]}.unfinished")
        self._this_job: Path | None = None

        self._unwritten: dict[str, Arrays] = {}
        self._failures = 0
        self._started = time.monotonic()

    def step(self, scenario: Scenario, *details: object) -> Step:
        """The next step of the job, which depends on nothing but a scenario and details that JSON can hold."""
        if not scenario.repeatable:
            if self.resume:
                raise InputError("A job with your own Python places or rules cannot be resumed: they may have changed.")
            return Step()

        name = _fingerprint(scenario, details)
        if self._this_job is None:  # a job is known by its first step
            self._this_job = self._all_jobs / name
            self._announce_start(self._this_job)
        return Step(self, name)

    def read(self, name: str) -> Arrays | None:
        """A piece that was kept before, if the job is being resumed and the piece is whole."""
        if not (self.resume and self._this_job):
            return None

        try:
            return patiently(partial(_read_piece, self._this_job / name))
        except Exception:  # missing, or damaged in a way that may raise anything: the piece is done again
            return None

    def write(self, name: str, piece: Arrays) -> None:
        if self._failures >= _MOST_FAILURES:
            return

        self._unwritten[name] = piece
        if time.monotonic() - self._started > _QUIET_SECONDS:
            self._flush()

    def stop(self) -> None:
        """The job has been cut short."""
        self._flush()
        if self._this_job and any(self._this_job.glob("*.npz")):
            self.status(f"Finished work is kept in {self._all_jobs}. To go on, repeat the command with {_RESUME}.")

    def discard(self) -> None:
        """The job's results are saved, so its pieces are needed no more."""
        if self._this_job:
            shutil.rmtree(self._this_job, ignore_errors=True)
        with suppress(OSError):  # it stays if it holds another job's work
            self._all_jobs.rmdir()

    def _announce_start(self, this_job: Path) -> None:
        if this_job.is_dir() and self.resume:
            self.status("Going on with the unfinished job.")
        elif this_job.is_dir():
            self.status(f"Starting over, as {_RESUME} was not given.")
        elif self.resume and any(self._all_jobs.glob("*/*.npz")):
            raise InputError(
                f"The unfinished work in {self._all_jobs} is from a different job: its scenario, options or version "
                f"of fishabm were not these. Repeat the command as it was, or leave out {_RESUME} to start over."
            )
        elif self.resume:
            self.status("There is no unfinished work to go on with, so the job starts from the beginning.")

    def _flush(self) -> None:
        """Write the pieces that wait. One that fails waits for the next try, and those on the disk stay there."""
        if self._this_job is None:
            return

        try:
            for name, piece in list(self._unwritten.items()):
                patiently(partial(_write_piece, self._this_job / name, piece))
                del self._unwritten[name]
                self._failures = 0
        except OSError as error:
            self._failures += 1
            if self._failures == _MOST_FAILURES:
                self._unwritten.clear()
                self.status(f"The job goes on, but no more of it can be kept in {self._all_jobs}: {error.strerror}.")


class Step:
    """The pieces of one step. Without checkpoints, none are kept."""

    def __init__(self, checkpoints: Checkpoints | None = None, name: str = "") -> None:
        self._checkpoints = checkpoints
        self._name = name
        # How many of the step's replicates or points are done.
        self.done = 0

    def finished(self) -> Iterator[Arrays]:
        """The pieces that were kept before, in order."""
        if self._checkpoints is None:
            return

        while piece := self._checkpoints.read(self._next_file):
            self.done += int(piece.pop("size"))
            yield piece

    def add(self, size: int, piece: Arrays) -> None:
        """Keep the piece that covers the next `size` replicates or points."""
        if self._checkpoints:
            self._checkpoints.write(self._next_file, {**piece, "size": np.array(size)})
        self.done += size

    @property
    def _next_file(self) -> str:
        return f"{self._name}-{self.done}.npz"


@contextmanager
def open_checkpoints(out: str | Path, progress: Progress | None) -> Iterator[Checkpoints]:
    """Keep the work done inside, until it ends well."""
    checkpoints = Checkpoints(out, progress)
    try:
        yield checkpoints
    except BaseException as error:
        if not isinstance(error, InputError):
            checkpoints.stop()
        raise
    checkpoints.discard()


def _read_piece(path: Path) -> Arrays | None:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        is_whole = "size" in arrays and arrays.zip.testzip() is None
        return dict(arrays) if is_whole else None


def _write_piece(path: Path, piece: Arrays) -> None:
    """Under another name first, so that a kill cannot leave half a piece."""
    draft = path.with_name(f"{secrets.token_hex(4)}.draft")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("wb") as file:
            np.savez(file, **piece)  # type: ignore[arg-type]
        patiently(partial(draft.replace, path))
    finally:
        with suppress(OSError):
            draft.unlink()


def _fingerprint(scenario: Scenario, details: object) -> str:
    document = scenario.document
    digest = hashlib.sha256(json.dumps([versions(), document.raw, details], default=str).encode())

    table_files = {name for name, _ in document.files.tables}
    for name in sorted(table_files & document.files.contents.keys()):
        digest.update(document.files.contents[name])

    if scenario.samples is not None:  # these may have been made in memory
        for column in scenario.samples.header:
            digest.update(column.encode() + scenario.samples.numbers(column).tobytes())
    return digest.hexdigest()[:24]
