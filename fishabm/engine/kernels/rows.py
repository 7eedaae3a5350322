"""Compiled batch steps that draw nothing: summing, dropping and merging rows.

Rows are always in order of replicate, home, key and state.
"""

from collections.abc import Callable

import numpy as np

from fishabm.engine.kernels import arithmetic, samplers
from fishabm.engine.kernels.compiler import compile_kernels, compiled_when_called, kernel

Array = np.ndarray


@kernel("(f8[::1], i4[::1], i8)")
def sum_by(values: Array, group: Array, groups: int) -> Array:
    """The total of `values` in each group. Each group's rows lie together."""
    out = np.zeros(groups)
    current, total = 0, 0.0
    for i in range(len(values)):
        if group[i] != current:
            out[current] = total
            current, total = group[i], 0.0
        total += values[i]
    out[current] = total
    return out


@kernel("(f8[:, ::1], f8[::1], i4[::1], i4[::1], i4[::1])")
def add_to_grid(grid: Array, values: Array, line_of: Array, replicate: Array, reach: Array) -> None:
    """Add each row's value to `grid[line_of[replicate], reach]`."""
    for i in range(len(values)):
        grid[np.uint32(line_of[np.uint32(replicate[i])]), np.uint32(reach[i])] += values[i]


@compiled_when_called
@kernel("(f8[:, ::1], f8[:, ::1], i4[::1])")
def add_lines(grid: Array, lines: Array, line_of: Array) -> None:
    """Add each replicate's line, or the only one, to `grid[line_of[replicate]]`."""
    for replicate in range(len(line_of)):
        line, total = lines[min(replicate, len(lines) - 1)], grid[line_of[replicate]]
        for i in range(len(line)):
            total[i] += line[i]


@kernel("(f8[::1], i4[::1])")
def look_up(values: Array, index: Array) -> Array:
    """`values[index]`, without NumPy's widening and checking of the index."""
    out = np.empty(len(index))
    for i in range(len(index)):
        out[i] = values[np.uint32(index[i])]
    return out


@kernel("(f8[:, ::1],)")
def rows_of_grid(grid: Array) -> tuple[Array, Array, Array]:
    """Replicate, reach and value of each cell above zero."""
    room = 1
    for r in range(grid.shape[0]):
        for s in range(grid.shape[1]):
            room += grid[r, s] > 0.0
    replicate, reach, values = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    kept = np.uint64(0)
    for r in range(grid.shape[0]):
        for s in range(grid.shape[1]):
            replicate[kept], reach[kept], values[kept] = r, s, grid[r, s]
            kept += np.uint64(grid[r, s] > 0.0)
    return replicate[:kept], reach[:kept], values[:kept]


@kernel("(i4[::1], i4[::1], u8[::1], f8[::1])")
def drop_empty(replicate: Array, reach: Array, key: Array, count: Array) -> tuple[Array, Array, Array, Array]:
    """The rows that have fish."""
    room = 1
    for i in range(len(count)):
        room += count[i] > 0.0
    replicates, reaches = np.empty(room, np.int32), np.empty(room, np.int32)
    keys, counts = np.empty(room, np.uint64), np.empty(room)
    kept = np.uint64(0)
    for i in range(len(count)):
        replicates[kept], reaches[kept], keys[kept], counts[kept] = replicate[i], reach[i], key[i], count[i]
        kept += np.uint64(count[i] > 0.0)
    return replicates[:kept], reaches[:kept], keys[:kept], counts[:kept]


_ROWS = "i4[::1], i4[::1], u8[::1], i8[::1], f8[::1]"


@kernel(f"({_ROWS}, {_ROWS})")
def merge_rows(
    replicate_a: Array,
    home_a: Array,
    key_a: Array,
    state_a: Array,
    count_a: Array,
    replicate_b: Array,
    home_b: Array,
    key_b: Array,
    state_b: Array,
    count_b: Array,
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """Two sets of rows as one, adding those that do not differ. Last comes where each old row went.

    Both arrays of states are empty if all states are 0.
    """
    size_a, size_b = np.uint64(len(count_a)), np.uint64(len(count_b))
    room = size_a + size_b
    has_states = len(state_a) + len(state_b) > 0
    replicate, home, key = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.uint64)
    state = np.empty(room if has_states else np.uint64(0), np.int64)
    count, went = np.empty(room), np.empty(room, np.int32)
    a = b = kept = np.uint64(0)
    while a < size_a or b < size_b:
        from_a, from_b = a < size_a, b < size_b
        if from_a and from_b:
            cell_a = (np.int64(replicate_a[a]) << 32) | home_a[a]
            cell_b = (np.int64(replicate_b[b]) << 32) | home_b[b]
            gap = state_a[a] - state_b[b] if has_states else 0
            same_key = key_a[a] == key_b[b]
            from_a = (cell_a < cell_b) | ((cell_a == cell_b) & ((key_a[a] < key_b[b]) | (same_key & (gap <= 0))))
            from_b = (cell_b < cell_a) | ((cell_a == cell_b) & ((key_b[b] < key_a[a]) | (same_key & (gap >= 0))))
            cell = min(cell_a, cell_b)
            replicate[kept], home[kept] = cell >> 32, cell & 0xFFFFFFFF
            key[kept] = key_a[a] * np.uint64(from_a) | key_b[b] * np.uint64(from_b)
            count[kept] = count_a[a] * from_a + count_b[b] * from_b
            went[a] = went[size_a + b] = kept
        elif from_a:
            replicate[kept], home[kept], key[kept], count[kept] = replicate_a[a], home_a[a], key_a[a], count_a[a]
            went[a] = kept
        else:
            replicate[kept], home[kept], key[kept], count[kept] = replicate_b[b], home_b[b], key_b[b], count_b[b]
            went[size_a + b] = kept
        if has_states:
            state[kept] = state_a[a] if from_a else state_b[b]
        a += np.uint64(from_a)
        b += np.uint64(from_b)
        kept += np.uint64(1)
    return replicate[:kept], home[:kept], key[:kept], state[:kept], count[:kept], went


@compiled_when_called
@kernel("(i4[::1], i8[::1], i8, i8, i4[::1], i8)")
def add_digit(number: Array, state: Array, mask: int, shift: int, digit_of_level: Array, base: int) -> None:
    """Append to each row's `number` a digit for the level of one field of its state."""
    for i in range(len(number)):
        number[i] = number[i] * base + digit_of_level[np.uint64((state[i] & mask) >> shift)]


@compiled_when_called
@kernel("(i4[::1], i8)")
def order_by(part: Array, parts: int) -> tuple[Array, Array]:
    """The rows in order of their `part`, and otherwise as they were; and where each part starts in that order."""
    starts = np.zeros(parts + 2, np.int64)
    for i in range(len(part)):
        starts[part[i] + 2] += 1
    for p in range(parts):
        starts[p + 2] += starts[p + 1]
    order = np.empty(len(part), np.int64)
    for i in range(len(part)):
        order[starts[part[i] + 1]] = i
        starts[part[i] + 1] += 1
    return order, starts[:-1]


def power(base: Array | float, exponent: Array | float) -> Array:
    """`base ** exponent` for a positive base, held within about 1e-300 to 1e300."""
    shape = np.broadcast(base, exponent).shape
    return arithmetic.power(*(np.full(shape, each, float).ravel() for each in (base, exponent))).reshape(shape)


def prepare(on_compile: Callable[[], None] | None = None) -> None:
    """Make the batch steps that every scenario needs ready to call."""
    sums = [sum_by, add_to_grid]
    reshaping = [look_up, rows_of_grid, drop_empty, merge_rows]
    compile_kernels([*samplers.KERNELS, arithmetic.power, *sums, *reshaping], on_compile)
