"""The summary of a season's days."""

import numpy as np

from fishabm.engine.days.arrays import sum_over_days
from fishabm.scenario.values.seasons import Season


def summarise(season: Season, days: np.ndarray, numbers: np.ndarray, has_leap_day: np.ndarray) -> np.ndarray:
    """One number for each line of [day, line]. A leap day among the `days` counts only in the lines that have one."""
    usual = _summary(season, numbers[days % 1 == 0])
    if not has_leap_day.any():
        return usual
    return np.where(has_leap_day, _summary(season, numbers), usual)


def _summary(season: Season, numbers: np.ndarray) -> np.ndarray:
    if (run := season.running_days) > 1:
        so_far = np.concatenate([np.zeros_like(numbers[:1]), numbers.cumsum(axis=0)])
        numbers = (so_far[run:] - so_far[:-run]) / run

    match season.summary:
        case "mean":
            return sum_over_days(numbers) / len(numbers)
        case "max":
            return numbers.max(axis=0)
        case "min":
            return numbers.min(axis=0)
        case "degree_days":
            return sum_over_days(np.maximum(numbers - season.above, 0.0))
        case "days_above":
            return sum_over_days(numbers > season.above)
