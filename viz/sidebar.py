"""The sidebar: which scenario, and with what changes. Three pages share it."""

import os
import secrets
import shlex
import subprocess
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from htmltools import Tag, TagList, tags
from shiny import Inputs, Session, reactive, render, ui

import fishabm
from fishabm import bundled
from fishabm.errors import InputError

from . import caps, controls
from .jobs import Job

_FIRST, _UPLOADED = "deschutes-chinook", "(uploaded)"
# Few enough that a slider is answered in about a second.
_REPLICATES = 100


class Choice:
    """A scenario as it was loaded, with its controls."""

    def __init__(self, source: str, uploads: Mapping[str, bytes]) -> None:
        self.source, self.token = source, secrets.token_hex(4)
        self.scenario = fishabm.load(source, uploads=uploads)
        caps.within_caps(fishabm.load(self.scenario, replicates=1))
        self.unused = [name for name in uploads if name not in self.scenario.document.files.contents]
        self.front, self.rest = controls.controls_of(self.scenario)
        self.controls = {control.key: control for control in self.front + self.rest}
        settings = self.scenario.settings
        self.size = {
            "replicates": min(settings.replicates, _REPLICATES),
            "years": settings.years,
            "seed": settings.seed,
        }


@dataclass
class Setup:
    """A choice with the user's changes to its settings, and to its replicates, years and seed."""

    choice: Choice
    changes: dict[str, float] = field(default_factory=dict)
    size: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def scenario(self) -> fishabm.Scenario:
        return caps.within_caps(fishabm.load(self.choice.scenario, changes=self.changes, **self.size))

    @property
    def command(self) -> str:
        """The command that gives the same numbers."""
        parts = ["fishabm", "run", self.choice.source]
        for key, value in self.changes.items():
            parts += ["--set", f"{key}={value!r}"]
        for name, value in self.size.items():
            if value != getattr(self.choice.scenario.settings, name):
                parts += [f"--{name}", str(value)]
        return subprocess.list2cmdline(parts) if os.name == "nt" else shlex.join(parts)


def read_setup(choice: Choice, given: Mapping[str, Any]) -> Setup:
    """From the numbers that the browser says were changed. Only those that have a control can be."""
    size = choice.size | {name: given[name] for name in choice.size if name in given}
    for name, value in size.items():
        if not isinstance(value, int):
            raise InputError(f"{name} needs a whole number.")
    return Setup(choice, {key: each.read(given[key]) for key, each in choice.controls.items() if key in given}, size)


def main_file(files: Mapping[str, bytes]) -> str:
    """Among scenario files, the one that no other names."""
    unnamed = [name for name in files if not any(name.encode() in files[other] for other in files if other != name)]
    if len(unnamed) != 1:
        raise InputError(f"Upload one scenario at a time, with any that it extends: not {' and '.join(files)}.")
    return unnamed[0]


class Uploads:
    """The files that one tab has uploaded. They add up, since a scenario and its tables may be in two folders."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.main = ""

    def add(self, new: dict[str, bytes]) -> None:
        files = self.files | new
        if len(files) > caps.UPLOAD_FILES or sum(map(len, files.values())) > caps.UPLOAD_BYTES:
            raise InputError(f"{caps.TOO_LARGE} Reload the page to start afresh. {caps.ELSEWHERE}")
        self.files = files
        if scenarios := {name: each for name, each in new.items() if name.lower().endswith((".toml", ".toml.txt"))}:
            self.main = main_file(scenarios)

    def choose(self) -> Choice:
        if not self.main:
            raise InputError("Upload a scenario file (its name ends in .toml) and the tables that it names.")
        return Choice(self.main, self.files)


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
    return controls.panel(
        "changed",
        choice.token,
        tags.p(f"Uploaded but not used: {', '.join(choice.unused)}", class_="caption") if choice.unused else None,
        *map(controls.slider, choice.front),
        controls.folded(choice.rest),
        tags.div(*sizes, class_="sizes"),
        tags.button("Reset the settings", type="button", class_="btn btn-default btn-sm reset"),
    )


def serve_sidebar(input: Inputs, session: Session) -> Callable[[], Setup | str]:
    """Returns the reactive setup, or else the reason why there is none: blank while a scenario loads."""
    loading: Job[Choice] = Job(session)
    uploads = Uploads()

    @reactive.effect
    def _pick() -> None:
        name = input.scenario()
        loading.start(lambda _: uploads.choose() if name == _UPLOADED else Choice(name, {}))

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
        loading.refuse(f"{caps.TOO_LARGE} {caps.ELSEWHERE}")

    @render.ui
    def settings() -> Tag:
        return _settings(loading.latest())

    @reactive.calc
    def setup() -> Setup | str:
        choice = loading.found()
        if loading.busy() or choice is None:
            return "" if loading.busy() else loading.fault()
        given = input.changed() if "changed" in input else None
        if not given or given["token"] != choice.token:
            return ""
        try:
            return read_setup(choice, given["changes"])
        except InputError as error:
            return str(error)

    return setup
