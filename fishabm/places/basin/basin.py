"""The reaches, where adults spawn and their young rear. They step together, as one Basin."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from fishabm.engine import streams
from fishabm.engine.cohorts import Chance, Cohorts, Traits, merge
from fishabm.engine.disease import meet_diseases
from fishabm.places.basin import spawners
from fishabm.places.basin.settings import ReachSettings, rearing_lake
from fishabm.places.common.lengths import note_length
from fishabm.places.common.nursery import Nursery
from fishabm.scenario.schema.species import FecundityCurve
from fishabm.scenario.values.value import Number

if TYPE_CHECKING:
    from fishabm.engine.model import River


class Reach(mesa.Agent):
    """One reach, to select and inspect."""

    model: River

    def __init__(self, model: River, index: int) -> None:
        super().__init__(model)
        self.index = index
        self.name, self.system = model.spec.reach_names[index], model.spec.systems[index]

    def __repr__(self) -> str:
        return f"<Reach {self.name!r}>"

    @property
    def spawners(self) -> np.ndarray:
        """This year's spawners in each replicate of the block."""
        return self.model.basin.spawners[:, self.index]

    def history(self) -> dict[str, np.ndarray]:
        """Spawners, eggs, smolts and so on in each year so far, as means over the block."""
        model = self.model
        years = np.arange(model.spec.years[0], model.year + 1)
        sums = model.records.by_reach.items()
        return {"year": years} | {name: by[: len(years), :, self.index].sum(axis=1) / model.size for name, by in sums}


class Basin(Nursery):
    Settings = ReachSettings

    def __init__(self, model: River, name: str, settings: ReachSettings) -> None:
        super().__init__(model, name, settings)
        self.reaches = {name: Reach(model, index) for index, name in enumerate(model.spec.reach_names)}
        self.spawners = np.zeros((model.size, model.reach_count))
        # This year's adults that came home, and those that hatcheries send to spawn beside them.
        self.adults: list[Cohorts] = []
        self.incomers: list[Cohorts] = []
        # This year's effective spawners from each hatchery and, under "", from none.
        self._effective: dict[str, Number] = {}
        self._basin_spawners = np.zeros(model.size)
        # Each reach's eggs or, under a stock-recruit curve, effective spawners.
        self._output = self.spawners
        self._noise: np.ndarray | None = None

    @cached_property
    def reaches_above(self) -> dict[str, np.ndarray]:
        """For each place below any reach, which reaches lie above it."""
        network = self.model.spec.network
        above: dict[str, Any] = {}
        for outlet in sorted(set(network.outlets)):
            for name in network.path(outlet):
                above[name] = above.get(name, False) | (np.array(network.outlets) == outlet)
        return above

    def climb(self, adults: list[Cohorts]) -> list[Cohorts]:
        model = self.model
        for fish in adults:
            assert fish.traits.brood is not None
            if fish.traits.brood in model.spec.years:
                model.records.add("recruits", fish.traits.brood, model.in_focus(fish))
            if "size" not in fish.columns and not self.settings.reads_smolt_length:
                fish.columns = {}  # so that strays can be pooled
        self.adults = adults
        return []

    def spawn(self) -> None:
        """Settle the adults in their reaches, and turn them into eggs or effective spawners."""
        model, settings = self.model, self.settings
        adults = spawners.stray(self, self._old_enough(self.adults)) + self._old_enough(self.incomers)
        self.adults, self.incomers = [], []
        adults = spawners.add_founders(self, spawners.add_outsiders(self, adults))
        self._record_spawners(adults)

        self._output = np.zeros((model.size, model.reach_count))
        self._effective = dict.fromkeys(["", *model.spec.hatcheries], 0.0)
        for fish in meet_diseases(self, adults, "adult", at_home=True):
            self.kill(fish, settings.prespawn_mortality, "before spawning")
            output = fish.count if settings.recruitment else self._eggs(fish)
            if model.spec.hatcheries:
                hatchery: Any = model.places.get(fish.traits.hatchery)
                fitness = self.value(hatchery.settings.relative_fitness, fish) if hatchery else 1.0
                output = output * fitness
                self._effective[fish.traits.hatchery] += fish.total(fish.count * fitness)
            fish.add_to(self._output, output)
            self.kill(fish, 1.0, "spawned", kind="spawned")

    def share_from(self, hatchery: str) -> Number:
        """The share of this year's effective spawners that one hatchery bred."""
        return self._effective[hatchery] / np.maximum(sum(self._effective.values()), 1e-300)

    def _old_enough(self, adults: list[Cohorts]) -> list[Cohorts]:
        for fish in adults:
            if not self.can_spawn(fish):
                self.kill(fish, 1.0, "too young to spawn", kind="removed")
        return list(filter(self.can_spawn, adults))

    def can_spawn(self, fish: Cohorts) -> bool:
        return self.trait(fish, "age") >= self.model.spec.settings.species.min_spawning_age

    def _record_spawners(self, adults: list[Cohorts]) -> None:
        model, records, year = self.model, self.model.records, self.model.year
        self.spawners = spawners.count_by_reach(self, adults)
        records.keep_detail("spawners", year, self.spawners)
        self._record_thresholds()
        present = Cohorts.from_grid(model, Traits("adult"), self.spawners)
        occupied = np.ones(len(present.key)) if model.whole else 1.0 * (present.count >= 1)
        for name, values in (("spawners", present.count), ("reaches_occupied", occupied)):
            records.add(name, year, model.in_focus(present, values))
            records.add_by_reach(name, year, present, values)
        self._basin_spawners = present.total()
        for fish in adults:
            note_length(self, "spawner_length_cm", fish)
            if fish.traits.origin != "natural":
                records.add(f"{fish.traits.origin}_spawners", year, model.in_focus(fish))
            elif fish.traits.brood is not None and fish.traits.brood in model.spec.years:
                records.add("returned_spawners", fish.traits.brood, model.in_focus(fish))
        for place in model.places.values():
            place.observe(self.spawners)

    def _record_thresholds(self) -> None:
        """Thresholds of risk may vary like any number, so the metrics need them as they were."""
        model, viability = self.model, self.model.spec.settings.viability
        for name in ("quasi_extinction", "critical"):
            threshold = getattr(viability, name)
            if threshold and threshold.number is None:
                model.records.add(f"{name}/threshold", model.year, self.value(threshold))
        for name in ("survival_threshold", "recovery_threshold"):
            if threshold := getattr(viability, name):
                model.records.keep_detail(name, model.year, self.value_by_reach(threshold))

    def _eggs(self, fish: Cohorts) -> np.ndarray:
        species, founders = self.model.spec.settings.species, self.model.spec.settings.founders
        females = fish.draw(self.chance(fish, species.female_fraction), self.name, "sex")
        if fish.traits.brood is None and founders.fecundity:
            return females * self.value(founders.fecundity, fish)
        if isinstance(species.fecundity, FecundityCurve):
            curve = species.fecundity
            return females * curve.eggs(
                self.trait(fish, "length_cm"), self.value(curve.a, fish), self.value(curve.b, fish)
            )
        assert species.fecundity
        return females * self.value(species.fecundity, fish)

    def rear(self) -> None:
        model, settings = self.model, self.settings
        fitness: Number = 1.0
        for name in model.spec.hatcheries:
            fitness = fitness * model.places[name].natural_fitness()  # type: ignore[attr-defined]
        parents = Cohorts.from_grid(model, Traits("smolt" if settings.recruitment else "egg", model.year), self._output)
        young = self._recruit(parents, fitness) if settings.recruitment else self._hatch(parents, fitness)
        for fish in young:
            for part in self.split(fish, settings.ocean_type_share, "ocean type", life_history="ocean_type"):
                self.hold(part)

    def _recruit(self, parents: Cohorts, fitness: Number) -> list[Cohorts]:
        curve = self.settings.recruitment
        log_noise: Number = 0.0
        if curve.noise:
            self._noise = noise = curve.noise.next_year(self, self._noise)
            log_noise = noise[parents.replicate, parents.reach]
        recruits = curve.recruits(self, parents, log_noise) * Chance(fitness).of_rows(parents)
        smolts = self.create(parents.with_count(self.rounded(recruits, parents, "recruits")), "recruitment")
        return meet_diseases(self, [smolts], "juvenile", at_home=True)

    def _hatch(self, laid: Cohorts, fitness: Number) -> list[Cohorts]:
        """From eggs to the smolts that rear in the reaches."""
        model, settings = self.model, self.settings
        eggs = self.create(laid.with_count(self.rounded(laid.count, laid, "eggs")), "eggs laid")
        model.records.add_by_reach("eggs", model.year, eggs)
        self.kill(eggs, self._small_population_mortality(), "small population")
        self.keep(eggs, Chance(fitness), "fitness loss")
        self.kill(eggs, settings.egg_mortality, "incubation")
        self.kill(eggs.become(stage="fry"), settings.emergence_mortality, "emergence")
        staying = []
        for fry in meet_diseases(self, [eggs], "juvenile", at_home=True):
            self.kill(fry, settings.diversion_mortality, "diversions")
            self.kill(fry, settings.tributary_mortality, "tributary predation")
            rest, leaving = fry.split(self.chance(fry, settings.reservoir_share), self.name, "to the reservoir")
            staying.append(rest)
            for outlet, part in model.sort_by_outlet(leaving) if leaving else []:
                lake: Any = model.places.get(rearing_lake(model.spec.settings.places, model.spec.network, outlet))
                if lake:
                    lake.fry = merge([*lake.fry, part.become(life_history="reservoir")])
                else:
                    staying.append(part)
        parr = merge(staying)
        crowd = spawners.count_by_reach(self, parr) if len(parr) > 1 else None
        for fish in parr:
            self._survive_as_parr(
                fish.become(stage="parr"), fish.count if crowd is None else crowd[fish.replicate, fish.reach]
            )
        return parr

    def _survive_as_parr(self, fish: Cohorts, fry_in_reach: np.ndarray) -> None:
        curve = self.settings.parr_survival
        shock = 0.0 if curve.cv.is_zero else streams.normal(fish.key, self.model.year, "parr survival")
        load = fry_in_reach * self.value(curve.at_capacity, fish)
        survival = curve.survival(self, fish, load, self.value(self.settings.smolt_capacity, fish), shock)
        self.keep(fish, Chance(survival, fish), "rearing")

    def _small_population_mortality(self) -> Chance:
        if self.settings.small_population_mortality.is_zero:
            return Chance(0.0)
        rule = self.settings.small_population
        effective = self.value(rule.effective_share) * self._basin_spawners
        worst_at, none_at = self.value(rule.worst_at), self.value(rule.none_at)
        smallness = np.clip((none_at - effective) / np.maximum(none_at - worst_at, 1e-9), 0, 1)
        return Chance(self.value(self.settings.small_population_mortality) * smallness)
