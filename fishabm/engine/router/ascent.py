"""Adults going up: the run from the sea, and the later waves of those that set off again for another reach."""

from __future__ import annotations

from collections import defaultdict
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishabm.engine.days import journeys
from fishabm.engine.disease import meet_diseases
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts, merge
from fishabm.engine.fish.dispersal import Destinations, disperse, rehome_by
from fishabm.engine.fish.states import Field
from fishabm.engine.labels import BLOCKED, NO_REACH_BELOW
from fishabm.engine.place import Place
from fishabm.engine.router.barriers import Barriers
from fishabm.engine.router.handover import hand_over
from fishabm.engine.router.legs import Leg
from fishabm.engine.scope import lines_by_reach
from fishabm.scenario.network import BASIN
from fishabm.scenario.network.tree import NOWHERE
from fishabm.scenario.values.value import Value

if TYPE_CHECKING:
    from fishabm.engine.model import River


class Wave(Enum):
    # From the sea. Fisheries, traps and strays see this one whole.
    RUN = auto()
    # From a place on the river, such as a hatchery.
    LATER = auto()
    # Turned back once already. If that happens again, they spawn in the next reach below.
    SECOND_TRY = auto()


class Blocked(NamedTuple):
    """What becomes of the adults that a barrier turns back."""

    mortality: Value
    # Weights by reach. Without them they spawn in the next reach below.
    to: Value | None
    trucked: bool = False


class Ascent:
    """An adult is always bound for its home, so one that strays or is turned back is given a new home."""

    def __init__(self, model: River) -> None:
        self._model = model
        self._tree = model.spec.network.tree
        self.barriers = Barriers(model, model.spec.settings.reaches.adult_passage)
        self._legs: dict[tuple[int, bool], Leg] = {}

        self._wave = Wave.RUN
        # By the place that they come to next.
        self._waiting: dict[str, list[Cohorts]] = defaultdict(list)
        # Turned back, each with the node that it will set off from for another reach.
        self._trying_again: list[tuple[int, Cohorts]] = []

    @property
    def straying(self) -> Field:
        """Set in strays until they reach their goal or are turned back."""
        return self._model.packing.extra("straying")

    def run_from_sea(self, adults: list[Cohorts]) -> None:
        ocean = self._model.ocean
        self._wave = Wave.RUN
        for fish in self._meet_sources(ocean, adults):
            self._leave(self._tree.node_of_place[ocean.name], fish)
        self._model.basin.climb(self._climb())
        self._try_again()

    def set_off(self, adults: list[Cohorts], origin: str) -> None:
        """Take adults from a place to their homes in the reaches, after the run."""
        self._later_wave(Wave.LATER, [(self._tree.node_of_place[origin], fish) for fish in adults])
        self._try_again()

    def _try_again(self) -> None:
        starts, self._trying_again = self._trying_again, []
        if starts:
            self._later_wave(Wave.SECOND_TRY, starts)

    def _later_wave(self, wave: Wave, starts: list[tuple[int, Cohorts]]) -> None:
        self._wave = wave
        for origin, fish in starts:
            self._leave(origin, fish, to_any_reach=True)
        self._model.basin.pass_up(self._climb())

    def _climb(self) -> list[Cohorts]:
        """Take the waiting adults past every place, and return those that come to their reaches."""
        for name in reversed(self._model.spec.network.order[1:-1]):
            place = self._model.places[name]
            adults = self._arrive(name)
            if self._wave is Wave.RUN or adults:
                meet_diseases(place, adults, "adult", at_home=False)
                if self._wave is Wave.RUN:
                    adults = self._meet_sources(place, hand_over(place, place.climb, adults))
                else:
                    adults = hand_over(place, place.pass_up, adults)
                for fish in adults:
                    self._leave(self._tree.node_of_place[name], fish)
        return self._arrive(BASIN)

    def _arrive(self, name: str) -> list[Cohorts]:
        adults = merge(self._waiting.pop(name, []))
        for fish in adults:
            journeys.tally(fish, name, "arrived")
        return adults

    def _meet_sources(self, place: Place, adults: list[Cohorts]) -> list[Cohorts]:
        for source in self._model.sources:
            adults = source.meet_run(place.name, adults)
        return adults

    def hatchery_sought(self, fish: Cohorts) -> int | None:
        """The node of the hatchery that these adults are bound for, unless they are bound for reaches."""
        name = fish.group.hatchery
        if not name or self._wave is not Wave.RUN or fish.group.repeat == "yes":
            return None
        if self._model.spec.settings.places[name].releases_in_reaches:
            return None
        return self._tree.node_of_place[name]

    def _leave(self, origin: int, fish: Cohorts, to_any_reach: bool = False) -> None:
        """Take adults over the barriers above a node, and leave them waiting at whatever comes next."""
        if (origin, to_any_reach) not in self._legs:
            homes = len(self._model.home_names)
            self._legs[origin, to_any_reach] = Leg(self._tree, self.barriers, homes, origin, to_any_reach)
        leg = self._legs[origin, to_any_reach]

        hatchery = self.hatchery_sought(fish)
        stops = leg.stops if hatchery is None else [int(leg.stop[hatchery])]
        if leg.has_barriers if hatchery is None else leg.top_barrier[hatchery] < self.barriers.count:
            self._cross_barriers(fish, leg)

        parts = fish.sort_into(leg.part_of_home[fish.home], len(stops)) if len(stops) > 1 else [fish]
        for stop, part in zip(stops, parts, strict=True):
            self._waiting[BASIN if stop == NOWHERE else self._tree.names[stop]].append(part)

    def _cross_barriers(self, fish: Cohorts, leg: Leg) -> None:
        basin, settings = self._model.basin, self._model.spec.settings.reaches
        crossing = self.barriers.crossing(leg.from_reach)
        failing = self.barriers.chance_of_failing(fish, leg.top_barrier[fish.home], crossing)
        blocked = fish.take(fish.draw(failing, BASIN, "barriers"))
        self._count_blocked(basin, blocked)

        blocked = self.barriers.where_stopped(blocked, leg.top_barrier, crossing)
        basin.kill(blocked, settings.blocked_mortality, BLOCKED)
        if settings.blocked_to is None or self._wave is Wave.SECOND_TRY:
            self._spawn_below(basin, blocked, self._tree.next_reach[: len(self._model.home_names)])
            return

        barrier_of_row = self.barriers.top[blocked.home]
        for reach, part in zip(
            self.barriers.reaches, blocked.sort_into(barrier_of_row, self.barriers.count), strict=True
        ):
            self._send_elsewhere(basin, part, int(reach), Blocked(settings.blocked_mortality, settings.blocked_to))

    def turn_back(self, place: Place, blocked: Cohorts, fate: Blocked) -> None:
        """Deal with the adults that have failed to pass a place."""
        node = self._tree.node_of_place[place.name]
        self._count_blocked(place, blocked)
        place.kill(blocked, fate.mortality, BLOCKED)
        if fate.to is not None and (fate.trucked or self._wave is not Wave.SECOND_TRY):
            self._send_elsewhere(place, blocked, node, fate)
        elif self._tree.next_reach[node] == NOWHERE:
            place.kill(blocked, 1.0, NO_REACH_BELOW)
        else:
            self._spawn_below(place, blocked, np.full(len(self._model.home_names), self._tree.next_reach[node]))

    def _count_blocked(self, place: Place, blocked: Cohorts) -> None:
        blocked.forget([self.straying])
        blocked.tally(place.name, "turned back")
        self._model.records.add_by_reach("adults_blocked", self._model.year, blocked)

    def _spawn_below(self, place: Place, blocked: Cohorts, reach_below_home: np.ndarray) -> None:
        place.kill(blocked, Chance(reach_below_home[blocked.home] == NOWHERE, blocked), NO_REACH_BELOW)
        self._waiting[BASIN].append(rehome_by(blocked, reach_below_home))

    def _send_elsewhere(self, place: Place, blocked: Cohorts, barrier: int, fate: Blocked) -> None:
        """Unless they are trucked, fish pick only among the reaches that are not above the barrier."""
        assert fate.to
        tree = self._tree
        weights = lines_by_reach(self._model, fate.to)
        weights = weights * (fate.trucked | ~tree.at_or_above(barrier)[: tree.reach_count])

        has_no_choice = ~weights.any(axis=1)
        weights[has_no_choice, max(tree.next_reach[barrier], 0)] = 1
        if tree.next_reach[barrier] == NOWHERE:
            place.kill(blocked, Chance(np.broadcast_to(has_no_choice, self._model.size)), NO_REACH_BELOW)

        process = f"blocked at {tree.names[barrier]}"
        moving = disperse(blocked, Destinations(weights), place.name, process)
        if fate.trucked:
            self._waiting[BASIN].append(moving)
        else:
            self._trying_again.append((int(tree.below[barrier]), moving))
