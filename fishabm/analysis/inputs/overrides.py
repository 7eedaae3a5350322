"""What a command's caller changes in a scenario, for that command alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fishabm.errors import InputError, option
from fishabm.loader import Source, load
from fishabm.scenario.scenario import Scenario

_FOCUS = "output.focus"


@dataclass(frozen=True)
class Overrides:
    """The options of these names that the commands share. None leaves the scenario as it is."""

    changes: Mapping[str, Any] | None
    replicates: int | None
    years: int | None
    seed: int | None
    reach: str | None = None

    def load(self, source: Source) -> Scenario:
        """The scenario, changed and checked."""
        scenario = load(source, changes=self.changes, replicates=self.replicates, years=self.years, seed=self.seed)
        if self.reach is None:
            return scenario

        if _FOCUS in (self.changes or {}):
            raise InputError(f"{option('reach')} sets {_FOCUS}, so give only one of the two.")
        return scenario.change({_FOCUS: self.reach}, origin=option("reach"))

    @property
    def given(self) -> dict[str, Any]:
        """Each dotted key that is given a value, and that therefore cannot be varied too."""
        options = {"replicates": self.replicates, "years": self.years, "seed": self.seed, _FOCUS: self.reach}
        return dict(self.changes or {}) | {key: value for key, value in options.items() if value is not None}
