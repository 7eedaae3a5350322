"""The reaches, where adults spawn and their young rear. They step together, as one Basin."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.days import journeys
from fishabm.engine.days.lines import ByLine
from fishabm.engine.disease import meet_diseases
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts, merge
from fishabm.engine.fish.states import Change, Field, Group
from fishabm.engine.place import Place, Source
from fishabm.places.basin import census, newcomers, rearing, spawning, strays
from fishabm.places.basin.settings import ReachSettings
from fishabm.places.common.nursery import Nursery
from fishabm.places.hatchery.fitness import Fitness
from fishabm.places.hatchery.hatchery import Hatchery
from fishabm.places.stages.stages import Stages
from fishabm.scenario.values.value import Number

if TYPE_CHECKING:
    from fishabm.engine.model import River


class Basin(Nursery, Source):
    Settings = ReachSettings
    settings: ReachSettings

    def __init__(self, model: River, name: str, settings: ReachSettings) -> None:
        super().__init__(model, name, settings)
        # This year's adults that came with the run, and those that came after it.
        self.homed: list[Cohorts] = []
        self.incomers: list[Cohorts] = []
        # This year's, by replicate.
        self.resident_spawners: Number = 0.0
        # This year's eggs or, under a stock-recruit curve, effective spawners, by replicate and reach. They are
        # kept by the mother's form if any setting reads that.
        self._output: dict[str, np.ndarray] = {}
        # This year's effective spawners from each hatchery and, under "", from none.
        self._effective: dict[str, Number] = {}
        # What each hatchery has done to each brood.
        self._fitness: dict[int | None, list[Fitness]] = {}
        # The logarithm of the last brood's recruitment noise.
        self.noise: np.ndarray | None = None
        # With incubation, the mean day of emergence of each brood that may still be rearing.
        self.emergence: dict[int, ByLine] = {}

    def _grid(self) -> np.ndarray:
        return np.zeros((self.model.size, self.model.reach_count))

    # Arriving.

    def meet_run(self, at: str, adults: list[Cohorts]) -> list[Cohorts]:
        model = self.model
        if not self.settings.has_branches:
            return adults

        bound_for_reaches = [fish for fish in adults if model.ascent.hatchery_sought(fish) is None]
        if at == model.ocean.name and model.spec.focus is not None:
            for fish in bound_for_reaches:
                is_from_focus = Chance(model.spec.focus[fish.home], fish)
                fish.change_some(is_from_focus, Change.setting(self._from_focus, 1), self.name, "from the focus")

        if at != model.spec.network.fork:
            return adults
        straying = list(filter(self.can_spawn, bound_for_reaches))
        return [fish for fish in adults if fish not in straying] + strays.stray(self, straying, on_the_way=True)

    @property
    def _from_focus(self) -> Field:
        """Set in adults that hatched in the reaches that the results are about, since their home may change."""
        return self.model.packing.extra("from the focus")

    def count_recruits(self, fish: Cohorts, counted: np.ndarray | None = None) -> None:
        """Credit adults, or so many of each row, to their brood."""
        if fish.group.origin == "natural" and fish.group.repeat == "no":
            self.model.records.add_for_brood("recruits", fish.group.brood, self.from_focus(fish, counted))

    def from_focus(self, fish: Cohorts, counted: np.ndarray | None = None) -> np.ndarray:
        """Each replicate's adults, or so many of each row, that left the sea with their home in the focus."""
        if self.model.spec.focus is not None and self.settings.has_branches:
            return fish.total((fish.count if counted is None else counted) * fish.where(self._from_focus).values)
        return self.model.in_focus(fish, counted)

    def climb(self, adults: list[Cohorts]) -> list[Cohorts]:
        self.homed = self._receive(adults)
        return []

    def pass_up(self, adults: list[Cohorts]) -> list[Cohorts]:
        self.residents += [fish for fish in adults if fish.group.form == "resident"]
        self.incomers += self._receive([fish for fish in adults if fish.group.form == "migrant"])
        return []

    def _receive(self, adults: list[Cohorts]) -> list[Cohorts]:
        for fish in adults:
            self.count_recruits(fish)
            if self.settings.has_branches:
                strays.count_arrivals(self, fish)
            if not (fish.has_lineages or self.settings.reads_smolt_length):
                fish.columns = {}  # so that strays can be pooled
        return adults

    # Spawning.

    def can_spawn(self, fish: Cohorts) -> bool:
        if fish.group.repeat == "yes":  # its age may have been forgotten
            return True
        return self.trait(fish, "age") >= self.model.spec.settings.species.min_spawning_age

    def spawn(self) -> None:
        """Settle the adults in their reaches, and turn them into eggs or effective spawners."""
        if self.settings.has_branches or self.settings.stray_rate.is_zero:
            adults = self._settle(self.homed)
        else:  # every reach is reached by the same way, so fish stray only now
            adults = strays.stray(self, self._old_enough(self.homed), on_the_way=False)
        adults += self._settle(self.incomers)
        self.homed = []
        self.incomers = []
        for fish in adults:
            journeys.count_journey(fish)

        adults = newcomers.add_founders(self, newcomers.add_outsiders(self, adults))
        census.count_spawners(self, adults)

        residents, self.residents = self.residents, []
        census.count_residents(self, residents)
        self.resident_spawners = sum((fish.total() for fish in residents), 0.0)
        self._breed_from([*adults, *merge(residents)])

    def _settle(self, adults: list[Cohorts]) -> list[Cohorts]:
        """Those that will spawn in the reaches that they are in."""
        adults = self._old_enough(adults)
        census.count_returned(self, adults)
        return [fish.forget([self._from_focus]) for fish in adults] if self.settings.has_branches else adults

    def _breed_from(self, adults: list[Cohorts]) -> None:
        model = self.model
        self._output = {"migrant": self._grid()}
        if "mother" in model.spec.traits_read and self.settings.has_residents:
            self._output["resident"] = self._grid()
        self._effective = dict.fromkeys(["", *model.spec.hatcheries], 0.0)

        kelts = []
        meet_diseases(self, adults, "adult", at_home=True)
        for fish in adults:
            self.kill(fish, self.settings.prespawn_mortality, "before spawning")
            spawning.tell_sexes(self, fish)
            output = fish.count if self.settings.recruitment else spawning.eggs(self, fish)
            if model.spec.hatcheries:
                output = output * self._count_effective(fish)
            fish.add_to(self._output.get(fish.group.form, self._output["migrant"]), output)
            kelts += spawning.die_or_live_on(self, fish)

        if kelts:
            model.descent.return_to_sea(merge(kelts))

    def _old_enough(self, adults: list[Cohorts]) -> list[Cohorts]:
        for fish in adults:
            self.kill(fish, Chance(not self.can_spawn(fish)), "too young to spawn", kind="removed")
        return list(filter(self.can_spawn, adults))

    def _count_effective(self, fish: Cohorts) -> Number:
        """Count spawners at their relative fitness, and return that."""
        model = self.model
        hatchery = model.places.get(fish.group.hatchery)
        fitness = self.value(hatchery.settings.relative_fitness, fish) if isinstance(hatchery, Hatchery) else 1.0

        effective = fish.count * fitness
        self._effective[fish.group.hatchery] += fish.total(effective)
        if fish.group.form == "migrant":  # residents breed, but pHOS is a share of `spawners`
            in_focus = model.in_focus(fish, effective)
            model.records.add_to_mean("effective_phos", model.year, in_focus if hatchery else 0.0, in_focus)
        return fitness

    # Rearing.

    def rear(self) -> None:
        model = self.model
        self._inherit_fitness()
        if self.settings.stages:
            stages = Stages(self)
            for mother, eggs in self._output.items():
                stages.enter(
                    rearing.hatch(self, Cohorts.from_grid(model, Group("egg", model.year, mother=mother), eggs))
                )
            stages.live_a_year()
            return

        if self.settings.recruitment:
            parents = Cohorts.from_grid(model, Group("smolt", model.year), self._output["migrant"])
            young = rearing.recruit(self, self.settings.recruitment, parents)
        else:
            laid = Cohorts.from_grid(model, Group("egg", model.year), self._output["migrant"])
            young = rearing.rear_to_smolts(self, rearing.hatch(self, laid))

        for fish in young:
            for part in self.split(fish, self.settings.ocean_type_share, "ocean type", life_history="ocean_type"):
                self.hold(part)

    def _inherit_fitness(self) -> None:
        model = self.model
        effective = np.zeros(model.size) + sum(self._effective.values())
        self._fitness[model.year] = []
        for hatchery in model.places_of(Hatchery):
            phos = np.divide(self._effective[hatchery.name], effective, out=np.zeros(model.size), where=effective > 0)
            self._fitness[model.year].append(hatchery.breed(phos, has_eggs=not self.settings.recruitment))

    def fitness_before_crowding(self) -> Number:
        """Of this year's brood. With several hatcheries, the fitnesses multiply."""
        return _product([each.before_crowding for each in self._fitness[self.model.year]])

    def fitness_after_crowding(self, brood: int | None) -> Number:
        return _product([each.after_crowding for each in self._fitness[brood]])

    def lose_fitness_after_crowding(self, place: Place, fish: Cohorts) -> None:
        survival = Chance(self.fitness_after_crowding(fish.group.brood))
        if fish.group.origin == "natural" and not survival.is_always(1):
            place.keep(fish, survival, "fitness loss")


def _product(factors: list[Number | None]) -> Number:
    product: Number = 1.0
    for factor in factors:
        if factor is not None:
            product = product * factor
    return product
