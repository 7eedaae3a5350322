"""The sidebar: which scenario, and with what changes. Three pages share it."""

from collections.abc import Callable
from pathlib import Path, PureWindowsPath

from htmltools import Tag, TagList, tags
from shiny import Inputs, Session, reactive, render, ui

import fishabm
from fishabm import bundled
from fishabm.errors import InputError

from . import caps
from .choosing import controls
from .choosing.choice import Choice, Setup, Uploads, read_setup
from .hosting.jobs import Job, NotReady

_FIRST = "deschutes-chinook"
_UPLOADED = "(uploaded)"


def sidebar() -> TagList:
    names = {name: name for name in bundled.scenarios()} | {_UPLOADED: "Your own files…"}
    upload = ui.input_file("upload", "A scenario file and its tables", multiple=True, width="100%")
    return TagList(
        ui.input_select("scenario", "Scenario", names, selected=_FIRST, width="100%"),
        ui.panel_conditional(
            f"input.scenario === '{_UPLOADED}'",
            tags.div(upload, data_most_bytes=str(caps.UPLOAD_BYTES), data_most_files=str(caps.UPLOAD_FILES)),
        ),
        ui.output_ui("settings"),
    )


def _settings(choice: Choice) -> Tag:
    sizes = [
        tags.label(name.capitalize(), tags.input(type="number", value=str(value), step="1"), data_key=name)
        for name, value in choice.size.items()
    ]

    unused = None
    if choice.unused:
        unused = tags.p(f"Uploaded but not used: {', '.join(choice.unused)}", class_="caption")

    return controls.panel(
        "changed",
        choice.token,
        unused,
        *map(controls.slider, choice.front),
        controls.folded(choice.rest),
        tags.div(*sizes, class_="sizes"),
        tags.button("Reset the settings", type="button", class_="btn btn-default btn-sm reset"),
    )


def serve_sidebar(input: Inputs, session: Session) -> Callable[[], Setup | NotReady]:
    """Returns the reactive setup, which the pages share."""
    loading: Job[Choice] = Job(session)
    uploads = Uploads()

    @reactive.effect
    def _pick() -> None:
        name = input.scenario()
        if name == _UPLOADED:
            loading.start(lambda _: uploads.choose())
        else:
            loading.start(lambda _: Choice(name, {}))

    @reactive.effect
    @reactive.event(input.upload)
    def _upload() -> None:
        sent = input.upload()

        def work(_: fishabm.Progress) -> Choice:
            try:
                uploads.add({PureWindowsPath(file["name"]).name: Path(file["datapath"]).read_bytes() for file in sent})
            finally:
                for file in sent:
                    Path(file["datapath"]).unlink(missing_ok=True)
            return uploads.choose()

        loading.start(work)

    @reactive.effect
    @reactive.event(input.too_large)
    def _refuse() -> None:
        loading.drop(f"{caps.TOO_LARGE} {caps.ELSEWHERE}")

    @render.ui
    def settings() -> Tag:
        return _settings(loading.latest())

    @reactive.calc
    def setup() -> Setup | NotReady:
        choice = loading.found()
        if loading.busy():
            return NotReady()
        if choice is None:
            return NotReady(loading.fault())

        given = input.changed() if "changed" in input else None
        if not given or given["token"] != choice.token:
            return NotReady()

        try:
            return read_setup(choice, given["changes"])
        except InputError as error:
            return NotReady(str(error))

    return setup
