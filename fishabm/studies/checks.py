"""What every study's reproduction is made of: published figures set beside simulated ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from fishabm import bundled
from fishabm.jobs.session import Session
from fishabm.loader import load
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishabm.reports.page import Section


class Check(NamedTuple):
    """A row of comparison.csv. `holds` is None for a figure that is only reported."""

    case: str
    quantity: str
    published: float | str
    simulated: float | str
    tolerance: str = "reported only"
    holds: bool | None = None


def within(case: str, quantity: str, published: float, simulated: float, margin: float) -> Check:
    return Check(case, quantity, published, simulated, f"within {margin:g}", bool(abs(simulated - published) <= margin))


def within_share(case: str, quantity: str, published: float, simulated: float, share: float) -> Check:
    holds = bool(abs(simulated - published) <= share * abs(published))
    return Check(case, quantity, published, simulated, f"within {100 * share:g}%", holds)


def within_factor(case: str, quantity: str, published: float, simulated: float, factor: float) -> Check:
    holds = bool(published / factor <= simulated <= published * factor)
    return Check(case, quantity, published, simulated, f"within a factor of {factor:g}", holds)


def published(name: str) -> pd.DataFrame:
    """A table of published figures from data/published. Its comment lines give the source."""
    path = bundled.folder("data") / "published" / f"{name}.csv"
    return pd.read_csv(path, comment="#", keep_default_na=False, na_values=[""])


@dataclass
class Reproduction:
    """What a study's `reproduce(bench)` returns."""

    checks: list[Check]
    findings: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    draw: Callable[[], list[Section]] = field(default=list)


@dataclass
class Bench:
    """Where a study's scenarios are run, and the user's options for them."""

    session: Session
    replicates: int | None = None
    seed: int | None = None

    def load(self, name: str, changes: Mapping[str, Any] | None = None, replicates: int | None = None) -> Scenario:
        """A bundled scenario. `replicates` is the study's own choice, which the user's overrides."""
        path = bundled.scenarios()[name]
        return load(path, changes=changes, replicates=self.replicates or replicates, seed=self.seed)
