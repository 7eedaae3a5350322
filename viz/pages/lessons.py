"""The Lessons page: a question, a prediction, a control to move and an explanation."""

from collections.abc import Sequence
from dataclasses import dataclass

from htmltools import HTML, Tag, TagList, tags
from markdown_it import MarkdownIt
from shiny import Inputs, Session, reactive, render, req, ui

import fishabm
from fishabm.results.estimates import Estimate

from .. import caps, charts, controls, widgets
from ..jobs import Job
from ..lesson_files import Lesson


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


def try_value(lesson: Lesson, given: object, earlier: Trial | None, progress: fishabm.Progress) -> Trial:
    control, names = lesson.control, lesson.header.metrics
    value = control.read(given)
    earlier = earlier if earlier and earlier.lesson is lesson else None
    result = start = earlier.start if earlier else fishabm.run(lesson.scenario, progress=progress)
    if value != control.start:
        changed = lesson.scenario.change({control.key: value}, origin=control.label)
        result = fishabm.run(caps.within_caps(changed), progress=progress)
    before, metric = None if result is start else start, result.metric(names[0])
    tried = earlier.tried if earlier else {control.start: start.metric(names[0]).estimate()}
    tried = tried | {value: metric.estimate()}
    span = (control.low, control.high)
    shown = {
        "spawners": ("Spawners", lambda: charts.fan(result, "spawners", before, "Median at the start")),
        "harvest": ("Catch", lambda: charts.fan(result, "harvest", before, "Median at the start")),
        "futures": ("Some possible futures", lambda: charts.futures(result)),
        "losses": ("Where the fish die", lambda: widgets.losses(result, before, "At the start")),
        "reaches": ("Each reach, in an average year", lambda: widgets.reaches(result, before, "At the start")),
        "tried": ("What you have tried", lambda: charts.tried(tried, value, span, control.label, metric)),
    }
    cards = [widgets.card(shown[name][0], shown[name][1]()) for name in lesson.header.show]
    tiles = widgets.tiles(result, names, None if before is None else fishabm.compare(before, result))
    return Trial(lesson, start, tried, tags.div(tiles, tags.div(*cards, class_="pair")))


def sidebar(lessons: Sequence[Lesson]) -> Tag:
    titles = {str(n): f"{n}. {lesson.header.title}" for n, lesson in enumerate(lessons, start=1)}
    return ui.input_radio_buttons("lesson", "Lessons", titles, width="100%")


def _text(lesson: Lesson, token: str) -> TagList:
    options = {f"{token}-{n}": text for n, text in enumerate(lesson.predictions)}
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
        lesson, given = numbered[input.lesson()], input.trying()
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
        token, _, chosen = req(input.prediction()).partition("-")
        req(token == input.lesson())
        predictions = numbered[token].predictions
        if list(predictions.values())[int(chosen)]:
            return tags.p("Your prediction was right.", class_="note")
        right = next(text for text, is_right in predictions.items() if is_right)
        return tags.p(f"The model disagrees with your prediction. Its answer: {right}", class_="note")
