"""A lake or reservoir: smolts pass through it, and fry may rear in it (Oosterhout 1999, Appendix A)."""

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.columns import SMOLT_LENGTH
from fishabm.places.common.density import DensitySurvival
from fishabm.places.common.nursery import Nursery
from fishabm.places.stages.settings import LakeStage
from fishabm.places.stretch import RiverSettings, Stretch
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import Settings, setting, walk
from fishabm.scenario.values.value import BasinAmount, BasinShare, Number, Value, VariesBy

if TYPE_CHECKING:
    from fishabm.engine.model import River

_MOST_CARRYOVER_YEARS = 10
_REARING = "residents predator_take max_predation smolt_capacity growth carryover"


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
        checker.in_order(f"{key}.length_mm", self.length_mm, "its two numbers")
        checker.in_order(f"{key}.capacity_kg", self.capacity_kg, "its two numbers")
        for value in (*self.length_mm, self.grams_per_mm):
            checker.at_least(value, 1e-6)


class ReservoirSettings(RiverSettings):
    """A reservoir. Those from `residents` to `carryover` are settings for the fry of `reaches.reservoir_share`."""

    trucked: bool = setting(False, "Carry the fry to it, past all that lies between it and their reaches.")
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
        max_length=_MOST_CARRYOVER_YEARS,
    )

    stages: dict[str, LakeStage] = setting({}, "Its numbers for the reaches' stages, if any moves fish `to` it.")

    @property
    def sets_lengths(self) -> bool:
        return self.growth is not None

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if not checker.file.reaches.stage_ages:
            self.refuse_unused(checker, key, "stages", "the reaches have no `stages`")
        else:
            self.refuse_unused(
                checker, key, "survival", "the reaches have `stages`, so give the reservoir `stages` too"
            )

        if self.survival is None:
            if key.removeprefix("places.") not in checker.file.reaches.rearing_lakes:
                self.refuse_unused(checker, key, "trucked", "no fry rear in it")
            because = "there is no `survival`"
            if checker.file.reaches.stage_ages:
                because = "with stages, a reservoir's fish meet only the `survival` and `capacity` of its own `stages`"
            self.refuse_unused(checker, key, _REARING, because)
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

    fullness = np.clip((fry - fewest) / np.maximum(most - fewest, 1e-9), 0, 1)
    return longest - (longest - shortest) * fullness


class Reservoir(Nursery, Stretch):
    Settings = ReservoirSettings
    settings: ReservoirSettings

    def __init__(self, model: "River", name: str, settings: ReservoirSettings) -> None:
        super().__init__(model, name, settings)
        # Those that have come down from the reaches this year.
        self.fry: list[Cohorts] = []
        # The latest first.
        self._past_loads: deque[np.ndarray] = deque(maxlen=_MOST_CARRYOVER_YEARS)

    def before_spawning(self) -> None:
        """Residents that have matured here go up to the reaches where they hatched."""
        if self.residents:
            self.model.ascent.set_off(self.residents, self.name)
            self.residents = []

    def rear(self) -> None:
        settings = self.settings
        if settings.survival is None:
            return
        fry, self.fry = self.fry, []
        fall_fry = self._lose_to_predators(fry)

        if settings.growth:
            load, capacity = self._grow(fry, fall_fry, settings.growth)
        else:
            assert settings.smolt_capacity
            load = fall_fry * self.value(settings.survival.at_capacity)
            capacity = self.value(settings.smolt_capacity)

        carried_over = zip(settings.carryover, self._past_loads, strict=False)
        earlier = sum(self.value(weight) * past for weight, past in carried_over)
        self._past_loads.appendleft(load)

        survival = settings.survival.survival(self, None, load + earlier, capacity, self.normal("winter"))
        for fish in fry:
            self.keep(fish, Chance(survival), "over-winter")
            self._hold_as_smolts(fish)

    def _lose_to_predators(self, fry: list[Cohorts]) -> np.ndarray:
        """Return the fry that are left, residents included."""
        settings = self.settings
        residents = self.value(settings.residents)
        spring_fry = self._total(fry) + residents

        wanted = self.value(settings.predator_take) / np.maximum(spring_fry, 1e-9)
        eaten = np.minimum(wanted, self.value(settings.max_predation))
        for fish in fry:
            self.kill(fish, Chance(eaten), "predation")
        return self._total(fry) + residents * (1 - eaten)

    def _grow(self, fry: list[Cohorts], fall_fry: np.ndarray, growth: Growth) -> tuple[np.ndarray, np.ndarray]:
        """Set the fry's length, and return their biomass and this year's capacity in kg."""
        smallest, largest = map(self.value, growth.capacity_kg)
        grams_per_mm = self.value(growth.grams_per_mm)
        length = fall_length_mm(fall_fry, list(map(self.value, growth.length_mm)), [smallest, largest], grams_per_mm)
        for fish in fry:
            fish.columns = {SMOLT_LENGTH: length[fish.replicate] / 10}

        noise = np.maximum(1 + self.value(growth.biomass_cv) * self.normal("biomass"), 0)
        capacity = smallest + (largest - smallest) * self.uniform("capacity")
        return fall_fry * grams_per_mm * length / 1000 * noise, capacity

    def _hold_as_smolts(self, fish: Cohorts) -> None:
        self.basin.lose_fitness_after_crowding(self, fish)
        own_length = self.model.spec.settings.species.ocean_type.length_cm
        for part in self.split(fish, self.basin.settings.ocean_type_share, "ocean type", life_history="ocean_type"):
            if part.group.life_history == "ocean_type" and own_length:
                part.columns = {}  # they leave at their own length, not the lake's
            self.hold(part)

    def _total(self, fry: list[Cohorts]) -> np.ndarray:
        return sum((fish.total() for fish in fry), np.zeros(self.model.size))
