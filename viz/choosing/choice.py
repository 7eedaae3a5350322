"""What one tab has chosen: a scenario, bundled or uploaded, and the changes made to it."""

import os
import secrets
import shlex
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import fishabm
from fishabm.errors import InputError

from .. import caps
from ..messages import SIDEBAR, naming
from .levers import controls_of

# Few enough that a slider is answered in about a second.
_REPLICATES = 100


class Choice:
    """A scenario as it was loaded, with its controls."""

    def __init__(self, source: str, uploads: Mapping[str, bytes]) -> None:
        self.source = source
        # Tells this choice's sliders from those of the last, which the browser may still be sending.
        self.token = secrets.token_hex(4)

        self.scenario = fishabm.load(source, uploads=uploads)
        caps.within_caps(fishabm.load(self.scenario, replicates=1))
        self.unused = [name for name in uploads if name not in self.scenario.document.files.contents]

        self.front, self.rest = controls_of(self.scenario)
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
    changes: dict[str, float]
    size: dict[str, int]

    @cached_property
    def scenario(self) -> fishabm.Scenario:
        with naming(self.choice.controls.values()):
            changed = self.choice.scenario.change({**self.changes, **self.size}, origin=SIDEBAR)
        return caps.within_caps(changed)

    @property
    def command(self) -> str:
        """The command that gives the same numbers."""
        parts = ["fishabm", "run", self.choice.source]
        for key, value in self.changes.items():
            parts += ["--set", f"{key}={value!r}"]
        for name, value in self.size.items():
            if value != getattr(self.choice.scenario.settings, name):
                parts += [f"--{name}", str(value)]

        if os.name == "nt":
            return subprocess.list2cmdline(parts)
        return shlex.join(parts)


def read_setup(choice: Choice, given: Mapping[str, object]) -> Setup:
    """From the numbers that the browser says were changed. Only those that have a control can be."""
    size = {}
    for name, start in choice.size.items():
        value = given.get(name, start)
        if not isinstance(value, int):
            raise InputError(f"“{name.capitalize()}” needs a whole number.")
        size[name] = value

    changes = {key: control.read(given[key]) for key, control in choice.controls.items() if key in given}
    return Setup(choice, changes, size)


def _main_file(scenarios: Mapping[str, bytes]) -> str:
    """Among scenario files, the one that no other names."""

    def is_named_by_another(name: str) -> bool:
        return any(name.encode() in content for other, content in scenarios.items() if other != name)

    unnamed = [name for name in scenarios if not is_named_by_another(name)]
    if len(unnamed) != 1:
        raise InputError(f"Upload one scenario at a time, with any that it extends: not {' and '.join(scenarios)}.")
    return unnamed[0]


class Uploads:
    """The files that one tab has uploaded. They add up, since a scenario and its tables may be in two folders."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.main: str | None = None

    def add(self, new: dict[str, bytes]) -> None:
        files = self.files | new
        total_bytes = sum(len(content) for content in files.values())
        if len(files) > caps.UPLOAD_FILES or total_bytes > caps.UPLOAD_BYTES:
            raise InputError(f"{caps.TOO_LARGE} Reload the page to start afresh. {caps.ELSEWHERE}")
        self.files = files

        scenarios = {name: content for name, content in new.items() if name.lower().endswith((".toml", ".toml.txt"))}
        if scenarios:
            self.main = _main_file(scenarios)

    def choose(self) -> Choice:
        if self.main is None:
            raise InputError("Upload a scenario file (its name ends in .toml) and the tables that it names.")
        return Choice(self.main, self.files)
