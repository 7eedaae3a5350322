"""Working out a scenario's numbers for a year, a block of replicates and a table of fish."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fishabm.engine import streams
from fishabm.engine.kernels import rows as steps
from fishabm.scenario.values.value import Number, Per, Value, VariesBy

if TYPE_CHECKING:
    from fishabm.engine.cohorts import Cohorts, Traits
    from fishabm.engine.model import River


class Scope:
    """Gives a number for each replicate or, with `rows`, for each row of a table. One that cannot differ is a float."""

    __slots__ = ("model", "rows", "traits", "year")

    def __init__(self, model: River, year: int, rows: Cohorts | None = None, traits: Traits | None = None) -> None:
        self.model, self.year, self.rows = model, year, rows
        self.traits = traits or (rows.traits if rows else None)

    def get(self, value: Value) -> Number:
        if value.number is not None:
            return value.number
        if value.varies_by is VariesBy.YEAR:
            known = self.model.known
            if (value, self.year) not in known:
                known[value, self.year] = value.evaluate(Scope(self.model, self.year))
            return self._spread(known[value, self.year])
        if self.rows is not None and (by_home := self._fixed_by_home(value, self.rows)) is not None:
            return steps.look_up(by_home, self.rows.reach)
        if value.by_row or self.rows is None:
            return value.evaluate(self)
        return self._spread(value.evaluate(Scope(self.model, self.year, None, self.traits)))

    def _fixed_by_home(self, value: Value, rows: Cohorts) -> np.ndarray | None:
        """The number for each home if it depends on the reach table alone, worked out once a run."""
        model = self.model
        if value not in model.by_home:
            model.by_home[value] = None
            if value.varies_by is VariesBy.REACH and value.is_fixed:
                homes = np.arange(len(model.home_names), dtype=np.int32)
                each = type(rows)(model, rows.traits, 0 * homes, homes, np.zeros(len(homes)))
                model.by_home[value] = each.count + value.evaluate(Scope(model, self.year, each))
        return model.by_home[value]

    def _spread(self, by_replicate: Number) -> Number:
        spread = self.rows is not None and isinstance(by_replicate, np.ndarray)
        return by_replicate.take(self.rows.replicate) if spread and self.rows else by_replicate

    @property
    def reach(self) -> np.ndarray:
        assert self.rows
        return self.rows.reach

    def _draw(self, draw: Any, key: str, per: Per) -> np.ndarray:
        names = (key, self.year) if per in ("year", "reach") else (key,)
        if per in ("replicate", "year"):
            return self._spread(draw(self.model.replicate_keys, *names))
        rows = self.rows
        assert rows
        return draw(self.model.cell_keys(rows.replicate, rows.reach) if rows.columns else rows.key, *names)

    def uniform(self, key: str, per: Per) -> np.ndarray:
        return self._draw(streams.uniform, key, per)

    def normal(self, key: str, per: Per) -> np.ndarray:
        return self._draw(streams.normal, key, per)

    def driver(self, name: str, lag: int) -> Number:
        return self._spread(self.model.drivers.value(name, self.year - lag))

    def level(self, name: str, lag: int) -> Number:
        return self._spread(self.model.drivers.level(name, self.year - lag))

    def sample(self, column: np.ndarray) -> np.ndarray:
        return self._spread(column.take(self.model.numbers, mode="wrap"))

    def trait(self, name: str) -> Any:
        """A trait of the fish, or None if they do not have it."""
        traits = self.traits
        assert traits
        if name == "age":
            return None if traits.brood is None else self.model.year - traits.brood
        if not name.endswith("length_cm"):
            return getattr(traits, name)
        assert self.rows
        settings, columns = self.model.spec.settings, self.rows.columns
        if traits.brood is None:
            return None
        if name == "length_cm" and traits.sea_age:
            mean = settings.species.length_cm and self.get(settings.species.length_cm[traits.sea_age - 1])
        elif "smolt_length_cm" in columns:
            mean = columns["smolt_length_cm"]
        else:
            early = settings.species.ocean_type.length_cm if traits.life_history == "ocean_type" else None
            stated = early or settings.smolts.length_cm
            mean = stated and Scope(self.model, traits.brood, self.rows, traits).get(stated)
        return mean * columns["size"] if mean is not None and "size" in columns else mean
