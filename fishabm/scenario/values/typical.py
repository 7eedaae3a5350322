"""A setting's typical number in each reach, for showing it without running the scenario."""

from __future__ import annotations

from typing import Any

import numpy as np

from fishabm.scenario.values.seasons import Season
from fishabm.scenario.values.value import Number, Per, Value


class _NoTypicalNumber(Exception):
    pass


class _MiddleContext:
    """A year in which every draw falls on its median."""

    def __init__(self, reaches: int, year: int) -> None:
        self.reach = np.arange(reaches)
        self.year = year

    def get(self, value: Value) -> Number:
        try:
            return value.evaluate(self)
        except _NoTypicalNumber:
            return np.nan

    def get_for_rows(self, value: Value, rows: np.ndarray) -> Number:
        return np.broadcast_to(self.get(value), self.reach.shape)[rows]

    def uniform(self, key: str, per: Per) -> np.ndarray:
        return np.full(len(self.reach), 0.5)

    def normal(self, key: str, per: Per) -> np.ndarray:
        return np.zeros(len(self.reach))

    def sample(self, column: np.ndarray) -> np.ndarray:
        return np.full(len(self.reach), np.median(column))

    def driver(self, name: str, lag: int) -> Number:
        raise _NoTypicalNumber

    def level(self, name: str, lag: int) -> Number:
        raise _NoTypicalNumber

    def season(self, season: Season, lag: int) -> Number:
        raise _NoTypicalNumber

    def trait(self, name: str) -> Any:
        raise _NoTypicalNumber


def typical_by_reach(value: Value, reaches: int, year: int) -> np.ndarray:
    """NaN where it follows a driver or a trait of the fish."""
    return np.zeros(reaches) + _MiddleContext(reaches, year).get(value)
