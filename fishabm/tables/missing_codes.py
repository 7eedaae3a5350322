"""Telling a code for a missing value, such as 99.99 or 9999, from a number that was measured.

The same digits can be either: 999 is a code among temperatures, and a count among spawners. So each is judged by how
far it lies outside the rest of its column.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

_SHORT_NINES = (9, 9.9, 99)
_DECIMAL_NINES = (9.99, 9.999, 99.9, 99.99, 99.999, 999.9, 999.99, 999.999, 9999.9, 9999.99, 99999.9)
_WHOLE_NINES = tuple(10**digits - 1 for digits in range(3, 10))
# The fill values of netCDF and of GIS grids, and the second code of some agencies.
_FILL_VALUES = (1e20, 1e30, 1e36, 9.96921e36, -1e20, -1e30, -3.4e38, -32767, -32768, -888, -8888, -998, -9998)
_NINES = np.array([*_SHORT_NINES, *_DECIMAL_NINES, *_WHOLE_NINES])
# A plain 9 is too common a count to doubt.
_CODES = np.array([*_NINES[1:], *-_NINES, *_FILL_VALUES])

_FEWEST_TO_JUDGE_BY = 3
# Distances from the nearest of the other numbers, as multiples of their range.
_FAR = 8.0
_OUTSIDE = 1.5
_JUST_OUTSIDE = 0.75


class Verdict(Enum):
    MISSING = auto()
    # Too likely to be a code to be used, and too likely to be real to be left out.
    UNSURE = auto()
    # Read as a number, and the user is told.
    PROBABLY_REAL = auto()


@dataclass(frozen=True)
class Suspect:
    """A number that is a usual code, the rows that have it, and the range of the rest of its column."""

    number: float
    rows: np.ndarray
    verdict: Verdict
    lowest_other: float
    highest_other: float


def find_suspects(numbers: np.ndarray, is_time_series: bool) -> list[Suspect]:
    """The codes in a column that deserve a word. Outside a time series, 999999 is as often a way to say "no limit"."""
    could_be_code = np.isin(numbers, _CODES)
    others = numbers[~could_be_code & ~np.isnan(numbers)]
    if len(others) < _FEWEST_TO_JUDGE_BY:
        return []

    suspects = []
    for code in np.unique(numbers[could_be_code]).tolist():
        rows = np.flatnonzero(numbers == code)
        verdict = _judge(code, len(rows), others)
        if verdict and code > 0 and code.is_integer() and not is_time_series:
            verdict = Verdict.PROBABLY_REAL
        if verdict:
            suspects.append(Suspect(code, rows, verdict, others.min(), others.max()))
    return suspects


def _judge(code: float, times: int, others: np.ndarray) -> Verdict | None:
    lowest, highest = others.min(), others.max()
    spread = (highest - lowest) or abs(highest) or 1.0
    distance = max(code - highest, lowest - code, 0) / spread

    if abs(code) in _SHORT_NINES:
        limit = _FAR if code > 0 else _JUST_OUTSIDE
        return Verdict.UNSURE if distance > limit else None

    if distance > _FAR or (code < 0 <= lowest and distance > _JUST_OUTSIDE):
        return Verdict.MISSING
    if distance > (_OUTSIDE if code.is_integer() else _JUST_OUTSIDE):
        return Verdict.UNSURE

    # A measurement seldom falls on the same nines again and again.
    if code.is_integer() and times > 1:
        _, repeats = np.unique(others[others != 0], return_counts=True)
        most_repeats = repeats.max(initial=1)
        if most_repeats == 1 or times > 3 * most_repeats:
            return Verdict.UNSURE

    if distance > 0 or abs(code) >= 9999:
        return Verdict.PROBABLY_REAL
    return None
