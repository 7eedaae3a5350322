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
from pathlib import Path

import numpy as np

from fishabm.errors import InputError
from fishabm.progress import Part, Progress
from fishabm.results.simulation import versions
from fishabm.scenario.scenario import Scenario

Arrays = dict[str, np.ndarray]
# A job that is over this soon is not worth writing down.
_QUIET_SECONDS = 1.0


class Keeper(Part):
    """Passes a job's progress on, and keeps its finished pieces in a hidden folder beside `out`."""

    def __init__(self, out: str | Path, progress: Progress | None) -> None:
        super().__init__(progress, 1)
        out = Path(out).resolve()
        self.resume = False
        self._jobs = out.with_name(f".{out.name[:200]}.unfinished")
        self._folder: Path | None = None
        self._unwritten: dict[str, Arrays] = {}
        self._writable, self._started = True, time.monotonic()

    def step(self, scenario: Scenario, *details: object) -> Step:
        """The next step of the job, which depends on nothing but a scenario and details that JSON can hold."""
        if not scenario.repeatable:
            if self.resume:
                raise InputError("A job with your own Python places or rules cannot be resumed: they may have changed.")
            return Step()
        name = _fingerprint(scenario, details)
        if self._folder is None:  # a job is known by its first step
            self._folder = self._open(name)
        return Step(self, name)

    def _open(self, job: str) -> Path:
        folder = self._jobs / job
        if folder.is_dir():
            self.note(
                "Going on with the unfinished job." if self.resume else "Starting over, as --resume was not given."
            )
        elif self.resume and any(self._jobs.glob("*/*.npz")):
            raise InputError(
                f"The unfinished work in {self._jobs} is from a different job: its scenario, options or version of "
                "fishabm were not these. Repeat the command as it was, or leave out --resume to start over."
            )
        elif self.resume:
            self.note("There is no unfinished work to go on with, so the job starts from the beginning.")
        return folder

    def read(self, name: str) -> Arrays | None:
        if not (self.resume and self._folder):
            return None
        try:
            with (self._folder / name).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                return dict(arrays) if "size" in arrays and arrays.zip.testzip() is None else None
        except Exception:  # missing, or damaged in a way that may raise anything: the piece is done again
            return None

    def write(self, name: str, arrays: Arrays) -> None:
        if self._writable:
            self._unwritten[name] = arrays
        if time.monotonic() - self._started > _QUIET_SECONDS:
            self._flush()

    def _flush(self) -> None:
        while self._unwritten and self._folder:
            name = next(iter(self._unwritten))
            draft = self._folder / f"{secrets.token_hex(4)}.draft"
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                with draft.open("wb") as file:
                    np.savez(file, **self._unwritten[name])  # type: ignore[arg-type]
                draft.replace(self._folder / name)
                del self._unwritten[name]
            except OSError as error:
                self.note(f"The job goes on, but its work cannot be kept in {self._jobs}: {error.strerror}.")
                self._unwritten, self._writable = {}, False
                self.discard()  # on a full disk, the result needs the room

    def stop(self) -> None:
        """The job has been cut short."""
        self._flush()
        if self._folder and self._folder.is_dir():
            self.note(f"Finished work is kept in {self._jobs}. To go on, repeat the command with --resume.")

    def discard(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        with suppress(OSError):  # it stays if it holds another job's work
            self._jobs.rmdir()


class Step:
    """The pieces of one step. Without a keeper, none are kept."""

    def __init__(self, keeper: Keeper | None = None, name: str = "") -> None:
        self._keeper, self._name = keeper, name
        # How many of the step's replicates or points are done.
        self.done = 0

    def finished(self) -> Iterator[Arrays]:
        """The pieces that were kept before, in order."""
        while self._keeper and (piece := self._keeper.read(f"{self._name}-{self.done}.npz")):
            self.done += int(piece.pop("size"))
            yield piece

    def add(self, size: int, piece: Arrays) -> None:
        """Keep the piece that covers the next `size` replicates or points."""
        if self._keeper:
            self._keeper.write(f"{self._name}-{self.done}.npz", {**piece, "size": np.array(size)})
        self.done += size


@contextmanager
def keeping(out: str | Path, progress: Progress | None) -> Iterator[Keeper]:
    """Keep the work done inside, until it ends well."""
    keeper = Keeper(out, progress)
    try:
        yield keeper
    except BaseException as error:
        if not isinstance(error, InputError):
            keeper.stop()
        raise
    keeper.discard()


def _fingerprint(scenario: Scenario, details: object) -> str:
    document = scenario.document
    digest = hashlib.sha256(json.dumps([versions(), document.raw, details], default=str).encode())
    for name in sorted({name for name, _ in document.files.tables} & document.files.contents.keys()):
        digest.update(document.files.contents[name])
    if scenario.samples is not None:  # these may have been made in memory
        for column in scenario.samples.header:
            digest.update(column.encode() + scenario.samples.numbers(column).tobytes())
    return digest.hexdigest()[:24]
