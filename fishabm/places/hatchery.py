"""A hatchery: releases, broodstock, and its fish on the spawning grounds."""

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.cohorts import Chance, Cohorts, Traits
from fishabm.engine.dispersal import Destinations, disperse
from fishabm.places.common.nursery import Nursery
from fishabm.places.common.open_years import OpenSettings
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.place import Role
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import BasinAmount, BasinShare, Number, ReachAmount, Share

if TYPE_CHECKING:
    from fishabm.engine.model import River

# Tables of adults, each with 1 for the rows that broodstock may come from and 0 for the rest.
Sources = list[tuple[Cohorts, np.ndarray]]


class Broodstock(Settings):
    """Adults taken to breed. Each is taken by chance, at the rate that would give the number wanted."""

    adults: BasinAmount = setting(..., "How many are wanted each year.", unit="fish")
    natural_share: BasinShare = setting(
        0, "The share wanted of natural origin: the target pNOB. If above 0, natural fish also make up any shortfall."
    )
    max_natural_take: BasinShare = setting(0.3, "The largest share of the natural run that may be taken.")
    smolts_per_adult: BasinAmount | None = setting(
        None, "If given, releases after the founder years are limited to this many for each adult taken."
    )


class FitnessLoss(Settings):
    """Ford's (2002) model: one trait, selected toward different optima in the river and in the hatchery.
    Distances are in phenotypic standard deviations."""

    optima_apart: BasinAmount = setting(6.3, "The distance between the two optima.")
    selection_width: BasinAmount = setting(3.2, "The width of the fitness curve; smaller is stronger selection.")
    heritability: BasinShare = setting(0.5, "The trait's heritability.")


class HatcherySettings(OpenSettings):
    """A hatchery. It starts a brood in each year that it is open; smolts enter the river at `to` when they
    reach smolt age, and adults come back by the same way."""

    releases: BasinAmount = setting(..., "Smolts from each brood.", unit="fish")
    release_survival: BasinShare = setting(1, "The share that survives release, read in the brood year.")
    marked_share: BasinShare = setting(1, "The share that is marked, for mark-selective fisheries.")
    broodstock: Broodstock | None = setting(None, "Adults taken to breed. If left out, eggs come from elsewhere.")
    spawn_naturally: Share = setting(0, "The share of returning adults, broodstock aside, that spawns in the reaches.")
    reach_weights: ReachAmount = setting(
        1,
        "How those are shared among the reaches. Natural broodstock comes from the reaches with any weight.",
    )
    relative_fitness: Share = setting(1, "Their success as spawners, relative to natural-origin fish.")
    fitness_loss: FitnessLoss | None = setting(None, "Inherited loss of fitness in the natural population.")

    @property
    def role(self) -> Role:
        return Role.HATCHERY

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if (self.reach_weights.span() or (1, 1))[1] == 0:
            checker.fault(f"{key}.reach_weights", "must be above zero for some reach.")
        plan = self.broodstock
        if plan and plan.natural_share.is_zero:
            if "max_natural_take" in plan.model_fields_set:
                checker.note(f"{key}.broodstock.max_natural_take", "has no effect while natural_share is 0.")
            founder_years = range(checker.first_year, checker.first_year + checker.file.founders.years)
            if plan.smolts_per_adult and not any(map(self.is_open, founder_years)):
                checker.note(
                    f"{key}.broodstock",
                    "can never start: it needs hatchery adults to make hatchery smolts. Give it a natural_share.",
                )
        for name in ("relative_fitness", "fitness_loss") if self.spawn_naturally.is_zero else ():
            if name in self.model_fields_set:
                checker.note(f"{key}.{name}", "has no effect while spawn_naturally is 0.")


class Hatchery(Nursery):
    Settings = HatcherySettings

    def __init__(self, model: "River", name: str, settings: HatcherySettings) -> None:
        super().__init__(model, name, settings)
        self._returned: list[Cohorts] = []
        self._taken = {"natural": np.zeros(model.size), "hatchery": np.zeros(model.size)}
        # For each brood so far, the trait's mean in natural and in hatchery fish; 0 is the natural optimum.
        self._means: list[tuple[Number, Number]] = []

    def climb(self, adults: list[Cohorts]) -> list[Cohorts]:
        self._returned = adults
        return []

    def before_spawning(self) -> None:
        model, settings = self.model, self.settings
        weights = self.value_by_reach(settings.reach_weights)
        weights += ~weights.any(axis=1, keepdims=True)
        self._taken = {origin: np.zeros(model.size) for origin in self._taken}
        if settings.broodstock and settings.is_open(model.year):
            self._take_broodstock(settings.broodstock, weights > 0)
        for origin, taken in self._taken.items() if settings.broodstock else ():
            model.records.add(f"{origin}_broodstock", model.year, taken)
        among = Destinations(weights)
        for fish in self._returned:
            surplus, spawning = fish.split(self.chance(fish, settings.spawn_naturally), self.name, "to the reaches")
            if surplus:
                self.kill(surplus, 1.0, "surplus", kind="removed")
            if spawning:
                model.basin.incomers.append(disperse(spawning, among, self.name, "to which reach"))
        self._returned = []

    def _take_broodstock(self, plan: Broodstock, sources: np.ndarray) -> None:
        wanted, share = self.value(plan.adults), self.value(plan.natural_share)
        basin = self.model.basin
        returned = [(fish, np.ones(len(fish.key))) for fish in filter(basin.can_spawn, self._returned)]
        if not plan.natural_share.is_zero:
            wild = filter(basin.can_spawn, basin.adults)
            natural = [(fish, 1.0 * sources[fish.replicate, fish.reach]) for fish in wild]
            needed = np.maximum(wanted * share, wanted - self._available(returned)) * (share > 0)
            self._take("natural", natural, needed, self.value(plan.max_natural_take))
        self._take("hatchery", returned, np.maximum(wanted - self._taken["natural"], 0), 1.0)

    def _available(self, tables: Sources) -> np.ndarray:
        return sum((fish.total(fish.count * rows) for fish, rows in tables), np.zeros(self.model.size))

    def _take(self, origin: str, tables: Sources, wanted: Number, most: Number) -> None:
        rate = np.minimum(wanted / np.maximum(self._available(tables), 1e-100), most)
        for fish, rows in tables:
            before = fish.count
            self.kill(fish, Chance(rate[fish.replicate] * rows, fish), "broodstock", kind="removed")
            self._taken[origin] += fish.total(before - fish.count)

    def natural_fitness(self) -> Number:
        """Breed this year's brood in Ford's model, and return the fitness of the natural one, at most 1."""
        rule = self.settings.fitness_loss
        if rule is None:
            return 1.0
        generation = self.model.spec.typical_age
        natural, hatchery = self._means[-generation] if len(self._means) >= generation else (0.0, 0.0)
        spread = np.square(self.value(rule.selection_width)) + 1
        pull = self.value(rule.heritability) / spread
        phos = self.model.basin.share_from(self.name)
        pnob = self._taken["natural"] / np.maximum(sum(self._taken.values()), 1e-300)
        in_river, in_hatchery = (1 - phos) * natural + phos * hatchery, pnob * natural + (1 - pnob) * hatchery
        natural = in_river * (1 - pull)
        if self.settings.is_open(self.model.year):  # a hatchery that breeds nothing selects nothing
            hatchery = in_hatchery + pull * (self.value(rule.optima_apart) - in_hatchery)
        self._means.append((natural, hatchery))
        fitness = np.exp(-0.5 * np.square(natural) / spread)
        self.model.records.add(f"{self.name}_natural_fitness", self.model.year, fitness)
        return fitness

    def rear(self) -> None:
        model, settings = self.model, self.settings
        if not settings.is_open(model.year):
            return
        wanted = np.zeros(model.size) + self.value(settings.releases)
        founding = model.year - model.spec.years[0] < model.spec.settings.founders.years
        if settings.broodstock and settings.broodstock.smolts_per_adult and not founding:
            wanted = np.minimum(wanted, sum(self._taken.values()) * self.value(settings.broodstock.smolts_per_adult))
        home = np.full(model.size, model.home_names.index(self.name, model.reach_count), dtype=np.int32)
        traits = Traits("smolt", model.year, origin="hatchery", hatchery=self.name)
        brood = Cohorts(model, traits, model.each_replicate, home, wanted)
        brood = self.create(brood.with_count(self.rounded(wanted, brood, "releases")), "releases")
        self.keep(brood, settings.release_survival, "release")
        for fish in self.split(brood, settings.marked_share, "marking", marked="yes"):
            self.hold(fish)
