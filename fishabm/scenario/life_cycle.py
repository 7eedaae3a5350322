"""The ages of a scenario's fish, worked out in one place."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fishabm.scenario.schema.place import OceanSection, Role

if TYPE_CHECKING:
    from fishabm.scenario.schema.file import ScenarioFile


class LifeCycle:
    """Ages in years since the brood year. The typical ones need settings that have been checked."""

    def __init__(self, file: ScenarioFile) -> None:
        self._file = file
        self._ocean = next((place for place in file.places.values() if isinstance(place, OceanSection)), None)
        self.sea_years = self._ocean.sea_years if self._ocean else 0

    @property
    def natural_smolt_ages(self) -> list[int]:
        return sorted(self._file.reaches.smolt_ages(self._file))

    @property
    def smolt_ages(self) -> list[int]:
        """Of hatchery fish too."""
        ages = set(self.natural_smolt_ages)
        if any(place.role is Role.HATCHERY for place in self._file.places.values()):
            ages.add(self.usual_smolt_age)
        return sorted(ages)

    @property
    def usual_smolt_age(self) -> int:
        """Of hatchery fish, and of those that are at sea as the run opens."""
        species, reaches = self._file.species, self._file.reaches
        if not reaches.stage_ages or "smolt_age" in species.model_fields_set:
            return species.smolt_age
        shares = reaches.smolt_ages(self._file)
        return max(shares, key=lambda age: shares[age])

    @property
    def sea_ages(self) -> range:
        return range(1, self.sea_years + 1)

    @property
    def adult_ages(self) -> list[int]:
        """Of fish from the sea, repeat spawners included if their ages are kept."""
        ages = {smolt_age + sea_age for smolt_age in self.smolt_ages for sea_age in self.sea_ages}
        repeats = self._file.species.repeat_spawning
        if ages and repeats and repeats.max_age:
            ages.update(range(min(ages), repeats.max_age + 1))
        return sorted(ages)

    @property
    def oldest_return(self) -> int:
        """The age by which the last natural fish of a brood has first come back."""
        return max(self.natural_smolt_ages) + self.sea_years

    @cached_property
    def typical_sea_age(self) -> int:
        """The years at sea of an average returning adult."""
        assert self._ocean
        return round(float(np.average(self.sea_ages, weights=self._ocean.typical_returns() + 1e-300)))

    @cached_property
    def typical_age(self) -> int:
        """The years from spawning to return of that adult."""
        shares = self._file.reaches.smolt_ages(self._file)
        return round(sum(age * share for age, share in shares.items())) + self.typical_sea_age
