"""Where the stages are lived: in the reaches, or in a reservoir."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.kernels.rows import look_up
from fishabm.engine.scope import lines_by_reach
from fishabm.places.common.nursery import Nursery
from fishabm.places.stages.sequence import StageSequence
from fishabm.scenario.values.value import Value

if TYPE_CHECKING:
    from fishabm.places.reservoir import Reservoir


class Habitat:
    """The reaches. Each is a unit, whose fish crowd one another. Grids are by replicate and unit."""

    def __init__(self, place: Nursery, sequence: StageSequence) -> None:
        self.place = place
        self._sequence = sequence
        self._units = place.model.reach_count
        # Where its units start among all those that have results by stage.
        self._first_unit = 0

    def survival(self, index: int) -> Value:
        return self._sequence.stages[index].survival

    def smolting(self, index: int) -> Value:
        return self._sequence.stages[index].smolting

    def capacity(self, index: int) -> Value | None:
        return self._sequence.capacity(index)

    def by_unit(self, value: Value) -> np.ndarray:
        """A setting's numbers, with a line for each replicate or one for all."""
        return lines_by_reach(self.place.model, value)

    def count(self, tables: list[Cohorts], values: list[np.ndarray] | None = None) -> np.ndarray:
        """A grid of the fish, or of the sums of some `values` of their rows."""
        grid = np.zeros((self.place.model.size, self._units))
        for position, fish in enumerate(tables):
            self._add(grid, fish, values[position] if values else fish.count)
        return grid

    def _add(self, grid: np.ndarray, fish: Cohorts, values: np.ndarray) -> None:
        fish.add_to(grid, values)

    def of_rows(self, grid: np.ndarray, fish: Cohorts) -> np.ndarray:
        return look_up(grid.ravel(), fish.replicate * self._units + fish.reach)

    def record(self, name: str, index: int, lines: np.ndarray) -> None:
        model = self.place.model
        model.records.add_by_stage(name, model.year, index, self._first_unit, lines)

    def record_fish(self, tables: list[Cohorts], index: int, *names: str) -> None:
        model = self.place.model
        model.records.count_by_stage(names, model.year, index, tables, self._units)


class Lake(Habitat):
    """A reservoir, which is one unit."""

    place: Reservoir

    def __init__(self, place: Reservoir, sequence: StageSequence) -> None:
        super().__init__(place, sequence)
        self._units = 1
        self._first_unit = place.model.reach_count + place.model.spec.settings.reaches.rearing_lakes.index(place.name)

    def survival(self, index: int) -> Value:
        own = self.place.settings.stages.get(self._sequence.names[index])
        return own.survival if own and own.survival else super().survival(index)

    def smolting(self, index: int) -> Value:
        own = self.place.settings.stages.get(self._sequence.names[index])
        return own.smolting if own and own.smolting else super().smolting(index)

    def capacity(self, index: int) -> Value | None:
        return self._sequence.capacity(index, self.place.settings.stages)

    def by_unit(self, value: Value) -> np.ndarray:
        """A number that differs between reaches is averaged over them."""
        if value.by_row:
            return super().by_unit(value).mean(axis=1, keepdims=True)
        return np.reshape(self.place.value(value), (-1, 1))

    def _add(self, grid: np.ndarray, fish: Cohorts, values: np.ndarray) -> None:
        grid[:, 0] += fish.total(values)

    def of_rows(self, grid: np.ndarray, fish: Cohorts) -> np.ndarray:
        return look_up(grid.ravel(), fish.replicate)

    def record_fish(self, tables: list[Cohorts], index: int, *names: str) -> None:
        for name in names:
            self.record(name, index, self.count(tables))
