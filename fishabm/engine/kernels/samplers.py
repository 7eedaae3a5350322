"""The other compiled samplers: uniform, normal, several losses at once, and multinomial.

Like a binomial draw, each is a pure function of a row's key and a stream number.
"""

import numpy as np

from fishabm.engine.kernels.arithmetic import NEXT, ONE, SPREAD, ZERO, log_ratio, mix, unit
from fishabm.engine.kernels.binomial import BY_REPLICATE, BY_ROW, binomial
from fishabm.engine.kernels.compiler import compiled_when_called, fma, kernel

Array = np.ndarray


@kernel("(u8[::1], u8)")
def uniform(key: Array, stream: int) -> Array:
    """One uniform number for each key."""
    out = np.empty(len(key))
    for i in range(len(key)):
        out[i] = unit(key[i] * SPREAD + stream)
    return out


@kernel("(u8[::1], u8)")
def normal(key: Array, stream: int) -> Array:
    """One standard normal number for each key (Box & Muller 1958)."""
    out = np.empty(len(key))
    for i in range(len(key)):
        counter = key[i] * SPREAD + stream
        angle, sine = np.pi * (unit(counter + NEXT) - 0.5), 1.0
        for n in range(20, 0, -2):
            sine = fma(sine, angle * angle * (-1.0 / (n * (n + 1))), 1.0)
        out[i] = np.sqrt(-2.0 * log_ratio(unit(counter), 1.0)) * angle * sine
    return out


@kernel("(u8[::1], i4[::1], u8[::1], i4[::1])")
def join_keys(left: Array, left_index: Array, right: Array, right_index: Array) -> Array:
    """A key for each pair. The top bit is clear, so lineage numbers can be added without wrapping."""
    out = np.empty(len(left_index), np.uint64)
    for i in range(len(out)):
        pair = left[np.uint32(left_index[i])] * SPREAD + right[np.uint32(right_index[i])]
        out[i] = mix(pair) >> np.uint64(1)
    return out


@compiled_when_called
@kernel("(u8[::1], i8[::1])")
def keys_in_states(key: Array, state: Array) -> Array:
    """A key for each row of a cell. The default state, 0, leaves the cell's key as it is."""
    out = np.empty(len(key), np.uint64)
    for i in range(len(key)):
        out[i] = key[i] + mix(np.uint64(state[i]))
    return out


@kernel("(f8[::1], i4[::1], u8[::1], u8[::1], f8[:, ::1], u8, b1)")
def survive(
    count: Array, replicate: Array, key: Array, replicate_key: Array, losses: Array, stream: int, whole: bool
) -> tuple[Array, Array]:
    """Several losses in a row (losses[cause, replicate]) with one draw a row.

    Every fish in a replicate runs the same risks, so its dead can be pooled and then dealt out among the
    causes, which has exactly the distribution of drawing each loss in turn. Returns the survivors by row,
    and the dead by cause and replicate with the survivors' total as a last row.
    """
    causes, replicates = losses.shape
    fatal = np.zeros((causes + 1, replicates))
    for c in range(causes - 1, -1, -1):
        for r in range(replicates):
            if not 0.0 <= losses[c, r] <= 1.0:
                raise ValueError("a chance is not between 0 and 1")
            fatal[c, r] = min(losses[c, r] + (1.0 - losses[c, r]) * fatal[c + 1, r], 1.0)
    left = binomial(count, fatal[0], np.int64(BY_REPLICATE), replicate, key, stream, whole)
    dead = np.zeros((causes + 1, replicates))
    unexplained, alive = dead[causes - 1], dead[causes]
    owner, lost, saved = 0, 0.0, 0.0
    for i in range(len(count)):
        if replicate[i] != owner:
            unexplained[owner], alive[owner] = lost, saved
            owner, lost, saved = replicate[i], 0.0, 0.0
        lost += left[i]
        left[i] = count[i] - left[i]
        saved += left[i]
    unexplained[owner], alive[owner] = lost, saved
    share = np.empty(replicates)
    for c in range(causes - 1):
        for r in range(replicates):
            share[r] = min(losses[c, r] / fatal[c, r], 1.0) if losses[c, r] > 0.0 else 0.0
        own_stream = mix(stream + np.uint64(c + 1))
        taken = binomial(unexplained, share, np.int64(BY_ROW), replicate, replicate_key, own_stream, whole)
        for r in range(replicates):
            dead[c, r] = taken[r]
            unexplained[r] -= taken[r]
    return left, dead


@kernel("(f8[:, ::1],)")
def list_options(weights: Array) -> tuple[Array, Array, Array]:
    """Where each group starts in a list of its destinations and their running weights, each led by a zero."""
    groups, width = weights.shape
    starts = np.zeros(groups + 1, np.int64)
    place, above = np.empty(weights.size + groups + 1, np.uint32), np.empty(weights.size + groups + 1)
    used = ZERO
    for g in range(groups):
        first, line = used, weights[g]
        used += ONE
        for d in range(width):
            place[used] = d
            used += np.uint64(line[d] > 0.0)
        running = above[first] = 0.0
        for at in range(first + ONE, used):
            running += line[place[at]]
            above[at] = running
        starts[g + 1] = used
    return starts, place, above


@kernel("(f8[::1], u8[::1], i4[::1], i8[::1], u4[::1], f8[::1], u8, b1)")
def share_out(
    count: Array, key: Array, group: Array, starts: Array, place: Array, above: Array, stream: int, whole: bool
) -> tuple[Array, Array, Array]:
    """Deal each pool of fish among destinations, multinomially by its group's weights, from `list_options`.

    Each pool's destinations are halved again and again, so that one round is one batch of binomial draws.
    Returns pool, destination and count, in that order and without zeros. A pool with fish must have some
    weight above zero.
    """
    room = 1
    for i in range(len(count)):
        options = starts[group[i] + 1] - starts[group[i]] - 1
        if count[i] > 0.0 and options == 0:
            raise ValueError("fish have nowhere to go")
        room += int(min(count[i], options)) if whole else options
    # A span is a pool with the options after `low`, up to and including `high`.
    spans, halves = np.empty((room, 3), np.uint32), np.empty((room, 3), np.uint32)
    fish, halved = np.empty(room), np.empty(room)
    chance, keys = np.empty(room), np.empty(room, np.uint64)
    live = ZERO
    widest = 0
    for i in range(len(count)):
        spans[live, 0], spans[live, 1], spans[live, 2] = i, starts[group[i]], starts[group[i] + 1] - 1
        fish[live] = count[i]
        live += np.uint64(count[i] > 0.0)
        widest = max(widest, starts[group[i] + 1] - 1 - starts[group[i]])
    while widest > 1:
        widest = (widest + 1) >> 1
        for s in range(live):
            pool, low, high = spans[s, 0], np.uint64(spans[s, 1]), np.uint64(spans[s, 2])
            middle = (low + high + ONE) >> ONE
            extent = above[high] - above[low]
            chance[s] = (above[middle] - above[low]) / extent if extent > 0.0 else 1.0
            keys[s] = mix(key[pool] + np.uint64(place[middle]) * NEXT)
        lower = binomial(fish[:live], chance[:live], np.int64(BY_ROW), group, keys, stream, whole)
        kept = ZERO
        for s in range(live):
            pool, low, high = spans[s, 0], np.uint64(spans[s, 1]), np.uint64(spans[s, 2])
            middle, below, rest = (low + high + ONE) >> ONE, lower[s], fish[s] - lower[s]
            halves[kept, 0], halves[kept, 1], halves[kept, 2], halved[kept] = pool, low, middle, below
            kept += np.uint64(below > 0.0)
            halves[kept, 0], halves[kept, 1], halves[kept, 2], halved[kept] = pool, middle, high, rest
            kept += np.uint64(rest > 0.0)
        spans, halves, fish, halved, live = halves, spans, halved, fish, kept
    pools, destinations = np.empty(live, np.int32), np.empty(live, np.int32)
    for s in range(live):
        pools[s], destinations[s] = spans[s, 0], place[spans[s, 2]]
    return pools, destinations, fish[:live]


KERNELS = [binomial, uniform, normal, join_keys, survive, list_options, share_out]
