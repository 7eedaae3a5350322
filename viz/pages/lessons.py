"""The Lessons page: a question, a prediction, a control to move and an explanation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from htmltools import HTML, Tag, TagList, tags
from markdown_it import MarkdownIt
from shiny import reactive, render, req, ui

import fishabm
from fishabm.reports.figures.maps import shading
from fishabm.reports.measures import Measure
from fishabm.results.estimates import Estimate
from fishabm.results.spans import long_run

from .. import caps, forms, widgets
from ..choosing import controls
from ..drawing import charts
from ..drawing.river_map import RiverMap
from ..hosting.computer import Watch
from ..hosting.jobs import Job
from ..hosting.visit import Visit, reactive_value
from ..lesson_files import Lesson
from ..messages import naming

_MOST_LETTERS = 4000


@dataclass(frozen=True)
class Work:
    """What a student has done in one lesson."""

    prediction: str
    # Where the slider stands, if it has been moved.
    changes: Mapping[str, object] = field(default_factory=dict)
    # The lesson's first metric at each value that has been tried.
    tried: Mapping[float, Estimate] = field(default_factory=dict)
    measure: Measure | None = None
    conclusion: str = ""


@dataclass(frozen=True)
class Trial:
    """A lesson with its control at one value."""

    number: str
    tried: Mapping[float, Estimate]
    measure: Measure
    view: HTML


def _prose(text: str) -> HTML:
    """Markdown without raw HTML, and without pictures, which would be fetched from elsewhere."""
    return HTML(MarkdownIt("js-default").disable("image").render(text))


def _run_at(number: str, lesson: Lesson, value: float, watch: Watch) -> fishabm.Result:
    def run() -> fishabm.Result:
        with naming([lesson.control]):
            changed = lesson.scenario.change({lesson.control.key: value}, origin="Try it")
        return fishabm.run(caps.within_caps(changed), progress=watch)

    return watch.shared(("lesson", number, value), run)


def _river(result: fishabm.Result) -> Tag:
    means = result.data["spawners_mean"].isel(year=long_run(result.data)).mean("year").values
    return RiverMap(result.scenario, as_tree=True).svg(shading.spawners(means), "The spawners of each reach")


def _view(
    lesson: Lesson, value: float, start: fishabm.Result, result: fishabm.Result, tried: Mapping[float, Estimate]
) -> HTML:
    control = lesson.control
    before = None if value == control.start else start
    comparison = None if before is None else fishabm.compare(before, result)

    metric = result.metric(lesson.header.metrics[0])
    span = (control.low, control.high)
    on_offer = {
        "spawners": ("Spawners", lambda: charts.fan(result, "spawners", before, "Median at the start")),
        "harvest": ("Catch", lambda: charts.fan(result, "harvest", before, "Median at the start")),
        "futures": ("Some possible futures", lambda: charts.futures(result)),
        "losses": ("Where the fish die", lambda: widgets.losses(result, before, "At the start")),
        "reaches": ("Each reach, in an average year", lambda: widgets.reaches(result, before, "At the start")),
        "map": ("Spawners a year in the long run", lambda: _river(result)),
        "tried": ("What you have tried", lambda: charts.tried(tried, value, span, control.label, metric)),
    }
    cards = []
    for name in lesson.header.show:
        title, draw = on_offer[name]
        cards.append(widgets.card(title, draw()))

    tiles = widgets.tiles(result, lesson.header.metrics, comparison)
    return HTML(str(tags.div(tiles, tags.div(*cards, class_="pair"))))


def try_value(number: str, lesson: Lesson, work: Work, watch: Watch) -> Trial:
    control = lesson.control
    value = control.read(work.changes.get(control.key, control.start))
    name = lesson.header.metrics[0]

    start = _run_at(number, lesson, control.read(control.start), watch)
    result = _run_at(number, lesson, value, watch)
    tried = {control.start: start.metric(name).estimate(), **work.tried, value: result.metric(name).estimate()}

    key = ("trial", number, value, frozenset(tried))
    view = watch.shared(key, lambda: _view(lesson, value, start, result, tried))
    return Trial(number, tried, Measure.of(name, result.metric(name)), view)


def answers_text(student: str, lessons: Mapping[str, Lesson], done: Mapping[str, Work]) -> str:
    """A student's work, to hand in."""
    lines = [f"Answers of {student or '(no name given)'}"]
    for number, lesson in lessons.items():
        lines += ["", f"{number}. {lesson.header.title}"]
        work = done.get(number)
        if work is None:
            lines.append("Not begun.")
            continue

        verdict = "the model agrees" if lesson.predictions[work.prediction] else "the model disagrees"
        lines.append(f"Prediction: {work.prediction} ({verdict})")
        if work.measure:
            lines.append(f"{work.measure.label}, by “{lesson.control.label}”:")
            lines += [f"  {value:g}: {work.measure.text(found.value)}" for value, found in work.tried.items()]
        lines.append(f"Conclusion: {work.conclusion or '(none written)'}")
    return "\n".join(lines) + "\n"


def sidebar(lessons: Sequence[Lesson]) -> Tag:
    titles = {str(n): f"{n}. {lesson.header.title}" for n, lesson in enumerate(lessons, start=1)}
    return widgets.drawer(
        "Choose a lesson, or hand in",
        ui.input_radio_buttons("lesson", "Lessons", titles, width="100%"),
        ui.input_text("student", "Your name", width="100%"),
        forms.downloads(answers="My answers"),
    )


def _prediction(number: str, lesson: Lesson, made: str | None) -> Tag:
    choices = [
        tags.label(tags.input(type="radio", name="prediction", value=text, checked=text == made), text, class_="tick")
        for text in lesson.predictions
    ]
    legend = tags.legend("Choose one. You cannot change it afterwards." if made is None else "Locked in.")
    group = tags.fieldset(legend, *choices, disabled=made is not None)
    if made is not None:
        return group
    return forms.form("predict", "Lock in my prediction", tags.input(type="hidden", name="lesson", value=number), group)


def _verdict(lesson: Lesson, prediction: str) -> str:
    if lesson.predictions[prediction]:
        return "Your prediction was right."
    right = next(text for text, is_right in lesson.predictions.items() if is_right)
    return f"The model disagrees with your prediction. Its answer: {right}"


def _after_predicting(number: str, lesson: Lesson, work: Work) -> TagList:
    conclusion = tags.textarea(
        work.conclusion, rows="3", maxlength=str(_MOST_LETTERS), data_typed="conclude", data_value=number
    )
    return TagList(
        tags.section(
            tags.div(tags.h3("Try it"), _prose(lesson.parts["Try it"])),
            controls.panel("trying", number, controls.slider(lesson.control, work.changes)),
            class_="panel pair",
        ),
        ui.output_ui("lesson_view"),
        tags.section(tags.label("What do you conclude, and why?", conclusion, class_="written"), class_="panel"),
        tags.details(
            tags.summary("The explanation"),
            tags.p(_verdict(lesson, work.prediction), class_="note", id="verdict"),
            _prose(lesson.parts["Explanation"]),
            class_="panel explanation",
        ),
    )


def _text(number: str, lesson: Lesson, work: Work | None) -> TagList:
    """Nothing that gives the answer away is sent to the browser before the prediction is made."""
    return TagList(
        tags.h2(lesson.header.title),
        tags.div(
            widgets.card("The question", _prose(lesson.parts["Question"])),
            widgets.card("Your prediction", _prediction(number, lesson, work.prediction if work else None)),
            class_="pair",
        ),
        _after_predicting(number, lesson, work) if work else None,
    )


def page() -> TagList:
    return TagList(ui.output_ui("lesson_status"), ui.output_ui("lesson_text"))


def serve(visit: Visit, lessons: Sequence[Lesson]) -> None:
    input = visit.input
    job: Job[Trial] = Job(visit)
    numbered = {str(n): lesson for n, lesson in enumerate(lessons, start=1)}
    done: reactive.Value[Mapping[str, Work]] = visit.kept("lessons", {})
    predictions_made = reactive_value(0)

    visit.restore("lesson", lambda number: ui.update_radio_buttons("lesson", selected=number))
    visit.restore("student", lambda name: ui.update_text("student", value=name))

    def record(number: str, work: Work) -> None:
        done.set({**done(), number: work})

    @visit.on("predict")
    def _predict(sent: Mapping[str, str]) -> None:
        number = sent["lesson"]
        if number not in done() and sent.get("prediction") in numbered[number].predictions:
            record(number, Work(sent["prediction"]))
            predictions_made.set(predictions_made() + 1)

    @visit.on_input("trying")
    def _try(panel: dict) -> None:
        number = panel["token"]
        req(number in done())
        work = replace(done()[number], changes=panel["changes"])
        record(number, work)
        job.start(lambda watch: try_value(number, numbered[number], work, watch))

    @reactive.effect
    @reactive.event(job.found)
    def _note_the_trial() -> None:
        trial = job.latest()
        record(trial.number, replace(done()[trial.number], tried=trial.tried, measure=trial.measure))

    @visit.on("conclude")
    def _conclude(sent: Mapping[str, str]) -> None:
        number = sent["value"]
        record(number, replace(done()[number], conclusion=sent["text"][:_MOST_LETTERS]))

    @render.ui
    def lesson_status() -> Tag:
        return job.status()

    @render.ui
    @reactive.event(input.lesson, predictions_made)
    def lesson_text() -> TagList:
        number = input.lesson()
        return _text(number, numbered[number], done().get(number))

    @render.ui
    def lesson_view() -> HTML | None:
        trial = job.found()
        return trial.view if trial and trial.number == input.lesson() else None

    @visit.offer("answers", "answers.txt")
    async def _answers() -> bytes:
        return answers_text(input.student(), numbered, done()).encode("utf-8-sig")
