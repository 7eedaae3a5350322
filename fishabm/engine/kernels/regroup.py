"""Giving fish new states, and merging the rows that then no longer differ.

Both kernels take rows, `counts[row, column]`, the columns to use, and for each of those a change: the new lowest byte
for each old one, the higher bits to keep, and those to set. `state` is empty if all are 0. Only rows of one cell
(replicate, home and key) can merge, and these lie together. The new rows all have fish.
"""

from collections.abc import Callable

import numpy as np

from fishabm.engine.kernels.arithmetic import ONE, ZERO, trailing_zeros
from fishabm.engine.kernels.compiler import compile_kernels, compiled_when_called, helper, kernel

Array = np.ndarray

# States below this are few enough for a slot each.
DENSE_STATES = 1 << 16
_ROWS_AND_CHANGES = "i4[::1], i4[::1], u8[::1], i8[::1], f8[:, ::1], i8[::1], i8[:, ::1], i8[::1], i8[::1]"
_SIX, _LAST_BIT = np.uint64(6), np.uint64(63)


@helper
def _most_rows(counts: Array) -> int:
    occupied = 0
    flat = counts.reshape(-1)
    for i in range(len(flat)):
        occupied += flat[i] > 0.0
    return occupied


@kernel(f"({_ROWS_AND_CHANGES}, i8)")
def by_lookup(
    replicate: Array,
    home: Array,
    key: Array,
    state: Array,
    counts: Array,
    columns: Array,
    low: Array,
    keep: Array,
    put: Array,
    highest: int,
) -> tuple[Array, Array, Array, Array, Array]:
    """Replicate, home, key, state and count of the new rows, for states of at most `highest`.

    A cell's fish are added into a slot for each state. A bit for each slot, and one for each word of those bits,
    find the occupied ones in order.
    """
    room = _most_rows(counts)
    replicates, homes, keys = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.uint64)
    states, fish = np.empty(room, np.int64), np.empty(room)
    slots = np.zeros(highest + 1)
    words, summaries = np.zeros((highest >> 6) + 1, np.uint64), np.zeros((highest >> 12) + 1, np.uint64)
    occupied = np.empty(len(key) + 1, np.uint32)
    first = kept = ZERO
    for i in range(len(key)):
        if i + 1 < len(key) and key[i + 1] == key[i] and replicate[i + 1] == replicate[i]:
            continue

        end = np.uint64(i + 1)
        for c in range(len(columns)):
            # Most counts are zero, so the others are listed first, without a branch.
            column = np.uint64(columns[c])
            found = ZERO
            for row in range(first, end):
                occupied[found] = row
                found += np.uint64(counts[row, column] > 0.0)

            for j in range(found):
                old = state[occupied[j]] if len(state) else 0
                new = np.uint64((old & keep[c]) | low[c, np.uint64(old & 255)] | put[c])
                slots[new] += counts[occupied[j], column]
                words[new >> _SIX] |= ONE << (new & _LAST_BIT)
                summaries[new >> (_SIX + _SIX)] |= ONE << ((new >> _SIX) & _LAST_BIT)
        first = end

        for s in range(len(summaries)):
            summary, summaries[s] = summaries[s], ZERO
            while summary:
                w = (np.uint64(s) << _SIX) | trailing_zeros(summary)
                summary &= summary - ONE
                word, words[w] = words[w], ZERO
                while word:
                    new = (w << _SIX) | trailing_zeros(word)
                    word &= word - ONE
                    replicates[kept], homes[kept], keys[kept] = replicate[i], home[i], key[i]
                    states[kept], fish[kept], slots[new] = new, slots[new], 0.0
                    kept += ONE
    return replicates[:kept], homes[:kept], keys[:kept], states[:kept], fish[:kept]


@helper
def _sort_by_state(first: int, end: int, states: Array, sources: Array, amounts: Array) -> None:
    """Shell's sort of one stretch of three arrays."""
    gap = 1
    while gap * 4 < end - first:
        gap = gap * 9 // 4 + 1
    while gap:
        for i in range(first + gap, end):
            state, source, amount = states[i], sources[i], amounts[i]
            j = i
            while j - gap >= first and states[j - gap] > state:
                states[j], sources[j], amounts[j] = states[j - gap], sources[j - gap], amounts[j - gap]
                j -= gap
            states[j], sources[j], amounts[j] = state, source, amount
        gap = 1 if gap == 2 else gap * 4 // 9


@compiled_when_called
@kernel(f"({_ROWS_AND_CHANGES})")
def by_sorting(
    replicate: Array,
    home: Array,
    key: Array,
    state: Array,
    counts: Array,
    columns: Array,
    low: Array,
    keep: Array,
    put: Array,
) -> tuple[Array, Array, Array, Array, Array, Array, Array, Array]:
    """The same for any states. Last come the parts that were merged: each one's old row, its fish and its new row."""
    room = _most_rows(counts) + 1
    replicates, homes, keys = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.uint64)
    states, fish = np.empty(room, np.int64), np.empty(room)
    part_states, sources, amounts = np.empty(room, np.int64), np.empty(room, np.int32), np.empty(room)
    went = np.empty(room, np.int32)
    first = parts = kept = 0
    for i in range(len(key)):
        old = state[i] if len(state) else 0
        for c in range(len(columns)):
            amount = counts[i, columns[c]]
            part_states[parts] = (old & keep[c]) | low[c, old & 255] | put[c]
            sources[parts], amounts[parts] = i, amount
            parts += amount > 0.0
        if i + 1 < len(key) and key[i + 1] == key[i] and replicate[i + 1] == replicate[i]:
            continue

        if parts - first > 1:
            _sort_by_state(first, parts, part_states, sources, amounts)
        for part in range(first, parts):
            if part == first or part_states[part] != part_states[part - 1]:
                replicates[kept], homes[kept], keys[kept] = replicate[i], home[i], key[i]
                states[kept], fish[kept] = part_states[part], 0.0
                kept += 1
            fish[kept - 1] += amounts[part]
            went[part] = kept - 1
        first = parts
    return (
        replicates[:kept],
        homes[:kept],
        keys[:kept],
        states[:kept],
        fish[:kept],
        sources[:parts],
        amounts[:parts],
        went[:parts],
    )


def prepare(on_compile: Callable[[], None] | None = None) -> None:
    """Make the usual kernel ready to call. A scenario without states never pays for it."""
    compile_kernels([by_lookup], on_compile)
