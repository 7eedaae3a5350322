"""Running all of a scenario's replicates, in blocks, on threads or wherever else blocks can be sent."""

from __future__ import annotations

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing

from fishabm.engine import individuals
from fishabm.engine.kernels import rows as steps
from fishabm.engine.model import River
from fishabm.engine.records import Records, Totals, chunk_size
from fishabm.errors import InputError
from fishabm.progress import Progress
from fishabm.scenario.scenario import Scenario

# Replicates x reaches in a block: enough to make the Python between batch steps small.
_BLOCK_CELLS = 280_000
# The same for the numbers that a block keeps over all its years.
_BLOCK_CELL_YEARS = 2_000_000
# What a worker holds in a basin so large that its block is a single chunk.
_BYTES_PER_REACH_YEAR = 200

# Runs blocks of a scenario somewhere, given the workers to use, and yields their records in the order given.
BlockRunner = Callable[[Scenario, list[range], int, Progress], Generator[Records, None, None]]


def run_block(scenario: Scenario, replicates: range, each_year: Callable[[], None] | None = None) -> Records:
    """Run one block to the end. The result depends on nothing but the first two arguments."""
    model = River(scenario, replicates)
    try:
        for _ in scenario.years:
            model.step()
            if each_year:
                each_year()
    finally:
        records = model.close()
    return records


def count_workers(workers: int | None) -> int:
    if workers is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not 1 <= workers <= 1024:
        raise InputError(f"workers is {workers} but must be from 1 to 1024.")
    return workers


def plan_blocks(scenario: Scenario, workers: int, block_size: int | None = None) -> list[range]:
    """Cut the replicates into about equal blocks of whole chunks, as many as keeps every worker busy."""
    settings, chunk = scenario.settings, chunk_size(scenario)
    if block_size is None:
        lineages = {"cohorts": 1, "super-individuals": settings.super_individuals}.get(
            settings.resolution, _BLOCK_CELLS
        )
        kept = settings.years * (1 + len(scenario.reaches) / chunk / 2)
        largest = max(min(_BLOCK_CELLS / (len(scenario.reaches) * lineages), _BLOCK_CELL_YEARS / kept), 1)
        blocks = workers * math.ceil(settings.replicates / largest / workers)
        block_size = math.ceil(settings.replicates / blocks)
    size, end = chunk * math.ceil(block_size / chunk), settings.replicates + 1
    return [range(start, min(start + size, end)) for start in range(1, end, size)]


def workers_that_fit(scenario: Scenario, workers: int) -> int:
    """As many workers as fit in memory. A run of individuals that not even one could hold is refused."""
    settings = scenario.settings
    room = settings.memory_gb * 1e9
    workers = max(min(workers, int(room / (_BYTES_PER_REACH_YEAR * len(scenario.reaches) * settings.years))), 1)
    if settings.resolution == "cohorts":
        return workers
    cohorts = len(scenario.reaches) + len(scenario.hatcheries)
    rows = float(cohorts * settings.super_individuals)
    if settings.resolution == "individuals":
        pilot = scenario.change({"resolution": "cohorts", "output.focus": None})
        series = run_block(pilot, range(1, min(settings.replicates, 25) + 1)).series
        rows = float((series["smolts"] + series.get("hatchery_smolts", 0)).max())
    individuals.refuse_if_too_many(rows, cohorts, settings.memory_gb)
    return max(min(workers, int(room / individuals.BYTES_PER_ROW / max(rows, 1))), 1)


def on_threads(scenario: Scenario, blocks: list[range], workers: int, progress: Progress) -> Generator[Records]:
    stop = threading.Event()

    def work(block: range) -> Records:
        def each_year() -> None:
            if stop.is_set():
                raise InterruptedError
            progress.advance(len(block) / scenario.settings.replicates / scenario.settings.years)

        return run_block(scenario, block, each_year)

    running: deque[Future[Records]] = deque()
    waiting = deque(blocks)
    with ThreadPoolExecutor(workers) as pool:
        try:
            while waiting or running:
                # A short queue keeps the workers busy without piling up finished blocks in memory.
                while waiting and len(running) < 2 * workers:
                    running.append(pool.submit(work, waiting.popleft()))
                if wait([running[0]], timeout=0.2).done:  # waking lets Ctrl-C through on Windows
                    yield running.popleft().result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def run_blocks(
    scenario: Scenario,
    *,
    workers: int | None = None,
    block_size: int | None = None,
    progress: Progress | None = None,
    runner: BlockRunner | None = None,
) -> Totals:
    """Run every replicate. No argument but the scenario affects the numbers."""
    progress = progress or Progress()
    steps.prepare(progress.compiling)
    workers = workers_that_fit(scenario, count_workers(workers))
    started = time.perf_counter()
    blocks = plan_blocks(scenario, workers, block_size)
    totals = Totals(scenario)
    with closing((runner or on_threads)(scenario, blocks, workers, progress)) as finished:
        for records in finished:
            totals.add(records)
    totals.engine_seconds = time.perf_counter() - started
    return totals
