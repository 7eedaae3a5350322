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


class Species(Settings):
    """The biology of the fish."""

    smolt_age: int = setting(2, "Years from spawning to entering the sea.", unit="years", ge=0, le=10)
    length_cm: list[BasinAmount] | None = setting(
        None, "Length after 1, 2, ... years at sea.", unit="cm", min_length=1, max_length=limits.SEA_YEARS
    )
    fecundity: Annotated[FecundityCurve | Amount, PlainValidator(_read_fecundity)] | None = setting(
        None,
        "Eggs per female: a number, or a curve on length. Not for reaches with `recruitment`.",
        unit="eggs",
    )
    female_fraction: Share = setting(0.5, "The share of spawners that are female.")
    min_spawning_age: int = setting(0, "Younger adults return but are not spawners.", unit="years", ge=0, le=20)
    ocean_type: OceanType = setting({}, "The fish that `reaches.ocean_type_share` sets apart.")

    def check(self, checker: Checker, key: str) -> None:
        if "ocean_type" in self.model_fields_set and not checker.file.reaches.has_ocean_type:
            checker.note(f"{key}.ocean_type", "has no effect while reaches.ocean_type_share is 0.")
        needed = isinstance(self.fecundity, FecundityCurve) or self.length_cm
        if needed and checker.sea_years and len(self.length_cm or []) < checker.sea_years:
            checker.fault(f"{key}.length_cm", f"must give a length for each of the {checker.sea_years} years at sea.")
