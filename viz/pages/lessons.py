"""The Lessons page: a question, a prediction, a control to move and an explanation."""

from collections.abc import Sequence
from dataclasses import dataclass

from htmltools import HTML, Tag, TagList, tags
from markdown_it import MarkdownIt
from shiny import Inputs, Session, reactive, render, req, ui

import fishabm
from fishabm.results.estimates import Estimate

from .. import caps, widgets
from ..choosing import controls
from ..drawing import charts
from ..hosting.jobs import Job
from ..lesson_files import Lesson
from ..messages import naming


@dataclass
class Trial:
    """A lesson with its control at one value, and what came of those tried before."""

    lesson: Lesson
    start: fishabm.Result
    tried: dict[float, Estimate]
    view: Tag


def _prose(text: str) -> HTML:
    """Markdown without raw HTML, and without pictures, which would be fetched from elsewhere."""
    return HTML(MarkdownIt("js-default").disable("image").render(text))


def _run_at(lesson: Lesson, value: float, progress: fishabm.Progress) -> fishabm.Result:
    with naming([lesson.control]):
        changed = lesson.scenario.change({lesson.control.key: value}, origin="Try it")
    return fishabm.run(caps.within_caps(changed), progress=progress)


def try_value(lesson: Lesson, given: object, earlier: Trial | None, progress: fishabm.Progress) -> Trial:
    control = lesson.control
    value = control.read(given)
    main_metric = lesson.header.metrics[0]

    if earlier and earlier.lesson is lesson:
        start = earlier.start
        tried = dict(earlier.tried)
    else:
        start = fishabm.run(lesson.scenario, progress=progress)
        tried = {control.start: start.metric(main_metric).estimate()}

    if value == control.start:
        result = start
        before = None
        comparison = None
    else:
        result = _run_at(lesson, value, progress)
        before = start
        comparison = fishabm.compare(start, result)

    metric = result.metric(main_metric)
    tried[value] = metric.estimate()

    span = (control.low, control.high)
    on_offer = {
        "spawners": ("Spawners", lambda: charts.fan(result, "spawners", before, "Median at the start")),
        "harvest": ("Catch", lambda: charts.fan(result, "harvest", before, "Median at the start")),
        "futures": ("Some possible futures", lambda: charts.futures(result)),
        "losses": ("Where the fish die", lambda: widgets.losses(result, before, "At the start")),
        "reaches": ("Each reach, in an average year", lambda: widgets.reaches(result, before, "At the start")),
        "tried": ("What you have tried", lambda: charts.tried(tried, value, span, control.label, metric)),
    }
    cards = []
    for name in lesson.header.show:
        title, draw = on_offer[name]
        cards.append(widgets.card(title, draw()))

    tiles = widgets.tiles(result, lesson.header.metrics, comparison)
    return Trial(lesson, start, tried, tags.div(tiles, tags.div(*cards, class_="pair")))


def sidebar(lessons: Sequence[Lesson]) -> Tag:
    titles = {str(n): f"{n}. {lesson.header.title}" for n, lesson in enumerate(lessons, start=1)}
    return ui.input_radio_buttons("lesson", "Lessons", titles, width="100%")


def _options(lesson: Lesson, token: str) -> dict[str, str]:
    """The predictions by id. An id starts with its lesson's token, since the browser keeps the last lesson's."""
    return {f"{token}-{n}": text for n, text in enumerate(lesson.predictions)}


def _text(lesson: Lesson, token: str) -> TagList:
    options = _options(lesson, token)
    predicted = f"input.prediction && input.prediction.startsWith('{token}-')"
    return TagList(
        tags.h2(lesson.header.title),
        tags.div(
            widgets.card("The question", _prose(lesson.parts["Question"])),
            widgets.card("Your prediction", ui.input_radio_buttons("prediction", "Choose one", options, selected="")),
            class_="pair",
        ),
        ui.panel_conditional(
            predicted,
            tags.section(
                tags.div(tags.h3("Try it"), _prose(lesson.parts["Try it"])),
                controls.panel("trying", token, controls.slider(lesson.control)),
                class_="panel pair",
            ),
            ui.output_ui("lesson_view"),
            tags.details(
                tags.summary("The explanation"),
                ui.output_ui("verdict"),
                _prose(lesson.parts["Explanation"]),
                class_="panel explanation",
            ),
        ),
    )


def page() -> TagList:
    return TagList(ui.output_ui("lesson_status"), ui.output_ui("lesson_text"))


def serve(input: Inputs, session: Session, lessons: Sequence[Lesson]) -> None:
    job: Job[Trial] = Job(session)
    numbered = {str(n): lesson for n, lesson in enumerate(lessons, start=1)}

    @reactive.effect
    def _try() -> None:
        lesson = numbered[input.lesson()]
        given = input.trying()
        req(given["token"] == input.lesson())

        value = given["changes"].get(lesson.control.key, lesson.control.start)
        with reactive.isolate():
            earlier = job.found()
        job.start(lambda progress: try_value(lesson, value, earlier, progress))

    @render.ui
    def lesson_status() -> Tag:
        return job.status()

    @render.ui
    def lesson_text() -> TagList:
        return _text(numbered[input.lesson()], input.lesson())

    @render.ui
    def lesson_view() -> Tag | None:
        trial = job.found()
        return trial.view if trial and trial.lesson is numbered[input.lesson()] else None

    @render.ui
    def verdict() -> Tag:
        lesson = numbered[input.lesson()]
        options = _options(lesson, input.lesson())
        req(input.prediction() in options)

        if lesson.predictions[options[input.prediction()]]:
            return tags.p("Your prediction was right.", class_="note")

        right = next(text for text, is_right in lesson.predictions.items() if is_right)
        return tags.p(f"The model disagrees with your prediction. Its answer: {right}", class_="note")
