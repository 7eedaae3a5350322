"""Running blocks on the workers of a Dask scheduler. A scenario carries its tables, so they need no files."""

from __future__ import annotations

import logging
import time
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from fishabm import __version__
from fishabm.engine.records import Records
from fishabm.engine.runner import run_block
from fishabm.errors import InputError
from fishabm.progress import Progress
from fishabm.scenario.scenario import Scenario

_CONNECT_SECONDS = 10
_INSTALL = 'pip install "fishabm[cluster]"'


def _run_sent_block(version: str, scenario: bytes, replicates: range) -> Records:
    """What a worker does. The scenario is opened only once it is known to fit this fishabm."""
    from distributed.protocol.pickle import loads

    if version != __version__:
        raise InputError(f"A worker has fishabm {__version__}, but this computer has {version}. They must match.")
    return run_block(loads(scenario), replicates)


class Cluster:
    """A `BlockRunner`. Dask runs a block again if its worker dies, which changes nothing: blocks are pure."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._counted = (-float("inf"), 0)

    def _count_threads(self) -> int:
        """Asked afresh every second or so, since workers come and go."""
        if time.monotonic() - self._counted[0] > 1:
            with self._plain_errors():
                self._counted = (time.monotonic(), sum(self._client.nthreads().values()))
        return self._counted[1]

    @property
    def threads(self) -> int:
        """How many blocks to plan for. Workers may still be in a queue, so never fewer than a few."""
        return min(max(self._count_threads(), 4), 1024)

    def __call__(self, scenario: Scenario, blocks: list[range], workers: int, progress: Progress) -> Generator[Records]:
        from distributed.protocol.pickle import dumps

        # Unlike plain pickle, this can send a user's own places and rule functions.
        sent, waiting = dumps(scenario), deque(blocks)
        running: deque[Any] = deque()
        told = False
        try:
            while waiting or running:
                with self._plain_errors():
                    while waiting and len(running) < 3 * self.threads:
                        task = (_run_sent_block, __version__, sent, waiting.popleft())
                        running.append(self._client.submit(*task, pure=False))
                    records = _result_so_far(running[0])
                if records is not None:
                    running.popleft()
                    progress.advance(len(records.replicates) / scenario.settings.replicates)
                    yield records
                elif not (told or self._count_threads()):
                    told = True
                    progress.status(f"The scheduler at {self._address} has no workers. Waiting for one to join.")
        finally:
            for future in running:
                future.release()

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise ConnectionError("Workers keep dying on one block. They may need more memory.") from None
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise ConnectionError(f"The connection to the scheduler at {self._address} was lost.") from None
            if isinstance(error, ImportError) or "deserialization of the task graph" in str(error):
                raise InputError(f"The scheduler and every worker need fishabm {__version__}: {_INSTALL}") from None
            raise


def _result_so_far(future: Any) -> Records | None:
    try:
        return future.result(timeout=0.5)  # waking lets Ctrl-C through on Windows
    except TimeoutError:
        return None


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """The cluster whose scheduler is at an address such as tcp://10.0.0.5:8786."""
    if not isinstance(address, str) or not address.strip():  # Dask would start a cluster of its own
        raise InputError("--cluster needs the address that `dask scheduler` prints, such as tcp://10.0.0.5:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"--cluster needs Dask, which is not installed: {_INSTALL}") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, and give the "
            "address that it prints."
        ) from None
    # A lost scheduler is reported in one sentence, without the tracebacks that Dask logs as it gives up.
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield Cluster(client, address)
    finally:
        client.close()
        log.disabled = was_disabled
