"""What can be looked at on the River page: the whole basin, a place or a reach."""

import re
from dataclasses import dataclass

import fishabm
from fishabm.scenario.network import BASIN

from ..choosing.controls import words


@dataclass(frozen=True)
class Subject:
    """The browser knows a subject by its `id`, so that no name has to be an identifier."""

    id: str
    name: str
    is_reach: bool = False


WHOLE_BASIN = Subject("basin", BASIN)


def in_natural_order(names: list[str]) -> list[int]:
    """Positions, sorted so that Creek 2 comes before Creek 10."""

    def padded(position: int) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(12), names[position].casefold())

    return sorted(range(len(names)), key=padded)


class Subjects:
    def __init__(self, scenario: fishabm.Scenario) -> None:
        self._scenario = scenario
        self.places = {name: Subject(f"place-{n}", name) for n, name in enumerate(sorted(scenario.settings.places))}
        self.reaches = [Subject(f"reach-{n}", name, is_reach=True) for n, name in enumerate(scenario.reach_names)]

    def find(self, subject_id: str) -> Subject:
        """The subject with an id, or the whole basin if the id is left over from another scenario."""
        for subject in (*self.places.values(), *self.reaches):
            if subject.id == subject_id:
                return subject
        return WHOLE_BASIN

    def menu(self) -> dict[str, dict[str, str]]:
        """Labels by id, under their headings."""
        on_the_river = [name for name in self._scenario.network.order if name in self.places]
        at_sea = [name for name in self.places if name not in on_the_river]
        reaches = [self.reaches[position] for position in in_natural_order(self._scenario.reach_names)]
        return {
            "Basin": {WHOLE_BASIN.id: "All the reaches"},
            "Places": {self.places[name].id: words(name) for name in on_the_river + at_sea},
            "Reaches": {reach.id: reach.name for reach in reaches},
        }
