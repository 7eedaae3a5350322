"""A lake or reservoir: smolts pass through it, and fry may rear in it (Oosterhout 1999, Appendix A)."""

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine import streams
from fishabm.engine.cohorts import Chance, Cohorts
from fishabm.places.common.density import DensitySurvival
from fishabm.places.common.nursery import Nursery
from fishabm.places.stretch import RiverSettings, Stretch
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import Settings, setting, walk
from fishabm.scenario.values.value import BasinAmount, BasinShare, Number, Value, VariesBy

if TYPE_CHECKING:
    from fishabm.engine.model import River


class Growth(Settings):
    """Fall length falls in a straight line from the longest, at the fewest fry that fill the smallest capacity,
    to the shortest, at the most fry that fill the largest."""

    length_mm: list[BasinAmount] = setting(..., "[shortest, longest]", unit="mm", min_length=2, max_length=2)
    grams_per_mm: BasinAmount = setting(..., "A fry's mass for each mm of its length.", unit="g/mm")
    capacity_kg: list[BasinAmount] = setting(
        ...,
        "[smallest, largest] biomass of fall fry. Each year's is uniform between them.",
        unit="kg",
        min_length=2,
        max_length=2,
    )
    biomass_cv: BasinAmount = setting(0.15, "Biomass is multiplied by a normal draw with mean 1 and this s.d.")

    def check(self, checker: Checker, key: str) -> None:
        for name in ("length_mm", "capacity_kg"):
            checker.in_order(f"{key}.{name}", getattr(self, name), "its two numbers")
        for value in (*self.length_mm, self.grams_per_mm):
            checker.at_least(value, 1e-6)


class ReservoirSettings(RiverSettings):
    """A reservoir. The rearing settings apply to the fry that `reaches.reservoir_share` sends to it."""

    residents: BasinAmount = setting(0, "Spring fry of resident fish, such as kokanee, that share it.", unit="fish")
    predator_take: BasinAmount = setting(
        0, "How many fry, residents included, are eaten by predators such as bull trout.", unit="fish"
    )
    max_predation: BasinShare = setting(1, "The largest share of the fry that predators can eat.")
    smolt_capacity: BasinAmount | None = setting(None, "Smolts at full seeding, if capacity is in fish.", unit="fish")
    growth: Growth | None = setting(None, "Length by density and capacity in biomass, instead.")
    survival: DensitySurvival | None = setting(None, "Survival over the winter.")
    carryover: list[BasinAmount] = setting(
        [],
        "Delayed density dependence: how much of the load of 1, 2, ... years ago is added to this year's.",
        max_length=10,
    )

    def check(self, checker: Checker, key: str) -> None:
        if self.survival is None:
            self.refuse_unused(
                checker,
                key,
                "residents predator_take max_predation smolt_capacity growth carryover",
                "there is no `survival`",
            )
            return
        if (self.growth is None) == (self.smolt_capacity is None):
            checker.fault(key, "needs either `smolt_capacity` or `growth` to go with `survival`, and not both.")
        for inner, value in walk(self.survival, f"{key}.survival"):
            if isinstance(value, Value) and value.varies_by > VariesBy.YEAR:
                checker.fault(inner, "has one value for the whole reservoir, so it cannot differ between reaches.")
                break


def fall_length_mm(fry: Number, lengths: list[Number], capacities_kg: list[Number], grams_per_mm: Number) -> Number:
    """Steps 3 and 4 of Appendix A, held within the two lengths."""
    shortest, longest = lengths
    fewest = 1000 * capacities_kg[0] / (longest * grams_per_mm)
    most = 1000 * capacities_kg[1] / (shortest * grams_per_mm)
    return longest - (longest - shortest) * np.clip((fry - fewest) / np.maximum(most - fewest, 1e-9), 0, 1)


class Reservoir(Nursery, Stretch):
    Settings = ReservoirSettings

    def __init__(self, model: "River", name: str, settings: ReservoirSettings) -> None:
        super().__init__(model, name, settings)
        self.fry: list[Cohorts] = []
        self._loads: deque[np.ndarray] = deque(maxlen=10)

    def rear(self) -> None:
        settings, fry, self.fry = self.settings, self.fry, []
        if settings.survival is None:
            return
        residents = self.value(settings.residents)
        spring = self._total(fry) + residents
        eaten = np.minimum(
            self.value(settings.predator_take) / np.maximum(spring, 1e-9), self.value(settings.max_predation)
        )
        for fish in fry:
            self.kill(fish, Chance(eaten), "predation")
        fall = self._total(fry) + residents * (1 - eaten)

        if settings.growth:
            load, capacity = self._grow(fry, fall, settings.growth)
        else:
            load, capacity = fall * self.value(settings.survival.at_capacity), self.value(settings.smolt_capacity)
        earlier = sum(self.value(weight) * past for weight, past in zip(settings.carryover, self._loads, strict=False))
        self._loads.appendleft(load)
        survival = settings.survival.survival(self, None, load + earlier, capacity, self._normal("winter"))
        early = self.model.basin.settings.ocean_type_share
        for fish in fry:
            self.keep(fish, Chance(survival), "over-winter")
            for part in self.split(fish, early, "ocean type", life_history="ocean_type"):
                if part.traits.life_history == "ocean_type" and self.model.spec.settings.species.ocean_type.length_cm:
                    part.columns = {}  # they leave at their own length, not the lake's
                self.hold(part)

    def _grow(self, fry: list[Cohorts], fall: np.ndarray, growth: Growth) -> tuple[np.ndarray, np.ndarray]:
        """Set the fry's length, and return their biomass and this year's capacity in kg."""
        model = self.model
        smallest, largest = map(self.value, growth.capacity_kg)
        grams_per_mm = self.value(growth.grams_per_mm)
        length = fall_length_mm(fall, list(map(self.value, growth.length_mm)), [smallest, largest], grams_per_mm)
        for fish in fry:
            fish.columns = {"smolt_length_cm": length[fish.replicate] / 10}
        noise = np.maximum(1 + self.value(growth.biomass_cv) * self._normal("biomass"), 0)
        capacity = smallest + (largest - smallest) * streams.uniform(
            model.replicate_keys, model.year, self.name, "capacity"
        )
        return fall * grams_per_mm * length / 1000 * noise, capacity

    def _total(self, fry: list[Cohorts]) -> np.ndarray:
        return sum((fish.total() for fish in fry), np.zeros(self.model.size))

    def _normal(self, process: str) -> np.ndarray:
        return streams.normal(self.model.replicate_keys, self.model.year, self.name, process)
