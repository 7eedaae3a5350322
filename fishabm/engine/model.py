"""The Mesa model: a river, its places and one block of replicates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import mesa
import numpy as np

from fishabm.engine import streams
from fishabm.engine.cohorts import Cohorts, Traits, identity, merge
from fishabm.engine.disease import meet_diseases
from fishabm.engine.drivers import Drivers
from fishabm.engine.kernels import rows, samplers
from fishabm.engine.ledger import ALIVE, Entry, Ledger
from fishabm.engine.place import Place
from fishabm.engine.records import Records
from fishabm.engine.tags import Tagger
from fishabm.errors import InputError
from fishabm.scenario.network import BASIN
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.traits import FLEETING
from fishabm.scenario.values.value import Number, Value


class River(mesa.Model):
    """A scenario come to life. `step()` is one year for every replicate in the block.

    `replicates` is one replicate's number, or a range of them; they count from 1, as in the results.
    """

    def __init__(self, scenario: Scenario, replicates: int | range = 1) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("River needs a scenario, as in fishabm.River(fishabm.load('starter')).")
        numbers = range(replicates, replicates + 1) if isinstance(replicates, int) else replicates
        if not numbers or numbers.start < 1 or numbers.step != 1:
            raise InputError(f"replicates must be a number from 1 up, or a run of such numbers, not {replicates}.")
        settings = scenario.settings
        super().__init__(rng=settings.seed)
        rows.prepare()
        self.spec = scenario  # Mesa keeps the name `scenario` for itself
        self.year = settings.first_year - 1
        self.whole = settings.fates == "binomial"
        self.size, self.reach_count = len(numbers), len(scenario.reaches)
        self.numbers = np.arange(numbers.start - 1, numbers.stop - 1)
        self.each_replicate = np.arange(self.size, dtype=np.int32)
        own = self.numbers if scenario.streams is None else scenario.streams.take(self.numbers, mode="wrap") - 1
        self.replicate_keys = streams.keys_of_replicates(settings.seed, own)
        self.home_names = [*scenario.reach_names, *scenario.hatcheries]
        self.home_keys = streams.keys_of_homes(scenario.reach_names, scenario.hatcheries)
        self.known: dict[tuple[Value, int], Number] = {}
        self.by_home: dict[Value, np.ndarray | None] = {}
        self.drivers = Drivers(self)
        self.ledger = Ledger(self.size, self.whole)
        self.records = Records(scenario, range(numbers.start - 1, numbers.stop - 1))
        self.tagger: Tagger | None = None
        self._claims: dict[tuple[str, str, Traits], int] = {}
        self._waiting: dict[str, list[Cohorts]] = defaultdict(list)

        self.basin: Any = scenario.agents.basin(self, BASIN, settings.reaches)
        self.places: dict[str, Place] = {BASIN: self.basin}
        for name in [*scenario.network.order[1:], *sorted(settings.places.keys() - scenario.network.order)]:
            place = settings.places[name]
            self.places[name] = scenario.agents.kinds[place.kind](self, name, place)
        self.ocean: Any = self.places[scenario.network.order[-1]]
        self._branches = self._find_branches()
        self._outlets = _by_name(scenario.network.outlets, len(self.home_names))

    @property
    def reaches(self) -> dict[str, Any]:
        """The agent of each reach, by name."""
        return self.basin.reaches

    def step(self) -> None:
        """Run the next year."""
        if self.year >= self.spec.years[-1]:
            raise InputError(f"The run ended with year {self.year}. Give the scenario more `years` to go on.")
        self.year += 1
        self.known, self._claims = {}, {}
        self.ledger.open_year()
        self.drivers.advance(self.year)
        self._climb(self.ocean.mature())
        for phase in ("before_spawning", "spawn", "rear"):
            for place in self.places.values():
                getattr(place, phase)()
        self._descend()
        self._count_the_living()
        self.ledger.check(self.year)
        self.records.keep_ledger(self.year, self.ledger.entries)
        self.running = self.year < self.spec.years[-1]

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change settings by dotted key from the next year on. The layout of the river must stay as it is."""
        old, new = self.spec, self.spec.change(changes)
        if _layout(new) != _layout(old):
            raise InputError("Only rates and amounts can change during a run: not its places, reaches, ages or size.")
        self.spec = new
        self.drivers.forget(self.year + 1)
        for name, place in self.places.items():
            place.settings = new.settings.reaches if name == BASIN else new.settings.places[name]

    def close(self) -> Records:
        """Hand over the records and let go of everything else, since Mesa 3.3 never frees a model."""
        records = self.records
        for agent in list(self.agents):
            agent.__dict__.clear()
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self.__dict__.clear()
        return records

    # What places and tables of fish call.

    def grid(self) -> np.ndarray:
        """Zeros for each replicate and home: the reaches, then the hatcheries."""
        return np.zeros((self.size, len(self.home_names)))

    def cell_keys(self, replicate: np.ndarray, reach: np.ndarray) -> np.ndarray:
        return samplers.join_keys(self.replicate_keys, replicate, self.home_keys, reach)

    @cached_property
    def every_reach(self) -> Cohorts:
        """A table with an empty row for each replicate and reach."""
        replicate, reach = np.indices((self.size, self.reach_count), dtype=np.int32).reshape(2, -1)
        return Cohorts(self, Traits("adult"), replicate, reach, np.zeros(len(reach)))

    def claim(self, place: str, process: str, traits: Traits) -> np.uint64:
        """A random stream that no other draw has, even if a place repeats a process in one year."""
        uses = self._claims[place, process, traits] = self._claims.get((place, process, traits), 0) + 1
        return streams.stream(self.year, place, process, identity(traits), uses)

    def account(self, entry: Entry, fish: np.ndarray, traits: Traits) -> None:
        self.ledger.add(entry, fish)
        if entry.kind == "caught":
            self.records.add("harvest", self.year, fish)
            if traits.origin == "hatchery":
                self.records.add("hatchery_harvest", self.year, fish)

    def in_focus(self, fish: Cohorts, values: np.ndarray | None = None) -> np.ndarray:
        """Each replicate's fish (or `values`) from the reaches that the results are about."""
        if self.spec.focus is None:
            return fish.total(values)
        counted = np.append(self.spec.focus, [False] * len(self.spec.hatcheries))[fish.reach]
        return fish.total((fish.count if values is None else values) * counted)

    def send(self, fish: Cohorts, origin: str, to: str) -> None:
        """Pass smolts to a place downstream, forgetting the traits that nothing further on reads."""
        needed = self.spec.network.remembered[origin]
        defaults = Traits._field_defaults
        stale = {
            name: defaults[name]
            for name in FLEETING
            if name not in needed and getattr(fish.traits, name) != defaults[name]
        }
        self._waiting[to].append(fish.become(**stale) if stale else fish)

    def sort_by_outlet(self, fish: Cohorts) -> list[tuple[str, Cohorts]]:
        """Fish in the reaches, by the place that their reach drains to."""
        return _sort(fish, self._outlets)

    # The journeys.

    def _find_branches(self) -> dict[str, dict[str, np.ndarray]]:
        """For each place, the places just above it, each with a mask of the homes that lie that way."""
        network = self.spec.network
        starts = [(BASIN, outlet) for outlet in network.outlets]
        starts += [(name, network.downstream[name]) for name in self.spec.hatcheries]
        ways = {start: [start[0], *network.path(start[1])] for start in set(starts)}
        branches: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
        for start in sorted(ways):
            homes = np.array([each == start for each in starts])
            for above, below in zip(ways[start], ways[start][1:], strict=False):
                branches[below][above] = branches[below].get(above, False) | homes
        return branches

    def _climb(self, adults: list[Cohorts]) -> None:
        for name in reversed(self.spec.network.order):
            place = self.places[name]
            if place is not self.ocean:
                adults = merge(self._waiting.pop(name, []))
                for fish in adults:
                    fish.tally(name, "arrived")
                adults = place.climb(meet_diseases(place, adults, "adult", at_home=False))
            for fish in adults:
                # Only the ways that these fish could take, so that a side branch costs the others nothing.
                homes = (
                    self.home_names.index(fish.traits.hatchery, self.reach_count)
                    if fish.traits.hatchery
                    else slice(self.reach_count)
                )
                ways = self._branches[name]
                if len(ways) > 1:
                    ways = {above: mask for above, mask in ways.items() if mask[homes].any()}
                for above, part in _sort(fish, ways):
                    self._waiting[above].append(part)

    def _descend(self) -> None:
        network = self.spec.network
        for name in network.order:
            place = self.places[name]
            smolts = merge(self._waiting.pop(name, []))
            for fish in smolts:
                fish.tally(name, "arrived")
            # Smolts that reared here meet the same losses, and the same carriers, as those that pass through.
            for fish in place.descend(meet_diseases(place, smolts + place.release(), "smolt", at_home=False)):
                for to, part in self.sort_by_outlet(fish) if name == BASIN else [(network.downstream[name], fish)]:
                    self.send(part, name, to)

    def _count_the_living(self) -> None:
        for name, place in self.places.items():
            for fish in place.holding():
                alive = fish.total()
                self.ledger.add(Entry(name, fish.traits.stage, ALIVE, ALIVE), alive)
                if fish.traits.origin == "natural":
                    self.records.add(
                        "natural_alive", self.year, alive if self.spec.focus is None else self.in_focus(fish)
                    )


def _by_name(names: list[str], size: int) -> dict[str, np.ndarray]:
    padded = np.array(names + [""] * (size - len(names)))
    return {name: padded == name for name in sorted(set(names))}


def _sort(fish: Cohorts, ways: dict[str, np.ndarray]) -> list[tuple[str, Cohorts]]:
    """Split a table by masks of homes that between them cover its rows."""
    *others, last = ways
    parts = [(name, fish.take(fish.count * ways[name][fish.reach]).compact()) for name in others]
    return [*parts, (last, fish.compact() if others else fish)]


def _layout(scenario: Scenario) -> tuple[Any, ...]:
    settings, network = scenario.settings, scenario.network
    kinds = {name: place.kind for name, place in settings.places.items()}
    sizes = (scenario.years, settings.seed, settings.fates, settings.resolution, scenario.sea_years)
    ages = (settings.species.smolt_age, settings.species.ocean_type.smolt_age)
    return kinds, network.downstream, network.outlets, scenario.reach_names, sizes, ages
