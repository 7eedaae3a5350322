"""Reaches that produce smolts straight from spawners, by a stock-recruit curve."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

from fishabm.engine import streams
from fishabm.engine.drivers import autoregress
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.place import Place
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import BasinShare, Correlation, Number, ReachAmount, ReachSlope, Value


class Noise(Settings):
    """Log-normal noise with median 1."""

    sd: ReachAmount = setting(..., "The s.d. of its logarithm.")
    autocorrelation: Correlation = setting(0, "Its correlation with the year before.")
    correlation: BasinShare = setting(0, "Its correlation between any two reaches.")

    def next_year(self, place: Place, last: np.ndarray | None) -> np.ndarray:
        """The logarithm of the noise, for every replicate and reach."""
        model = place.model
        common = streams.normal(model.replicate_keys, model.year, "recruitment noise")[:, None]
        own = streams.normal(model.every_reach.key, model.year, "recruitment noise").reshape(model.size, -1)

        shared = np.sqrt(place.value_by_reach(self.correlation))
        shock = autoregress(common, own, 1.0, shared)
        return autoregress(last, shock, place.value_by_reach(self.sd), place.value_by_reach(self.autocorrelation))


class Recruitment(Settings):
    """Recruits R from spawners S, with productivity a and capacity K: "beverton-holt" is a S / (1 + a S / K),
    "ricker" is a S exp(-a S / (e K)) and "hockey-stick" is min(a S, K). Recruits are born as smolts, so losses
    further on come on top of the curve."""

    curve: Literal["beverton-holt", "ricker", "hockey-stick"] = setting(..., "The shape.")
    productivity: ReachAmount = setting(..., "a: recruits per spawner when spawners are few.")
    capacity: ReachAmount | None = setting(None, "K: the most recruits that the curve gives.", unit="fish")
    equilibrium: ReachAmount | None = setting(
        None, "Instead: the spawners at which R = S. Needs a above 1.", unit="fish"
    )
    density_dependence: ReachAmount | None = setting(
        None, "Instead: b, as fitted in a S / (1 + b S), a S exp(-b S) or a min(S, 1 / b).", unit="per fish"
    )
    power: ReachSlope = setting(0, "Multiply by S to this power; above 0 it is depensatory at all sizes.")
    multiplier: ReachAmount = setting(1, "Multiply by this: a trend, a year effect or a driver's noise.")
    noise: Noise | None = setting(None, "Multiply by noise.")
    max_spawners: ReachAmount | None = setting(None, "More spawners than this count as this many.", unit="fish")
    max_recruits: ReachAmount | None = setting(None, "The most recruits, after the multipliers.", unit="fish")
    depensation_threshold: ReachAmount | None = setting(
        None, "Multiply by 1 - 0.05 ^ (S / (this - 1)), which is about 0.95 at the threshold.", unit="fish"
    )
    decline_below: ReachAmount | None = setting(
        None, "Below this, multiply by (S / this) ^ decline_power.", unit="fish"
    )
    decline_power: ReachAmount = setting(1, "The power in that.")
    failure_threshold: ReachAmount = setting(0, "Fewer spawners than this have no recruits.", unit="fish")

    def check(self, checker: Checker, key: str) -> None:
        if sum(value is not None for value in (self.capacity, self.equilibrium, self.density_dependence)) != 1:
            checker.fault(key, "needs exactly one of `capacity`, `equilibrium` and `density_dependence`.")

        if self.equilibrium:
            checker.at_least(self.productivity, 1.000001)
        if self.depensation_threshold:
            checker.at_least(self.depensation_threshold, 2)
        if not self.decline_below:
            self.refuse_unused(checker, key, "decline_power", "there is no `decline_below`")

    def recruits(self, place: Place, parents: Cohorts, log_noise: Number) -> np.ndarray:
        """For a table whose counts are effective spawners."""
        get = partial(place.value, fish=parents)
        spawners = parents.count
        counted = np.minimum(spawners, get(self.max_spawners)) if self.max_spawners else spawners

        a = get(self.productivity)
        crowding = self._density_dependence(get, a) * counted
        if self.curve == "ricker":
            recruits = a * counted * np.exp(-crowding)
        elif self.curve == "beverton-holt":
            recruits = a * counted / (1 + crowding)
        else:
            recruits = a * counted / np.maximum(crowding, 1)

        if not self.power.is_zero:
            log_noise = log_noise + get(self.power) * np.log(np.maximum(counted, 1e-300))
        recruits = recruits * get(self.multiplier) * np.exp(np.minimum(log_noise, 300))
        if self.max_recruits:
            recruits = np.minimum(recruits, get(self.max_recruits))

        if self.depensation_threshold:
            recruits = recruits * -np.expm1(np.log(0.05) * spawners / (get(self.depensation_threshold) - 1))
        if self.decline_below:
            shortfall = np.minimum(spawners / np.maximum(get(self.decline_below), 1e-100), 1)
            recruits = recruits * np.power(shortfall, get(self.decline_power))
        return recruits * (spawners >= get(self.failure_threshold))

    def _density_dependence(self, get: Callable[[Value], Number], a: Number) -> Number:
        """The curve's b. With no capacity it is so large that there are no recruits."""
        if self.density_dependence:
            return get(self.density_dependence)
        if self.equilibrium:
            scale = {"beverton-holt": a - 1, "ricker": np.log(np.maximum(a, 1)), "hockey-stick": a}[self.curve]
            return scale / np.maximum(get(self.equilibrium), 1e-100)
        assert self.capacity
        return a / np.maximum(get(self.capacity), 1e-100) / (np.e if self.curve == "ricker" else 1)
