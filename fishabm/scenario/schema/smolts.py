"""The `smolts` section, and the states that smolts can be in."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fishabm.scenario.schema.days.migration import LAST_DAY_HELP, Window, check_in_time, final_day, require_days
from fishabm.scenario.schema.days.timing import LAST_DAY, Timing
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import (
    Amount,
    BasinShare,
    Share,
    Value,
)

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

_LENGTH_TRAITS = ("smolt_age", "life_history", "origin", "hatchery")


class Health(Settings):
    """Shares of fish in poor health; the rest are healthy."""

    infected: Share = setting(0, "Infected but not sick.")
    sick: Share = setting(0, "Sick.")


class Stress(Settings):
    """Shares of stressed fish; the rest have none."""

    moderate: Share = setting(0, "Moderately stressed.")
    high: Share = setting(0, "Highly stressed.")


class Smoltification(Settings):
    """Shares of fish not ready for salt water; the rest are fully smolted."""

    partial: Share = setting(0, "Partly smolted.")
    none: Share = setting(0, "Not smolted.")


class Condition(Settings):
    """Fixed shares of fish in each state. A fish already in a worse state keeps it."""

    stress: Stress = setting({}, "Assigned first, so that the others can be given `by` it.")
    health: Health = setting({}, "Assigned second.")
    smoltification: Smoltification = setting({}, "Assigned last.")

    def shares(self) -> dict[str, tuple[Value, Value]]:
        """For each trait, the shares in its second and third level."""
        return {
            "stress": (self.stress.moderate, self.stress.high),
            "health": (self.health.infected, self.health.sick),
            "smoltification": (self.smoltification.partial, self.smoltification.none),
        }

    def traits_changed(self) -> set[str]:
        return {trait for trait, pair in self.shares().items() if not all(share.is_zero for share in pair)}

    def check(self, checker: Checker, key: str) -> None:
        for trait, pair in self.shares().items():
            lowest = sum((value.span() or (0, 0))[0] for value in pair)
            if lowest > 1 + 1e-9:
                checker.fault(f"{key}.{trait}", f"has shares that add to {lowest:g}, but they can add to at most 1.")


class Smolts(Condition):
    """Smolts as they set out."""

    length_cm: Amount | None = setting(None, "Their mean length, unless growth or a reservoir sets it.", unit="cm")
    length_cv: BasinShare = setting(
        0, "How length varies among individuals (log-normal). A fish keeps its relative size as it grows."
    )
    departure_day: Timing | None = setting(None, "When they set out. With a `window` and no days, they go as it opens.")
    window: Window | None = setting(None, "When they are ready for the sea.")
    last_day: int | None = setting(None, LAST_DAY_HELP, unit="day", ge=1, le=LAST_DAY)

    @property
    def has_days(self) -> bool:
        return bool(self.departure_day or self.window)

    @property
    def final_day(self) -> int:
        return final_day(self.last_day, self.departure_day)

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if self.length_cm and not self.length_cm.traits <= set(_LENGTH_TRAITS):
            checker.fault(f"{key}.length_cm", f"can depend on no traits of the fish but {', '.join(_LENGTH_TRAITS)}.")

        if not self.has_days:
            self.refuse_unused(checker, key, "last_day", "smolts have no `departure_day` or `window`")
        check_in_time(checker, f"{key}.departure_day", self.departure_day, key, self.final_day)
        if self.window and self.departure_day:
            checker.note_if_unfelt(f"{key}.window", "smoltification")
        if self.window and self.window.from_day > self.final_day:
            checker.fault(f"{key}.window.from_day", f"is after the last day, {self.final_day}.")

    def check_own_timing(self, checker: Checker, key: str, timing: Timing | None) -> None:
        """For the smolts of a stage or a hatchery that set out on days of their own."""
        if timing:
            require_days(checker, key, "smolt", "gives some smolts days of their own")
            check_in_time(checker, key, timing, "smolts", self.final_day)
