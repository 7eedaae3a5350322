"""The exact binomial sampler.

A draw is a pure function of a row's count, chance and key, and a stream number. Rows are taken a tile at a
time and sorted by method, so that each method's loops hold no branch and become vector instructions.
"""

import numpy as np

from fishabm.engine.kernels.arithmetic import NEXT, ONE, SPREAD, ZERO, exp, log_ratio, unit
from fishabm.engine.kernels.compiler import fma, helper, inline, kernel

Array = np.ndarray

TILE = 2048
# Vector loops run on over stale rows to a multiple of this, which is quicker than finishing row by row.
_LANES = 16
# Inversion below this mean, rejection above, where Stirling's series is exact enough for every likely count.
# Changing it changes every seeded result.
INVERT_BELOW = 30.0
# Rows are walked in two groups, so that the many with a tiny mean do not wait for the rest.
_SHORT_WALK = 5.0
# Once no more than one row in this many is still walking, they finish one by one.
_STRAGGLERS = 20
# How `chance` lines up with the rows.
SHARED, BY_REPLICATE, BY_ROW = 0, 1, 2


@inline
def _stirling(k: float, n: float) -> float:
    """ln(k!) + ln((n - k)!), less Stirling's approximations to them."""
    both = 1.0 / ((k + 1.0) * (n - k + 1.0))
    return _remainder(both * (k + 1.0)) + _remainder(both * (n - k + 1.0))


@inline
def _remainder(r: float) -> float:
    return r * fma(r * r, fma(r * r, fma(r * r, -1 / 1680, 1 / 1260), -1 / 360), 1 / 12)


@inline
def _padded(size: int) -> int:
    return (size + _LANES - 1) & -_LANES


@inline
def _walk(n: float, odds: float, start: float, left: float, mass: float) -> tuple[float, float, float]:
    """Eight values up from `start`: how many are passed, then what is left of the uniform and the next probability."""
    steps, scale = 0.0, (n + 1.0) * odds
    for j in range(8):
        left -= mass
        mass *= fma(scale, 1.0 / (start + j + 1.0), -odds)
        steps += 1.0 if left > 0.0 else 0.0
    going = (left > 0.0) & (mass > 1e-25)  # the second test ends a walk that rounding would prolong
    return steps, left if going else 0.0, mass if going else 0.0


@helper
def _invert(size: int, n: Array, p: Array, left: Array, x: Array, mass: Array) -> None:
    """Binomial draws by walking up the distribution until the uniform in `left` is used up, eight values a pass."""
    for i in range(size, _padded(size)):
        n[i] = p[i] = left[i] = 0.0
    size = _padded(size)
    for i in range(size):
        q = 1.0 - p[i]
        mass[i] = n[i] * (log_ratio(q, 1.0) + (1.0 - q - p[i]))
    for i in range(size):
        mass[i] = exp(mass[i])
        p[i] = p[i] / (1.0 - p[i])
        x[i] = 0.0
    start = 0.0
    walking = size
    while walking * _STRAGGLERS > size:
        walking = 0
        for i in range(size):
            steps, left[i], mass[i] = _walk(n[i], p[i], start, left[i], mass[i])
            x[i] = min(x[i] + steps, n[i])
            walking += left[i] > 0.0
        start += 8.0
    for i in range(size if walking else 0):
        reached = start
        while left[i] > 0.0:
            steps, left[i], mass[i] = _walk(n[i], p[i], reached, left[i], mass[i])
            x[i] = min(x[i] + steps, n[i])
            reached += 8.0


@inline
def _propose(n: float, p: float, counter: np.uint64) -> tuple[float, bool, float, float]:
    """One try of BTRS (Hörmann 1993): a count, whether the squeeze accepts it, and its height as a fraction."""
    spread = np.sqrt(n * p * (1.0 - p))
    b = fma(2.53, spread, 1.15)
    a = fma(0.0248, b, fma(0.01, p, -0.0873))
    u, v = unit(counter) - 0.5, unit(counter + NEXT)
    edge = 0.5 - abs(u)
    k = np.floor(fma(2.0 * a / edge + b, u, fma(n, p, 0.5)))
    squeezed = (edge >= 0.07) & ((0.92 - v) * b >= 4.2)
    return k, squeezed, v * fma(2.83, b, 5.1) * spread * edge * edge, b * fma(b, edge * edge, a)


@helper
def _squeeze(size: int, n: Array, p: Array, counter: Array, x: Array) -> None:
    """The tries that are accepted at a glance; -1 for the rest."""
    for i in range(_padded(size)):
        k, squeezed, _, _ = _propose(n[i], p[i], counter[i])
        x[i] = k if squeezed else -1.0


@helper
def _decide(
    size: int, n: Array, p: Array, counter: Array, skip: np.uint64, x: Array, height: Array, ratio: Array
) -> None:
    """The tries whose height lies under their probability, relative to that of the mode; -1 for the rest.

    In this form no two large terms cancel, so it holds for any count of fish. Short loops overlap best.
    """
    size = _padded(size)
    for i in range(size):
        k, _, over, under = _propose(n[i], p[i], counter[i] + skip)
        x[i] = min(max(k, 0.0), n[i])
        height[i] = over / under if k == x[i] else np.inf
    for i in range(size):
        mode = np.floor((n[i] + 1.0) * p[i])
        ratio[i] = (n[i] - mode + 0.5) * log_ratio(n[i] - mode + 1.0, n[i] - x[i] + 1.0)
    for i in range(size):
        mode = np.floor((n[i] + 1.0) * p[i])
        ratio[i] -= (mode + 0.5) * log_ratio(x[i] + 1.0, mode + 1.0)
    for i in range(size):
        mode = np.floor((n[i] + 1.0) * p[i])
        ratio[i] += (x[i] - mode) * log_ratio(p[i] * (n[i] - x[i] + 1.0), (1.0 - p[i]) * (x[i] + 1.0))
    for i in range(size):
        ratio[i] += _stirling(np.floor((n[i] + 1.0) * p[i]), n[i]) - _stirling(x[i], n[i])
    for i in range(size):
        x[i] = x[i] if height[i] <= exp(max(ratio[i], -700.0)) else -1.0


@helper
def _gather(
    size: int, rows: Array, fish: Array, chance: Array, start: Array, n: Array, p: Array, counter: Array
) -> None:
    for i in range(size):
        row = rows[i]
        n[i], p[i], counter[i] = fish[row], chance[row], start[row]


@helper
def _scatter(size: int, rows: Array, x: Array, drawn: Array) -> int:
    """Put draws in their rows. Those still to be made are moved to the front of `rows`, and counted."""
    kept = ZERO
    for i in range(size):
        row, draw = rows[i], x[i]
        drawn[row], rows[kept] = draw, row
        kept += np.uint64(draw < 0.0)
    return int(np.int64(kept))


@kernel("(f8[::1], f8[::1], i8, i4[::1], u8[::1], u8, b1)")
def binomial(count: Array, chance: Array, layout: int, replicate: Array, key: Array, stream: int, whole: bool) -> Array:
    """How many of each row's `count` an event takes: a binomial draw, or its mean unless `whole`."""
    out = np.empty(len(count))
    wrong = possible = 0
    for i in range(len(chance)):
        wrong += not ((chance[i] >= 0.0) & (chance[i] <= 1.0))
        possible += chance[i] > 0.0
    if wrong:
        raise ValueError("a chance is not between 0 and 1")
    if not possible:
        return np.zeros(len(count))
    room = min(TILE, len(count)) + _LANES + 8  # not a power of two, which would crowd the cache
    reals, counters, lists = np.zeros((8, room)), np.zeros((2, room), np.uint64), np.empty((4, room), np.uint32)
    tile_p, drawn, n, p, x, left, mass = reals[0], reals[1], reals[2], reals[3], reals[4], reals[5], reals[6]
    start, counter, tile_u = counters[0], counters[1], reals[7]
    short, long, large, method = lists[0], lists[1], lists[2], lists[3]
    for first in range(0, len(count), TILE):
        size = min(TILE, len(count) - first)
        fish, keys, taken = count[first:], key[first:], out[first:]
        if layout == SHARED:
            for i in range(size):
                tile_p[i] = chance[0]
        elif layout == BY_REPLICATE:
            index = replicate[first:]
            for i in range(size):
                tile_p[i] = chance[np.uint32(index[i])]
        else:
            own = chance[first:]
            for i in range(size):
                tile_p[i] = own[i]
        if not whole:
            for i in range(size):
                taken[i] = fish[i] * tile_p[i]
            continue

        # Draw the rarer outcome. At least 1 - mean of the distribution is at 0, which settles many rows at once.
        for i in range(size):
            taken[i] = fish[i] if tile_p[i] > 0.5 else 0.0
            tile_p[i] = min(tile_p[i], 1.0 - tile_p[i])
        for i in range(size):
            start[i] = keys[i] * SPREAD + stream
            tile_u[i] = unit(start[i])
        for i in range(size):
            mean, height = fish[i] * tile_p[i], tile_u[i]
            # One bit for each list of rows: short walks, long walks and rejection.
            walk = 1.0 if mean < _SHORT_WALK else 2.0
            method[i] = np.int32(4.0 if mean >= INVERT_BELOW else walk if height > 1.0 - mean else 0.0)
            drawn[i] = 0.0
        shorts = longs = larges = ZERO
        for i in range(size):
            chosen = np.uint64(method[i])
            short[shorts] = long[longs] = large[larges] = i
            shorts += chosen & ONE
            longs += (chosen >> ONE) & ONE
            larges += chosen >> np.uint64(2)

        for rows, waiting in ((short, np.int64(shorts)), (long, np.int64(longs))):
            _gather(waiting, rows, fish, tile_p, tile_u, n, p, left)
            _invert(waiting, n, p, left, x, mass)
            _scatter(waiting, rows, x, drawn)
        waiting = np.int64(larges)
        _gather(waiting, large, fish, tile_p, start, n, p, counter)
        _squeeze(waiting, n, p, counter, x)
        waiting = _scatter(waiting, large, x, drawn)
        skip = ZERO
        while waiting:
            _gather(waiting, large, fish, tile_p, start, n, p, counter)
            _decide(waiting, n, p, counter, skip, x, left, mass)
            waiting = _scatter(waiting, large, x, drawn)
            skip += NEXT + NEXT
        for i in range(size):
            taken[i] = abs(taken[i] - drawn[i])
    return out
