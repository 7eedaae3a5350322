"""Batch steps for young fish that rear away from home.

A row's position is a field of its state: one more than the number of its reach, or 0 at home.
"""

from collections.abc import Callable

import numpy as np

from fishabm.engine.kernels.compiler import compile_kernels, kernel

Array = np.ndarray


@kernel("(i4[::1], i8[::1], i8, i8)")
def reaches_of(home: Array, state: Array, mask: int, shift: int) -> Array:
    """The reach that each row is in."""
    reach = np.empty(len(home), np.int32)
    for i in range(len(home)):
        level = (state[i] & mask) >> shift
        reach[i] = level - 1 if level else home[i]
    return reach


@kernel("(i4[::1], i4[::1], u8[::1], i8[::1], i4[::1], i4[::1], i4[::1], i8, i8)")
def put_in(
    replicate: Array,
    home: Array,
    key: Array,
    state: Array,
    row: Array,
    pair: Array,
    reach_of_pair: Array,
    forgotten: int,
    shift: int,
) -> tuple[Array, Array, Array, Array]:
    """Replicate, home, key and state of parts of rows, each in its pair's reach and without the `forgotten` bits."""
    replicates, homes = np.empty(len(row), np.int32), np.empty(len(row), np.int32)
    keys, states = np.empty(len(row), np.uint64), np.empty(len(row), np.int64)
    for i in range(len(row)):
        source = np.uint32(row[i])
        reach = reach_of_pair[np.uint32(pair[i])]
        level = np.int64(reach + 1) * (reach != home[source])
        replicates[i], homes[i], keys[i] = replicate[source], home[source], key[source]
        states[i] = (state[source] & ~forgotten) | (level << shift)
    return replicates, homes, keys, states


def prepare(on_compile: Callable[[], None] | None = None) -> None:
    """Make these ready to call. A scenario without movers never pays for them."""
    compile_kernels([reaches_of, put_in], on_compile)
