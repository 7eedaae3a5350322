"""Growth by temperature and ration. The defaults are those of Perry et al. (2015) for juvenile chinook."""

from dataclasses import dataclass

import numpy as np

from fishabm.engine.days.arrays import sum_over_days
from fishabm.scenario.values.value import Number, exp


@dataclass(frozen=True)
class Growth:
    """Mass to the power `mass_exponent` rises each day by an amount that follows a Ratkowsky curve of temperature."""

    slope: Number = 0.415
    lowest_c: Number = 1.833
    highest_c: Number = 24.918
    # How sharply growth falls towards `highest_c`.
    decline: Number = 0.315
    mass_exponent: Number = 0.338

    def rate(self, temperature: Number, ration: Number = 1.0) -> Number:
        """The growth of a fish of 1 g, in per cent a day. It is 0 outside the two temperatures: fish never shrink."""
        rising = self.slope * np.maximum(temperature - self.lowest_c, 0.0)
        falling = np.maximum(1.0 - exp(self.decline * (temperature - self.highest_c)), 0.0)
        return ration * rising * falling

    def total(self, temperature: np.ndarray, ration: Number = 1.0) -> np.ndarray:
        """The sum of the rates over the days of [day, line]. It is the same for a fish of any size."""
        return sum_over_days(self.rate(temperature, ration))

    def mass_after(self, mass_g: Number, total: Number) -> Number:
        """The mass that a fish reaches, given the sum of its daily rates."""
        exponent = self.mass_exponent
        return (mass_g**exponent + exponent * total / 100) ** (1 / exponent)


@dataclass(frozen=True)
class BodyShape:
    """Mass in g is `coefficient` x (length in mm) ^ `exponent`. The defaults are for Central Valley chinook."""

    coefficient: Number = 4e-6
    exponent: Number = 3.2252

    def mass_g(self, length_cm: Number) -> Number:
        return self.coefficient * (10 * length_cm) ** self.exponent

    def length_cm(self, mass_g: Number) -> Number:
        return (mass_g / self.coefficient) ** (1 / self.exponent) / 10
