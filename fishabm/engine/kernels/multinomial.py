"""Dealing rows of fish among several outcomes, exactly."""

from collections.abc import Callable

import numpy as np

from fishabm.engine.kernels.arithmetic import NEXT, ONE, SPREAD, ZERO, mix, unit
from fishabm.engine.kernels.binomial import BY_ROW, TILE, binomial
from fishabm.engine.kernels.compiler import compile_kernels, helper, kernel

Array = np.ndarray

# A single fish's outcome is sought this many at a time, in a loop without branches.
_STRIDE = 8


@helper
def _deal(count: Array, key: Array, line: Array, chances: Array, stream: np.uint64, whole: bool) -> Array:
    """Each row's fish by outcome, in proportion to `chances[line[row]]`.

    Outcomes are drawn in turn, each as a binomial of the fish that are left, until a row has no more fish than half
    the outcomes that remain. Those are dealt one by one. Changing that rule changes seeded results.
    """
    lines, outcomes = chances.shape
    out = np.zeros((len(count), outcomes))
    # The chance of each outcome or a later one, and each outcome's share of that.
    tail, share = np.zeros((lines, outcomes + _STRIDE)), np.empty((lines, outcomes))
    for g in range(lines):
        for k in range(outcomes - 1, -1, -1):
            if not chances[g, k] >= 0.0:
                raise ValueError("a chance is not between 0 and 1")
            tail[g, k] = tail[g, k + 1] + chances[g, k]
            share[g, k] = chances[g, k] / tail[g, k] if tail[g, k] > 0.0 else 1.0
    if not whole:
        for i in range(len(count)):
            g, rest = line[i], count[i]
            for k in range(outcomes):
                out[i, k] = rest * share[g, k]
                rest -= out[i, k]
        return out

    room = min(TILE, len(count)) + 1
    many, few = np.empty(room, np.uint32), np.empty(room, np.uint32)
    left, few_left, p, keys = np.empty(room), np.empty(room), np.empty(room), np.empty(room, np.uint64)
    for first in range(0, len(count), TILE):
        waiting = np.uint64(min(TILE, len(count) - first))
        for i in range(waiting):
            many[i] = np.uint64(first) + i
            left[i] = count[many[i]]
        for k in range(outcomes - 1):
            this = np.uint64(k)
            for i in range(waiting):
                p[i] = share[np.uint32(line[many[i]]), this]
                keys[i] = key[many[i]]
            own_stream = stream if k == 0 else mix(stream + this)
            drawn = binomial(left[:waiting], p[:waiting], np.int64(BY_ROW), line, keys, own_stream, True)

            kept = small = ZERO
            limit = (outcomes - 1 - k) / 2
            for i in range(waiting):
                row, rest = many[i], left[i] - drawn[i]
                out[row, this] = drawn[i]
                many[kept] = few[small] = row
                left[kept] = few_left[small] = rest
                kept += np.uint64(rest > limit)
                small += np.uint64((rest > 0.0) & (rest <= limit))
            waiting = kept

            # One fish of each small row at a time, so that the loop's length can be predicted.
            counter = mix(own_stream + NEXT)
            while small:
                kept = ZERO
                for i in range(small):
                    row, rest = few[i], few_left[i] - 1.0
                    own = np.uint32(line[row])
                    outcome = passed = this + ONE
                    height = unit(key[row] * SPREAD + counter) * tail[own, outcome]
                    while outcome == passed:
                        for _ in range(_STRIDE):
                            passed += ONE
                            outcome += np.uint64(height < tail[own, passed])
                    out[row, outcome] += 1.0
                    few[kept], few_left[kept] = row, rest
                    kept += ONE if rest > 0.0 else ZERO
                small = kept
                counter += NEXT
            if not waiting:
                break
        for i in range(waiting):
            out[many[i], outcomes - 1] = left[i]
    return out


@kernel("(f8[::1], u8[::1], i4[::1], u8[::1], f8[:, ::1], i8[::1], u8, b1)")
def deal_paths(
    count: Array, key: Array, pool: Array, pool_key: Array, chances: Array, first_path: Array, stream: int, whole: bool
) -> tuple[Array, Array]:
    """Fish by [row, outcome] and by [pool, path], given `chances[pool, path]` and each outcome's first path."""
    pools, outcomes = len(pool_key), len(first_path) - 1
    of_outcome = np.zeros((pools, outcomes))
    for g in range(pools):
        for k in range(outcomes):
            for path in range(first_path[k], first_path[k + 1]):
                of_outcome[g, k] += chances[g, path]
    by_row = _deal(count, key, pool, of_outcome, np.uint64(stream), whole)

    pooled = np.zeros((pools, outcomes))
    for i in range(len(count)):
        own = np.uint32(pool[i])
        for k in range(outcomes):
            pooled[own, k] += by_row[i, k]

    by_pool = np.empty(chances.shape)
    each, fish = np.empty(pools, np.int32), np.empty(pools)
    for k in range(outcomes):
        first, paths = first_path[k], first_path[k + 1] - first_path[k]
        of_path = np.empty((pools, paths))
        for g in range(pools):
            each[g], fish[g] = g, pooled[g, k]
            for path in range(paths):
                of_path[g, path] = chances[g, first + path]
        dealt = _deal(fish, pool_key, each, of_path, mix(np.uint64(stream) ^ (np.uint64(k + 1) * SPREAD)), whole)
        for g in range(pools):
            for path in range(paths):
                by_pool[g, first + path] = dealt[g, path]
    return by_row, by_pool


@kernel("(f8[:, ::1], f8[:, ::1], i4[::1], i4[::1], i8[::1], i8[:, ::1])")
def add_events(
    amounts: Array, by_pool: Array, replicate: Array, combination: Array, path_of_event: Array, entry_of_event: Array
) -> None:
    """Add the fish on each path to `amounts[entry, replicate]`, for every event on it."""
    for g in range(len(replicate)):
        for event in range(len(path_of_event)):
            amounts[entry_of_event[event, combination[g]], replicate[g]] += by_pool[g, path_of_event[event]]


def prepare(on_compile: Callable[[], None] | None = None) -> None:
    """Make these ready to call. A scenario that needs neither never pays for them."""
    compile_kernels([deal_paths, add_events], on_compile)
