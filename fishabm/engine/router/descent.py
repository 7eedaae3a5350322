"""Fish going down: smolts and kelts to the sea, and the young to the lakes and reaches where they will rear."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.days import journeys
from fishabm.engine.disease import meet_diseases
from fishabm.engine.fish.cohorts import Cohorts, merge
from fishabm.engine.fish.states import Field
from fishabm.engine.labels import KELTS_GOING_DOWN
from fishabm.engine.router.barriers import Barriers
from fishabm.engine.router.handover import hand_over, show_carried
from fishabm.engine.router.movers import Journey, Moves
from fishabm.scenario.network import BASIN
from fishabm.scenario.traits import FLEETING

if TYPE_CHECKING:
    from fishabm.engine.model import River


class Descent:
    def __init__(self, model: River) -> None:
        self._model = model
        self._network = model.spec.network
        self._tree = tree = self._network.tree
        self.barriers = Barriers(model, model.spec.settings.reaches.juvenile_passage)

        outlets, outlet_of_reach = np.unique(tree.next_place[: tree.reach_count], return_inverse=True)
        self._outlets = [tree.names[node] for node in outlets]
        self._outlet_of_reach = outlet_of_reach.astype(np.int32)
        # By the place that they come to next.
        self._waiting: dict[str, list[Cohorts]] = defaultdict(list)
        # That of the movers, while any are on their way.
        self._journey: Journey | None = None

    def run_to_sea(self) -> None:
        """Take this year's smolts from wherever they set out to the ocean."""
        for name in self._network.order:
            place = self._model.places[name]
            smolts = self._arrive(name)

            # Smolts that reared here meet the same losses, and the same carriers, as those that pass through.
            smolts += place.release()
            meet_diseases(place, smolts, "smolt", at_home=False)
            for fish in hand_over(place, place.descend, smolts):
                self.send(fish, name)

    def carry_to_lakes(self, young: list[Cohorts], lakes: Collection[str]) -> dict[str, list[Cohorts]]:
        """Take fish from their reaches to the first of some lakes that they come to, and return them by lake."""
        for fish in young:
            self.send(fish, BASIN)
        return self._pass_young_down(lakes)

    def move(self, young: list[Cohorts], moves: Moves, process: str) -> list[Cohorts]:
        """Take fish from their reaches to others, and return those that get there."""
        self._journey = journey = Journey(self._model, moves, self.barriers)
        for fish in young:
            self._wait_at_nodes(journey.set_out(fish, process))
        if self._waiting:
            self._pass_young_down(lakes=())
        self._journey = None
        return merge(fish.forget_days() for fish in journey.arrived)

    def _pass_young_down(self, lakes: Collection[str]) -> dict[str, list[Cohorts]]:
        arrived = {}
        for name in self._network.order[1:]:
            place = self._model.places[name]
            if name in lakes:
                arrived[name] = merge(fish.forget_days() for fish in self._waiting.pop(name, []))
            elif place is self._model.ocean:
                for fish in self._arrive(name):
                    place.kill(fish, 1.0, "carried to sea too young")
            elif passing := self._arrive(name):
                for fish in hand_over(place, place.pass_down, passing):
                    self.send(fish, name)
        return arrived

    def return_to_sea(self, kelts: list[Cohorts]) -> None:
        """Take adults that have spawned down the main channel."""
        for fish in kelts:
            self.send(fish, BASIN)
        for name in self._network.order[1:]:
            place = self._model.places[name]
            if passing := self._arrive(name, KELTS_GOING_DOWN):
                for fish in hand_over(place, place.down_after_spawning, passing):
                    self.send(fish, name)

    def _arrive(self, name: str, event: str = "arrived") -> list[Cohorts]:
        tables = merge(self._waiting.pop(name, []))
        for fish in tables:
            journeys.tally(fish, name, event)
        return tables

    def _wait_at_nodes(self, tables: list[tuple[int, Cohorts]]) -> None:
        for node, fish in tables:
            self._waiting[self._tree.names[node]].append(fish)

    def send(self, fish: Cohorts, origin: str, to: str | None = None) -> None:
        """Pass fish on from a place: downstream, or `to` where one of its routes sets them down."""
        if fish.state is not None:
            fish.forget(self.unread_below(fish, origin))
        if origin == BASIN:
            self._leave_reaches(fish)
        elif to is None:
            self._set_down(fish, origin, int(self._tree.below[self._tree.node_of_place[origin]]))
        else:
            node = self._network.shortcuts[origin, to]
            if fish.days:
                fish.days = replace(fish.days, way=fish.days.way._replace(parted_at=f"{origin} to {to}"))
            self._carry_past(fish, origin, node)
            self._set_down(fish, origin, node)

    def unread_below(self, fish: Cohorts, origin: str, also: Collection[Field] = ()) -> list[Field]:
        """The traits that fish can forget on leaving a place, so that their rows merge: of theirs, and of `also`."""
        unread = set(FLEETING) - self._network.remembered[origin if fish.group.stage == "smolt" else BASIN]
        return sorted(field for field in {*(field for field, _ in fish.mix.fields), *also} if field.name in unread)

    def _leave_reaches(self, fish: Cohorts) -> None:
        if self.barriers.count:
            self._cross_barriers(fish, BASIN, self.barriers.top[fish.reach])
        for outlet, part in self.sort_by_outlet(fish):
            self._waiting[outlet].append(part.forget_position())

    def sort_by_outlet(self, fish: Cohorts) -> list[tuple[str, Cohorts]]:
        """Fish in the reaches, by the first place below them."""
        if len(self._outlets) == 1:
            return [(self._outlets[0], fish)]
        parts = fish.sort_into(self._outlet_of_reach[fish.reach], len(self._outlets))
        return list(zip(self._outlets, parts, strict=True))

    def _set_down(self, fish: Cohorts, origin: str, node: int) -> None:
        if self._journey:
            self._wait_at_nodes(self._journey.go_on(fish, origin, node))
            return

        if self._tree.is_reach(node):
            if self.barriers.top[node] < self.barriers.count:
                self._cross_barriers(fish, origin, int(self.barriers.top[node]))
            node = int(self._tree.next_place[node])
        self._waiting[self._tree.names[node]].append(fish)

    def _cross_barriers(self, fish: Cohorts, origin: str, top: np.ndarray | int) -> None:
        if fish.group.stage != "adult":
            failing = self.barriers.chance_of_failing(fish, top, self.barriers.crossing())
            self.barriers.kill(fish, failing, origin)

    def _carry_past(self, fish: Cohorts, origin: str, node: int) -> None:
        """Show smolts to the places that they miss."""
        if fish.group.stage == "smolt":
            still_ahead = self._tree.places_on_way(node)
            for name in self._network.path(origin)[1:]:
                if name not in still_ahead:
                    show_carried(self._model.places[name], fish)
