"""Compiled loops over the days of a year. Each line is worked out alone, so it is the same in any block."""

import math

import numpy as np

from fishabm.engine.kernels.arithmetic import SPREAD, exp, log_ratio, mix
from fishabm.engine.kernels.compiler import helper, inline, kernel

Array = np.ndarray

# Travel times are tabulated for means that are this far apart on a log scale, and mixed so as to keep the mean.
_MEAN_STEP = 0.01
_SHORTEST_MEAN = 1e-3
_LONGEST_MEAN = 1e4
_MEANS = _SHORTEST_MEAN * np.exp(_MEAN_STEP * np.arange(math.log(_LONGEST_MEAN / _SHORTEST_MEAN) / _MEAN_STEP + 1))
# The table has a row for each of those, and a last one for fish that do not spread. No stay lasts over two years.
TABLE_SHAPE = (len(_MEANS) + 1, 731)
# The slowest fish, up to this share, are counted with those just before them.
_TAIL = 1e-8
# A day that has less than this share of a line's fish is passed over, and so is the tail of one day's fish.
_NEGLIGIBLE = 1e-9
# No fish lives an hour under this hazard, and a higher one could overflow.
_HIGHEST_HAZARD = 300.0
# A development that adds to 1 on paper may fall short of it by rounding.
_COMPLETE = 1 - 1e-9


@kernel("(u8[:, ::1], u8[::1])")
def add_fingerprints(bits: Array, fingerprints: Array) -> None:
    """Stir each line of bits[day, line] into its fingerprint."""
    for day in range(bits.shape[0]):
        for line in range(bits.shape[1]):
            fingerprints[line] = mix(fingerprints[line] * SPREAD + bits[day, line])


@kernel("(f8[:, ::1], i8[::1], f8[:, ::1], i8[::1], f8[::1])")
def add_weighted(sums: Array, target: Array, lines: Array, line: Array, amount: Array) -> None:
    """For arrays [line, day]: add each `amount` times its line to `sums[target]`."""
    for i in range(len(amount)):
        if amount[i] > 0.0:
            total, own = sums[target[i]], lines[line[i]]
            for day in range(len(own)):
                total[day] += amount[i] * own[day]


@kernel("(f8[:, ::1], i8, i4[::1], f8[:, ::1], i8[::1], i8, f8[::1])")
def add_curves(sums: Array, start: int, chunk: Array, weights: Array, line: Array, units: int, fish: Array) -> None:
    """Add the fish of each replicate and unit, times their weights [column, day], to their chunk from day `start`."""
    for replicate in range(len(chunk)):
        total = sums[chunk[replicate], start:]
        for unit in range(units):
            amount = fish[replicate * units + unit]
            own = weights[line[replicate] * units + unit]
            if amount > 0.0:
                for day in range(len(own)):
                    total[day] += amount * own[day]


@kernel("(f8[:, ::1],)")
def sum_over_days(values: Array) -> Array:
    """NumPy adds a single line in another order than several, which would change the last bit."""
    total = np.zeros(values.shape[1])
    for day in range(values.shape[0]):
        for line in range(values.shape[1]):
            total[line] += values[day, line]
    return total


@kernel("(f8[:, ::1], f8[::1], f8[::1])")
def persist(shocks: Array, day_before: Array, autocorrelation: Array) -> Array:
    """Standard normal noise [day, line] in which each day is correlated with the last."""
    noise = np.empty_like(shocks)
    fresh = np.sqrt(1.0 - autocorrelation * autocorrelation)
    last = day_before.copy()
    for day in range(shocks.shape[0]):
        for line in range(shocks.shape[1]):
            last[line] = autocorrelation[line] * last[line] + fresh[line] * shocks[day, line]
            noise[day, line] = last[line]
    return noise


@helper
def _days_to_spare(days: float, mean: float, shape: float) -> float:
    """The integral from 0 to `days` of the inverse Gaussian distribution function."""
    root = math.sqrt(shape / days)
    early = root * (days / mean - 1.0)
    late = root * (days / mean + 1.0)

    if late < 25.0:
        reflected = math.exp(2.0 * shape / mean) * 0.5 * math.erfc(late / math.sqrt(2.0))
    else:  # the same by Mills' ratio, where its first factor would overflow
        mills = (1.0 - (1.0 - 3.0 / late**2) / late**2) / late
        reflected = math.exp(-0.5 * early * early) / math.sqrt(2.0 * math.pi) * mills
    return (days - mean) * 0.5 * math.erfc(-early / math.sqrt(2.0)) + (days + mean) * reflected


@helper
def _share_by_lag(shares: Array, mean: float, shape: float) -> int:
    """Fill in the share of trips that ends 0, 1, 2... days after it began, and return how many lags have any.

    A trip of 2.3 days counts 0.7 to the second day and 0.3 to the third. Later shares are left as they were.
    """
    spare_before = 0.0
    arrived = 0.0
    for lag in range(len(shares)):
        spare = max(lag + 1.0 - mean, 0.0) if math.isinf(shape) else _days_to_spare(lag + 1.0, mean, shape)
        by_now = max(spare - spare_before, arrived)
        if by_now > 1.0 - _TAIL or lag == len(shares) - 1:
            shares[lag] = 1.0 - arrived
            return lag + 1
        shares[lag] = by_now - arrived
        spare_before = spare
        arrived = by_now
    return 0


@helper
def _fill_rows(table: Array, lags: Array, shapes: Array, first: int, shape: float) -> None:
    """Make two rows of a table of shares by lag those of a shape."""
    for row in range(np.int64(first), np.int64(first) + 2):
        if shapes[row] != shape:
            table[row, : lags[row]] = 0.0
            lags[row] = _share_by_lag(table[row], _MEANS[row], shape)
            shapes[row] = shape


@inline
def _copy_line(own: Array, values: Array, line: int, low: float, high: float) -> None:
    """From [day, line], where one line may stand for all and the last day goes on."""
    line = min(line, values.shape[1] - 1)
    known = min(len(own), len(values))
    for day in range(known):
        own[day] = min(max(values[day, line], low), high)
    own[known:] = own[known - 1]


@helper
def _set_out(drifts: Array, hazards: Array, distance: float, spread: float, work: Array) -> None:
    """Apply the least hazard of each day's stay as a steady one, under which all is known exactly.

    The rows of `work` become, by day of entry: the share that survives it, the inverse of that share for one day, the
    survivors' mean time, and the position of that time among _MEANS.
    """
    spared, given_back, means, positions = work[0], work[1], work[2], work[3]
    for day in range(len(drifts)):
        steady = hazards[day]
        for later in range(day + 1, min(day + int(distance / drifts[day]) + 2, len(hazards))):
            steady = min(steady, hazards[np.uint64(later)])
        given_back[day] = steady

    # The survivors' times are again inverse Gaussian, at the speed sqrt(u^2 + 2 h s^2).
    for day in range(len(drifts)):
        drift, steady = drifts[day], given_back[day]
        survivors_drift = math.sqrt(drift * drift + 2.0 * steady * spread)
        exposure = 2.0 * distance * steady / (drift + survivors_drift)
        spared[day] = exp(-min(exposure, 700.0)) * (exposure < 700.0)
        means[day] = distance / survivors_drift
    for day in range(len(drifts)):
        given_back[day] = exp(given_back[day])
        positions[day] = log_ratio(max(means[day], _SHORTEST_MEAN), _SHORTEST_MEAN) / _MEAN_STEP


@kernel("(f8[:, :], f8[:], f8[:, :], f8[:], f8[:, :], f8[:, ::1], f8[:, ::1], i8[::1], f8[::1])")
def travel(
    entering: Array,
    length: Array,
    speed: Array,
    spread: Array,
    hazard: Array,
    leaving: Array,
    table: Array,
    lags: Array,
    shapes: Array,
) -> tuple[Array, Array]:
    """For arrays [day, line]: add the survivors to `leaving`, and return their share and their mean days on the way.

    `table` has shares by lag, and is filled in as it is needed: a row has `lags` of them, for one of `shapes`.
    """
    days, lines = leaving.shape
    survival = np.zeros(lines)
    mean_days = np.zeros(lines)

    weights, drifts = np.empty(len(entering)), np.empty(len(entering))
    work = np.empty((4, len(entering)))
    hazards = np.empty(days + 1)
    # The chance of living from noon of each day to the next noon. The last day's hazard goes on.
    overnight = np.empty(days + table.shape[1])
    arrivals = np.zeros(days + table.shape[1])

    for line in range(lines):
        distance = length[min(line, len(length) - 1)]
        wander = spread[min(line, len(spread) - 1)]
        shape = distance * distance / wander if wander > 0.0 and distance > 0.0 else math.inf

        _copy_line(weights, entering, line, 0.0, math.inf)
        _copy_line(drifts, speed, line, max(distance / _LONGEST_MEAN, 1e-100), math.inf)
        _copy_line(hazards, hazard, line, 0.0, _HIGHEST_HAZARD)
        _set_out(drifts, hazards, distance, wander, work)
        for night in range(days):
            overnight[night] = exp(-0.5 * (hazards[night] + hazards[night + 1]))

        known_until = days
        entered = 0.0
        fish_days = 0.0
        least_weight = _NEGLIGIBLE * weights.sum()
        for day in range(len(weights)):
            if weights[day] <= least_weight:
                continue
            entered += weights[day]
            least_share = least_weight / weights[day]
            weight, given_back, mean = weights[day] * work[0, day], work[1, day], work[2, day]

            # The shares by lag are mixed from the two nearest rows, so as to keep the mean.
            if math.isinf(shape) or mean < _SHORTEST_MEAN:
                below = above = np.uint64(len(_MEANS))
                lags[below] = _share_by_lag(table[below], mean, math.inf)
                along = 0.0
            else:
                below = np.uint64(min(work[3, day], len(_MEANS) - 2))
                above = below + np.uint64(1)
                if shapes[below] != shape or shapes[above] != shape:
                    _fill_rows(table, lags, shapes, below, shape)
                along = min(max((mean - _MEANS[below]) / (_MEANS[above] - _MEANS[below]), 0.0), 1.0)

            count = max(lags[below], lags[above])
            for night in range(known_until, day + count):
                overnight[night] = overnight[days - 1]
            known_until = max(known_until, day + count)

            still_to_come = 1.0
            for lag in range(count):
                # Unsigned positions spare numba a test for negative ones.
                own_lag, exit_day = np.uint64(lag), np.uint64(day + lag)
                share = (1.0 - along) * table[below, own_lag] + along * table[above, own_lag]
                is_last = still_to_come - share < least_share
                if is_last:
                    share = max(still_to_come, 0.0)

                arrivals[exit_day] += weight * share
                fish_days += weight * share * lag
                if is_last:
                    break
                still_to_come -= share
                weight *= overnight[exit_day] * given_back

        alive = arrivals[:known_until].sum()
        if alive > 0.0:
            for day in range(known_until):
                if arrivals[day] > 0.0:
                    leaving[min(day, days - 1), line] += arrivals[day] / alive
            survival[line] = min(alive / entered, 1.0)
            mean_days[line] = fish_days / alive
        else:
            leaving[0, line] = 1.0
        arrivals[:known_until] = 0.0
    return survival, mean_days


@kernel("(f8[:, :], f8[:, :], f8[:, :], f8[:, :], i8, i8)")
def incubate(redds: Array, development: Array, heat: Array, hazard: Array, first_day: int, longest: int) -> Array:
    """For arrays [line, day], where one line may stand for all: sums over each line's redds, as [sum, line].

    They are the redds, those that the heat spares, those that also emerge, the last times their day of emergence
    (counted from `first_day`), the heat that all meet, and the redds for which the days given are too few to tell.
    """
    lines = max(len(redds), len(development), len(heat), len(hazard))
    days = development.shape[1]
    sums = np.zeros((6, lines))

    for line in range(lines):
        weights = redds[min(line, len(redds) - 1)]
        rate = development[min(line, len(development) - 1)]
        excess = heat[min(line, len(heat) - 1)]
        risk = hazard[min(line, len(hazard) - 1)]

        # These are sums over the days from `spawned` to before `end`, a window that only moves forward.
        developed, exposure, total_risk = 0.0, 0.0, 0.0
        end = 0
        for spawned in range(len(weights)):
            weight = weights[spawned]
            if end <= spawned:
                if weight == 0.0:
                    continue
                developed, exposure, total_risk = 0.0, 0.0, 0.0
                end = spawned

            while weight > 0.0 and developed < _COMPLETE and end < min(days, spawned + longest):
                developed += rate[end]
                exposure += excess[end]
                total_risk += risk[end]
                end += 1

            spared = weight * math.exp(-max(total_risk, 0.0))
            sums[0, line] += weight
            sums[1, line] += spared
            sums[4, line] += weight * max(exposure, 0.0)
            if developed >= _COMPLETE:
                sums[2, line] += spared
                sums[3, line] += spared * (first_day + end - 1)
            elif end < spawned + longest:
                sums[5, line] += weight

            developed -= rate[spawned]
            exposure -= excess[spawned]
            total_risk -= risk[spawned]
    return sums
