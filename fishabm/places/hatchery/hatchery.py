"""A hatchery: releases, broodstock, and its fish on the spawning grounds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.days import journeys
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts, merge
from fishabm.engine.fish.dispersal import Destinations, disperse
from fishabm.engine.fish.states import MARKED, Change, Field, Group
from fishabm.engine.labels import SURPLUS
from fishabm.engine.place import Source
from fishabm.engine.scope import lines_by_reach
from fishabm.places.common.nursery import Nursery
from fishabm.places.hatchery.broodstock import Broodstock, Candidates
from fishabm.places.hatchery.fitness import Fitness, TraitMeans
from fishabm.places.hatchery.settings import HatcherySettings
from fishabm.places.stages.growth import give_length
from fishabm.places.stages.stages import Stages
from fishabm.scenario.values.value import Number, Value

if TYPE_CHECKING:
    from fishabm.engine.model import River


class Hatchery(Nursery, Source):
    Settings = HatcherySettings
    settings: HatcherySettings

    def __init__(self, model: River, name: str, settings: HatcherySettings) -> None:
        super().__init__(model, name, settings)
        self._home = model.home_names.index(name, model.reach_count)
        # This year's adults: those that are at the hatchery, and those taken to breed, by origin.
        self._returned: list[Cohorts] = []
        self._taken: dict[str, np.ndarray] = {}
        # By brood year.
        self._trait_means: dict[int, TraitMeans] = {}
        self._fitness: dict[int, Fitness] = {}

    # Adults.

    @property
    def _collecting(self) -> Broodstock | None:
        return self.settings.broodstock if self.settings.is_open(self.model.year) else None

    @property
    def _free(self) -> Field:
        """Set in the adults that will spawn naturally without being open to collection."""
        return self.model.packing.extra("spawns naturally first")

    def meet_run(self, at: str, adults: list[Cohorts]) -> list[Cohorts]:
        if at == self.model.ocean.name:
            self._taken = {origin: np.zeros(self.model.size) for origin in ("natural", "hatchery")}
            self._set_some_free([fish for fish in adults if self.model.ascent.hatchery_sought(fish) == self._home])
        elif (plan := self._collecting) and at == plan.trap:
            self._trap(plan, adults)
        return adults

    def _set_some_free(self, adults: list[Cohorts]) -> None:
        share = self.settings.spawn_naturally_first
        if not share.is_zero:
            for fish in adults:
                fish.change_some(self.chance(fish, share), Change.setting(self._free, 1), self.name, "set free")

    def _is_held(self, fish: Cohorts) -> Chance:
        if fish.group.hatchery != self.name or self.settings.spawn_naturally_first.is_zero:
            return Chance(1.0)
        return fish.where(self._free, 0)

    def _trap(self, plan: Broodstock, adults: list[Cohorts]) -> None:
        unmarked, marked = [], []
        for fish in filter(self.basin.can_spawn, adults):
            eligible = self._is_held(fish)
            if self.model.ascent.hatchery_sought(fish) is None:
                eligible *= self._is_from_a_source(fish)
            unmarked.append(Candidates(fish, eligible * fish.where(MARKED, 0)))
            marked.append(Candidates(fish, eligible * fish.where(MARKED)))
        self._taken = plan.collect(self, unmarked, marked)

    def _is_from_a_source(self, fish: Cohorts) -> Chance:
        """1 for the fish whose reach has any weight."""
        if self.settings.reach_weights.number is not None:
            return Chance(1.0)
        weights = self._weights(self.settings.reach_weights)
        return Chance(weights[fish.replicate % len(weights), fish.home] > 0, fish)

    def _weights(self, setting: Value) -> np.ndarray:
        """By line and reach. In a year when all are zero, any reach will do."""
        weights = lines_by_reach(self.model, setting)
        return weights + ~weights.any(axis=1, keepdims=True)

    def climb(self, adults: list[Cohorts]) -> list[Cohorts]:
        self._returned = adults
        return []

    def before_spawning(self) -> None:
        model = self.model
        if (plan := self._collecting) and plan.trap is None:
            self._take_without_trap(plan)
        if self.settings.broodstock:
            for origin, taken in self._taken.items():
                model.records.add(f"{origin}_broodstock", model.year, taken)

        spawning = merge(map(self._spawning_naturally, self._returned))
        self._returned = []
        if spawning:
            among = Destinations(self._weights(self.settings.reach_weights))
            spawning = [disperse(fish, among, self.name, "to which reach") for fish in spawning]
            if self.settings.trucked:
                self.basin.pass_up(spawning)
            else:
                model.ascent.set_off(spawning, self.name)

    def _take_without_trap(self, plan: Broodstock) -> None:
        """Its own fish are taken where they return to, and natural ones from the reaches."""
        natural = []
        bred = [Candidates(fish, self._is_held(fish)) for fish in filter(self.basin.can_spawn, self._returned)]
        for fish in filter(self.basin.can_spawn, [*self.basin.homed, *self.basin.incomers]):
            if fish.group.origin == "natural":
                natural.append(Candidates(fish, self._is_from_a_source(fish)))
            elif fish.group.hatchery == self.name and self.settings.releases_in_reaches:
                bred.append(Candidates(fish, self._is_from_a_source(fish)))
        self._taken = plan.collect(self, natural, bred)

    def _spawning_naturally(self, fish: Cohorts) -> Cohorts | None:
        """Remove the surplus, and return the rest."""
        surplus = self.chance(fish, self.settings.spawn_naturally).remainder()
        is_held = self._is_held(fish)
        self.kill_among(fish, is_held, surplus, SURPLUS, kind="removed")
        if surplus.is_always(1) and is_held.is_always(1):
            return None
        return fish if self.settings.spawn_naturally_first.is_zero else fish.forget([self._free])

    # Inherited fitness.

    def breed(self, phos: Number, *, has_eggs: bool) -> Fitness:
        """Work out this year's brood in Ford's model, given this hatchery's share of the effective spawners."""
        model, rule = self.model, self.settings.fitness_loss
        if rule is None:
            return Fitness()

        parents = self._trait_means.get(model.year - model.spec.typical_age) or rule.starting_means(self)
        broodstock = self._taken["natural"] + self._taken["hatchery"]
        pnob = np.divide(self._taken["natural"], broodstock, out=np.zeros(model.size), where=broodstock > 0)
        means = rule.breed(self, parents, phos, pnob, is_open=self.settings.is_open(model.year))
        self._trait_means[model.year] = means

        fitness = rule.fitness(self, means.natural)
        model.records.add(f"{self.name}_natural_fitness", model.year, fitness)
        self._fitness[model.year] = rule.by_stage(self, fitness, has_eggs=has_eggs)
        return self._fitness[model.year]

    def fitness_at_sea(self, smolts: Cohorts) -> Number | None:
        """The share of some smolts that the loss of fitness spares as they enter the sea, if it touches them."""
        if smolts.group.hatchery in ("", self.name) and smolts.group.brood in self._fitness:
            return self._fitness[smolts.group.brood].at_sea
        return None

    # The young.

    def spawn(self) -> None:
        """Start a brood, and put those that are due into the reaches before the year's rearing there."""
        model, settings = self.model, self.settings
        if settings.is_open(model.year):
            stage = "smolt" if settings.release_stage is None else "juvenile"
            brood = self.create(self._new_fish(stage, model.year, self._smolts_wanted(), "releases"), "releases")
            self.keep(brood, settings.release_survival, "release")

            if settings.release_stage is None:
                age = model.spec.life_cycle.usual_smolt_age
            else:
                age = self.basin.settings.stage_ages[settings.release_stage]
            self.smolts.setdefault(model.year + age, []).append(self._mark(brood).compact())

        if settings.release_day:
            for fish in self.smolts.get(model.year, []):
                journeys.start(fish, settings.release_day)
        if settings.releases_in_reaches:
            for fish in map(self._put_in_reaches, self.smolts.pop(model.year, [])):
                if fish.group.stage == "smolt":
                    self.basin.hold(fish, until=model.year)
                else:
                    if settings.release_length_cm:
                        give_length(self, fish, settings.release_length_cm)
                    Stages(self.basin).enter(fish, settings.release_stage)

    def _smolts_wanted(self) -> Number:
        model, plan = self.model, self.settings.broodstock
        wanted = self.value(self.settings.releases)
        is_founding = model.year - model.spec.years[0] < model.spec.settings.founders.years
        if plan and plan.smolts_per_adult and not is_founding:
            return np.minimum(wanted, sum(self._taken.values()) * self.value(plan.smolts_per_adult))
        return wanted

    def _new_fish(self, stage: str, brood: int, number: Number, process: str) -> Cohorts:
        model = self.model
        group = Group(stage, brood, origin="hatchery", hatchery=self.name)
        home = np.full(model.size, self._home, dtype=np.int32)
        wanted = Cohorts(model, group, model.each_replicate, home, np.zeros(model.size) + number)
        return wanted.with_count(self.rounded(wanted.count, wanted, process))

    def _mark(self, fish: Cohorts) -> Cohorts:
        fish.change_some(self.chance(fish, self.settings.marked_share), Change.setting(MARKED, 1), self.name, "marking")
        return fish

    def _put_in_reaches(self, fish: Cohorts) -> Cohorts:
        if self.settings.release_weights is None:
            return fish
        return disperse(fish, Destinations(self._weights(self.settings.release_weights)), self.name, "released where")

    def initial_fish(self) -> list[Cohorts]:
        """Those that are at sea as the run opens."""
        model = self.model
        tables = []
        for sea_age, number in enumerate(self.settings.initial_fish or []):
            brood = model.year - 1 - sea_age - model.spec.life_cycle.usual_smolt_age
            fish = self._new_fish("ocean", brood, self.value(number), "initial fish").become(sea_age=sea_age)
            tables.append(self._put_in_reaches(self._mark(fish)))
        return tables
