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
from functools import cache

from fishabm.engine import memory
from fishabm.engine.kernels import multinomial, positions, regroup, rows, runs
from fishabm.engine.model import River
from fishabm.engine.records import Records, Totals, chunk_size
from fishabm.errors import InputError
from fishabm.progress import Progress
from fishabm.scenario.scenario import Scenario

# Rows of a table in a block: enough to make the Python between batch steps small.
_BLOCK_ROWS = 280_000
# Whole fish seldom fill more than this many states in a reach.
_USUAL_STATES = 256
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
    replicates = scenario.settings.replicates
    chunk = chunk_size(scenario)
    if block_size is None:
        blocks = workers * math.ceil(replicates / _largest_block(scenario) / workers)
        block_size = math.ceil(replicates / blocks)

    size = chunk * math.ceil(block_size / chunk)
    return [range(start, min(start + size, replicates + 1)) for start in range(1, replicates + 1, size)]


def _largest_block(scenario: Scenario) -> float:
    settings = scenario.settings
    if settings.resolution == "individuals":
        return 1

    rows_each = len(scenario.reaches) * max(memory.rows_per_lineage(scenario), _usual_states(scenario))
    if settings.resolution == "super-individuals":
        rows_each *= settings.super_individuals
    stages = len(settings.reaches.stage_ages)
    kept_each = settings.years * (1 + len(scenario.reaches) * (1 + stages / 2) / chunk_size(scenario) / 2)
    rows_in_all = min(_BLOCK_ROWS, memory.room_for_rows(scenario) / 4)
    return max(min(rows_in_all / rows_each, _BLOCK_CELL_YEARS / kept_each), 1)


def _usual_states(scenario: Scenario) -> int:
    """Most states are brief or rare, so the rows that a table has are taken to grow more slowly than their limit."""
    return min(math.isqrt(memory.most_states(scenario)), _USUAL_STATES)


def workers_that_fit(scenario: Scenario, workers: int) -> int:
    """As many workers as fit in memory. A run that not even one could hold is refused."""
    settings = scenario.settings
    lineages = float(memory.homes(scenario))
    if settings.resolution == "super-individuals":
        lineages *= settings.super_individuals
    elif settings.resolution == "individuals":
        pilot = scenario.change({"resolution": "cohorts", "output.focus": None})
        series = run_block(pilot, range(1, min(settings.replicates, 25) + 1)).series
        lineages = float((series["smolts"] + series.get("hatchery_smolts", 0)).max())
    memory.refuse_too_many_lineages(scenario, lineages)

    by_rows = memory.room_for_rows(scenario) / max(lineages * memory.rows_per_lineage(scenario), 1)
    by_records = settings.memory_gb * 1e9 / (_BYTES_PER_REACH_YEAR * len(scenario.reaches) * settings.years)
    return max(int(min(workers, by_rows, by_records)), 1)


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


def prepare_kernels(scenario: Scenario, progress: Progress) -> None:
    """Load the compiled steps that a scenario is likely to need, with one notice if any must first be compiled."""
    tell = cache(progress.compiling)
    rows.prepare(tell)
    reaches = scenario.settings.reaches
    has_barriers = reaches.adult_passage.number != 1 or reaches.juvenile_passage.number != 1
    if has_barriers:
        runs.prepare(tell)
    if has_barriers or reaches.has_movers or memory.most_states(scenario) > 1:
        regroup.prepare(tell)
    if reaches.has_movers:
        positions.prepare(tell)
    if memory.most_states(scenario) > 1:
        multinomial.prepare(tell)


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
    prepare_kernels(scenario, progress)
    workers = workers_that_fit(scenario, count_workers(workers))
    started = time.perf_counter()
    blocks = plan_blocks(scenario, workers, block_size)
    totals = Totals(scenario)
    with closing((runner or on_threads)(scenario, blocks, workers, progress)) as finished:
        for records in finished:
            totals.add(records)
    totals.engine_seconds = time.perf_counter() - started
    return totals
