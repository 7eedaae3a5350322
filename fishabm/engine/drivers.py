"""The yearly values of drivers for a block of replicates."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine import streams
from fishabm.engine.days.daily_drivers import DailyDrivers
from fishabm.engine.scope import Scope
from fishabm.scenario.schema.drivers import DriverSettings
from fishabm.scenario.values.distributions import choose
from fishabm.scenario.values.value import Number, Value

if TYPE_CHECKING:
    from fishabm.engine.model import River


def autoregress(last: Number | None, shock: Number, sd: Number, autocorrelation: Number) -> Number:
    """The next value of noise with a given s.d., from a standard normal shock. It starts in its steady state."""
    if last is None:
        return sd * shock
    return autocorrelation * last + sd * np.sqrt(1 - np.square(autocorrelation)) * shock


class Drivers:
    """Each driver's value, drawn once a year and remembered.

    Lags can reach back before the run. Chains of years start in the year before the first, and anything
    earlier repeats that year; a history is read as far as it goes, and then its end is repeated.
    """

    def __init__(self, model: River) -> None:
        self._model = model
        self._origin = model.spec.settings.first_year - 1

        # By driver and year: its value, and the entry of its history that each replicate drew.
        self._values: dict[tuple[str, int], Number] = {}
        self._entries: dict[tuple[str, int], np.ndarray] = {}
        self._histories: dict[str, np.ndarray] = {}
        self.daily = DailyDrivers(model)

    def advance(self, year: int) -> None:
        for name, driver in self._model.spec.settings.drivers.items():
            if not driver.is_daily:
                self.value(name, year)

    def forget(self, year: int) -> None:
        """Drop what was worked out from a year on, because the settings have changed."""
        self._values = {key: value for key, value in self._values.items() if key[1] < year}
        self._entries = {}
        self._histories = {}
        self.daily.forget()

    def value(self, name: str, year: int) -> Number:
        """A number, or for a driver that has only levels the number of its level."""
        if (name, year) not in self._values:
            self._values[name, year] = self._draw(name, year)
        return self._values[name, year]

    def level(self, name: str, year: int) -> Number:
        """The number of a driver's level: how many of its cutoffs it has reached, if it has those."""
        level = self.value(name, year)
        cutoffs = self._settings(name).cutoffs
        if cutoffs is not None:
            level = sum(level >= cutoff for cutoff in self._numbers(cutoffs, year))

        return level.astype(np.int64) if isinstance(level, np.ndarray) else int(level)

    def year_drawn(self, name: str, year: int) -> np.ndarray:
        """For each replicate, the year of its table that a resampled driver draws."""
        driver = self._settings(name)
        if driver.is_daily and driver.same_years_as:
            return self.year_drawn(driver.same_years_as, year)

        assert driver.years
        return np.take(driver.years, self._entry(name, max(year, self._origin)))

    def _settings(self, name: str) -> DriverSettings:
        return self._model.spec.settings.drivers[name]

    def _number(self, given: Value | float, year: int) -> Number:
        return Scope(self._model, year).get(given) if isinstance(given, Value) else float(given)

    def _numbers(self, given: Iterable[Value | float], year: int) -> list[Number]:
        return [self._number(each, year) for each in given]

    def _uniform(self, name: str, year: int) -> np.ndarray:
        return streams.uniform(self._model.replicate_keys, "driver", name, year)

    # The kinds of driver.

    def _draw(self, name: str, year: int) -> Number:
        driver = self._settings(name)
        if driver.value:
            return self._number(driver.value, year)
        if driver.chance:
            happens = self._uniform(name, year) < self._number(driver.chance, year)
            return happens.astype(float)
        if driver.history is not None and not driver.resample:
            return self._replayed(driver, year)

        # The rest are chains, in which a year may depend on the one before.
        if year < self._origin:
            return self.value(name, self._origin)
        if driver.history is not None:
            return self._resampled(name, year)
        if driver.regimes:
            return self._regime(name, year)
        return self._noise(name, year)

    def _replayed(self, driver: DriverSettings, year: int) -> Number:
        assert driver.history is not None
        entries = len(driver.history)
        first_year = self._origin + 1

        entry = driver.offset + year - first_year
        entry = entry % entries if driver.cycle else min(max(entry, 0), entries - 1)
        return self._number(driver.history[entry], year)

    def _resampled(self, name: str, year: int) -> np.ndarray:
        history = self._history(name)
        column = self._model.each_replicate % history.shape[1]
        return history[self._entry(name, year), column]

    def _regime(self, name: str, year: int) -> Number:
        """One step of a Markov chain."""
        driver = self._settings(name)
        assert driver.regimes and driver.transitions
        if year <= self._origin + 1:
            return float(driver.regimes.index(driver.first_regime or driver.regimes[0]))

        last_regime = self.value(name, year - 1)
        uniform = self._uniform(name, year)
        regime = np.zeros(self._model.size)
        for number, chances in enumerate(driver.transitions):
            regime = np.where(last_regime == number, choose(uniform, self._numbers(chances, year)), regime)
        return regime

    def _noise(self, name: str, year: int) -> Number:
        """Normal noise about a mean, which remembers some of last year's departure from it."""
        driver = self._settings(name)
        assert driver.sd
        last_departure = None
        if year > self._origin:
            source = driver.lag_from or name
            last_mean = self._number(self._settings(source).mean, year - 1)
            last_departure = self.value(source, year - 1) - last_mean

        sd = self._number(driver.sd, year)
        autocorrelation = self._number(driver.autocorrelation, year)
        departure = autoregress(last_departure, self._shock(name, year), sd, autocorrelation)
        return self._number(driver.mean, year) + departure

    def _shock(self, name: str, year: int) -> np.ndarray:
        """A standard normal number for each replicate."""
        driver = self._settings(name)
        own_shock = streams.normal(self._model.replicate_keys, "driver", name, year)
        if not driver.correlated_with:
            return own_shock

        shared_shock = self._shock(driver.correlated_with, year)
        return autoregress(shared_shock, own_shock, 1.0, self._number(driver.correlation, year))

    # Resampling a history.

    def _history(self, name: str) -> np.ndarray:
        """As [entry, replicate], with one column if all replicates share it."""
        if name not in self._histories:
            given = self._settings(name).history
            assert given is not None
            entries = np.broadcast_arrays(*self._numbers(given, self._origin + 1))
            self._histories[name] = np.array(entries, dtype=float).reshape(len(given), -1)
        return self._histories[name]

    def _entry(self, name: str, year: int) -> np.ndarray:
        """The entry of its history that each replicate draws."""
        leader = self._settings(name).same_years_as
        if leader:
            return self._entry(leader, year)

        if (name, year) not in self._entries:
            self._entries[name, year] = self._draw_entry(name, year)
        return self._entries[name, year]

    def _draw_entry(self, name: str, year: int) -> np.ndarray:
        driver = self._settings(name)
        history = self._history(name)
        uniform = self._uniform(name, year)

        if driver.keep_sign and year > self._origin:
            was_good = self.value(name, year - 1) >= 0
            return choose(uniform, list(_weights_by_sign(history >= 0, was_good)))
        if driver.year_weights is not None:
            return choose(uniform, self._numbers(driver.year_weights, year))
        return (uniform * len(history)).astype(np.int64)


def _weights_by_sign(good: np.ndarray, was_good: np.ndarray) -> np.ndarray:
    """Weights [entry, replicate] under which the sign changes as often as it did in the history."""
    # The years of the history that were like last year, and how often a good one followed.
    alike = good[:-1] == was_good
    cases = alike.sum(axis=0)
    followed_by_good = (alike & good[1:]).sum(axis=0)
    chance_of_good = np.where(cases > 0, followed_by_good / np.maximum(cases, 1), good.mean(axis=0))

    weight_if_good = chance_of_good / np.maximum(good.sum(axis=0), 1)
    weight_if_bad = (1 - chance_of_good) / np.maximum((~good).sum(axis=0), 1)
    return np.where(good, weight_if_good, weight_if_bad)
