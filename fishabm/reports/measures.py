"""Metrics and settings as the what-ifs word them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from fishabm.reports.wording import number, percent

if TYPE_CHECKING:
    from fishabm.results.estimates import Metric

# Shown unless others are asked for. Every scenario has them.
USUAL = ("mean_spawners", "mean_harvest", "quasi_extinction_probability")


class Measure(NamedTuple):
    """What it takes to show a metric."""

    name: str
    label: str
    kind: str

    @classmethod
    def of(cls, name: str, metric: Metric) -> Measure:
        return cls(name, metric.label, metric.kind)

    @property
    def is_share(self) -> bool:
        return self.kind in ("chance", "share")

    @property
    def phrase(self) -> str:
        """The label, for the middle of a sentence."""
        return self.label[:1].lower() + self.label[1:]

    def text(self, value: float) -> str:
        return percent(value) if self.is_share else number(value)

    def change_text(self, change: float) -> str:
        """A difference, with its sign. That of two shares is in percentage points."""
        return f"{'+' if change > 0 else ''}{number(change * (100 if self.is_share else 1))}"


def setting_text(value: Any) -> str:
    """A setting's value, to as many figures as it takes to tell it from its neighbours."""
    return value if isinstance(value, str) else f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"


def short_names(keys: list[str]) -> dict[str, str]:
    """Each dotted key without the section that it is in, unless that would make two alike."""
    short = {key: key.partition(".")[2] if key.startswith(("places.", "reaches.")) else key for key in keys}
    return short if len(set(short.values())) == len(keys) else {key: key for key in keys}
