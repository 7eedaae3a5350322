"""The body that every simulating command shares: check the folder, run, gather the notes and save."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol, TypeVar

from fishabm.jobs.session import Session, open_session
from fishabm.progress import NoteLog, Progress
from fishabm.results.files.folders import check_folder


class Savable(Protocol):
    """A `Result` or an `Answer`."""

    @property
    def summary(self) -> dict[str, Any]: ...

    def save(self, out: str | Path, *, overwrite: bool = False) -> Path: ...


Found = TypeVar("Found", bound=Savable)


@dataclass(frozen=True)
class Job:
    """Where a command runs, and where its results go. None of it affects the numbers."""

    workers: int | None
    cluster: str | None
    out: str | Path | None
    overwrite: bool
    resume: bool
    progress: Progress | None

    def carry_out(self, work: Callable[[Session], Found]) -> Found:
        """Do the work and save what it finds. Whatever it notes on the way joins the summary's `run.notes`."""
        check_folder(self.out, self.overwrite)
        log = NoteLog(self.progress)

        with open_session(self.workers, self.cluster, self.progress, out=self.out, resume=self.resume) as session:
            found = work(replace(session, progress=log))

            if record := found.summary.get("run"):
                record["notes"] = list(dict.fromkeys([*record.get("notes", ()), *log.notes]))
            if self.out is not None:
                found.save(self.out, overwrite=self.overwrite)
        return found
