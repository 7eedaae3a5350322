"""What every study's reproduction is made of: published figures set beside simulated ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from fishabm.reports.page import Section

# The part of fishabm that a group of checks puts to the test.
Subject = Literal["simulator", "fitter", "arithmetic"]


class Check(NamedTuple):
    """A row of comparison.csv. `holds` is None for a figure that is only reported.

    `tolerance_used` is the gap as a share of the gap allowed, where the tolerance is a number.
    """

    case: str
    quantity: str
    published: float | str
    simulated: float | str
    tolerance: str = "reported only"
    holds: bool | None = None
    tolerance_used: float | None = None

    @classmethod
    def of_sameness(cls, case: str, quantity: str, published: str, simulated: str) -> Check:
        """For a result in words, such as a verdict or an order."""
        return cls(case, quantity, published, simulated, "the same", published == simulated)


class Pair(NamedTuple):
    """A published number and its simulated counterpart, before any tolerance is chosen."""

    case: str
    quantity: str
    published: float
    simulated: float

    def reported(self) -> Check:
        return Check(*self)

    def judged(self, tolerance: str, holds: bool) -> Check:
        return Check(*self, tolerance, bool(holds))

    def within(self, margin: float) -> Check:
        return self._measured(f"within {margin:g}", self.simulated - self.published, margin)

    def within_share(self, share: float) -> Check:
        return self._measured(f"within {100 * share:g}%", self.simulated - self.published, share * self.published)

    def within_factor(self, factor: float) -> Check:
        gap = np.log(self.simulated / self.published) if self.simulated > 0 else np.inf
        return self._measured(f"within a factor of {factor:g}", gap, np.log(factor))

    def _measured(self, tolerance: str, gap: float, allowed: float) -> Check:
        used = float(abs(gap / allowed))
        return Check(*self, tolerance, used <= 1, used)


@dataclass(frozen=True)
class Group:
    """Checks that stand or fall together. `rests_on` has what had to be assumed for them, a clause each."""

    title: str
    checks: Sequence[Check]
    rests_on: Sequence[str]
    subject: Subject = "simulator"


@dataclass
class Reproduction:
    """What a study's `reproduce(bench)` returns."""

    groups: list[Group]
    findings: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    draw: Callable[[], list[Section]] = field(default=list)

    @property
    def checks(self) -> list[Check]:
        return [check for group in self.groups for check in group.checks]
