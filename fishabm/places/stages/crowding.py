"""How survival falls as a habitat fills."""

from typing import Literal, NamedTuple

import numpy as np

from fishabm.engine.kernels.rows import power
from fishabm.scenario.values.value import Number

Curve = Literal["beverton-holt", "ricker", "hockey-stick", "power"]


class Crowding(NamedTuple):
    # What uncrowded survival is multiplied by.
    factor: np.ndarray
    # The percentage by which that rises for 1% more capacity.
    response: np.ndarray


def crowd(curve: Curve, load: np.ndarray, capacity: np.ndarray, slope: Number) -> Crowding:
    """`load` is the fish that would survive without crowding. Where there is no capacity, none does."""
    has_room = capacity > 0
    seeding = load / np.where(has_room, capacity, 1.0)

    if curve == "beverton-holt":
        factor = 1 / (1 + seeding)
        response = 1 - factor
    elif curve == "ricker":
        response = seeding / np.e
        factor = np.exp(-response)
    elif curve == "hockey-stick":
        factor = 1 / np.maximum(seeding, 1)
        response = 1.0 * (seeding > 1)
    else:
        factor = power(np.maximum(seeding, 1e-15), slope)
        response = np.zeros(seeding.shape) - slope

    if has_room.all():
        return Crowding(factor, response)
    return Crowding(factor * has_room, np.where(has_room, response, 1.0))
