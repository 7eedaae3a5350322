"""The See page: the river's map or tree, and one replicate on it, year by year."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from htmltools import HTML, Tag, TagList, tags
from shiny import reactive, render, req, ui

import fishabm
from fishabm import limits
from fishabm.errors import InputError
from fishabm.reports.figures.maps import shading
from fishabm.reports.figures.maps.shading import Shading
from fishabm.reports.wording import rough
from fishabm.results.stages import limiting_stages

from .. import forms
from ..choosing.choice import Choice, Setup
from ..choosing.reaches import settings_of
from ..drawing import histories, moving_fish
from ..drawing.fish_calendar import Calendar, calendar_of
from ..drawing.journey import Course, Journey
from ..drawing.river_map import RiverMap
from ..drawing.subjects import WHOLE_BASIN, Subjects
from ..hosting.computer import Watch
from ..hosting.jobs import Job
from ..hosting.visit import Visit, reactive_value
from ..sidebar import Chosen

_COLOURS = {
    "spawners": "Spawners in this future",
    "smolts": "Smolts in this future",
    "mean": "Mean spawners of all futures",
    "change": "Change in mean spawners",
    "limiting": "The stage that limits each reach",
}


@dataclass
class Frame:
    """One year, as it is shown."""

    years_shown: int
    years: int
    heading: Tag
    picture: HTML
    detail: TagList
    # How long it stays on the screen while playing.
    seconds: float
    course: Course


class Trip(NamedTuple):
    """Which replicate is shown, and how often the user has started it again."""

    replicate: int
    restarts: int


class Look(NamedTuple):
    """How the river is to be shown."""

    years: int
    subject_id: str = WHOLE_BASIN.id
    colour: str = "spawners"
    as_tree: bool = False
    is_moving: bool = False
    baseline: Setup | None = None


def _heading(scenario: fishabm.Scenario, years_shown: int) -> Tag:
    title = f"Year {scenario.years[years_shown - 1]}"
    if scenario.years[0] == 1:
        title += f" of {scenario.years[-1]}"

    if years_shown == len(scenario.years):
        hint = "The run has ended."
    elif years_shown <= scenario.settings.founders.years:
        hint = "Founders are being added."
    else:
        hint = "Move a setting to change it from next year."

    caption = tags.span(f"{scenario.name}. {hint}", class_="caption")
    return tags.div(tags.h2(title, id="year"), caption, class_="heading")


def _on_one_scale(by_year: np.ndarray, years_shown: int, title: str) -> Shading:
    """One year's colours, in classes that stay the same from year to year."""
    ends = [by_year.min(), by_year.max()]
    shaded = shading.spawners(np.append(by_year[years_shown - 1], ends))
    return shaded._replace(title=title)


def _change(setup: Setup, baseline: Setup, years_shown: int, watch: Watch) -> Shading:
    now = setup.run(watch).data["spawners_mean"]
    before = baseline.run(watch).data["spawners_mean"].reindex_like(now)
    if before.isnull().any():
        raise InputError("The baseline lacks some of these reaches or years. On Explore, unpin it or pin another.")

    differences = (now - before).values
    largest = differences.flat[np.abs(differences).argmax()]
    return shading.change(np.append(differences[years_shown - 1], largest))


def _limiting(result: fishabm.Result) -> Shading:
    stage_of_reach = limiting_stages(result.data)
    stages = [stage_of_reach.get(reach, "") for reach in result.scenario.reach_names]
    return shading.categories("Limiting stage", result.data["rearing_stage"].values.tolist(), stages, "none")


def _colours(journey: Journey, years_shown: int, look: Look, watch: Watch) -> tuple[Shading, str]:
    """With a remark on what they show."""
    setup = journey.setup
    if look.colour == "mean":
        means = setup.run(watch).data["spawners_mean"].values
        return _on_one_scale(means, years_shown, "Mean spawners"), "Means have your changes from the first year."

    if look.colour == "change":
        baseline = look.baseline or Setup(setup.choice, {}, setup.size)
        remark = f"Against {baseline.description}. Means have your changes from the first year."
        return _change(setup, baseline, years_shown, watch), remark

    if look.colour == "limiting":
        return _limiting(setup.run(watch)), "In the long run, and the same for every year."

    by_year = np.array([year.by_reach(look.colour) for year in journey.years])
    return _on_one_scale(by_year, years_shown, look.colour.capitalize()), ""


def _dots_key(runs: dict[str, moving_fish.Run]) -> Tag:
    entries = [
        tags.span(tags.i(class_=kind), f"{kind}, {rough(run.fish / len(run.dots))} to a dot")
        for kind, run in runs.items()
        if run.dots
    ]
    return tags.div(*entries, tags.span(tags.b("\N{MULTIPLICATION SIGN}", class_="loss"), "lost"), class_="key")


def _calendar(calendar: Calendar, runs: dict[str, moving_fish.Run], sea: str) -> TagList:
    undated = [kind for kind, run in runs.items() if run.dots and not calendar.curves[kind]]
    remarks = [f" The {kind} have no days, so their dots do not follow the calendar." for kind in undated]
    return TagList(calendar.svg(sea), tags.p(calendar.caption(sea), *remarks, class_="caption"))


def _picture(journey: Journey, years_shown: int, look: Look, calendar: Calendar | None, watch: Watch) -> HTML:
    setup = journey.setup
    scenario = journey.river.spec
    year = journey.years[years_shown - 1]
    river = watch.shared(("map", setup.key, look.as_tree), lambda: RiverMap(setup.scenario, as_tree=look.as_tree))
    shaded, remark = _colours(journey, years_shown, look, watch)

    runs = {}
    if look.is_moving:
        tree = scenario.network.tree
        runs = {
            "smolts": moving_fish.smolts(year, tree),
            "adults": moving_fish.adults(year, tree, river.shape.barriers),
        }

    description = f"{shaded.title} in each reach in year {scenario.years[years_shown - 1]}"
    subject = Subjects(scenario).find(look.subject_id)
    parts = TagList(
        _calendar(calendar, runs, scenario.network.order[-1]) if calendar else None,
        river.svg(shaded, description, subject, moving_fish.animation(river, runs, calendar)),
        _dots_key(runs) if runs else None,
        tags.p(remark, class_="caption") if remark else None,
        histories.passing(scenario, year),
    )
    return HTML(str(parts))


class Stepper:
    """Keeps one tab's journey in step with what the page asks for. Only that tab's river thread calls it."""

    def __init__(self, before_reload: Course | None = None) -> None:
        self._before_reload = before_reload
        self._journey: Journey | None = None
        self._begun_with: tuple[str, dict[str, int], Trip] | None = None

    def close(self) -> None:
        if self._journey:
            self._journey.river.close()
            self._journey = None

    def _journey_for(self, setup: Setup, trip: Trip, years: int, watch: Watch) -> Journey:
        """A change holds from the year after the one that is shown, or from the start if that is the first."""
        beginning = (setup.choice.key, setup.size, trip)
        journey = self._journey
        is_changed = journey is not None and journey.setup.changes != setup.changes

        earlier = self._before_reload
        if earlier and beginning == (earlier.first.choice.key, earlier.first.size, Trip(earlier.replicate, 0)):
            journey = Journey.along(earlier, years, watch) if years > 1 else Journey(setup, trip.replicate)
            self._before_reload = None
        elif journey is None or beginning != self._begun_with or (is_changed and years == 1):
            journey = Journey(setup, trip.replicate)
        elif is_changed and years < len(journey.years):
            journey = Journey.along(journey.course, years, watch)

        if journey is not self._journey:
            self.close()
        self._journey = journey
        self._begun_with = beginning
        journey.change(setup)
        return journey

    def show(self, setup: Setup, trip: Trip, look: Look, watch: Watch) -> Frame:
        if not isinstance(trip.replicate, int) or not 1 <= trip.replicate <= limits.REPLICATES:
            raise InputError(f"“Future” must be a whole number from 1 to {limits.REPLICATES:,}.")

        scenario = setup.scenario
        journey = self._journey_for(setup, trip, look.years, watch)
        try:
            journey.run_to(look.years, watch)
        except InputError:
            self.close()  # it stopped in the middle of a year
            raise

        years_shown = min(look.years, len(journey.years))
        calendar = calendar_of(journey.years[years_shown - 1]) if look.is_moving else None
        return Frame(
            years_shown,
            len(scenario.years),
            heading=_heading(scenario, years_shown),
            picture=_picture(journey, years_shown, look, calendar, watch),
            detail=histories.detail(journey, years_shown, Subjects(scenario).find(look.subject_id)),
            seconds=moving_fish.seconds_of_a_year(calendar),
            course=journey.course,
        )


def page() -> TagList:
    tools = tags.div(
        ui.input_action_button("play", "Play", class_="btn-primary btn-sm steady"),
        forms.button("Next year", "step"),
        forms.button("Start again", "restart"),
        tags.input(type="range", id="year_slider", min="1", value="1", aria_label="Year"),
        ui.input_numeric("replicate", "Future", 1, min=1),
        class_="tools",
    )
    styles = tags.div(
        ui.input_select("colour", "Colour", _COLOURS, width="auto"),
        ui.panel_conditional("output.river_has_map === 'yes'", ui.input_checkbox("as_tree", "As a tree", width="auto")),
        class_="tools",
    )

    first_menu = {WHOLE_BASIN.id: "All the reaches"}
    look = ui.input_select("subject", "Look at (or click the river)", first_menu, width="100%")
    panels = tags.div(
        tags.section(styles, ui.output_ui("river_picture"), class_="panel"),
        tags.section(look, ui.output_ui("river_detail"), class_="panel"),
        class_="pair wide-left",
        id="river_page",
    )
    return TagList(ui.output_ui("river_status"), ui.output_ui("river_heading"), tools, panels)


def serve(visit: Visit, chosen: Chosen) -> None:
    input = visit.input
    course: reactive.Value[Course | None] = visit.kept("course", None)
    with reactive.isolate():
        stepper = Stepper(course())
    job: Job[Frame] = Job(visit, clean_up=stepper.close)

    years = visit.kept("years shown", 1)
    restarts = reactive_value(0)
    playing = reactive_value(False)
    # The river and size of the run, whose change starts it again.
    begun_with: reactive.Value[tuple[str, dict[str, int]] | None] = visit.kept("journey", None)
    # While playing, the frame whose time on the screen has begun.
    lingering: Frame | None = None

    def go_to(year: int) -> None:
        years.set(max(int(year), 1))
        playing.set(False)

    @reactive.effect(priority=2)
    def _notice_another_river() -> None:
        now = chosen.setup()
        with reactive.isolate():
            if isinstance(now, Setup) and begun_with() != (now.choice.key, now.size):
                begun_with.set((now.choice.key, now.size))
                go_to(1)

    @reactive.effect
    def _list_subjects() -> None:
        choice = chosen.choice()
        if isinstance(choice, Choice):
            ui.update_select("subject", choices=Subjects(choice.scenario).menu(), selected=WHOLE_BASIN.id)

            colours = dict(_COLOURS)
            if not settings_of(choice.scenario).stages:
                del colours["limiting"]
            with reactive.isolate():
                colour = input.colour()
            ui.update_select("colour", choices=colours, selected=colour if colour in colours else "spawners")

    @reactive.effect
    def _show() -> None:
        req(visit.is_on("see"))
        trip = Trip(input.replicate(), restarts())
        look = Look(years(), input.subject(), input.colour(), input.as_tree(), playing(), chosen.pinned())
        job.start_with(chosen.setup(), lambda ready, watch: stepper.show(ready, trip, look, watch))

    visit.restore("replicate", lambda future: ui.update_numeric("replicate", value=future))
    visit.on("go_to_year")(go_to)
    visit.on("step")(lambda _: go_to(min(years() + 1, job.latest().years)))
    visit.on_input("play")(lambda _: playing.set(not playing()))

    @visit.on("restart")
    def _restart(_: str) -> None:
        restarts.set(restarts() + 1)
        go_to(1)

    @reactive.effect
    def _label_play() -> None:
        ui.update_action_button("play", label="Pause" if playing() else "Play")

    @reactive.effect
    async def _move_the_slider() -> None:
        frame = job.latest()
        course.set(frame.course)
        await visit.session.send_custom_message("year", {"year": frame.years_shown, "years": frame.years})

    @reactive.effect(priority=-1)
    def _go_on() -> None:
        nonlocal lingering
        req(playing() and not job.busy())

        frame = job.found()
        if frame is None or not visit.is_on("see"):
            playing.set(False)
        elif frame is not lingering:
            lingering = frame
            reactive.invalidate_later(frame.seconds)
        elif frame.years_shown == frame.years:
            playing.set(False)
        else:
            years.set(frame.years_shown + 1)

    @visit.session.output(suspend_when_hidden=False)
    @render.text
    def river_has_map() -> str:
        choice = chosen.choice()
        return "yes" if isinstance(choice, Choice) and choice.scenario.lines else "no"

    @render.ui
    def river_status() -> Tag | None:
        return None if playing() else job.status()

    @render.ui
    def river_heading() -> Tag:
        return job.latest().heading

    @render.ui
    def river_picture() -> HTML:
        return job.latest().picture

    @render.ui
    def river_detail() -> TagList:
        return job.latest().detail
