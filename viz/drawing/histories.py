"""What one reach or place has seen so far in a journey, and this year's fish at every place."""

from collections.abc import Sequence

import numpy as np
from htmltools import Tag, TagChild, TagList, tags

import fishabm
from fishabm.reports.wording import rough
from fishabm.scenario.schema.place import Role

from .. import widgets
from ..choosing.controls import words
from . import charts
from .journey import (
    ADULTS,
    ALIVE,
    ARRIVED,
    AT_SEA,
    LOST,
    SET_OUT,
    SMOLTS,
    SPAWNED,
    YOUNG,
    Happenings,
    Journey,
    Stages,
    Year,
)
from .subjects import WHOLE_BASIN, Subject

_OF_A_REACH = {
    "spawners": "Spawners",
    "strays_in": "Strays in",
    "strays_out": "Strays out",
    "adults_blocked": "Turned back on the way here",
    "eggs": "Eggs",
    "smolts": "Smolts",
}


def _reach_detail(years: Sequence[Year], reach: int) -> tuple[charts.Panels, Tag]:
    def history(name: str) -> np.ndarray:
        return np.array([year.by_reach(name)[reach] for year in years])

    recorded = [name for name in _OF_A_REACH if name in years[-1].reaches]
    panels = {
        "Adults": {_OF_A_REACH[name]: history(name) for name in ("spawners", "strays_in") if name in recorded},
        "Smolts": {"Set out": history("smolts")},
    }
    rows = [[_OF_A_REACH[name], rough(history(name)[-1])] for name in recorded]
    return panels, widgets.table(["This year", "Fish"], rows)


def _place_panels(scenario: fishabm.Scenario, years: Sequence[Year], subject: Subject) -> charts.Panels:
    def history(stages: Stages, happenings: Happenings) -> np.ndarray:
        return np.array([year.count(subject.name, stages, happenings) for year in years])

    if subject == WHOLE_BASIN:
        return {
            "Adults": {"Spawned": history(ADULTS, SPAWNED), "Came home": history(ADULTS, ARRIVED)},
            "Smolts": {"Set out": history(YOUNG, SET_OUT)},
        }

    smolts = {"Arrived": history(SMOLTS, ARRIVED), "Lost here": history(SMOLTS, LOST)}
    adults = {"Arrived": history(ADULTS, ARRIVED), "Lost here": history(ADULTS, LOST)}
    role = scenario.settings.places[subject.name].role

    if role is Role.OCEAN:
        return {"Smolts": smolts, "Fish at sea": {"Alive": history(AT_SEA, ALIVE), "Lost here": history(AT_SEA, LOST)}}
    if role is Role.AT_SEA:
        return {"Fish at sea": {"Taken": history(AT_SEA, LOST)}}
    if role is Role.HATCHERY:
        return {"Smolts": {"Released": history(YOUNG, SET_OUT)}, "Adults": adults}
    return {"Smolts": smolts, "Adults": adults}


def _losses_table(year: Year, place: str) -> Tag:
    rows = [[f"{words(entry.stage)}: {entry.cause}", rough(fish)] for entry, fish in year.losses(place).items()]
    return widgets.table(["Lost this year", "Fish"], rows or [["No fish were lost here", ""]])


def detail(journey: Journey, years_shown: int, subject: Subject) -> TagList:
    scenario = journey.river.spec
    years = journey.years[:years_shown]
    if subject.is_reach:
        panels, table = _reach_detail(years, scenario.reach_names.index(subject.name))
    else:
        panels = _place_panels(scenario, years, subject)
        table = _losses_table(years[-1], subject.name)

    controls = journey.setup.choice.controls
    changes = [
        tags.li(f"From year {year}: “{controls[key].full_name}” is {value:g}")
        for year, changed in journey.changes.items()
        for key, value in changed.items()
    ]
    return TagList(
        charts.history(scenario.years, panels, list(journey.changes), subject.name),
        tags.ul(*changes, class_="caption changes") if changes else None,
        table,
    )


def _flow(came: float, lost: float) -> TagChild:
    return [rough(came), tags.span(f" ({rough(lost)} lost)", class_="loss") if lost else None]


def passing(scenario: fishabm.Scenario, year: Year) -> Tag:
    """The fish that came to each place, from the top of the river down, and those that were lost there."""
    places = scenario.settings.places
    on_the_river = [name for name in scenario.network.order if name in places]

    rows: list[list[TagChild]] = []
    for name in [*on_the_river, *sorted(places.keys() - set(on_the_river))]:
        role = places[name].role
        smolts = _flow(year.count(name, SMOLTS, ARRIVED + SET_OUT), year.count(name, SMOLTS, LOST))
        adults = _flow(year.count(name, ADULTS, ARRIVED), year.count(name, ADULTS, LOST))
        if role is Role.OCEAN:
            adults = f"{rough(year.count(name, AT_SEA, ALIVE))} at sea"
        elif role is Role.AT_SEA:
            smolts = ""
            adults = f"{rough(year.count(name, AT_SEA, LOST))} taken at sea"
        rows.append([words(name), smolts, adults])
    return widgets.table(["This year", "Smolts down", "Adults up"], rows).add_class("passing")
