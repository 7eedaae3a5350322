"""The part of a page that shows a long job: its progress, a button to stop it, its answer and the download."""

from collections.abc import Callable
from functools import partial

from htmltools import HTML, Tag, TagList, tags
from shiny import reactive, render, ui
from shiny.types import SilentException

from .. import forms
from ..downloads import download
from ..drawing.answers import Answered
from ..hosting.computer import Watch
from ..hosting.jobs import Job
from ..hosting.visit import Visit


def part(name: str) -> TagList:
    downloads = forms.downloads(**{f"{name}_report": "Report", f"{name}_tables": "Tables"})
    stop = ui.panel_conditional(f"output.{name}_state === 'busy'", forms.button("Stop", f"{name}_stop"))
    return TagList(
        tags.div(ui.output_ui(f"{name}_status"), stop, class_="job", id=f"{name}_job"),
        ui.panel_conditional(f"output.{name}_state === 'answered'", ui.output_ui(f"{name}_view"), downloads),
    )


class LongJob:
    """Serves the `part` of the same name. Its last answer lasts through a reload."""

    def __init__(self, visit: Visit, name: str) -> None:
        self._visit = visit
        self._name = name
        self.job: Job[Answered] = Job(visit, is_long=True)
        self._answer: reactive.Value[Answered | None] = visit.kept(f"{name}_answer", None)
        self._serve()

    def start(self, work: Callable[[Watch], Answered]) -> None:
        self._answer.set(None)
        self.job.start(work)

    def drop(self, fault: str | None = None) -> None:
        self._answer.set(None)
        self.job.drop(fault)

    async def _download(self, only: str | None) -> bytes:
        answered = self._answer()
        if answered is None:
            raise SilentException
        return await download(self._visit, answered.key, answered.answer.save, only)

    def _serve(self) -> None:
        name = self._name
        output = self._visit.session.output

        @reactive.effect
        def _collect() -> None:
            if not self.job.busy() and (found := self.job.found()):
                self._answer.set(found)

        @self._visit.on(f"{name}_stop")
        def _stop(_: str) -> None:
            self.drop("Stopped.")

        @output(id=f"{name}_state", suspend_when_hidden=False)
        @render.text
        def _state() -> str:
            if self.job.busy():
                return "busy"
            return "answered" if self._answer() else "idle"

        @output(id=f"{name}_status")
        @render.ui
        def _status() -> Tag:
            return self.job.status()

        @output(id=f"{name}_view")
        @render.ui
        def _view() -> HTML | None:
            answered = self._answer()
            return answered.view if answered else None

        self._visit.offer(f"{name}_report", f"{name}.html")(partial(self._download, "report.html"))
        self._visit.offer(f"{name}_tables", f"{name}.zip")(partial(self._download, None))
