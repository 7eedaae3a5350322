"""A year of the stages: every brood that is in the river moves, is crowded, and smolts or stays."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.days import journeys
from fishabm.engine.disease import meet_diseases
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts, merge
from fishabm.engine.fish.dispersal import settled
from fishabm.engine.kernels.rows import look_up
from fishabm.engine.ledger import Entry
from fishabm.places.reservoir import Reservoir
from fishabm.places.stages.crowding import crowd
from fishabm.places.stages.growth import give_length, grow, record_smolts
from fishabm.places.stages.habitats import Habitat, Lake
from fishabm.places.stages.moves import Move
from fishabm.places.stages.settings import Displaced

if TYPE_CHECKING:
    from fishabm.places.basin.basin import Basin


def _crowded_out(stage: str) -> str:
    return f"crowded out in {stage}"


class Stages:
    """A place keeps its `juveniles` by the year and the stage that they are waiting for."""

    def __init__(self, basin: Basin) -> None:
        self._basin = basin
        self._model = basin.model
        self._sequence = basin.settings.stage_sequence
        self._reaches = Habitat(basin, self._sequence)

        lakes = [lake for lake in self._model.places_of(Reservoir) if lake.name in basin.settings.rearing_lakes]
        self._lakes = {lake.name: Lake(lake, self._sequence) for lake in lakes}
        self._habitats = [self._reaches, *self._lakes.values()]

    def enter(self, fish: Cohorts, stage: str | None = None) -> None:
        """Put fish in their home reaches, to begin a stage: by default the first."""
        index = 0 if stage is None else self._sequence.names.index(stage)
        if self._basin.settings.growth:
            give_length(self._basin, fish, self._basin.settings.growth.fry_length_cm)
        self._wait(self._reaches, index, [fish.become(stage="juvenile")])

    def _wait(self, habitat: Habitat, index: int, tables: list[Cohorts]) -> None:
        for fish in tables:
            assert fish.group.brood is not None
            year = fish.group.brood + self._sequence.ages[index]
            habitat.place.juveniles.setdefault((year, index), []).append(fish)

    def _take(self, habitat: Habitat, index: int) -> list[Cohorts]:
        return merge(habitat.place.juveniles.pop((self._model.year, index), []))

    def live_a_year(self) -> None:
        for pool in self._sequence.through_the_year:
            for index in pool:
                if move := self._sequence.stages[index].move:
                    staying = self._move(move, self._take(self._reaches, index), index, index)
                    self._wait(self._reaches, index, staying)

            for habitat in self._habitats:
                present = {index: self._take(habitat, index) for index in pool}
                for index, tables in present.items():
                    meet_diseases(habitat.place, tables, "juvenile", at_home=True, during=self._sequence.names[index])
                self._crowd(habitat, present)
                for index, tables in present.items():
                    self._grow(habitat, index, tables)
                    self._part(habitat, index, tables)

    # Moving.

    def _move(self, move: Move, tables: list[Cohorts], index: int, joining: int) -> list[Cohorts]:
        """Send movers to wait for the stage `joining`, and return the fish that stay."""
        basin = self._basin
        leaving = []
        for fish in tables:
            chance = basin.chance(fish, move.share)
            if not move.can_move.all():
                chance = chance * Chance(look_up(move.can_move, fish.reach), fish)
            leaving.append(fish.take(fish.draw(chance, basin.name, move.share.key)))
        if not leaving:
            return tables
        self._reaches.record_fish(leaving, index, "movers_out")

        if move.lake is None:
            host = self._reaches
            arrived = self._model.descent.move(leaving, move.moves, move.share.key)
        else:
            host = self._lakes[move.lake]
            arrived = self._carry_to(host, leaving)
        host.record_fish(arrived, joining, "movers_in")
        self._wait(host, joining, arrived)
        return tables

    def _carry_to(self, lake: Lake, leaving: list[Cohorts]) -> list[Cohorts]:
        for fish in leaving:
            fish.compact().become(life_history="reservoir")
        if lake.place.settings.trucked:
            return [fish.forget_position() for fish in leaving]
        return self._model.descent.carry_to_lakes(leaving, [lake.place.name])[lake.place.name]

    # Crowding.

    def _crowd(self, habitat: Habitat, present: dict[int, list[Cohorts]]) -> None:
        """Take the losses of the stages of one pool."""
        place, stages = habitat.place, self._sequence.stages
        present = {index: tables for index, tables in present.items() if tables}
        if not present:
            return

        survival = {
            index: [place.chance(fish, habitat.survival(index)) for fish in tables] for index, tables in present.items()
        }
        is_crowded = any(habitat.capacity(index) for index in present)
        load = self._space_taken(habitat, present, survival) if is_crowded else None

        # The survivors of a stage that has its capacity to itself are the space that it takes, fish for fish.
        is_plain = is_crowded and len(present) == 1 and all(stages[index].weight.number == 1 for index in present)
        for index, tables in present.items():
            habitat.record_fish(tables, index, "fish")
            capacity = habitat.capacity(index)
            if load is None or capacity is None:
                for fish, chance in zip(tables, survival[index], strict=True):
                    place.keep(fish, chance, stages[index].name)
            else:
                self._survive_crowding(habitat, index, tables, survival[index], load, habitat.by_unit(capacity))
            habitat.record_fish(tables, index, "survivors", *(["space_taken"] if is_plain else []))

        if is_crowded and not is_plain:
            space_taken = self._space_taken(habitat, present)
            for index in present:
                habitat.record("space_taken", index, space_taken)

    def _space_taken(
        self, habitat: Habitat, present: dict[int, list[Cohorts]], survival: dict[int, list[Chance]] | None = None
    ) -> np.ndarray:
        """A grid of the weighted fish of a pool or, given their `survival`, of those that would survive uncrowded."""
        tables, values = [], []
        for index, each in present.items():
            for position, fish in enumerate(each):
                share = habitat.place.chance(fish, self._sequence.stages[index].weight)
                if survival:
                    share = survival[index][position] if share.is_always(1) else share * survival[index][position]
                tables.append(fish)
                values.append(fish.count * share.of_rows(fish))
        return habitat.count(tables, values)

    def _survive_crowding(
        self,
        habitat: Habitat,
        index: int,
        tables: list[Cohorts],
        survival: list[Chance],
        load: np.ndarray,
        capacity: np.ndarray,
    ) -> None:
        place, stage = habitat.place, self._sequence.stages[index]
        shape = self._sequence.with_curve(index)
        crowding = crowd(shape.curve, load, capacity, habitat.by_unit(shape.slope) if shape.slope else 0.0)

        displaced, responding = [], []
        for fish, uncrowded in zip(tables, survival, strict=True):
            staying = uncrowded * Chance(habitat.of_rows(crowding.factor, fish), fish)
            responds = Chance(1.0)
            if shape.curve == "power":
                highest = place.chance(fish, shape.max_survival)
                responds = staying.combine(highest, np.less)
                staying = staying.combine(highest, np.minimum)
            responding.append(responds)

            if stage.displaced is None:
                place.keep(fish, staying, stage.name)
            else:
                alive = uncrowded.combine(staying, np.maximum)
                place.keep(fish, alive, stage.name)
                place.spare(fish, _crowded_out(stage.name))
                displaced.append(
                    fish.take(fish.draw(staying.share_of(alive).remainder(), place.name, f"{stage.name} crowding"))
                )

        response = crowding.response
        if shape.curve == "power":  # survival that is at its highest gains nothing from more room
            rows = [1.0 * each.of_rows(fish) for fish, each in zip(tables, responding, strict=True)]
            response = response * (habitat.count(tables, rows) > 0)
        habitat.record("capacity", index, capacity)
        habitat.record("load", index, load)
        habitat.record("response", index, response * load)
        if stage.displaced:
            self._displace(habitat, index, stage.displaced, displaced)

    def _displace(self, habitat: Habitat, index: int, fate: Displaced, displaced: list[Cohorts]) -> None:
        place, name = habitat.place, self._sequence.names[index]
        habitat.record_fish(displaced, index, "displaced")

        left = []
        for fish in displaced:
            if fish.group.form == "migrant":
                rest, early = fish.split(place.chance(fish, fate.smolting), place.name, f"{name} early smolting")
                if early:
                    self._smolt(habitat, index, early.become(life_history="displaced"))
                if rest is None:
                    continue
            left.append(fish)

        if fate.move and habitat is self._reaches:
            left = self._move(fate.move, left, index, index + 1)
        for fish in left:  # they were counted as exposed before they were displaced, with all that stayed
            entry = Entry(place.name, fish.group.stage, _crowded_out(name), "died")
            fish.remove(fish.count, entry, exposed=np.zeros(self._model.size))

    def _grow(self, habitat: Habitat, index: int, survivors: list[Cohorts]) -> None:
        growth, stage = self._basin.settings.growth, self._sequence.stages[index]
        if growth and stage.growing_season:
            in_lake = habitat.place.settings.stages.get(stage.name) if isinstance(habitat, Lake) else None
            emergence = self._basin.emergence.get(self._model.year - self._sequence.ages[index])
            for fish in survivors:
                grow(habitat.place, fish, growth, stage, in_lake, emergence)

    # Leaving and staying.

    def _part(self, habitat: Habitat, index: int, survivors: list[Cohorts]) -> None:
        """Sort a stage's survivors into smolts, spawning residents, and those that go on to the next stage."""
        place, stage = habitat.place, self._sequence.stages[index]
        is_last = index == len(self._sequence.stages) - 1

        tables = []
        for fish in survivors:
            if fish.group.form == "migrant":
                tables += place.split(fish, stage.residency, f"{stage.name} residency", form="resident")
            else:
                tables.append(fish)

        for fish in merge(tables):
            is_migrant = fish.group.form == "migrant"
            share = habitat.smolting(index) if is_migrant else stage.maturing
            chance = Chance(1.0) if is_last else place.chance(fish, share)
            staying, leaving = fish.split(chance, place.name, f"{stage.name} leaving")
            if staying:
                self._wait(habitat, index + 1, [staying])
            if leaving:
                habitat.record_fish([leaving], index, "leaving")
                if is_migrant:
                    self._smolt(habitat, index, leaving)
                else:
                    self._mature(habitat, leaving)

    def _smolt(self, habitat: Habitat, index: int, fish: Cohorts) -> None:
        self._basin.lose_fitness_after_crowding(habitat.place, fish)
        record_smolts(fish)
        habitat.place.hold(fish, until=self._model.year)
        if timing := self._sequence.stages[index].departure_day:
            journeys.start(fish, timing)

    def _mature(self, habitat: Habitat, fish: Cohorts) -> None:
        self._basin.lose_fitness_after_crowding(habitat.place, fish)
        habitat.place.residents.append(settled(fish).become(stage="resident"))
