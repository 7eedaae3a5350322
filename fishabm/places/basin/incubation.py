"""Eggs that develop, and die of heat, by each day's temperature."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np

from fishabm.engine.days.arrays import compiled, over_days
from fishabm.engine.days.lines import ByLine, Marks
from fishabm.engine.days.timing import days_spanned, weights_of
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.kernels import days as kernels
from fishabm.engine.scope import Scope
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.days.calendar import YEAR_DAYS
from fishabm.scenario.schema.days.timing import Timing
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import Number, ReachAmount, ReachSlope, Value, VariesBy, exp, values_in, within

if TYPE_CHECKING:
    from fishabm.engine.model import River
    from fishabm.places.basin.basin import Basin

WaterTemperature = Annotated[Value, within(-5, 40, VariesBy.REACH, takes_days=True)]
_Hazard = Annotated[Value, within(0, 100, VariesBy.REACH, takes_days=True)]

# Eggs that have not emerged after this long die.
LONGEST_INCUBATION = YEAR_DAYS
# The days that are looked at end on a multiple of this: a fifth of a year, so that they can end at New Year.
_DAYS_AT_A_TIME = 73


class Development(Settings):
    """How fast eggs develop at a temperature T, which counts as 0 when it is lower. Give `degree_days`, or `slope`, or
    `log_days`."""

    degree_days: ReachAmount | None = setting(None, "Fry emerge when the days' temperatures add up to this.")
    slope: ReachSlope | None = setting(None, "Instead: each day makes `intercept` + `slope` x T of the way.")
    intercept: ReachSlope = setting(0, "The share of the way that is made in a day at 0 C.")
    log_days: ReachSlope | None = setting(
        None, "Instead: at a steady T the way takes exp(`log_days`) / (T + `offset_c`) ^ `power` days."
    )
    offset_c: ReachSlope = setting(0, "The offset in that.", unit="C")
    power: ReachSlope = setting(1, "The power in that.")

    def check(self, checker: Checker, key: str) -> None:
        if sum(value is not None for value in (self.degree_days, self.slope, self.log_days)) != 1:
            checker.fault(key, "needs exactly one of `degree_days`, `slope` and `log_days`.")
            return

        if not self.slope:
            self.refuse_unused(checker, key, "intercept", "there is no `slope`")
        if not self.log_days:
            self.refuse_unused(checker, key, "offset_c power", "there is no `log_days`")
        if self.degree_days:
            checker.at_least(self.degree_days, 1)
        checker.at_least(self.power, 0)
        self._note_unlikely_speed(checker, key)

    def _note_unlikely_speed(self, checker: Checker, key: str) -> None:
        if any(value.number is None for _, value in values_in(self)):
            return
        rate = float(self.rate(10.0, lambda value: value.number))
        if not 1 / LONGEST_INCUBATION < rate < 1 / 10:
            takes = "one day" if rate == 1 else f"{1 / rate:,.3g} days" if rate else "for ever"
            checker.note(key, f"takes {takes} at 10 C, where salmon take about 100 days. Check its numbers.")

    def rate(self, temperature: Number, get: Callable[[Value], Number]) -> Number:
        """The share of the way to emergence that is made in a day."""
        warmth = np.maximum(temperature, 0.0)
        if self.degree_days:
            rate = warmth / np.maximum(get(self.degree_days), 1.0)
        elif self.slope:
            rate = get(self.intercept) + get(self.slope) * warmth
        else:
            assert self.log_days
            log_warmth = np.log(np.maximum(warmth + get(self.offset_c), 1e-300))
            rate = exp(get(self.power) * log_warmth - get(self.log_days))
        return np.clip(rate, 0.0, 1.0)


class Incubation(Settings):
    """Eggs develop from the day of spawning, and each day above `heat_threshold_c` kills some (Martin et al. 2017).
    Those that have not emerged within a year die."""

    temperature: WaterTemperature = setting(..., "Each day's mean water temperature.", unit="C")
    spawning_day: Timing = setting(..., "How a year's redds are spread over the days.")
    development: Development = setting(..., "How long eggs take to emerge.")
    heat_threshold_c: WaterTemperature = setting(12, "The temperature above which heat kills.", unit="C")
    heat_hazard: _Hazard = setting(
        0, "A redd's survival is exp(-this x its degree-days above the threshold).", unit="per degree-day"
    )

    def check(self, checker: Checker, key: str) -> None:
        if "heat_threshold_c" in self.model_fields_set and "heat_hazard" not in self.model_fields_set:
            checker.note(f"{key}.heat_threshold_c", "kills no eggs without a `heat_hazard`, such as 0.024.")

        arrival = checker.file.adults.arrival_day
        arriving = arrival and arrival.mean_span()
        spawning = self.spawning_day.mean_span()
        if arriving and spawning and spawning[1] < arriving[0]:
            checker.note(
                f"{key}.spawning_day",
                f"is day {spawning[1]:g}, before adults enter the river on day {arriving[0]:g}. If they spawn after "
                f"New Year, add {YEAR_DAYS} to it.",
            )


class Hatching(NamedTuple):
    """What becomes of the eggs of each row."""

    # The share that the heat spares, and the share of those that is warm enough to emerge.
    heat_survival: np.ndarray
    cold_survival: np.ndarray
    # The mean of the fry that emerge, or 0 if none do.
    emergence_day: np.ndarray
    # The mean over redds of the degree-days above the threshold.
    heat_degree_days: np.ndarray


def incubate(basin: Basin, settings: Incubation, eggs: Cohorts) -> None:
    """Take the losses of this year's eggs, and record what the water did in every reach."""
    model = basin.model
    fates = _fates(model, settings)
    own = Hatching(*fates.for_rows(eggs.replicate, eggs.reach))
    _record_brood(model, eggs, own)
    if model.year not in basin.emergence:  # a brood may come in several tables
        _record_reaches(model, Hatching(*fates.by_reach(model.reach_count)))
        _note_if_smolts_leave_first(basin, Hatching(*fates.results).emergence_day)
        basin.emergence[model.year] = fates._replace(results=Hatching(*fates.results).emergence_day[None])
        basin.emergence.pop(model.year - max(basin.settings.stage_ages.values(), default=0) - 1, None)

    basin.keep(eggs, Chance(own.heat_survival, eggs), "heat")
    basin.keep(eggs, Chance(own.cold_survival, eggs), "too cold to emerge")


def _note_if_smolts_leave_first(basin: Basin, emergence_days: np.ndarray) -> None:
    file = basin.model.spec.settings
    age = min(basin.settings.smolt_ages(file))
    timings = [stage.departure_day for stage in basin.settings.stages if basin.settings.stage_ages[stage.name] == age]
    spans = [timing.mean_span() for timing in (file.smolts.departure_day, *timings) if timing]
    if not spans or None in spans:
        return

    day = max(span[1] for span in spans if span)
    if emergence_days.max() > age * YEAR_DAYS + day:
        note = (
            f"Smolts of age {age} set out on day {day:g}, which in some reaches or years is before their brood has "
            "emerged from the gravel. They leave all the same. Check their age and `departure_day`."
        )
        if note not in basin.model.records.notes:
            basin.model.records.notes.append(note)


def _record_brood(model: River, eggs: Cohorts, hatching: Hatching) -> None:
    fry = eggs.count * hatching.heat_survival * hatching.cold_survival
    for name, values, fish in (
        ("egg_heat_survival", hatching.heat_survival, eggs.count),
        ("emergence_day", hatching.emergence_day, fry),
    ):
        model.records.add_to_mean(name, model.year, model.in_focus(eggs, values * fish), model.in_focus(eggs, fish))


def _record_reaches(model: River, hatching: Hatching) -> None:
    emerging = hatching.heat_survival * hatching.cold_survival
    for name, lines in (
        ("egg_heat_survival", hatching.heat_survival),
        ("egg_heat_degree_days", hatching.heat_degree_days),
        ("emerging", emerging),
        ("emergence_day", emerging * hatching.emergence_day),
    ):
        model.records.add_grid(name, model.year, lines)


def _fates(model: River, settings: Incubation) -> ByLine:
    """The numbers of a `Hatching`. Days are added until every redd is decided, which changes only the work."""
    spawning_days = days_spanned(settings.spawning_day, model, model.year)
    last_days = model.drivers.daily.memory.last_days
    last_day = max(last_days.get("incubation", 0), (spawning_days[-1] // _DAYS_AT_A_TIME + 1) * _DAYS_AT_A_TIME)

    while (fates := _fates_until(model, settings, spawning_days, last_day)).results[-1].any():
        last_day += _DAYS_AT_A_TIME
    last_days["incubation"] = last_day
    return fates._replace(results=fates.results[:-1])


def _fates_until(model: River, settings: Incubation, spawning_days: np.ndarray, last_day: int) -> ByLine:
    """The same, and then the share of redds that need more days to be decided."""
    days = np.arange(spawning_days[0], last_day + 1)
    values = [value for _, value in values_in(settings)]
    marks = Marks(model)
    marks.add(values, model.year, days)

    def work_out(cells: Scope) -> np.ndarray:
        redds = weights_of(settings.spawning_day, cells.on_days(spawning_days))
        return _follow_redds(settings, redds, cells.on_days(days))

    by_reach = any(value.by_row for value in values)
    name = ("incubation", days[0], last_day)
    return model.drivers.daily.memory.work_out(name, model.year, marks, by_reach, work_out)


def _follow_redds(settings: Incubation, redds: np.ndarray, scope: Scope) -> np.ndarray:
    assert scope.days is not None
    temperature = over_days(scope.get(settings.temperature), len(scope.days))
    development = settings.development.rate(temperature, scope.get)
    heat = np.maximum(temperature - scope.get(settings.heat_threshold_c), 0.0)
    hazard = heat * scope.get(settings.heat_hazard)

    daily = (each.T for each in (redds, development, heat, hazard))
    sums = compiled(kernels.incubate)(*daily, scope.days[0], LONGEST_INCUBATION)
    laid, spared, emerged, sum_of_days, heat_met, undecided = sums

    emergence_day = sum_of_days / np.maximum(emerged, 1e-300)
    cold_survival = np.where(spared > 0, emerged / np.maximum(spared, 1e-300), 1.0)
    return np.array([spared / laid, cold_survival, emergence_day, heat_met / laid, undecided])
