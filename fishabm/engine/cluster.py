"""Running blocks on the workers of a Dask scheduler. A scenario carries its tables, so they need no files."""

from __future__ import annotations

import logging
import math
import pickle
import platform
import time
import uuid
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from typing import TYPE_CHECKING, Any, NamedTuple

from fishabm import __version__
from fishabm.engine.records import Records
from fishabm.engine.runner import run_block
from fishabm.errors import InputError, option
from fishabm.progress import Progress
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    from distributed import Client, Future

_CONNECT_SECONDS = 10
# How often the scheduler is asked about its workers. Waking this often also lets Ctrl-C through on Windows.
_POLL_SECONDS = 0.5
# Workers that were waited for have all joined once none has come for so long.
_JOINING_SECONDS = 3
# How long every worker may be stalled before the job is given up.
_STALLED_SECONDS = 60
_MOST_THREADS = 1024

_NEEDS_FISHABM = (
    f"Every worker needs fishabm {__version__}. "
    'Install it there as on this computer, with pip install ".[cluster]" in the project\'s folder.'
)


class _Worker(NamedTuple):
    address: str
    threads: int
    # Dask pauses a worker at 80% of its memory. If it is running nothing, it may never free any and go on.
    is_stalled: bool


@dataclass
class _SentBlock:
    replicates: range
    future: Future


@dataclass
class _BlockCall:
    """Unpickling this runs the block, and gives its records.

    A task that named our function outright would kill a worker that lacks fishabm. This way only the task fails.
    """

    versions: Mapping[str, str]
    pickled_scenario: bytes
    replicates: range

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_sent_block, (self.versions, self.pickled_scenario, self.replicates)


class Cluster:
    """A `BlockRunner`. Dask runs a block again if its worker dies, which changes nothing: blocks are pure."""

    def __init__(self, client: Client, address: str, versions: Mapping[str, str], progress: Progress) -> None:
        self._client = client
        self._address = address
        self._versions = dict(versions)
        self._progress = progress

        self._last_seen: list[_Worker] = []
        self._last_seen_time = -math.inf
        self._all_stalled_since: float | None = None

    @property
    def threads(self) -> int:
        """How many blocks to plan for. With no workers yet, this waits for them."""
        if not self._workers():
            self._wait_for_workers()

        # More may be on their way, so never fewer than a few.
        threads = sum(worker.threads for worker in self._workers())
        return min(max(threads, 4), _MOST_THREADS)

    def __call__(self, scenario: Scenario, blocks: list[range], workers: int, progress: Progress) -> Generator[Records]:
        from distributed.protocol.pickle import dumps

        # Unlike plain pickle, this can send a user's own places and rule functions.
        pickled = dumps(scenario)
        waiting = deque(blocks)
        running: deque[_SentBlock] = deque()
        try:
            while waiting or running:
                queue_length = 3 * self.threads
                while waiting and len(running) < queue_length:
                    replicates = waiting.popleft()
                    running.append(_SentBlock(replicates, self._submit(pickled, replicates)))

                records = self._records_if_done(running[0].future)
                if records is None:
                    self._rescue_from_stalled(running, pickled)
                else:
                    running.popleft()
                    progress.advance(len(records.replicates) / scenario.settings.replicates)
                    yield records
        finally:
            for block in running:
                block.future.release()

    def _submit(self, pickled: bytes, replicates: range) -> Future:
        call = pickle.dumps(_BlockCall(self._versions, pickled, replicates))
        with self._talking_to_scheduler():
            return self._client.submit(pickle.loads, call, key=f"fishabm-{uuid.uuid4().hex}")

    def _records_if_done(self, future: Future) -> Records | None:
        """A block's own error is asked for apart from its result, lest it be taken for a fault of the network."""
        with self._talking_to_scheduler():
            try:
                error = future.exception(timeout=_POLL_SECONDS)
                if error is None:
                    return future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                return None
        raise _explained(error)

    def _workers(self) -> list[_Worker]:
        if time.monotonic() - self._last_seen_time >= _POLL_SECONDS:
            with self._talking_to_scheduler():
                # Unlike `scheduler_info`, this is up to date and lists every worker.
                listed = self._client.sync(self._client.scheduler.identity)["workers"]

            self._last_seen = []
            for address, worker in listed.items():
                is_busy = worker["metrics"].get("task_counts", {}).get("executing", 0) > 0
                is_stalled = worker["status"] == "paused" and not is_busy
                self._last_seen.append(_Worker(address, worker["nthreads"], is_stalled))
            self._last_seen_time = time.monotonic()
        return self._last_seen

    def _wait_for_workers(self) -> None:
        self._progress.status(f"The scheduler at {self._address} has no workers. Waiting for them to join.")
        joined = 0
        last_arrival = time.monotonic()
        while not joined or time.monotonic() - last_arrival < _JOINING_SECONDS:
            time.sleep(_POLL_SECONDS)
            count = len(self._workers())
            if count > joined:
                last_arrival = time.monotonic()
            joined = count

    def _rescue_from_stalled(self, running: deque[_SentBlock], pickled: bytes) -> None:
        """Send a stalled worker's blocks to the others, since Dask would leave them with it for ever."""
        workers = self._workers()
        stalled = [worker.address for worker in workers if worker.is_stalled]
        if stalled and len(stalled) == len(workers):
            self._give_up_if_long_stalled()
            return

        self._all_stalled_since = None
        if not stalled:
            return

        with self._talking_to_scheduler():
            held = self._client.processing()
        stuck = {key for address in stalled for key in held.get(address, ())}
        for block in running:
            if block.future.key in stuck:
                block.future.release()
                block.future = self._submit(pickled, block.replicates)

    def _give_up_if_long_stalled(self) -> None:
        if self._all_stalled_since is None:
            self._all_stalled_since = time.monotonic()
            self._progress.status("Dask has paused every worker, as it does at 80% of their memory. Waiting.")
        elif time.monotonic() - self._all_stalled_since > _STALLED_SECONDS:
            raise ConnectionError(
                "Every worker is paused for lack of memory. Start them again with more memory each, or with fewer "
                "workers or threads on each machine."
            )

    @contextmanager
    def _talking_to_scheduler(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise ConnectionError(f"The connection to the scheduler at {self._address} was lost.") from None
            raise


@contextmanager
def connect(address: str, versions: Mapping[str, str], progress: Progress | None = None) -> Iterator[Cluster]:
    """The cluster whose scheduler is at an address such as tcp://10.0.0.5:8786. Its workers must have `versions`."""
    if not isinstance(address, str) or not address.strip():  # Dask would start a cluster of its own
        raise InputError(
            f"{option('cluster')} needs the address that `dask scheduler` prints, such as tcp://10.0.0.5:8786."
        )
    try:
        from distributed import Client
    except ImportError:
        message = f"{option('cluster')} needs Dask, which is not installed. Install it with: pip install distributed"
        raise InputError(message) from None

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, and give the "
            "address that it prints."
        ) from None

    # A lost scheduler is reported in one sentence, without the tracebacks that Dask logs as it gives up.
    log = logging.getLogger("distributed.client")
    was_disabled = log.disabled
    log.disabled = True
    try:
        yield Cluster(client, address, versions, progress or Progress())
    finally:
        client.close()
        log.disabled = was_disabled


def _explained(error: BaseException) -> BaseException:
    """The error with which a block failed, in words that say where it happened and what to do."""
    from distributed import KilledWorker

    if isinstance(error, KilledWorker):
        return ConnectionError("Workers keep dying on one block. They may need more memory.")

    if isinstance(error, ModuleNotFoundError) and (error.name or "").split(".")[0] == "fishabm":
        return InputError(_NEEDS_FISHABM)
    if isinstance(error, ImportError):
        return InputError(f"A worker cannot import what this job needs: {error}. Install it on every worker.")
    if isinstance(error, OSError):
        return OSError(f"A block failed on a worker: {error}")
    return error


def _run_sent_block(versions: Mapping[str, str], pickled: bytes, replicates: range) -> Records:
    """What a worker does. The scenario is opened only once it is known to fit the programs here."""
    from distributed.protocol.pickle import loads

    differences = []
    for name, wanted in versions.items():
        own = _own_version(name)
        # Python's third number changes neither pickles nor results.
        parts = 2 if name == "python" else None
        if own.split(".")[:parts] != wanted.split(".")[:parts]:
            differences.append(f"A worker has {name} {own}, but this computer has {wanted}. They must match.")
    if differences:
        raise InputError(*differences)

    return run_block(loads(pickled), replicates)


def _own_version(name: str) -> str:
    if name == "python":
        return platform.python_version()
    return __version__ if name == "fishabm" else metadata.version(name)
