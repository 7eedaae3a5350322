"""Ledger causes and events that carry a value, such as a sea age or a route.

The ledger and the output files hold them as text: `str(label)` writes that text, and `read_label` recovers the
label from it. Saved results depend on these spellings.
"""

import re
from dataclasses import dataclass
from typing import TypeAlias

# Losses that befall only adults that stray or are turned back, in the order in which a fish meets them.
STRAYED_OUT = "strayed out of the basin"
BLOCKED = "blocked"
NO_REACH_BELOW = "blocked with no reach below"
ON_THE_WAY_HOME = (STRAYED_OUT, BLOCKED, NO_REACH_BELOW)

# Losses whose exposed fish are recorded in every year, and may be far fewer than all that came to their place.
HARVEST = "harvest"
NOT_LANDED = "fished but not landed"
DIED_AFTER_RELEASE = "died after release"
BROODSTOCK = "broodstock"
SURPLUS = "surplus"
DELAYED_MORTALITY = "delayed mortality"
BARRIERS_BELOW = "barriers below"
FACED_BY_SOME = (HARVEST, NOT_LANDED, DIED_AFTER_RELEASE, BROODSTOCK, SURPLUS, DELAYED_MORTALITY, BARRIERS_BELOW)

COLLECTOR_CLOSED = "collector closed"
# The count of kelts that come to a place, and their loss there.
KELTS_GOING_DOWN = "kelts going down"
KELT_PASSAGE = "kelt passage"
# Counted for each fish that lives on after spawning. The kind "spawned" is only for those that then die.
SURVIVED_SPAWNING = "survived spawning"


@dataclass(frozen=True)
class YearAtSea:
    """Natural mortality in one year at sea, counted from 1."""

    sea_age: int

    def __str__(self) -> str:
        return f"year {self.sea_age} at sea"


@dataclass(frozen=True)
class RouteTaken:
    """Smolts that took one of a dam's routes."""

    route: str

    def __str__(self) -> str:
        return f"route: {self.route}"


@dataclass(frozen=True)
class SmoltState:
    """Smolts that reached an estuary with this stress and health."""

    stress: str
    health: str

    def __str__(self) -> str:
        return f"state: stress {self.stress}, {self.health}"


@dataclass(frozen=True)
class Smoltification:
    """Smolts that reached an estuary this ready for salt water."""

    level: str

    def __str__(self) -> str:
        return f"smoltification: {self.level}"


Label: TypeAlias = YearAtSea | RouteTaken | SmoltState | Smoltification


def read_label(text: str) -> Label | None:
    """The label that a cause or event was written from, or None if it is plain text."""
    if match := re.fullmatch(r"year (\d+) at sea", text):
        return YearAtSea(int(match[1]))
    if match := re.fullmatch(r"route: (.*)", text, re.DOTALL):
        return RouteTaken(match[1])
    if match := re.fullmatch(r"state: stress (\w+), (.+)", text):
        return SmoltState(match[1], match[2])
    if match := re.fullmatch(r"smoltification: (.+)", text):
        return Smoltification(match[1])
    return None
