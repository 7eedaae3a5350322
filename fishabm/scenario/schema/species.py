"""The `species` section."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from fishabm import limits
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import (
    Amount,
    BasinAmount,
    BasinNumber,
    Limits,
    Number,
    Share,
    Value,
    VariesBy,
)

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker


class FecundityCurve(Settings):
    """Eggs per female from her length L: a x L^b ("power") or a + b x L ("linear")."""

    curve: Literal["power", "linear"] = setting(..., "The form of the curve.")
    a: BasinNumber = setting(..., "Its first constant.")
    b: BasinNumber = setting(..., "Its second.")
    length_unit: Literal["mm", "cm"] = setting("cm", "The unit of L in the formula.")

    def eggs(self, length_cm: Number, a: Number, b: Number) -> Number:
        length = length_cm * (10.0 if self.length_unit == "mm" else 1.0)
        return np.maximum(a * np.power(length, b) if self.curve == "power" else a + b * length, 0.0)


def _read_fecundity(given: Any) -> FecundityCurve | Value:
    if isinstance(given, dict) and "curve" in given:
        return FecundityCurve.model_validate(given)
    return Limits(0, 1e9)(Value.read(given))


class OceanType(Settings):
    """Juveniles that leave for the sea younger and smaller than the rest."""

    smolt_age: int = setting(1, "Years from spawning to entering the sea.", unit="years", ge=0, le=10)
    length_cm: BasinAmount | None = setting(None, "Their length as smolts.", unit="cm")


Fecundity = Annotated[FecundityCurve | Amount, PlainValidator(_read_fecundity)]


class RepeatSpawning(Settings):
    """Fish from the sea that live to spawn again. They go down as kelts, and meet each place's `kelt_mortality`."""

    chances: list[Share] = setting(
        ...,
        "The chances of coming back 1, 2 and 3 years after spawning, before losses in the river and to fishing.",
        min_length=1,
        max_length=3,
    )
    fecundity: Fecundity | None = setting(None, "Eggs per female. By default as for the first time.", unit="eggs")
    max_age: int | None = setting(
        None, "The greatest age at which a fish spawns again. No limit if left out.", unit="years", ge=2, le=50
    )

    def check(self, checker: Checker, key: str) -> None:
        lowest, highest = np.sum([chance.span() or (0, 0) for chance in self.chances], axis=0)
        if lowest > 1 + 1e-9:
            checker.fault(f"{key}.chances", f"add to {lowest:g}, but they can add to at most 1.")
        elif highest > 1 + 1e-9:
            text = f"may add to as much as {highest:g}. Whenever they pass 1, the later ones are cut to fit."
            checker.note(f"{key}.chances", text)

        youngest = min(checker.life_cycle.adult_ages, default=0)
        if self.max_age is not None and self.max_age <= youngest:
            checker.note(f"{key}.max_age", f"lets no fish spawn again: the youngest first return at age {youngest}.")


class Residents(Settings):
    """Fish that a stage's `residency` keeps from going to sea, such as rainbow trout, kokanee or mature male parr."""

    fecundity: Amount = setting(..., "Eggs per female.", unit="eggs")
    female_fraction: Share = setting(0.5, "The share of resident spawners that are female, unless a stage reads `sex`.")
    repeat_spawning: Share = setting(0, "The chance that a spawner lives to spawn again next year.")


class Species(Settings):
    """The biology of the fish."""

    smolt_age: int = setting(
        2, "Years from spawning to entering the sea. With stages, only for hatchery smolts.", unit="years", ge=0, le=10
    )
    length_cm: list[BasinAmount] | None = setting(
        None, "Length after 1, 2, ... years at sea.", unit="cm", min_length=1, max_length=limits.SEA_YEARS
    )
    fecundity: Fecundity | None = setting(
        None,
        "Eggs per female: a number, or a curve on length. Not for reaches with `recruitment`.",
        unit="eggs",
    )
    female_fraction: Share = setting(0.5, "The share of spawners that are female.")
    min_spawning_age: int = setting(0, "Younger adults return but are not spawners.", unit="years", ge=0, le=20)
    ocean_type: OceanType = setting({}, "The fish that `reaches.ocean_type_share` sets apart.")
    repeat_spawning: RepeatSpawning | None = setting(None, "For steelhead and Atlantic salmon. If left out, all die.")
    residents: Residents | None = setting(None, "The fish that never go to sea.")

    @property
    def spawns_again(self) -> bool:
        return bool(self.repeat_spawning or (self.residents and not self.residents.repeat_spawning.is_zero))

    def check(self, checker: Checker, key: str) -> None:
        if "ocean_type" in self.model_fields_set and not checker.file.reaches.has_ocean_type:
            checker.note(f"{key}.ocean_type", "has no effect while reaches.ocean_type_share is 0.")

        if checker.file.reaches.has_residents and not self.residents:
            checker.fault(f"{key}.residents", "is missing. A stage has `residency`, so give at least their fecundity.")
        elif not checker.file.reaches.stage_ages:
            self.refuse_unused(checker, key, "residents", "only a stage's `residency` makes residents")
        elif self.residents and not checker.file.reaches.has_residents:
            checker.note(f"{key}.residents", "has no effect while no stage has any `residency`.")

        fecundities = [self.fecundity, self.repeat_spawning and self.repeat_spawning.fecundity]
        needed = self.length_cm or any(isinstance(each, FecundityCurve) for each in fecundities)
        if needed and checker.sea_years and len(self.length_cm or []) < checker.sea_years:
            checker.fault(f"{key}.length_cm", f"must give a length for each of the {checker.sea_years} years at sea.")

    def check_traits_read(self, checker: Checker) -> None:
        """Report faults that can be seen only once every setting has been checked."""
        if follows_sex(checker) and self.female_fraction.varies_by is VariesBy.FISH:
            checker.fault(
                "species.female_fraction",
                "cannot depend on traits of the fish while a setting reads `sex` before they spawn: each is then given "
                'its sex as an egg. Give one share, and let maturation differ by = "sex".',
            )

        if self.residents and follows_sex(checker):
            because = "a setting reads `sex`, so each fish is given its sex as an egg, by species.female_fraction"
            self.residents.refuse_unused(checker, "species.residents", "female_fraction", because)

        for key, trait in checker.trait_readers:
            if trait in _NOT_YET_KNOWN and _is_of_a_stage(key):
                checker.fault(key, f"cannot depend on {trait}: fish in a stage {_NOT_YET_KNOWN[trait]}.")

        reading_age = [key for key, trait in checker.trait_readers if trait == "age" and not _is_for_the_young(key)]
        if self.repeat_spawning and self.repeat_spawning.max_age is None and reading_age:
            text = f"is missing. {reading_age[0]} reads the ages of repeat spawners, which are kept only with it."
            checker.fault("species.repeat_spawning.max_age", text)


_NOT_YET_KNOWN = {
    "smolt_age": "have not yet smolted. Give each age its own stage",
    "sea_age": "have not been to sea",
    "repeat": "have not spawned",
}


def _is_of_a_stage(key: str) -> bool:
    parts = key.split(".")
    return key.startswith("reaches.stages.") or (parts[0] == "places" and parts[2] == "stages")


def _is_for_the_young(key: str) -> bool:
    """Whether a setting is never read for a repeat spawner."""
    parts = key.split(".")
    is_at_sea = parts[0] == "places" and parts[2] in ("mortality", "maturation", "maturation_rates")
    return is_at_sea or _is_of_a_stage(key) or key.startswith("smolts.")


def follows_sex(checker: Checker) -> bool:
    """Whether fish need a sex before they spawn."""
    after_spawning = ("species.repeat_spawning.", "species.residents.repeat_spawning")
    readers = [key for key, trait in checker.trait_readers if trait == "sex"]
    return any(not (key.startswith(after_spawning) or ".kelt_" in key) for key in readers)
