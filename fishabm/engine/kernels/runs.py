"""Crossing the barriers of a run of reaches in one pass.

Barriers are numbered from the bottom up, a level at a time. `below` gives the next barrier down in the same run, or
one past the last number if there is none. A line of a grid is a replicate, or all replicates if there is only one.
"""

from collections.abc import Callable

import numpy as np

from fishabm.engine.kernels.arithmetic import SPREAD, mix
from fishabm.engine.kernels.binomial import BY_ROW, binomial
from fishabm.engine.kernels.compiler import compile_kernels, helper, kernel

Array = np.ndarray


@kernel("(f8[:, ::1], i4[::1])")
def chances_through(passage: Array, below: Array) -> tuple[Array, Array]:
    """The chance of passing each barrier and all below it; and, of fish that fail one of those, that it is this one."""
    lines, barriers = passage.shape
    through, stopped_here = np.ones((lines, barriers + 1)), np.zeros((lines, barriers))
    for g in range(lines):
        for b in range(barriers):
            reaching = through[g, below[b]]
            through[g, b] = reaching * passage[g, b]
            if through[g, b] < 1.0:
                stopped_here[g, b] = min(reaching * (1.0 - passage[g, b]) / (1.0 - through[g, b]), 1.0)
    return through, stopped_here


@helper
def _add_sorted(cell_a: Array, count_a: Array, cell_b: Array, count_b: Array) -> tuple[Array, Array]:
    """Two sorted lists of cells as one, with each cell once and none empty."""
    cells, counts = np.empty(len(cell_a) + len(cell_b), np.int64), np.empty(len(cell_a) + len(cell_b))
    a = b = kept = 0
    while a < len(cell_a) or b < len(cell_b):
        if b == len(cell_b) or (a < len(cell_a) and cell_a[a] <= cell_b[b]):
            cell, count = cell_a[a], count_a[a]
            a += 1
        else:
            cell, count = cell_b[b], count_b[b]
            b += 1
        if kept and cells[kept - 1] == cell:
            counts[kept - 1] += count
        elif count > 0.0:
            cells[kept], counts[kept] = cell, count
            kept += 1
    return cells[:kept], counts[:kept]


@kernel("(i8[::1], f8[::1], i8[::1], i4[::1], u8[::1], u8[::1], i4[::1], f8[:, ::1], u8, b1)")
def find_stops(
    cell: Array,
    count: Array,
    level_starts: Array,
    line: Array,
    pool_key: Array,
    barrier_key: Array,
    below: Array,
    stopped_here: Array,
    stream: int,
    whole: bool,
) -> tuple[Array, Array, Array]:
    """Which barrier stopped the fish that are known to have failed at or below some barrier.

    A cell is a pool times 2^32 plus a barrier. They come sorted by the barrier's level, and then by cell. Working from
    the top down, those that were not stopped at a barrier join the fish of the one below, whatever their goals were.
    Returns every cell that was visited, its fish, and those that were stopped there.
    """
    cells, present, stopped = [cell[:0]], [count[:0]], [count[:0]]
    lower_cell, lower_count = cell[:0], count[:0]
    for level in range(len(level_starts) - 2, -1, -1):
        first, end = level_starts[level], level_starts[level + 1]
        here, fish = _add_sorted(lower_cell, lower_count, cell[first:end], count[first:end])
        chance, keys = np.empty(len(here)), np.empty(len(here), np.uint64)
        lower_cell, lower_count = np.empty(len(here), np.int64), np.empty(len(here))
        for i in range(len(here)):
            pool, barrier = here[i] >> 32, here[i] & 0xFFFFFFFF
            chance[i] = stopped_here[line[pool], barrier] if level else 1.0
            keys[i] = mix(pool_key[pool] * SPREAD + barrier_key[barrier])
            lower_cell[i] = (pool << 32) | below[barrier]
        drawn = binomial(fish, chance, np.int64(BY_ROW), line, keys, stream, whole)
        for i in range(len(here)):
            lower_count[i] = fish[i] - drawn[i]
        cells.append(here)
        present.append(fish)
        stopped.append(drawn)

    size = 0
    for part in range(len(cells)):
        size += len(cells[part])
    all_cells, all_present, all_stopped = np.empty(size, np.int64), np.empty(size), np.empty(size)
    at = 0
    for part in range(len(cells)):
        for i in range(len(cells[part])):
            all_cells[at], all_present[at], all_stopped[at] = cells[part][i], present[part][i], stopped[part][i]
            at += 1
    return all_cells, all_present, all_stopped


def prepare(on_compile: Callable[[], None] | None = None) -> None:
    """Make these ready to call. A river without barriers never pays for them."""
    compile_kernels([chances_through, find_stops], on_compile)
