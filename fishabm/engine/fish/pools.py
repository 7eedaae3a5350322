"""The rows of a table that run the same risks, and so can share a draw."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.states import Field


class RiskPools(NamedTuple):
    """A pool is one replicate's fish with one combination of the `fields`, or else a single row."""

    fields: tuple[Field, ...]
    # A state for each combination.
    states: list[int]
    are_rows: bool
    # The rest have a row, or an entry, for each pool.
    table: Cohorts
    combination: np.ndarray
    key: np.ndarray

    @classmethod
    def of(cls, fish: Cohorts, fields: tuple[Field, ...], are_rows: bool) -> RiskPools:
        states = fish.mix.combinations(fields)
        if are_rows:
            return cls(fields, states, are_rows, fish, fish.combination(fields), fish.row_key)

        model = fish.model
        replicate, combination = np.indices((model.size, len(states)), dtype=np.int32).reshape(2, -1)
        keys = model.replicate_keys[replicate]
        table = Cohorts(model, fish.group, replicate, 0 * replicate, np.zeros(len(keys)), keys)
        table.state = np.array(states)[combination]
        table.mix = fish.mix
        return cls(fields, states, are_rows, table, combination, table.row_key)

    def of_rows(self, fish: Cohorts) -> np.ndarray:
        """The pool that each row is in."""
        if self.are_rows:
            return np.arange(len(fish.key), dtype=np.int32)
        if not self.fields:
            return fish.replicate
        return fish.replicate * len(self.states) + fish.combination(self.fields)
