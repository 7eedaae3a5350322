"""Survival that falls as a habitat fills (Nickelson & Lawson 1998; Oosterhout 1999)."""

from typing import Literal

import numpy as np

from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.kernels.rows import power
from fishabm.engine.place import Place
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import Number, ReachShare, ReachSlope, Value


class DensitySurvival(Settings):
    """Survival = at_capacity x seeding ^ slope, capped at `max`, times a normal draw around 1, within 0 to 1.
    Seeding is 1 when the habitat is full. Where there is no capacity nothing survives."""

    at_capacity: ReachShare = setting(..., "Survival when the habitat is full.")
    slope: ReachSlope = setting(0, "How survival changes with crowding: negative, or 0 for not at all.")
    max: ReachShare = setting(1, "The highest survival, however empty the habitat.")
    cv: ReachShare = setting(0, "The s.d. of the normal draw, made each year for each reach or reservoir.")
    above_capacity: Literal["falls", "holds"] = setting(
        "falls",
        "Whether survival goes on falling once the habitat is over-full. If it holds, growth can be unbounded.",
    )

    def survival(self, place: Place, rows: Cohorts | None, load: Number, capacity: Number, shock: Number) -> Number:
        """For each row, or for each replicate if there are none. `shock` is a standard normal draw."""

        def get(value: Value) -> Number:
            return place.value(value, rows)

        seeding = np.maximum(load / np.maximum(capacity, 1e-100), 1e-15)
        if self.above_capacity == "holds":
            seeding = np.minimum(seeding, 1.0)
        survival = np.minimum(get(self.at_capacity) * power(seeding, get(self.slope)), get(self.max))
        return np.clip(survival * (1.0 + get(self.cv) * shock), 0.0, 1.0) * (capacity > 0)
