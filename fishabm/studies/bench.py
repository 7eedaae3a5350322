"""Where a study's scenarios are loaded and run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from fishabm import bundled
from fishabm.jobs.session import Session
from fishabm.loader import load
from fishabm.scenario.scenario import Scenario


@dataclass(frozen=True)
class Bench:
    """The session that runs a study, and the user's options for its scenarios."""

    session: Session
    replicates: int | None = None
    seed: int | None = None

    def part(self, share: float) -> Bench:
        """The same, for a step that is `share` of the job."""
        return replace(self, session=self.session.part(share))

    def load(self, name: str, changes: Mapping[str, Any] | None = None, replicates: int | None = None) -> Scenario:
        """A bundled scenario. `replicates` is the study's own choice, which the user's overrides."""
        path = bundled.scenarios()[name]  # by its path, lest a file of the user's have the same name
        return load(path, changes=changes, replicates=self.replicates or replicates, seed=self.seed)
