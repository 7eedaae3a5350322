"""The settings of growth through the rearing stages."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import AfterValidator

from fishabm.errors import InputError
from fishabm.places.basin.incubation import WaterTemperature
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.days.calendar import YEAR_DAYS, crosses_new_year, days_of
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import Value, VariesBy, within
from fishabm.tables.years.periods import Period

if TYPE_CHECKING:
    from fishabm.places.stages.sequence import StageSequence
    from fishabm.places.stages.settings import LakeStage


def growing_days(season: str) -> np.ndarray:
    """Those before the New Year that a season crosses count from 0 downwards."""
    days = days_of(Period.named(season))
    return days[days % 1 == 0].astype(int)


def _check_season(season: str) -> str:
    try:
        if len(growing_days(season)):
            return season
    except InputError:
        pass
    raise ValueError(f'is \'{season}\' but must be a part of the year, such as "Apr-Sep", "Oct 15-Mar 31" or "year".')


GrowingSeason = Annotated[str, AfterValidator(_check_season)]
Ration = Annotated[Value, within(0, 1, VariesBy.REACH, takes_days=True)]
FryLength = Annotated[Value, within(0.5, 50, VariesBy.REACH)]
_Rate = Annotated[Value, within(0, 10, VariesBy.YEAR)]
_Degrees = Annotated[Value, within(-5, 40, VariesBy.YEAR)]


class GrowthSettings(Settings):
    """Fish grow in each stage that has a `growing_season`. At a temperature T, one of 1 g gains `ration` x `slope` x
    (T - `lowest_c`) x (1 - exp(`decline` x (T - `highest_c`))) per cent a day. The defaults are for juvenile chinook
    (Perry et al. 2015)."""

    temperature: WaterTemperature = setting(..., "Each day's mean water temperature.", unit="C")
    fry_length_cm: FryLength = setting(..., "Their length as they emerge.", unit="cm")
    ration: Ration = setting(..., "Their growth as a share of that of fish that eat all they can.")

    slope: _Rate = setting(0.415, "How growth rises with temperature.")
    lowest_c: _Degrees = setting(1.833, "The temperature below which fish do not grow.", unit="C")
    highest_c: _Degrees = setting(24.918, "The one above which they do not.", unit="C")
    decline: _Rate = setting(0.315, "How sharply growth falls towards that.")
    mass_exponent: Annotated[Value, within(0.05, 1, VariesBy.YEAR)] = setting(
        0.338, "Growth in per cent falls with mass to this power."
    )
    mass_coefficient: Annotated[Value, within(1e-9, 1, VariesBy.YEAR)] = setting(
        4e-6, "Mass in g is this x (length in mm) ^ `length_exponent`."
    )
    length_exponent: Annotated[Value, within(1, 5, VariesBy.YEAR)] = setting(3.2252, "The power in that.")

    @property
    def of_the_curve(self) -> list[Value]:
        """In the order in which `Growth` takes them."""
        return [self.slope, self.lowest_c, self.highest_c, self.decline, self.mass_exponent]

    def check(self, checker: Checker, key: str) -> None:
        checker.in_order(key, [self.lowest_c, self.highest_c], "lowest_c and highest_c", strictly=True)


def check_growth(
    checker: Checker, growth: GrowthSettings | None, sequence: StageSequence, lakes: dict[str, dict[str, LakeStage]]
) -> None:
    """Refuse what would be ignored, and seasons that a fish could not live through one after another."""
    no_growth = "there is no `reaches.growth`"
    if growth and not any(stage.growing_season for stage in sequence.stages):
        checker.fault("reaches.growth", "would be ignored: it needs `reaches.stages`, and one with a `growing_season`.")

    last_day = 0
    before = "the brood year begins"
    for stage, age in zip(sequence.stages, sequence.ages, strict=True):
        key = f"reaches.stages.{stage.name}"
        if not (growth and stage.growing_season):
            reason = f"{stage.name} has no `growing_season`" if growth else no_growth
            stage.refuse_unused(checker, key, "growing_season ration", reason)
            for name, lake in lakes.items():
                if stage.name in lake:
                    in_lake = f"places.{name}.stages.{stage.name}"
                    lake[stage.name].refuse_unused(checker, in_lake, "temperature ration", reason)
            continue

        days = age * YEAR_DAYS + growing_days(stage.growing_season)
        if days[0] <= last_day:
            text = f"begins before {before}."
            if crosses_new_year(Period.named(stage.growing_season)):
                text += " A season that crosses New Year belongs to the year in which it ends: check the stage's `age`."
            checker.fault(f"{key}.growing_season", text)
        last_day = days[-1]
        before = f"that of {stage.name} ends"

    if growth and checker.file.smolts.length_cm and not checker.hatcheries:
        checker.note("smolts.length_cm", "has no effect: `reaches.growth` sets the length of every smolt.")
