"""Where a job's simulations run, and where its finished work is kept."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from fishabm.engine.runner import BlockRunner, count_workers, on_threads
from fishabm.errors import InputError, option
from fishabm.jobs.block_checkpoints import keep_blocks
from fishabm.jobs.checkpoints import Checkpoints, open_checkpoints
from fishabm.progress import Part, Progress
from fishabm.results.outcome import Outcome
from fishabm.results.simulation import simulate, versions
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishabm.engine.cluster import Cluster


@dataclass(frozen=True)
class Session:
    """Threads or a cluster, who hears of progress, and where finished work is kept. None of it affects the numbers."""

    workers: int | None = None
    progress: Progress | None = None
    cluster: Cluster | None = None
    checkpoints: Checkpoints | None = None

    def part(self, share: float) -> Session:
        """The same, for a step that is `share` of the job."""
        return replace(self, progress=Part(self.progress, share))

    def note(self, text: str) -> None:
        """Tell the user something about the results. A `Job` saves it with them."""
        if self.progress:
            self.progress.note(text)

    def advance(self, share: float) -> None:
        if self.progress:
            self.progress.advance(share)

    @property
    def threads(self) -> int:
        """How many blocks can run at once."""
        return self.cluster.threads if self.cluster else count_workers(self.workers)

    def simulate(self, scenario: Scenario) -> Outcome:
        runner: BlockRunner = self.cluster or on_threads
        if self.checkpoints:
            runner = keep_blocks(runner, self.checkpoints)
        return simulate(scenario, workers=self.threads, progress=self.progress, runner=runner)


@contextmanager
def open_session(
    workers: int | None,
    cluster: str | None,
    progress: Progress | None,
    *,
    out: str | Path | None = None,
    resume: bool = False,
) -> Iterator[Session]:
    """A session on this machine's threads, or on the Dask scheduler at the address `cluster`.

    Finished work is kept beside `out` until the session ends well, so save the result inside it. The command
    line saves results itself, and so passes its own `Checkpoints` as `progress`.
    """
    if workers is not None and cluster is not None:
        raise InputError(
            f"{option('workers')} would be ignored with {option('cluster')}, where `dask worker` sets the threads."
        )

    with ExitStack() as stack:
        checkpoints = None
        if isinstance(progress, Checkpoints):
            checkpoints = progress
        elif out is not None:
            checkpoints = stack.enter_context(open_checkpoints(out, progress))

        if checkpoints:
            checkpoints.resume = resume
        elif resume:
            raise InputError(f"{option('resume')} needs {option('out')}: unfinished work is kept beside that folder.")

        connected = None
        if cluster is not None:
            from fishabm.engine.cluster import connect

            connected = stack.enter_context(connect(cluster, versions(), progress))
        yield Session(workers, progress, connected, checkpoints)
