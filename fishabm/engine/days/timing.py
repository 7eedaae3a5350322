"""The weights over days that a `Timing` gives."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.days.arrays import over_days, scaled_to_one, sum_over_days
from fishabm.engine.scope import Scope
from fishabm.errors import InputError
from fishabm.scenario.schema.days.calendar import YEAR_DAYS
from fishabm.scenario.schema.days.timing import Timing
from fishabm.scenario.values.value import Number

if TYPE_CHECKING:
    from fishabm.engine.model import River

# A normal curve is cut off this many s.d. from its mean, beyond which lie 6 fish in 100,000.
_REACH_OF_CURVE = 4


def days_spanned(timing: Timing, model: River, year: int) -> np.ndarray:
    """Every day that has any weight in some replicate and reach of the block."""
    if timing.mean is None:
        return np.arange(timing.earliest or 1, (timing.latest or YEAR_DAYS) + 1)

    scope = Scope(model, year, model.every_reach if timing.mean.by_row or timing.sd.by_row else None)
    mean, sd = _mean_and_sd(timing, scope)
    first = max(math.floor(np.min(mean - _REACH_OF_CURVE * sd)), timing.earliest or -YEAR_DAYS)
    last = min(math.ceil(np.max(mean + _REACH_OF_CURVE * sd)), timing.latest or 4 * YEAR_DAYS)
    return np.arange(first, last + 1)


def weights_of(timing: Timing, scope: Scope) -> np.ndarray:
    """As [day, line], adding to 1 in each line over the days of the scope."""
    days = scope.days
    assert days is not None
    if timing.weights:
        weights = over_days(scope.get(timing.weights), len(days))
        allowed = (days >= (timing.earliest or 1)) & (days <= (timing.latest or YEAR_DAYS))
    else:
        weights = _normal_weights(days[:, None], *_mean_and_sd(timing, scope))
        allowed = (days >= (timing.earliest or days[0])) & (days <= (timing.latest or days[-1]))

    weights = weights * allowed[:, None]
    if not sum_over_days(weights).all():
        given = timing.weights or timing.mean
        assert given
        raise InputError(f"{given.key} gives no day any fish in year {scope.year}.")
    return scaled_to_one(weights)


def _mean_and_sd(timing: Timing, scope: Scope) -> tuple[Number, Number]:
    assert timing.mean
    mean = np.clip(scope.get(timing.mean), timing.earliest or -np.inf, timing.latest or np.inf)
    return mean, scope.get(timing.sd)


def _normal_weights(days: np.ndarray, mean: Number, sd: Number) -> np.ndarray:
    """A moment between two days is split between them, so that the mean is kept however small the s.d. is."""
    from scipy.special import ndtr

    # The integral of the distribution function, whose second differences are the weights.
    late_by = np.concatenate([days[:1] - 1, days, days[-1:] + 1]) - mean
    z = late_by / np.maximum(sd, 1e-9)
    integral = late_by * ndtr(z) + sd * np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)

    weights = np.maximum(np.diff(integral, n=2, axis=0), 0.0)
    is_near = (days >= np.floor(mean - _REACH_OF_CURVE * sd)) & (days <= np.ceil(mean + _REACH_OF_CURVE * sd))
    return weights * is_near
