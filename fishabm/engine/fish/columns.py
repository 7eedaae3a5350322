"""Real numbers that rows can carry, and what becomes of them when rows are merged."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np


class Merge(Enum):
    # The number belongs to a lineage, and only rows of one lineage are ever merged.
    IDENTITY = auto()
    # The mean, weighted by the fish in each row.
    MEAN = auto()


class RealColumn(NamedTuple):
    name: str
    merge: Merge


# Length relative to the cohort's mean. Kept for life.
SIZE = RealColumn("size", Merge.IDENTITY)
# Length on leaving a lake that sets it. Dropped when adults reach the reaches, unless something there reads it.
SMOLT_LENGTH = RealColumn("smolt_length_cm", Merge.MEAN)

Columns = dict[RealColumn, np.ndarray]


def merge_columns(columns: Columns, count: np.ndarray, went: np.ndarray, size: int) -> Columns:
    """The columns of `size` new rows, given the old rows' columns and counts and the new row that each `went` to."""
    merged = {}
    for column, values in columns.items():
        result = np.zeros(size)
        result[went] = values
        if column.merge is Merge.MEAN:
            # As a correction to one of the old values, so that equal values keep every bit.
            gaps = np.bincount(went, count * (values - result[went]), size)
            fish = np.bincount(went, count, size)
            result += np.divide(gaps, fish, out=np.zeros(size), where=fish > 0)
        merged[column] = result
    return merged
