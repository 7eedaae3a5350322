"""The River page: one replicate, year by year."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from htmltools import Tag, TagList, tags
from shiny import reactive, render, req, ui

import fishabm
from fishabm import limits
from fishabm.errors import InputError
from fishabm.reports.wording import rough
from fishabm.scenario.schema.place import Role

from .. import widgets
from ..choosing.choice import Choice, Setup
from ..choosing.controls import words
from ..drawing import charts
from ..drawing.diagram import diagram
from ..drawing.journey import ADULTS, ALIVE, ARRIVED, AT_SEA, LOST, SET_OUT, SMOLTS, SPAWNED, YOUNG, Journey
from ..drawing.subjects import WHOLE_BASIN, Subject, Subjects
from ..hosting.jobs import Job
from ..hosting.visit import Visit, reactive_value
from ..sidebar import Chosen

_SECONDS_A_YEAR = 0.5


@dataclass
class Frame:
    """One year, as it is shown."""

    years_run: int
    ended: bool
    heading: Tag
    diagram: Tag
    detail: TagList


class Trip(NamedTuple):
    """Which replicate is shown, and how often the user has started it again."""

    replicate: int
    restarts: int


def _reach_detail(journey: Journey, name: str) -> tuple[charts.Panels, Tag]:
    past = journey.river.reaches[name].history()
    panels = {
        "Adults": {words(series): past[series] for series in ("spawners", "strays_in") if series in past},
        "Smolts": {"Set out": past.get("smolts", np.zeros_like(past["year"]))},
    }

    listed = ("spawners", "strays_in", "strays_out", "eggs", "smolts")
    rows = [[words(series), rough(past[series][-1])] for series in listed if series in past]
    return panels, widgets.table(["This year", "Fish"], rows)


def _place_panels(journey: Journey, subject: Subject) -> charts.Panels:
    history = partial(journey.history, subject.name)
    if subject == WHOLE_BASIN:
        return {
            "Adults": {"Spawned": history(ADULTS, SPAWNED), "Came home": history(ADULTS, ARRIVED)},
            "Smolts": {"Set out": history(YOUNG, SET_OUT)},
        }

    smolts = {"Arrived": history(SMOLTS, ARRIVED), "Lost here": history(SMOLTS, LOST)}
    adults = {"Arrived": history(ADULTS, ARRIVED), "Lost here": history(ADULTS, LOST)}
    role = journey.river.spec.settings.places[subject.name].role

    if role is Role.OCEAN:
        return {"Smolts": smolts, "Fish at sea": {"Alive": history(AT_SEA, ALIVE), "Lost here": history(AT_SEA, LOST)}}
    if role is Role.AT_SEA:
        return {"Fish at sea": {"Taken": history(AT_SEA, LOST)}}
    if role is Role.HATCHERY:
        return {"Smolts": {"Released": history(YOUNG, SET_OUT)}, "Adults": adults}
    return {"Smolts": smolts, "Adults": adults}


def _losses_table(journey: Journey, place: str) -> Tag:
    rows = [[f"{words(entry.stage)}: {entry.cause}", rough(fish)] for entry, fish in journey.losses(place).items()]
    return widgets.table(["Lost this year", "Fish"], rows or [["No fish were lost here", ""]])


def _detail(journey: Journey, subject: Subject) -> TagList:
    if subject.is_reach:
        panels, table = _reach_detail(journey, subject.name)
    else:
        panels = _place_panels(journey, subject)
        table = _losses_table(journey, subject.name)

    changes = [
        tags.li(f"From year {year}: {key} = {value:g}")
        for year, changed in journey.changes.items()
        for key, value in changed.items()
    ]
    return TagList(
        charts.history(journey.river.spec.years, panels, list(journey.changes), subject.name),
        tags.ul(*changes, class_="caption changes") if changes else None,
        table,
    )


def _heading(scenario: fishabm.Scenario, years_run: int) -> Tag:
    title = f"Year {scenario.years[years_run - 1]}"
    if scenario.years[0] == 1:
        title += f" of {scenario.years[-1]}"

    if years_run == len(scenario.years):
        hint = "The run has ended."
    elif years_run <= scenario.settings.founders.years:
        hint = "Founders are being added."
    else:
        hint = "Move a setting to change it from next year."

    caption = tags.span(f"{scenario.name}. {hint}", class_="caption")
    return tags.div(tags.h2(title, id="year"), caption, class_="heading")


class Stepper:
    """Keeps one tab's journey in step with what the page asks for. Only that tab's river thread calls it."""

    def __init__(self) -> None:
        self._journey: Journey | None = None
        self._begun_with: tuple[Choice, dict[str, int], Trip] | None = None

    def close(self) -> None:
        if self._journey:
            self._journey.river.close()
            self._journey = None

    def show(self, setup: Setup, trip: Trip, years: int, subject_id: str, progress: fishabm.Progress) -> Frame:
        """The river after that many years."""
        if not isinstance(trip.replicate, int) or not 1 <= trip.replicate <= limits.REPLICATES:
            raise InputError(f"“Replicate” must be a whole number from 1 to {limits.REPLICATES:,}.")

        scenario = setup.scenario
        beginning = (setup.choice, setup.size, trip)
        if self._journey is None or beginning != self._begun_with or years == 1:
            self.close()
            self._journey = Journey(setup, trip.replicate)
            self._begun_with = beginning

        journey = self._journey
        journey.change(setup)
        try:
            journey.run_to(years, progress)
        except InputError:
            self.close()  # it stopped in the middle of a year
            raise

        subject = Subjects(scenario).find(subject_id)
        years_run = len(journey.ledgers)
        return Frame(
            years_run,
            ended=years_run == len(scenario.years),
            heading=_heading(scenario, years_run),
            diagram=diagram(journey, subject),
            detail=_detail(journey, subject),
        )


def page() -> TagList:
    tools = tags.div(
        ui.input_action_button("play", "Play", class_="btn-primary btn-sm steady"),
        ui.input_action_button("step", "Next year", class_="btn-sm"),
        ui.input_action_button("leap", "Ten years on", class_="btn-sm"),
        ui.input_action_button("restart", "Start again", class_="btn-sm"),
        tags.div(ui.input_numeric("replicate", "Replicate", 1, min=1), class_="aside"),
        class_="tools",
    )

    first_menu = {WHOLE_BASIN.id: "All the reaches"}
    look = ui.input_select("subject", "Look at (or click the diagram)", first_menu, width="100%")
    panels = tags.div(
        tags.section(ui.output_ui("river_diagram"), class_="panel"),
        tags.section(look, ui.output_ui("river_detail"), class_="panel"),
        class_="pair wide-left",
        id="river_page",
    )
    return TagList(ui.output_ui("river_status"), ui.output_ui("river_heading"), tools, panels)


def serve(visit: Visit, chosen: Chosen) -> None:
    input = visit.input
    stepper = Stepper()
    job: Job[Frame] = Job(visit, clean_up=stepper.close)

    years = reactive_value(1)
    playing = reactive_value(False)
    choice: reactive.Value[Choice | None] = reactive_value(None)
    size: reactive.Value[dict[str, int]] = reactive_value({})
    # While playing, the frame whose time on the screen has begun.
    lingering: Frame | None = None

    @reactive.effect(priority=2)
    def _notice_another_river() -> None:
        now = chosen.setup()
        if isinstance(now, Setup):
            choice.set(now.choice)
            with reactive.isolate():
                if size() != now.size:
                    size.set(now.size)

    @reactive.effect(priority=1)
    @reactive.event(choice, size, input.replicate, input.restart, ignore_none=False)
    def _start_again() -> None:
        years.set(1)
        playing.set(False)

    @reactive.effect
    def _list_subjects() -> None:
        if river := choice():
            ui.update_select("subject", choices=Subjects(river.scenario).menu(), selected=WHOLE_BASIN.id)

    @reactive.effect
    def _show() -> None:
        req(input.page() == "river")
        trip = Trip(input.replicate(), input.restart())
        years_wanted = years()
        subject_id = input.subject()
        job.start_with(
            chosen.setup(), lambda ready, progress: stepper.show(ready, trip, years_wanted, subject_id, progress)
        )

    @reactive.effect
    @reactive.event(input.step)
    def _step() -> None:
        years.set(years() + 1)

    @reactive.effect
    @reactive.event(input.leap)
    def _leap() -> None:
        years.set(years() + 10)

    @reactive.effect
    @reactive.event(input.play)
    def _play() -> None:
        playing.set(not playing())

    @reactive.effect
    def _label_play() -> None:
        ui.update_action_button("play", label="Pause" if playing() else "Play")

    @reactive.effect
    def _go_on() -> None:
        nonlocal lingering
        req(playing() and not job.busy())

        frame = job.found()
        if frame is None or frame.ended or input.page() != "river":
            playing.set(False)
        elif frame is lingering:
            years.set(frame.years_run + 1)
        else:
            lingering = frame
            reactive.invalidate_later(_SECONDS_A_YEAR)

    @render.ui
    def river_status() -> Tag | None:
        return None if playing() else job.status()

    @render.ui
    def river_heading() -> Tag:
        return job.latest().heading

    @render.ui
    def river_diagram() -> Tag:
        return job.latest().diagram

    @render.ui
    def river_detail() -> TagList:
        return job.latest().detail
