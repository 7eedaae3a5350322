"""Travel that takes days.

A fish drifts at a speed and wanders about it, so its time over a length is inverse Gaussian (Zabel & Anderson 1997),
with mean length / speed and shape length^2 / spread. A trip that ends within a day is split between the two nearest
whole days, so that many short reaches take as long as one long one.
"""

from typing import NamedTuple

import numpy as np

from fishabm.engine.days.arrays import by_line, compiled, distinct_lines, over_days
from fishabm.engine.kernels import days as kernels
from fishabm.scenario.values.value import Number

# No fish lives an hour under this hazard, and a higher one could overflow.
_HIGHEST_HAZARD = 300.0


class Trip(NamedTuple):
    # The survivors by their day of exit, [day, line], adding to 1 in each line.
    weights: np.ndarray
    # By line: the share that survives, and the survivors' mean time on the way.
    survival: np.ndarray
    days: np.ndarray


def travel(weights: np.ndarray, length: Number, speed: Number, spread: Number, hazard: Number = 0.0) -> Trip:
    """Take fish through a length of river, given their weights [day, line] by the day on which they enter it.

    `length` and `spread` (length squared a day) are numbers, or arrays by line. `speed`, by the day of entry, and
    `hazard`, met on each day of the stay, may also be [day, line] over the same days as the weights. Fish that would
    leave after the last day leave on it, having met its hazard for the rest of their stay. Lines that are alike are
    worked out once.
    """
    days = len(weights)
    given = [weights, over_days(length, 1), over_days(speed, days), over_days(spread, 1), over_days(hazard, days)]
    first, which = distinct_lines(*given)
    weights, length, speed, spread, hazard = (by_line(each.take(first, axis=1, mode="clip")) for each in given)

    hazard = hazard.clip(0.0, _HIGHEST_HAZARD)
    leaving, survival, mean_days = compiled(kernels.travel)(weights, length.ravel(), speed, spread.ravel(), hazard)
    return Trip(leaving.T.take(which, axis=1), survival[which], mean_days[which])


def exit_chances(days: int, length: float, speed: Number, spread: float, hazard: Number = 0.0) -> np.ndarray:
    """For one line: the chance [day of entry, day of exit] of leaving alive on that day. The rest of a row die."""
    trips = travel(np.eye(days), length, speed, spread, hazard)
    return (trips.weights * trips.survival).T
