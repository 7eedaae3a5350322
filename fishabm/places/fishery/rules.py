"""Harvest rules: the shapes that turn an abundance index into a rate. Named rules are data in these shapes."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from itertools import chain, repeat
from operator import mul
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.scope import Scope
from fishabm.errors import InputError, suggest
from fishabm.places.fishery.abundance import Index
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import Settings, refusal, setting
from fishabm.scenario.values.value import (
    BasinAmount,
    BasinNumber,
    BasinShare,
    Limits,
    Number,
    Points,
    Share,
    Value,
    VariesBy,
    interpolate,
)

if TYPE_CHECKING:
    from fishabm.places.fishery.fishery import Fishery

# The target rate on a table of fish.
Target = Callable[[Cohorts], Chance]


class Rule(Settings):
    kind: str = setting(..., "The shape of the rule.")

    def decide(self, fishery: Fishery, run: list[Cohorts]) -> Target:
        """Look at the year's run once, and say how hard to fish."""
        rate = Chance(self.rate_for(fishery, run))
        return lambda _: rate

    def rate_for(self, fishery: Fishery, run: list[Cohorts]) -> Number:
        raise NotImplementedError


def _read_rule(given: Any) -> Rule:
    if not isinstance(given, dict):
        raise ValueError('must be a table such as { kind = "fixed", rate = 0.3 }.')
    kind = given.get("kind")
    if not isinstance(kind, str) or kind not in RULES:
        raise refusal((("kind",), f"is {'missing' if kind is None else repr(kind)}. {suggest(kind, RULES)}"))
    return RULES[kind].model_validate(given)


AnyRule = Annotated[Rule, PlainValidator(_read_rule)]


def _check_points(checker: Checker, key: str, points: list[list[Value]], highest: float) -> None:
    checker.in_order(key, [x for x, _ in points], "the index of each point")
    for x, y in points:
        checker.limit(x, Limits(varies_by=VariesBy.YEAR))
        checker.limit(y, Limits(0, highest, VariesBy.YEAR))


def _along(fishery: Fishery, index: Number, points: list[list[Value]]) -> Number:
    return interpolate(Scope(fishery.model, fishery.model.year), index, points)


class Fixed(Rule):
    """The same rate whatever the run."""

    rate: Share = setting(..., "The share of the run that is taken.")

    def decide(self, fishery: Fishery, run: list[Cohorts]) -> Target:
        return lambda fish: fishery.chance(fish, self.rate)


class Escapement(Rule):
    """Take what is surplus to a target: (index - target) / index, over the share of the run in any season."""

    target: BasinAmount = setting(..., "The escapement aimed at.", unit="fish")
    max_rate: BasinShare = setting(1, "The highest rate.")
    floor: Points | None = setting(None, "[[index, rate], ...]: a least rate, in straight lines between points.")
    index: Index = setting({}, "The abundance index.")

    def rate_for(self, fishery: Fishery, run: list[Cohorts]) -> Number:
        index = self.index.measure(fishery, run)
        surplus = (index - fishery.value(self.target)) / np.maximum(index, 1e-100)
        surplus = surplus / np.maximum(fishery.share_in_season(run), 1e-100)
        least = _along(fishery, index, self.floor) if self.floor else 0.0
        return np.minimum(np.maximum(surplus, least), fishery.value(self.max_rate))

    def check(self, checker: Checker, key: str) -> None:
        _check_points(checker, f"{key}.floor", self.floor or [], 1)


class TieredIndex(Settings):
    """An index cut into tiers."""

    thresholds: list[BasinNumber] = setting(..., "Where one tier ends and the next begins, in rising order.")
    at_threshold: list[Literal["higher", "lower"]] = setting(
        ["higher"],
        "For each threshold, the tier of an index exactly on it. The last entry holds for any thresholds after it.",
        min_length=1,
    )
    index: Index = setting({}, "The abundance index.")

    def tier(self, fishery: Fishery, run: list[Cohorts]) -> np.ndarray:
        """Each replicate's tier, counting from 0."""
        index = self.index.measure(fishery, run)
        sides = chain(self.at_threshold, repeat(self.at_threshold[-1]))

        tier = np.zeros(fishery.model.size, dtype=np.int64)
        for threshold, side in zip(self.thresholds, sides, strict=False):
            is_past = np.greater_equal if side == "higher" else np.greater
            tier += is_past(index, fishery.value(threshold))
        return tier

    def check(self, checker: Checker, key: str) -> None:
        checker.in_order(f"{key}.thresholds", self.thresholds, "the thresholds", strictly=True)
        if len(self.at_threshold) > max(len(self.thresholds), 1):
            checker.note(f"{key}.at_threshold", "has more entries than there are thresholds; the rest have no effect.")


def _look_up(fishery: Fishery, position: np.ndarray, rates: list[Value]) -> np.ndarray:
    table = np.array([fishery.value(rate) + np.zeros(len(position)) for rate in rates])
    return table[position, fishery.model.each_replicate]


class Tiers(TieredIndex, Rule):
    """A rate for each tier of abundance."""

    rates: list[BasinShare] = setting(..., "The rate in each tier, lowest first: one more than there are thresholds.")

    def rate_for(self, fishery: Fishery, run: list[Cohorts]) -> Number:
        tier = self.tier(fishery, run)
        if self is fishery.settings.rule:
            fishery.record("tier", tier + 1)
        return _look_up(fishery, tier, self.rates)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if len(self.rates) != len(self.thresholds) + 1:
            checker.fault(
                f"{key}.rates",
                f"has {len(self.rates)} rates, but {len(self.thresholds)} thresholds make "
                f"{len(self.thresholds) + 1} tiers.",
            )


class Matrix(Rule):
    """A rate for each pair of tiers of two indices."""

    rows: TieredIndex = setting(..., "The first index and its tiers.")
    columns: TieredIndex = setting(..., "The second.")
    rates: list[list[BasinShare]] = setting(
        ..., "A list for each tier of the first, with a rate for each of the second."
    )

    def rate_for(self, fishery: Fishery, run: list[Cohorts]) -> Number:
        position = self.rows.tier(fishery, run) * len(self.rates[0]) + self.columns.tier(fishery, run)
        return _look_up(fishery, position, [rate for row in self.rates for rate in row])

    def check(self, checker: Checker, key: str) -> None:
        rows = len(self.rows.thresholds) + 1
        columns = len(self.columns.thresholds) + 1
        if [len(row) for row in self.rates] != [columns] * rows:
            checker.fault(f"{key}.rates", f"must have {rows} lists of {columns} rates.")


class Curve(Rule):
    """A rate in straight lines between points, level beyond the ends."""

    points: Points = setting(..., "[[index, rate], ...]")
    index: Index = setting({}, "The abundance index.")

    def rate_for(self, fishery: Fishery, run: list[Cohorts]) -> Number:
        return _along(fishery, self.index.measure(fishery, run), self.points)

    def check(self, checker: Checker, key: str) -> None:
        _check_points(checker, f"{key}.points", self.points, 1)


class Catch(Rule):
    """A number of fish, in straight lines between points, taken as a rate on the fish that can be caught."""

    points: Points = setting(..., "[[index, catch], ...]")
    share: BasinShare = setting(1, "The share of that catch that falls on these fish, in a mixed-stock fishery.")
    index: Index = setting({}, "The abundance index.")

    def rate_for(self, fishery: Fishery, run: list[Cohorts]) -> Number:
        catch = _along(fishery, self.index.measure(fishery, run), self.points) * fishery.value(self.share)
        catchable = fishery.catchable(run)

        # With nothing to land, nobody fishes. The rate may pass 1, which fish of selectivity below 1 can still meet.
        return np.divide(catch, np.maximum(catchable, 1e-100), out=np.zeros(len(catchable)), where=catchable > 0)

    def check(self, checker: Checker, key: str) -> None:
        _check_points(checker, f"{key}.points", self.points, np.inf)


class Lowest(Rule):
    """The lowest of the rates that several rules give."""

    rules: list[AnyRule] = setting(..., "The rules.", min_length=1)

    def decide(self, fishery: Fishery, run: list[Cohorts]) -> Target:
        targets = [rule.decide(fishery, run) for rule in self.rules]
        return lambda fish: reduce(lambda a, b: a.combine(b, np.minimum), (target(fish) for target in targets))


class Blend(Rule):
    """A weighted mean of the rates that several rules give, as for stocks that belong partly to two runs."""

    rules: list[AnyRule] = setting(..., "The rules.", min_length=1)
    shares: list[Share] = setting(
        ..., "The share of the fish that each governs. Shares that vary are scaled to add to 1."
    )

    def decide(self, fishery: Fishery, run: list[Cohorts]) -> Target:
        parts = [(rule.decide(fishery, run), share) for rule, share in zip(self.rules, self.shares, strict=True)]

        def blended(fish: Cohorts) -> Chance:
            shares = [fishery.chance(fish, share) for _, share in parts]
            rates = [target(fish).combine(Chance(1.0), np.minimum) for target, _ in parts]
            return sum(map(mul, rates, shares), Chance(0.0)).share_of(sum(shares, Chance(0.0)))

        return blended

    def check(self, checker: Checker, key: str) -> None:
        if len(self.shares) != len(self.rules):
            checker.fault(f"{key}.shares", f"must have an entry for each of the {len(self.rules)} rules.")
        checker.adds_to_one(f"{key}.shares", self.shares)


class Function(Rule):
    """Your own rule, from Python only: a scenario file never runs code."""

    function: Any = setting(..., "Called as function(index, year) with an array of indices; returns their rates.")
    index: Index = setting({}, "The abundance index.")

    def rate_for(self, fishery: Fishery, run: list[Cohorts]) -> Number:
        model = fishery.model
        given = self.function(self.index.measure(fishery, run) + np.zeros(model.size), model.year)
        try:
            rate = np.zeros(model.size) + np.broadcast_to(np.asarray(given, dtype=float), model.size)
        except (TypeError, ValueError):
            raise InputError(
                f"The rule function of {fishery.name} must return one rate, or one for each index."
            ) from None

        wrong = rate[~((rate >= 0) & (rate <= 1))]
        if len(wrong):
            raise InputError(
                f"The rule function of {fishery.name} returned {wrong[0]} in year {model.year}, "
                "but a rate must be from 0 to 1."
            )
        return rate

    def check(self, checker: Checker, key: str) -> None:
        if not callable(self.function):
            checker.fault(f"{key}.function", "must be a Python function, given through fishabm.load or fishabm.run.")


RULES: dict[str, type[Rule]] = {
    rule.__name__.lower(): rule for rule in (Fixed, Escapement, Tiers, Matrix, Curve, Catch, Lowest, Blend, Function)
}
