"""Working out a scenario's numbers for a year, a block of replicates and a table of fish."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fishabm.engine import streams
from fishabm.engine.days.arrays import over_days
from fishabm.engine.fish.columns import SIZE, SMOLT_LENGTH
from fishabm.engine.fish.states import Group, Traits
from fishabm.engine.kernels.rows import look_up
from fishabm.errors import InputError
from fishabm.scenario.schema.days.calendar import YEAR_DAYS
from fishabm.scenario.values.lookups import By
from fishabm.scenario.values.seasons import Season
from fishabm.scenario.values.value import Number, Per, Value, VariesBy

if TYPE_CHECKING:
    from fishabm.engine.fish.cohorts import Cohorts
    from fishabm.engine.model import River


def is_constant(value: Value) -> bool:
    """Whether a number is the same in every year and replicate: it depends on the reach table and traits at most."""
    form = value.form
    if isinstance(form, By) and form.reads_a_trait:
        return not form.cv and all(map(is_constant, form.inner_values()))
    return value.is_fixed


def evaluate(value: Value, fish: Cohorts, year: int, group: Group | None = None) -> tuple[Number, bool]:
    """A setting's number for a table, and whether an array has one for each row and not for each replicate.

    It is worked out once for each combination of the traits that it reads. `group` stands in for the table's own.
    """
    model = fish.model
    group = as_read(model, group or fish.group)
    rows = fish if value.by_row else None
    fields = fish.mix.varying(value.traits) if fish.mix.fields else ()
    if not fields:
        traits = model.packing.traits(group, fish.mix.lowest)
        return Scope(model, year, rows, traits).get(value), value.by_row

    options = [
        Scope(model, year, rows, model.packing.traits(group, state)).get(value)
        for state in fish.mix.combinations(fields)
    ]
    combination = fish.combination(fields)
    if not any(isinstance(option, np.ndarray) for option in options):
        return look_up(np.array(options, dtype=float), combination), True
    table = np.array(np.broadcast_arrays(*options))
    return table[combination, np.arange(len(combination)) if rows else fish.replicate], True


def lines_by_reach(model: River, value: Value) -> np.ndarray:
    """This year's number for each reach, with a line for each replicate or, if they cannot differ, one for all."""
    if value.is_fixed:
        return _for_each_home(model, value)[None, : model.reach_count]
    if not value.by_row:
        by_replicate, _ = evaluate(value, model.every_home, model.year)
        return np.repeat(np.reshape(by_replicate, (-1, 1)), model.reach_count, axis=1)

    cells = model.every_reach
    by_cell, _ = evaluate(value, cells, model.year)
    return (cells.count + by_cell).reshape(model.size, model.reach_count)


def _for_each_home(model: River, value: Value) -> np.ndarray:
    """A fixed number, which is worked out once a run."""
    if value not in model.values_by_home:
        each = model.every_home
        model.values_by_home[value] = each.count + value.evaluate(Scope(model, model.year, each))
    return model.values_by_home[value]


def as_read(model: River, group: Group) -> Group:
    """Fish that have no brood year, such as founders, are read as adults of the typical age."""
    if group.brood is not None:
        return group
    sea_age = model.spec.typical_sea_age if group.repeat == "no" else group.sea_age
    return group._replace(brood=model.year - model.spec.typical_age, sea_age=sea_age)


class Scope:
    """Gives a number for each replicate or, with `rows`, for each row of a table. One that cannot differ is a float.

    With `days`, in rising order, one that varies by day is an array [day, 1], [day, replicate] or [day, row]. Day 1 is
    1 January of `year`, and days beyond 1 to 365 lie in the years around it.
    """

    __slots__ = ("days", "model", "rows", "traits", "year")

    def __init__(
        self,
        model: River,
        year: int,
        rows: Cohorts | None = None,
        traits: Traits | None = None,
        days: np.ndarray | None = None,
    ) -> None:
        self.model = model
        self.year = year
        self.rows = rows
        self.traits = traits
        self.days = days

    def on_days(self, days: np.ndarray) -> Scope:
        return Scope(self.model, self.year, self.rows, self.traits, days)

    def get(self, value: Value) -> Number:
        if value.number is not None:
            return value.number
        if value.by_day:
            return self._for_each_day(value)
        if value.varies_by is VariesBy.YEAR:
            return self._spread(self._for_the_basin(value))
        if self.rows is None:
            return value.evaluate(self)
        if value.varies_by is VariesBy.REACH and value.is_fixed:
            return look_up(_for_each_home(self.model, value), self.rows.reach)
        if value.by_row:
            return value.evaluate(self)
        return self._spread(value.evaluate(Scope(self.model, self.year, None, self.traits)))

    def get_for_rows(self, value: Value, rows: np.ndarray) -> Number:
        """A number that is the same throughout the basin and the year, for some rows by position."""
        assert self.rows
        number = self._for_the_basin(value)
        return number.take(self.rows.replicate[rows]) if isinstance(number, np.ndarray) else number

    def _for_the_basin(self, value: Value) -> Number:
        """Worked out once a year."""
        remembered = self.model.values_this_year
        if (value, self.year) not in remembered:
            remembered[value, self.year] = value.evaluate(Scope(self.model, self.year))
        return remembered[value, self.year]

    def _for_each_day(self, value: Value) -> np.ndarray:
        if self.days is None:
            raise InputError(f"{value.key} varies by day, but is read where no day is known.")
        return over_days(value.evaluate(self), len(self.days))

    def for_rows(self, by_replicate: np.ndarray) -> np.ndarray:
        """An array whose last axis is by replicate, or has one entry for all, lined up with any rows."""
        if self.rows is None or by_replicate.shape[-1] == 1:
            return by_replicate
        return by_replicate.take(self.rows.replicate, axis=-1)

    def _spread(self, by_replicate: Number) -> Number:
        if self.rows is None or not isinstance(by_replicate, np.ndarray):
            return by_replicate
        return by_replicate.take(self.rows.replicate)

    @property
    def reach(self) -> np.ndarray:
        assert self.rows
        return self.rows.reach

    def _draw(self, draw: Callable[..., np.ndarray], key: str, per: Per) -> np.ndarray:
        names = (key, self.year) if per in ("year", "reach") else (key,)
        if per in ("replicate", "year"):
            return self._spread(draw(self.model.replicate_keys, *names))
        assert self.rows
        return draw(self.rows.reach_key, *names)

    def uniform(self, key: str, per: Per) -> np.ndarray:
        return self._draw(streams.uniform, key, per)

    def normal(self, key: str, per: Per) -> np.ndarray:
        return self._draw(streams.normal, key, per)

    def driver(self, name: str, lag: int) -> Number:
        if self.days is not None and self.model.spec.settings.drivers[name].is_daily:
            return self.model.drivers.daily.read(name, self, lag)
        return self._spread(self.model.drivers.value(name, self.year - lag))

    def level(self, name: str, lag: int) -> Number:
        if self.days is not None and self.model.spec.settings.drivers[name].is_daily:
            return self.model.drivers.daily.level(name, self, lag)
        return self._spread(self.model.drivers.level(name, self.year - lag))

    def season(self, season: Season, lag: int) -> Number:
        return self.model.drivers.daily.season(season, self, lag)

    def sample(self, column: np.ndarray) -> np.ndarray:
        return self._spread(column.take(self.model.numbers, mode="wrap"))

    def trait(self, name: str) -> Any:
        """A trait of the fish, or None if they do not have it."""
        if name == "day":
            if self.days is None:
                return None
            # A growing season's days before its New Year count from 0 downwards, but are read by their dates.
            return np.where(self.days < 1, self.days + YEAR_DAYS, self.days)[:, None].astype(float)

        traits = self.traits
        assert traits
        if name == "age":
            return None if traits.brood is None else self.model.year - traits.brood
        if name in ("length_cm", "smolt_length_cm"):
            return self._length(traits, at_sea=name == "length_cm" and traits.sea_age > 0)
        if name == "smolt_age" and traits.smolt_age is None:
            return self.model.spec.life_cycle.usual_smolt_age
        if name in ("travel_days", "degree_days"):
            assert self.rows
            return self.rows.days.total(name, self.rows) if self.rows.days else 0.0
        if name == "hatchery":
            return traits.hatchery or "none"
        return getattr(traits, name)

    def _length(self, traits: Traits, at_sea: bool) -> Number | None:
        assert self.rows
        settings = self.model.spec.settings
        columns = self.rows.columns
        if traits.brood is None:
            return None

        if at_sea:
            mean = settings.species.length_cm and self.get(settings.species.length_cm[traits.sea_age - 1])
        elif SMOLT_LENGTH in columns:
            mean = columns[SMOLT_LENGTH]
        else:
            early = settings.species.ocean_type.length_cm if traits.life_history == "ocean_type" else None
            stated = early or settings.smolts.length_cm
            mean = stated and Scope(self.model, traits.brood, self.rows, traits).get(stated)

        if mean is not None and SIZE in columns:
            return mean * columns[SIZE]
        return mean
