"""A whole scenario file: its top-level settings, and the sections in it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import PlainValidator, ValidationInfo

from fishabm import limits
from fishabm.errors import suggest
from fishabm.scenario.schema.days.daily_drivers import DailyDriver
from fishabm.scenario.schema.days.migration import Adults
from fishabm.scenario.schema.diseases import Disease
from fishabm.scenario.schema.drivers import DriverSettings
from fishabm.scenario.schema.founders import Founders
from fishabm.scenario.schema.output import Output
from fishabm.scenario.schema.place import PlaceSettings, ReachSection
from fishabm.scenario.schema.samples import Samples
from fishabm.scenario.schema.settings import Settings, refusal, setting
from fishabm.scenario.schema.smolts import Smolts
from fishabm.scenario.schema.species import Species
from fishabm.scenario.schema.viability import Viability
from fishabm.scenario.values.value import Year

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

FORMAT = 1


def _read_place(given: Any, info: ValidationInfo) -> PlaceSettings:
    assert info.context
    kinds: Mapping[str, Any] = info.context["kinds"]
    if not isinstance(given, dict):
        raise ValueError("must be a table of settings.")
    kind = given.get("kind")
    if not isinstance(kind, str) or kind not in kinds:
        fault = "is missing." if kind is None else f"is {kind!r}, which is no kind of place."
        raise refusal((("kind",), f"{fault} {suggest(kind, kinds)}"))
    return kinds[kind].Settings.model_validate(given)


def _read_driver(given: Any) -> DriverSettings:
    is_daily = isinstance(given, dict) and ("date_column" in given or "seasonal" in given)
    if isinstance(given, dict) and not is_daily:
        for name in sorted(given.keys() & DailyDriver.model_fields.keys() - DriverSettings.model_fields.keys()):
            raise refusal(((name,), "is a setting of daily drivers, which have `date_column` or `seasonal`."))
    return (DailyDriver if is_daily else DriverSettings).model_validate(given)


def _read_reaches(given: Any, info: ValidationInfo) -> Settings:
    assert info.context
    return info.context["basin"].Settings.model_validate(given)


class ScenarioFile(Settings):
    """Besides these, `extends` names the scenarios that this one builds on, and `remove` the keys it takes out."""

    format: Literal[1] = setting(1, "The version of the file format.")
    name: str = setting("", "A title for reports. The file's name if left out.")
    description: str = setting("", "A few sentences for reports.")
    years: int = setting(50, "The length of the run, founder years included.", unit="years", ge=1, le=limits.YEARS)
    first_year: Year = setting(1, "The calendar year of the run's first year. Schedules use these years.")
    replicates: int = setting(500, "How many times the run is repeated.", ge=1, le=limits.REPLICATES)
    seed: int = setting(1, "The same seed gives the same results.", ge=0, lt=2**63)
    fates: Literal["binomial", "expected"] = setting(
        "binomial", "Whole fish whose fates are drawn, or their expected values."
    )
    resolution: Literal["cohorts", "super-individuals", "individuals"] = setting(
        "cohorts", "How fish are grouped from the smolt stage on."
    )
    super_individuals: int = setting(10, "How many each cohort of smolts becomes.", ge=1, le=10_000)
    memory_gb: float = setting(
        4, "Use fewer threads to stay near this, and refuse individuals that need more.", unit="GB", gt=0
    )

    drivers: dict[str, Annotated[DriverSettings, PlainValidator(_read_driver)]] = setting(
        {}, "Named quantities, with a number for each year or for each day."
    )
    species: Species = setting({}, "The biology of the fish.")
    smolts: Smolts = setting({}, "Smolts as they set out.")
    adults: Adults = setting({}, "Adults as they come in from the sea.")
    founders: Founders = setting({}, "The spawners that start the run.")
    reaches: Annotated[ReachSection, PlainValidator(_read_reaches)] = setting(..., "Where fish spawn and rear.")
    places: dict[str, Annotated[PlaceSettings, PlainValidator(_read_place)]] = setting(
        ..., "What fish pass between the reaches and the sea.", max_length=limits.PLACES
    )
    diseases: dict[str, Disease] = setting({}, "Named diseases.")
    viability: Viability = setting({}, "Thresholds of risk.")
    output: Output = setting({}, "What is recorded.")
    samples: Samples | None = setting(None, "Numbers that differ between replicates.")

    @cached_property
    def lengths_are_grown(self) -> bool:
        """Whether the length of any smolts depends on how they grew."""
        return self.reaches.sets_lengths or any(place.sets_lengths for place in self.places.values())

    def check(self, checker: Checker, key: str) -> None:
        if self.founders.years >= self.years:
            checker.fault("years", f"is {self.years} but must be more than the {self.founders.years} founder years.")
        if self.replicates * self.years > limits.REPLICATE_YEARS:
            checker.fault("replicates", f"times years must be at most {limits.REPLICATE_YEARS:,}.")
        if len(checker.reaches or ()) * self.years > limits.REACH_YEARS:
            checker.fault("years", f"times the number of reaches must be at most {limits.REACH_YEARS:,}.")
        if self.resolution == "individuals" and self.fates == "expected":
            checker.fault("resolution", 'can be "individuals" only with fates = "binomial": a single fish is whole.')
        if self.resolution != "super-individuals" and "super_individuals" in self.model_fields_set:
            checker.note("super_individuals", f'has no effect while resolution is "{self.resolution}".')
        if self.resolution == "cohorts" and not self.smolts.length_cv.is_zero:
            checker.note("smolts.length_cv", 'has no effect while resolution is "cohorts".')
