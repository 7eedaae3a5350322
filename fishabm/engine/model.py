"""The Mesa model: a river, its places and one block of replicates."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import mesa
import numpy as np

from fishabm.engine import memory, streams
from fishabm.engine.days.weights import Days
from fishabm.engine.drivers import Drivers
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.states import FEMALE, MALE, Change, Group, Packing, identity
from fishabm.engine.kernels import rows, samplers
from fishabm.engine.ledger import ALIVE, EXPOSED, Entry, Ledger
from fishabm.engine.place import Place, Sea, Source
from fishabm.engine.reach import Reach
from fishabm.engine.records import Records
from fishabm.engine.router.ascent import Ascent
from fishabm.engine.router.descent import Descent
from fishabm.engine.tags import Tagger
from fishabm.errors import InputError
from fishabm.scenario.network import BASIN
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.values.value import Number, Value

if TYPE_CHECKING:
    from fishabm.engine.fish.fates import Plan

Kind = TypeVar("Kind", bound=Place)

_OWN_GENERATOR = (
    "A place of your own draws from Mesa's `rng` or `random`, so its results change with the number of workers and "
    'are not paired between scenarios. Use self.uniform("a name") or self.normal("a name") instead.'
)


class River(mesa.Model):
    """A scenario come to life. `step()` is one year for every replicate in the block.

    Parameters
    ----------
    scenario
        What `fishabm.load` returns.
    replicates
        One replicate's number, or a range of them. They count from 1, as in the results.
    """

    def __init__(self, scenario: Scenario, replicates: int | range = 1) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("River needs a scenario, as in fishabm.River(fishabm.load('starter')).")
        numbers = range(replicates, replicates + 1) if isinstance(replicates, int) else replicates
        if not numbers or numbers.start < 1 or numbers.step != 1:
            raise InputError(f"replicates must be a number from 1 up, or a run of such numbers, not {replicates}.")

        settings = scenario.settings
        super().__init__(rng=int(streams.stream("mesa", settings.seed, numbers.start)))
        rows.prepare()
        self.spec = scenario  # Mesa keeps the name `scenario` for itself
        self.year = settings.first_year - 1
        self.whole_fish = settings.fates == "binomial"

        self.size = len(numbers)
        self.numbers = np.arange(numbers.start - 1, numbers.stop - 1)
        self.each_replicate = np.arange(self.size, dtype=np.int32)
        own = self.numbers if scenario.streams is None else scenario.streams.take(self.numbers, mode="wrap") - 1
        self.replicate_keys = streams.keys_of_replicates(settings.seed, own)

        self.reach_count = len(scenario.reaches)
        self.home_names = [*scenario.reach_names, *scenario.hatcheries]
        self.home_keys = streams.keys_of_homes(scenario.reach_names, scenario.hatcheries)
        routes = {route for place in settings.places.values() for route in place.route_names()}
        self.packing = Packing(settings.diseases, routes, self.reach_count)

        # What has been worked out already.
        self.values_this_year: dict[tuple[Value, int], Number] = {}
        self.values_by_home: dict[Value, np.ndarray] = {}
        self.plans: dict[Hashable, Plan] = {}
        self.departures: dict[str, Days] = {}
        self._claims: dict[tuple[str, str, Group, int], int] = {}

        self.drivers = Drivers(self)
        self.ledger = Ledger(self.size, self.whole_fish)
        self.records = Records(scenario, range(numbers.start - 1, numbers.stop - 1))
        self.tagger: Tagger | None = None
        # This year's, by replicate and reach.
        self.spawners = np.zeros((self.size, self.reach_count))
        self._make_agents()

    def _make_agents(self) -> None:
        scenario, settings = self.spec, self.spec.settings
        self.basin: Source = scenario.agents.basin(self, BASIN, settings.reaches)
        self.reaches = {name: Reach(self, index) for index, name in enumerate(scenario.reach_names)}

        self.places: dict[str, Place] = {BASIN: self.basin}
        order = scenario.network.order
        for name in [*order[1:], *sorted(settings.places.keys() - order)]:
            place = settings.places[name]
            self.places[name] = scenario.agents.kinds[place.kind](self, name, place)
        self.own_places = {name for name, place in settings.places.items() if place.kind in scenario.agents.custom}

        (self.ocean,) = self.places_of(Sea)
        # Hatcheries take their share of the run before any of it strays.
        self.sources = [*(each for each in self.places_of(Source) if each is not self.basin), self.basin]
        self.ascent = Ascent(self)
        self.descent = Descent(self)

    def step(self) -> None:
        """Run the next year."""
        if self.year >= self.spec.years[-1]:
            raise InputError(f"The run ended with year {self.year}. Give the scenario more `years` to go on.")
        self.year += 1
        self.values_this_year = {}
        self.departures = {}
        self._claims = {}
        self.ledger.open_year()
        self.drivers.advance(self.year)
        generators = self._state_of_generators()

        self.ascent.run_from_sea(self.ocean.mature())
        for place in self.places.values():
            place.before_spawning()
        for place in self.places.values():
            place.spawn()
        for place in self.places.values():
            place.rear()
        self.descent.run_to_sea()

        self._count_the_living()
        self.ledger.check(self.year)
        self.records.keep_ledger(self.year, self.ledger)
        if generators != self._state_of_generators() and _OWN_GENERATOR not in self.records.notes:
            self.records.notes.append(_OWN_GENERATOR)
            warnings.warn(_OWN_GENERATOR, stacklevel=1)
        self.running = self.year < self.spec.years[-1]

    def _state_of_generators(self) -> object:
        return (self.rng.bit_generator.state, self.random.getstate()) if self.own_places else None

    def _count_the_living(self) -> None:
        for name, place in self.places.items():
            for fish in place.holding():
                self.ledger.add(Entry(name, fish.group.stage, ALIVE, ALIVE), fish.total())
                if fish.group.origin == "natural":
                    self.records.add("natural_alive", self.year, self.in_focus(fish))

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change settings from the next year on. The layout of the river must stay as it is.

        Parameters
        ----------
        changes
            Dotted keys, each with a value that replaces what it held.
        """
        changed = self.spec.change(changes)
        if _layout(changed) != _layout(self.spec):
            raise InputError("Only rates and amounts can change during a run: not its places, reaches, ages or size.")

        self.spec = changed
        self.plans = {}
        self.drivers.forget(self.year + 1)
        for name, place in self.places.items():
            place.settings = changed.settings.reaches if name == BASIN else changed.settings.places[name]
        self.ascent = Ascent(self)
        self.descent = Descent(self)

    def close(self) -> Records:
        """Hand over the records and let go of everything else, since Mesa 3.3 never frees a model."""
        records = self.records
        for agent in list(self.agents):
            agent.__dict__.clear()
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self.__dict__.clear()
        return records

    # What places and tables of fish call.

    def places_of(self, kind: type[Kind]) -> list[Kind]:
        """The places that are of a class, from the top of the river down."""
        return [place for place in self.places.values() if isinstance(place, kind)]

    def grid(self) -> np.ndarray:
        """Zeros for each replicate and home: the reaches, then the hatcheries."""
        return np.zeros((self.size, len(self.home_names)))

    def cell_keys(self, replicate: np.ndarray, home: np.ndarray) -> np.ndarray:
        """The random keys of some replicates and homes."""
        return samplers.join_keys(self.replicate_keys, replicate, self.home_keys, home)

    @cached_property
    def every_reach(self) -> Cohorts:
        """A table with an empty row for each replicate and reach."""
        replicate, reach = np.indices((self.size, self.reach_count), dtype=np.int32).reshape(2, -1)
        return Cohorts(self, Group("adult"), replicate, reach, np.zeros(len(reach)))

    @cached_property
    def every_home(self) -> Cohorts:
        """A table with an empty row for each home, in the first replicate."""
        home = np.arange(len(self.home_names), dtype=np.int32)
        return Cohorts(self, Group("adult"), 0 * home, home, np.zeros(len(home)))

    def claim(self, place: str, process: str, group: Group, state: int) -> np.uint64:
        """A random stream that no other draw has, even if a place repeats a process in one year."""
        name = (place, process, group, state)
        self._claims[name] = self._claims.get(name, 0) + 1
        traits = f"{identity(group)} {state}" if state else identity(group)
        return streams.stream(self.year, place, process, traits, self._claims[name])

    def account(self, entry: Entry, fish: np.ndarray, group: Group, exposed: np.ndarray | None = None) -> None:
        """Enter each replicate's fish in the ledger, with those that were `exposed` to a loss."""
        self.ledger.add(entry, fish)
        if exposed is not None:
            self.ledger.add(Entry(entry.place, entry.stage, entry.cause, EXPOSED), exposed)

        if entry.kind == "caught":
            self.records.add("harvest", self.year, fish)
            if group.origin == "hatchery":
                self.records.add("hatchery_harvest", self.year, fish)

    def in_focus(self, fish: Cohorts, values: np.ndarray | None = None) -> np.ndarray:
        """Each replicate's fish (or `values`) from the reaches that the results are about."""
        if self.spec.focus is None:
            return fish.total(values)
        counted = np.append(self.spec.focus, [False] * len(self.spec.hatcheries))[fish.home]
        return fish.total((fish.count if values is None else values) * counted)

    def assign_sex(self, place: Place, fish: Cohorts, female_fraction: Value) -> None:
        """Make each fish female or male, unless that is known already."""
        sex = self.packing.sex
        if not fish.mix.has(sex):
            fish.change(Change.setting(sex, MALE))
            fish.change_some(place.chance(fish, female_fraction), Change.setting(sex, FEMALE), place.name, "sex")

    def check_room(self, rows: int) -> None:
        """Refuse a table that would not fit in memory."""
        memory.refuse_too_many_rows(self.spec, rows, self.year)


def _layout(scenario: Scenario) -> tuple[Any, ...]:
    """What cannot change during a run."""
    settings = scenario.settings
    reaches = settings.reaches
    tree = scenario.network.tree

    kinds = {name: (place.kind, place.releases_in_reaches) for name, place in settings.places.items()}
    sizes = (scenario.years, settings.seed, settings.fates, settings.resolution, scenario.sea_years)
    ages = (settings.species.smolt_age, settings.species.ocean_type.smolt_age)
    youth = (list(reaches.stage_ages.items()), reaches.rearing_lakes, scenario.follows_sex)
    days = (settings.smolts.has_days, settings.smolts.final_day, settings.adults.final_day)
    return kinds, tree.names, tree.below.tolist(), sizes, ages, youth, days
