"""What one tab has chosen: a scenario, bundled or uploaded, and the changes made to it."""

import os
import shlex
import subprocess
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import fishabm
from fishabm.errors import InputError
from fishabm.reports.wording import listed
from fishabm.tables.table import Table

from .. import caps
from ..hosting.computer import Watch
from ..messages import SIDEBAR, naming
from .levers import controls_of

# Few enough that a slider is answered in about a second.
_REPLICATES = 100
# A run with fewer replicates times reaches is mostly Python, which a second thread only holds up.
_FEWEST_ROWS_TO_SHARE = 20_000


class Choice:
    """A scenario as it was loaded, with its controls."""

    def __init__(
        self, source: str, scenario: fishabm.Scenario, key: str | None = None, actions: Table | None = None
    ) -> None:
        """`source` is its name in a command. `key` tells it from every other choice, if `source` does not."""
        self.source = source
        self.key = key or source
        self.scenario = scenario
        self.actions = actions or scenario.actions
        caps.within_caps(fishabm.load(scenario, replicates=1))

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

    @property
    def key(self) -> Hashable:
        """The same for any two tabs that would run the same thing."""
        return self.choice.key, frozenset(self.changes.items()), frozenset(self.size.items())

    @cached_property
    def scenario(self) -> fishabm.Scenario:
        with naming(self.choice.controls.values()):
            changed = self.choice.scenario.change({**self.changes, **self.size}, origin=SIDEBAR)
        return caps.within_caps(changed)

    @property
    def description(self) -> str:
        name = self.choice.scenario.name
        changes = [f"“{self.choice.controls[key].full_name}” at {value:g}" for key, value in self.changes.items()]
        return f"{name}, with {listed(changes)}" if changes else f"{name}, unchanged"

    def run(self, watch: Watch) -> fishabm.Result:
        def simulate() -> fishabm.Result:
            rows = self.size["replicates"] * len(self.scenario.reach_names)
            return fishabm.run(self.scenario, workers=1 if rows < _FEWEST_ROWS_TO_SHARE else None, progress=watch)

        return watch.shared(("run", self.key), simulate)

    def value(self, key: str) -> float:
        """Where a control stands."""
        return self.changes.get(key, self.choice.controls[key].start)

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
