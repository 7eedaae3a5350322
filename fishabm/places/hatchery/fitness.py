"""Inherited loss of fitness from hatchery breeding (Ford 2002)."""

from typing import NamedTuple

import numpy as np

from fishabm.engine.place import Place
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import BasinAmount, BasinNumber, BasinShare, Number


class TraitMeans(NamedTuple):
    """The trait's mean in one brood's natural and hatchery fish. The natural optimum is 0."""

    natural: Number
    hatchery: Number


class Fitness(NamedTuple):
    """A brood's survival relative to that of fish at the natural optimum, in parts. A part that is None is not used."""

    before_crowding: Number | None = None
    after_crowding: Number | None = None
    at_sea: Number | None = None


class StageSplit(Settings):
    """How the loss is shared among life stages. Each stage's survival is multiplied by fitness ^ its share."""

    before_crowding: BasinShare = setting(0, "Eggs, or the spawners that go into a stock-recruit curve.")
    after_crowding: BasinShare = setting(0, "The young that have survived crowding.")
    at_sea: BasinShare = setting(0, "Smolts as they enter the sea, this hatchery's own included.")

    def check(self, checker: Checker, key: str) -> None:
        checker.adds_to_one(key, [self.before_crowding, self.after_crowding, self.at_sea])


class FitnessLoss(Settings):
    """Ford's (2002) model: one trait, selected toward different optima in the river and in the hatchery.
    Distances are in phenotypic standard deviations, from the river's optimum toward the hatchery's."""

    optima_apart: BasinAmount = setting(6.3, "The distance between the two optima.")
    selection_width: BasinAmount = setting(3.2, "The width of the fitness curve; smaller is stronger selection.")
    heritability: BasinShare = setting(0.5, "The trait's heritability.")
    floor: BasinShare = setting(0, "The lowest that fitness can fall.")
    natural_start: BasinNumber = setting(0, "The trait's mean in the natural-origin parents of the first generation.")
    hatchery_start: BasinNumber = setting(0, "Its mean in the hatchery-origin ones.")
    split: StageSplit | None = setting(
        None, "Which life stages suffer. By default the eggs or, under a stock-recruit curve, the recruits."
    )

    def starting_means(self, place: Place) -> TraitMeans:
        return TraitMeans(place.value(self.natural_start), place.value(self.hatchery_start))

    def breed(self, place: Place, parents: TraitMeans, phos: Number, pnob: Number, *, is_open: bool) -> TraitMeans:
        """The means in the next generation."""
        river_parents = (1 - phos) * parents.natural + phos * parents.hatchery
        hatchery_parents = pnob * parents.natural + (1 - pnob) * parents.hatchery

        # The share of the way to its optimum that selection moves each group.
        pull = place.value(self.heritability) / self._spread(place)
        natural = river_parents * (1 - pull)
        if not is_open:  # a hatchery that breeds nothing selects nothing
            return TraitMeans(natural, parents.hatchery)
        return TraitMeans(natural, hatchery_parents + pull * (place.value(self.optima_apart) - hatchery_parents))

    def _spread(self, place: Place) -> Number:
        return np.square(place.value(self.selection_width)) + 1

    def fitness(self, place: Place, natural_mean: Number) -> Number:
        return np.maximum(np.exp(-0.5 * np.square(natural_mean) / self._spread(place)), place.value(self.floor))

    def by_stage(self, place: Place, fitness: Number, *, has_eggs: bool) -> Fitness:
        if self.split is None:
            return Fitness(before_crowding=fitness) if has_eggs else Fitness(after_crowding=fitness)

        shares = [self.split.before_crowding, self.split.after_crowding, self.split.at_sea]
        total = sum(map(place.value, shares))
        total = total + (total == 0)
        return Fitness(*(None if share.is_zero else np.power(fitness, place.value(share) / total) for share in shares))
