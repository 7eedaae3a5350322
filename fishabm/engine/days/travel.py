"""Travel that takes days.

A fish drifts at a speed and wanders about it, so its time over a length is inverse Gaussian (Zabel & Anderson 1997),
with mean length / speed and shape length^2 / spread. A trip that ends within a day is split between the two nearest
whole days, so that many short reaches take as long as one long one.
"""

from typing import NamedTuple

import numpy as np

from fishabm.engine.days.arrays import compiled, distinct_lines, writable
from fishabm.engine.kernels import days as kernels
from fishabm.scenario.values.value import Number

# Fewer than exp(-20) of the fish take longer than `longest_stay`, which is less than the kernel's tail.
_LOG_OF_TAIL = 20


class Trip(NamedTuple):
    # The survivors by their day of exit, [day, line], adding to 1 in each line.
    weights: np.ndarray
    # By line: the share that survives, and the survivors' mean time on the way.
    survival: np.ndarray
    days: np.ndarray


class TravelTable:
    """Travel times that have been worked out, which a stretch of river can keep from year to year."""

    def __init__(self) -> None:
        rows, _ = kernels.TABLE_SHAPE
        self.arrays = np.zeros(kernels.TABLE_SHAPE), np.zeros(rows, np.int64), np.full(rows, -1.0)


def travel(
    weights: np.ndarray,
    length: Number,
    speed: Number,
    spread: Number,
    hazard: Number = 0.0,
    *,
    days: int | None = None,
    lines_may_repeat: bool = False,
    table: TravelTable | None = None,
) -> Trip:
    """Take fish through a length of river, given their weights [day, line] by the day on which they enter it.

    `length` and `spread` (length squared a day) are numbers, or arrays by line. `speed`, by the day of entry, and
    `hazard`, met on each day of the stay, may also be [day, line]. The trip has as many `days` as the weights, unless
    more are given. Fish that would leave after the last leave on it, having met its hazard for the rest of their stay.
    """
    given = [writable(np.atleast_2d(each)) for each in (weights, length, speed, spread, hazard)]
    which = None
    if lines_may_repeat and weights.shape[1]:
        first, which = distinct_lines(*given)
        given = [each.take(first, axis=1, mode="clip") for each in given]

    weights, length, speed, spread, hazard = given
    lines = max(each.shape[1] for each in given) if weights.shape[1] else 0
    leaving = np.zeros((days or len(weights), lines))
    arrays = (table or TravelTable()).arrays
    trip = Trip(leaving, *compiled(kernels.travel)(weights, length[0], speed, spread[0], hazard, leaving, *arrays))
    return trip if which is None else Trip(*(each.take(which, axis=-1) for each in trip))


def longest_stay(length: Number, speed: Number, spread: Number) -> float:
    """Days within which all but a negligible share of the fish are through, by Chernoff's bound."""
    # The kernel rounds a mean time up by at most 1%, and a stay up to a whole day.
    slowest = max(0.98 * np.min(speed, initial=1e9), 1e-9)
    scatter = 2 * _LOG_OF_TAIL * np.max(spread, initial=0)
    root = np.sqrt(scatter) + np.sqrt(scatter + 4 * slowest * np.max(length, initial=0))
    return float((root / 2 / slowest) ** 2 + 3)


def exit_chances(days: int, length: float, speed: Number, spread: float, hazard: Number = 0.0) -> np.ndarray:
    """For one line: the chance [day of entry, day of exit] of leaving alive on that day. The rest of a row die."""
    trips = travel(np.eye(days), length, speed, spread, hazard)
    return (trips.weights * trips.survival).T
