"""Young fish that grow by each day's temperature and ration. A row has the mean length of its fish."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.days.arrays import over_days
from fishabm.engine.days.growth import BodyShape, Growth
from fishabm.engine.days.lines import ByLine, Marks
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.columns import SMOLT_LENGTH
from fishabm.engine.place import Place
from fishabm.engine.scope import Scope
from fishabm.places.stages.growth_settings import GrowthSettings, growing_days
from fishabm.scenario.schema.days.calendar import YEAR_DAYS
from fishabm.scenario.values.value import Value

if TYPE_CHECKING:
    from fishabm.engine.model import River
    from fishabm.places.stages.settings import LakeStage, Stage


def give_length(place: Place, fish: Cohorts, length_cm: Value) -> None:
    """For fish that have none yet."""
    if SMOLT_LENGTH not in fish.columns:
        fish.columns = fish.columns | {SMOLT_LENGTH: np.zeros(len(fish.key)) + place.value(length_cm, fish)}


def grow(
    place: Place,
    fish: Cohorts,
    settings: GrowthSettings,
    stage: Stage,
    in_lake: LakeStage | None,
    emergence: ByLine | None,
) -> None:
    """Lengthen fish by a stage's season, or by what is left of it after the mean day on which their brood emerged."""
    assert stage.growing_season and fish.group.brood is not None
    model = place.model
    days = growing_days(stage.growing_season)
    temperature = (in_lake and in_lake.temperature) or settings.temperature
    ration = (in_lake and in_lake.ration) or stage.ration or settings.ration

    days_missed = np.zeros(len(fish.key))
    if emergence and fish.group.origin == "natural":
        emerged = emergence.for_rows(fish.replicate, fish.home)[0] - (model.year - fish.group.brood) * YEAR_DAYS
        days_missed = np.clip(emerged - (days[0] - 1), 0, len(days))

    totals = _running_totals(model, settings, temperature, ration, days, for_each_day=bool(days_missed.any()))
    total = totals.at(len(totals.results) - 1, fish.replicate, fish.reach)
    if days_missed.any():
        whole_days = np.minimum(days_missed.astype(int), len(days) - 1)
        before = totals.at(whole_days, fish.replicate, fish.reach)
        after = totals.at(whole_days + 1, fish.replicate, fish.reach)
        total = np.maximum(total - before - (days_missed - whole_days) * (after - before), 0.0)

    curve = Growth(mass_exponent=place.value(settings.mass_exponent, fish))
    shape = BodyShape(place.value(settings.mass_coefficient, fish), place.value(settings.length_exponent, fish))
    mass = curve.mass_after(shape.mass_g(fish.columns[SMOLT_LENGTH]), total)
    fish.columns = fish.columns | {SMOLT_LENGTH: shape.length_cm(mass)}


def _running_totals(
    model: River, settings: GrowthSettings, temperature: Value, ration: Value, days: np.ndarray, for_each_day: bool
) -> ByLine:
    """The sum of the daily rates after 0, 1, 2... days, or only the last of those, which is the same either way."""
    values = [temperature, ration, *settings.of_the_curve]
    marks = Marks(model)
    marks.add(values, model.year, days)

    def work_out(cells: Scope) -> np.ndarray:
        get = cells.on_days(days).get
        rates = Growth(*map(get, settings.of_the_curve)).rate(over_days(get(temperature), len(days)), get(ration))
        totals = np.concatenate([np.zeros_like(rates[:1]), rates.cumsum(axis=0)])
        return totals if for_each_day else totals[-1:]

    name = ("growth", temperature, ration, days[0], days[-1], for_each_day)
    by_reach = any(value.by_row for value in values)
    return model.drivers.daily.memory.work_out(name, model.year, marks, by_reach, work_out)


def record_smolts(fish: Cohorts) -> None:
    """Count the lengths of natural smolts by the reach in which they hatched."""
    if SMOLT_LENGTH in fish.columns and fish.group.origin == "natural":
        model = fish.model
        model.records.add_by_reach("grown_smolts", model.year, fish)
        model.records.add_by_reach("smolt_length_cm", model.year, fish, fish.count * fish.columns[SMOLT_LENGTH])
