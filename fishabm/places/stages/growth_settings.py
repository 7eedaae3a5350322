"""The settings of growth through the rearing stages."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import AfterValidator

from fishabm.errors import InputError
from fishabm.places.basin.incubation import Incubation, WaterTemperature
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.days.calendar import YEAR_DAYS, crosses_new_year, days_of
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import Value, VariesBy, within
from fishabm.tables.years.periods import Period

if TYPE_CHECKING:
    from fishabm.places.stages.sequence import StageSequence
    from fishabm.places.stages.settings import LakeStage

# No salmon's fry is this long.
_LONGEST_FRY_CM = 10
# A note says so if smolts grow for more days than this after the mean day on which they set out.
_MOST_DAYS_GONE = 30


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
        if (self.fry_length_cm.span() or (0, 0))[1] > _LONGEST_FRY_CM:
            checker.note(f"{key}.fry_length_cm", "is long for fry, which emerge at 2 to 4 cm. Is it in mm?")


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


def note_seasons_out_of_order(checker: Checker, sequence: StageSequence, incubation: Incubation | None) -> None:
    """Say so if a stage would grow before its eggs are laid, or long after its smolts have left."""
    spawning = incubation.spawning_day.mean_span() if incubation else None
    for stage, age in zip(sequence.stages, sequence.ages, strict=True):
        if not stage.growing_season:
            continue
        key = f"reaches.stages.{stage.name}.growing_season"
        last_day = growing_days(stage.growing_season)[-1]
        if spawning and age * YEAR_DAYS + last_day < spawning[0]:
            checker.note(key, "ends before the eggs are laid, so no natural fish grow in it. Check the stage's `age`.")

        timing = stage.departure_day or checker.file.smolts.departure_day
        leaving = timing.mean_span() if timing and not stage.smolting.is_zero else None
        if leaving and last_day > leaving[1] + _MOST_DAYS_GONE:
            checker.note(
                key,
                f"runs to day {last_day}, but its smolts set out on day {leaving[1]:g}. They get the whole season's "
                "growth all the same, so end it when they leave.",
            )


def note_averaged_lengths(checker: Checker, sequence: StageSequence, *, grows: bool) -> None:
    """Say so if a place reads the length of smolts that grew apart, and have since become one cohort."""
    readers = [key for key, trait in checker.trait_readers if key.startswith("places.") and "length_cm" in trait]
    ages = [age for stage, age in zip(sequence.stages, sequence.ages, strict=True) if not stage.smolting.is_zero]
    moves_to_reaches = any(move.lake is None for stage in sequence.stages for move in stage.moves().values())
    leaves_in_turns = grows and len(set(ages)) < len(ages)

    if readers and (moves_to_reaches or leaves_in_turns):
        who = "reared in different reaches" if moves_to_reaches else "left in different stages"
        checker.note(
            min(readers),
            f"reads one mean length for the smolts of a home reach and age, though they {who}. A steep or curved "
            "response will miss the long and the short ones.",
        )
