"""The yearly values of drivers for a block of replicates."""

from __future__ import annotations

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
        self._values: dict[tuple[str, int], Number] = {}
        self._entries: dict[tuple[str, int], np.ndarray] = {}
        self._stacks: dict[str, np.ndarray] = {}
        self.daily = DailyDrivers(model)

    def advance(self, year: int) -> None:
        for name, driver in self._model.spec.settings.drivers.items():
            if not driver.is_daily:
                self.value(name, year)

    def forget(self, year: int) -> None:
        """Drop what was worked out from a year on, because the settings have changed."""
        self._values = {key: value for key, value in self._values.items() if key[1] < year}
        self._entries = {}
        self._stacks = {}
        self.daily.forget()

    def value(self, name: str, year: int) -> Number:
        """A number, or for a driver that has only levels the number of its level."""
        if (name, year) not in self._values:
            self._values[name, year] = self._draw(name, self._model.spec.settings.drivers[name], year)
        return self._values[name, year]

    def level(self, name: str, year: int) -> Number:
        value, cutoffs = self.value(name, year), self._model.spec.settings.drivers[name].cutoffs
        if cutoffs is not None:
            value = sum(1 * (value >= Scope(self._model, year).get(cutoff)) for cutoff in cutoffs)
        return value.astype(np.int64) if isinstance(value, np.ndarray) else int(value)

    def year_drawn(self, name: str, year: int) -> np.ndarray:
        """For each replicate, the year of its table that a resampled driver draws."""
        driver = self._model.spec.settings.drivers[name]
        if driver.is_daily and driver.same_years_as:
            return self.year_drawn(driver.same_years_as, year)
        assert driver.years
        return np.take(driver.years, self._entry(name, max(year, self._origin)))

    def _draw(self, name: str, driver: DriverSettings, year: int) -> Number:
        get = Scope(self._model, year).get
        if driver.value:
            return get(driver.value)
        if driver.chance:
            return 1.0 * (self._uniform(name, year) < get(driver.chance))
        if driver.history is not None and not driver.resample:
            entry = driver.offset + year - self._origin - 1
            entries = len(driver.history)
            item = driver.history[entry % entries if driver.cycle else min(max(entry, 0), entries - 1)]
            return get(item) if isinstance(item, Value) else float(item)
        if year < self._origin:
            return self.value(name, self._origin)
        if driver.history is not None:
            history = self._stack(name, driver)
            return history[self._entry(name, year), self._model.each_replicate % history.shape[1]]
        if driver.regimes:
            assert driver.transitions
            if year <= self._origin + 1:
                return float(driver.regimes.index(driver.first_regime or driver.regimes[0]))
            last, u = self.value(name, year - 1), self._uniform(name, year)
            moves = (choose(u, list(map(get, row))) for row in driver.transitions)
            return sum(1.0 * (last == regime) * move for regime, move in enumerate(moves))
        assert driver.sd
        last = None
        if year > self._origin:
            source = driver.lag_from or name
            centre = Scope(self._model, year - 1).get(self._model.spec.settings.drivers[source].mean)
            last = self.value(source, year - 1) - centre
        return get(driver.mean) + autoregress(
            last, self._shock(name, year), get(driver.sd), get(driver.autocorrelation)
        )

    def _uniform(self, name: str, year: int) -> np.ndarray:
        return streams.uniform(self._model.replicate_keys, "driver", name, year)

    def _shock(self, name: str, year: int) -> np.ndarray:
        driver = self._model.spec.settings.drivers[name]
        own = streams.normal(self._model.replicate_keys, "driver", name, year)
        if not driver.correlated_with:
            return own
        return autoregress(
            self._shock(driver.correlated_with, year),
            own,
            1.0,
            Scope(self._model, year).get(driver.correlation),
        )

    def _stack(self, name: str, driver: DriverSettings) -> np.ndarray:
        """A history as [entry, replicate], with one column if all replicates share it."""
        if name not in self._stacks:
            assert driver.history is not None
            get = Scope(self._model, self._origin + 1).get
            items = [get(item) if isinstance(item, Value) else item for item in driver.history]
            self._stacks[name] = np.array(np.broadcast_arrays(*items), dtype=float).reshape(len(items), -1)
        return self._stacks[name]

    def _entry(self, name: str, year: int) -> np.ndarray:
        """The entry of its history that each replicate draws."""
        driver = self._model.spec.settings.drivers[name]
        if driver.same_years_as:
            return self._entry(driver.same_years_as, year)
        if (name, year) not in self._entries:
            history, u = self._stack(name, driver), self._uniform(name, year)
            if driver.keep_sign and year > self._origin:
                entry = choose(u, list(_weights_by_sign(history >= 0, self.value(name, year - 1) >= 0)))
            elif driver.year_weights is not None:
                get = Scope(self._model, year).get
                entry = choose(u, [get(each) if isinstance(each, Value) else each for each in driver.year_weights])
            else:
                entry = (u * len(history)).astype(np.int64)
            self._entries[name, year] = entry
        return self._entries[name, year]


def _weights_by_sign(good: np.ndarray, was_good: np.ndarray) -> np.ndarray:
    """Weights [entry, replicate] under which the sign changes as often as it did in the history."""
    alike = good[:-1] == was_good
    cases = alike.sum(axis=0)
    to_good = np.where(cases > 0, (alike & good[1:]).sum(axis=0) / np.maximum(cases, 1), good.mean(axis=0))
    return np.where(good, to_good / np.maximum(good.sum(axis=0), 1), (1 - to_good) / np.maximum((~good).sum(axis=0), 1))
