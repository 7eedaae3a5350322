"""Smolting by length and degree-days. The form is this project's own proposal, and has been fitted to no data."""

from dataclasses import dataclass

import numpy as np

from fishabm.scenario.values.value import Number, exp


def degree_days(temperature: np.ndarray, above_c: Number = 0.0) -> np.ndarray:
    """The degree-days that have gathered by the end of each day of [day, line], counting from its first."""
    return np.maximum(temperature - above_c, 0.0).cumsum(axis=0)


def share_past(quantity: Number, threshold: Number, sd: Number) -> Number:
    """The share of fish that a length or a sum of degree-days takes past their thresholds, which are logistic."""
    scale = np.maximum(sd, 1e-9) * np.sqrt(3) / np.pi
    return 1 / (1 + exp((threshold - quantity) / scale))


@dataclass(frozen=True)
class SmoltWindow:
    """A fish is ready for the sea from its own threshold of degree-days until `lasts` more have gathered."""

    opens: Number
    lasts: Number
    # Of the thresholds among fish.
    sd: Number

    def opened(self, gathered: Number) -> Number:
        """The share of fish whose window has opened, whether or not it has closed again."""
        return share_past(gathered, self.opens, self.sd)

    def closed(self, gathered: Number) -> Number:
        return share_past(gathered, self.opens + self.lasts, self.sd)

    def ready(self, gathered: Number) -> Number:
        return self.opened(gathered) - self.closed(gathered)

    def departures(self, gathered: np.ndarray) -> np.ndarray:
        """Weights [day, line] of the day on which the window opens. The last day also has those whose does not."""
        return np.diff(self.opened(gathered)[:-1], axis=0, prepend=0.0, append=1.0)
