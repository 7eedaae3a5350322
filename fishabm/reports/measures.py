"""Metrics as reports word them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from fishabm.reports.wording import Cell, fine_percent, fish_count, number, percent, signed

if TYPE_CHECKING:
    from fishabm.results.estimates import Kind, Metric

# Shown unless others are asked for. Every scenario has them.
USUAL = ("long_run_spawners", "mean_spawners", "mean_harvest", "quasi_extinction_probability")

_LESS_IS_BETTER = (
    "failed_brood_share",
    "mean_hatchery_spawners",
    "mean_outside_spawners",
    "mean_phos",
    "sd_harvest",
    "cv_harvest",
    "mean_effective_phos",
    "mean_smolt_travel_days",
    "mean_smolt_degree_days",
    "mean_adult_travel_days",
    "mean_adult_degree_days",
)
_SURVIVAL_RATES = ("egg_to_smolt_survival", "smolt_to_adult_return")
_COUNTS_OF_FISH = ("long_run_spawners", "mean_spawners", "final_spawners", "long_run_harvest", "mean_harvest")


class Measure(NamedTuple):
    """What it takes to show a metric."""

    name: str
    label: str
    kind: Kind
    # Whether one replicate has a value of its own. It has none of a chance, or of a share of stocks that pass.
    varies_by_future: bool = True

    @classmethod
    def of(cls, name: str, metric: Metric) -> Measure:
        return cls(name, metric.label, metric.kind, metric.kind != "chance" and metric.standard is None)

    @property
    def is_share(self) -> bool:
        return self.kind in ("chance", "share")

    @property
    def more_is_better(self) -> bool:
        """False for risks, failed broods, the sway of hatchery fish and strays, swings in the catch, and travel."""
        return self.kind != "chance" and self.name not in _LESS_IS_BETTER

    @property
    def phrase(self) -> str:
        """The label, for the middle of a sentence."""
        return self.label[:1].lower() + self.label[1:]

    def text(self, value: float) -> str:
        if self.name in _SURVIVAL_RATES:
            return fine_percent(value)
        if self.name in _COUNTS_OF_FISH:
            return fish_count(value)
        return percent(value) if self.is_share else number(value)

    def change_text(self, change: float) -> str:
        """A difference, with its sign. That of two shares is in percentage points."""
        return signed(100 * change if self.is_share else change)

    def cell(self, value: float) -> Cell:
        return Cell(self.text(value) if math.isfinite(value) else "", value)

    def change_cell(self, change: float) -> Cell:
        if not math.isfinite(change):
            return Cell("", change)
        unit = " points" if self.is_share and change else ""
        return Cell(self.change_text(change) + unit, change)

    def range_cell(self, low: float, high: float, *, of_change: bool = False) -> Cell:
        """Two ends, or nothing if they are not known or do not differ."""
        if not high - low > 1e-10 * abs(high):
            return Cell("", low)

        show = self.change_text if of_change else self.text
        if show(low) == show(high):
            return Cell("", low)
        return Cell(f"{show(low)} to {show(high)}", low)
