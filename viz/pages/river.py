"""The River page: one replicate, year by year."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from htmltools import Tag, TagList, tags
from shiny import Inputs, Session, reactive, render, req, ui

import fishabm
from fishabm import limits
from fishabm.errors import InputError
from fishabm.reports.wording import rough
from fishabm.scenario.network import BASIN

from .. import charts, widgets
from ..controls import words
from ..diagram import diagram, in_natural_order
from ..jobs import Job
from ..journey import LOST, YOUNG, Journey
from ..sidebar import Choice, Setup

_SECONDS_A_YEAR = 0.5


@dataclass
class Frame:
    """One year, as it is shown."""

    years_run: int
    ended: bool
    heading: Tag
    diagram: Tag
    detail: TagList


def subjects(scenario: fishabm.Scenario) -> dict[str, dict[str, str]]:
    """What can be looked at, known by position so that no name has to be an identifier."""
    places, reaches = sorted(scenario.settings.places), scenario.reach_names
    way = [*scenario.network.order[1:], *(name for name in places if name not in scenario.network.order)]
    return {
        "Basin": {"basin": "All the reaches"},
        "Places": {f"place-{places.index(name)}": words(name) for name in way},
        "Reaches": {f"reach-{i}": reaches[i] for i in in_natural_order(reaches)},
    }


def _reach_detail(journey: Journey, name: str) -> tuple[dict[str, dict[str, np.ndarray]], list[list[str]]]:
    past = journey.river.reaches[name].history()
    known = [each for each in ("spawners", "strays_in", "strays_out", "eggs", "smolts") if each in past]
    panels = {
        "Adults": {words(each): past[each] for each in ("spawners", "strays_in") if each in past},
        "Smolts": {"Set out": past.get("smolts", 0 * past["year"])},
    }
    return panels, [[words(each), rough(past[each][-1])] for each in known]


def _place_detail(journey: Journey, name: str) -> tuple[dict[str, dict[str, np.ndarray]], list[list[str]]]:
    def lines(stages: tuple[str, ...], **kinds: tuple[str, ...]) -> dict[str, np.ndarray]:
        return {words(label): journey.counts(name, stages, *what) for label, what in kinds.items()}

    settings = journey.river.places[name].settings
    smolts = lines(("smolt",), arrived=("arrived",), lost_here=LOST)
    adults = lines(("adult",), arrived=("arrived",), lost_here=LOST)
    if name == BASIN:
        came_home = lines(("adult",), spawned=("spawned",), came_home=("arrived",))
        panels = {"Adults": came_home, "Smolts": lines(YOUNG, set_out=("set out",))}
    elif settings.kind == "ocean":
        panels = {"Smolts": smolts, "Fish at sea": lines(("ocean",), alive=("alive",), lost_here=LOST)}
    elif settings.at_sea:
        panels = {"Fish at sea": lines(("ocean",), taken=LOST)}
    elif settings.kind == "hatchery":
        panels = {"Smolts": lines(YOUNG, released=("set out",)), "Adults": adults}
    else:
        panels = {"Smolts": smolts, "Adults": adults}
    losses = journey.this_year(name, LOST)
    rows = [[f"{words(entry.stage)}: {entry.cause}", rough(fish)] for entry, fish in losses.items()]
    return panels, rows or [["No fish were lost here", ""]]


def _detail(journey: Journey, subject: str) -> TagList:
    scenario, (kind, _, position) = journey.river.spec, subject.partition("-")
    if kind == "reach":
        name = scenario.reach_names[int(position)]
        panels, rows = _reach_detail(journey, name)
    else:
        name = sorted(scenario.settings.places)[int(position)] if position else BASIN
        panels, rows = _place_detail(journey, name)
    changes = [
        tags.li(f"From year {year}: {key} = {value:g}")
        for year, changed in journey.changes.items()
        for key, value in changed.items()
    ]
    return TagList(
        charts.history(scenario.years, panels, list(journey.changes), name),
        tags.ul(*changes, class_="caption changes") if changes else None,
        widgets.table(["This year" if kind == "reach" else "Lost this year", "Fish"], rows),
    )


class Stepper:
    """Keeps one tab's journey in step with what the page asks for. Only that tab's river thread calls it."""

    def __init__(self) -> None:
        self._journey: Journey | None = None
        self._begun: object = None

    def close(self) -> None:
        if self._journey:
            self._journey.river.close()
            self._journey = None

    def show(self, setup: Setup, trip: tuple[int, int], years: int, subject: str, progress: fishabm.Progress) -> Frame:
        """The river after that many years. `trip` is the replicate, and how often the user has started again."""
        replicate, begun = trip[0], (setup.choice, setup.size, trip)
        if not isinstance(replicate, int) or not 1 <= replicate <= limits.REPLICATES:
            raise InputError(f"The replicate must be a whole number from 1 to {limits.REPLICATES:,}.")
        if self._journey is None or begun != self._begun or years == 1:
            self.close()
            self._journey, self._begun = Journey(setup, replicate), begun
        journey, scenario = self._journey, setup.scenario
        journey.change(setup)
        try:
            journey.run_to(years, progress)
        except InputError:
            self.close()  # it stopped in the middle of a year
            raise
        if not any(subject in group for group in subjects(scenario).values()):
            subject = "basin"
        done, year = len(journey.ledgers), journey.river.year
        founding = done <= scenario.settings.founders.years
        hint = "Founders are being added." if founding else "Move a setting to change it from next year."
        ended = done == len(scenario.years)
        last = f" of {scenario.years[-1]}" * (scenario.years[0] == 1)
        heading = tags.div(
            tags.h2(f"Year {year}{last}", id="year"),
            tags.span(f"{scenario.name}. {'The run has ended.' if ended else hint}", class_="caption"),
            class_="heading",
        )
        return Frame(done, ended, heading, diagram(journey, subject), _detail(journey, subject))


def page() -> TagList:
    tools = tags.div(
        ui.input_action_button("play", "Play", class_="btn-primary btn-sm steady"),
        ui.input_action_button("step", "Next year", class_="btn-sm"),
        ui.input_action_button("leap", "Ten years on", class_="btn-sm"),
        ui.input_action_button("restart", "Start again", class_="btn-sm"),
        tags.div(ui.input_numeric("replicate", "Replicate", 1, min=1), class_="aside"),
        class_="tools",
    )
    look = ui.input_select("subject", "Look at (or click the diagram)", {"basin": "All the reaches"}, width="100%")
    panels = tags.div(
        tags.section(ui.output_ui("river_diagram"), class_="panel"),
        tags.section(look, ui.output_ui("river_detail"), class_="panel"),
        class_="pair wide-left",
    )
    return TagList(ui.output_ui("river_status"), ui.output_ui("river_heading"), tools, panels)


def serve(input: Inputs, session: Session, setup: Callable[[], Setup | str]) -> None:
    job: Job[Frame] = Job(session)
    stepper = Stepper()
    job.last_of_all = stepper.close
    years, playing = reactive.value(1), reactive.value(False)
    choice: reactive.Value[Choice | None] = reactive.value(None)
    size: reactive.Value[str] = reactive.value("")

    @reactive.effect(priority=2)
    def _notice_another_river() -> None:
        if isinstance(now := setup(), Setup):
            choice.set(now.choice)
            with reactive.isolate():
                if size() != repr(now.size):
                    size.set(repr(now.size))

    @reactive.effect(priority=1)
    @reactive.event(choice, size, input.replicate, input.restart, ignore_none=False)
    def _start_again() -> None:
        years.set(1)
        playing.set(False)

    @reactive.effect
    def _list_subjects() -> None:
        if chosen := choice():
            ui.update_select("subject", choices=subjects(chosen.scenario), selected="basin")

    @reactive.effect
    def _show() -> None:
        req(input.page() == "river")
        wanted = ((input.replicate(), input.restart()), years(), input.subject())
        job.start_with(setup(), lambda ready, progress: stepper.show(ready, *wanted, progress))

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

    shown_for_a_while: list[Frame | None] = [None]

    @reactive.effect
    def _go_on() -> None:
        req(playing() and not job.busy())
        frame = job.found()
        if frame is None or frame.ended or input.page() != "river":
            playing.set(False)
        elif frame is shown_for_a_while[0]:
            years.set(frame.years_run + 1)
        else:
            shown_for_a_while[0] = frame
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
