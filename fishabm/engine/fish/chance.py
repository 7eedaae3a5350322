"""A probability for each fish of a table."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.kernels.rows import look_up
from fishabm.scenario.values.value import Number

if TYPE_CHECKING:
    from fishabm.engine.days.weights import Days
    from fishabm.engine.fish.cohorts import Cohorts


class Chance:
    """One number, an array with one for each replicate, or (with `rows`) one for each row of that table."""

    __slots__ = ("rows", "values")
    # Whether it stands for a chance on each day, and so changes the days of the fish that it is used on.
    by_day = False

    def __init__(self, values: Number, rows: Cohorts | None = None) -> None:
        self.values: Number
        if isinstance(values, np.ndarray) and values.ndim > 0:
            self.values = np.ascontiguousarray(values, dtype=float)
            self.rows = rows
        else:
            self.values = float(values)
            self.rows = None

    def is_always(self, number: float) -> bool:
        return isinstance(self.values, float) and self.values == number

    def days_after(self) -> list[Days]:
        """For one that is `by_day`: the days of the fish that the event befalls, and of those that it spares."""
        raise NotImplementedError

    def of_rows(self, fish: Cohorts | None) -> Number:
        """The values lined up with a table's rows, if one is given."""
        if fish is None or self.rows is not None or isinstance(self.values, float):
            return self.values
        return look_up(self.values, fish.replicate)

    def combine(self, other: Chance, operation: Callable[[Number, Number], Number]) -> Chance:
        if other.by_day:
            return other.combine(self, lambda theirs, ours: operation(ours, theirs))
        rows = self.rows or other.rows
        return Chance(operation(self.of_rows(rows), other.of_rows(rows)), rows)

    def __mul__(self, other: Chance) -> Chance:
        if self.is_always(0) or other.is_always(0):
            return Chance(0.0)
        return self.combine(other, np.multiply)

    def __add__(self, other: Chance) -> Chance:
        return self.combine(other, np.add)

    def remainder(self) -> Chance:
        """What is left of 1, if anything."""
        if isinstance(self.values, float):
            return Chance(max(1.0 - self.values, 0.0))
        return Chance(np.maximum(1.0 - self.values, 0.0), self.rows)

    def share_of(self, whole: Chance) -> Chance:
        """This as a share of a total that includes it; all of it where that total is nothing."""
        if self.is_always(0):
            return self
        return self.combine(whole, _share)


def _share(part: Number, total: Number) -> Number:
    if isinstance(part, float) and isinstance(total, float):
        return part / max(total, 1e-300) if part < total else 1.0
    return np.where(part < total, part / np.maximum(total, 1e-300), 1.0)
