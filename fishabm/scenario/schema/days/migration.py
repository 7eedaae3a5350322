"""When smolts and adults set out, and which settings may then depend on the day."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from fishabm.scenario.schema.days.calendar import YEAR_DAYS
from fishabm.scenario.schema.days.timing import LAST_DAY, Timing
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import ReachAmount, Value, VariesBy, within

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

_Temperature = Annotated[Value, within(-5, 40, VariesBy.REACH, takes_days=True)]
_Base = Annotated[Value, within(-5, 40, VariesBy.REACH)]

LAST_DAY_HELP = (
    "Every journey ends by this day, and daily drivers are read up to it. By default 365, or 730 if any fish can set "
    "out after day 300."
)
_LATEST_WITHIN_THE_YEAR = 300


def final_day(stated: int | None, timing: Timing | None) -> int:
    if stated is not None:
        return stated
    if timing is None:
        return YEAR_DAYS
    if timing.mean is None:
        return YEAR_DAYS if (timing.latest or 0) <= YEAR_DAYS else LAST_DAY

    latest = (timing.mean.span() or (0, 0))[1] + 4 * (timing.sd.span() or (0, 0))[1]
    return YEAR_DAYS if min(latest, timing.latest or LAST_DAY) <= _LATEST_WITHIN_THE_YEAR else LAST_DAY


def check_in_time(checker: Checker, key: str, timing: Timing | None, section: str, last_day: int) -> None:
    """Refuse a timing that reaches well past the day on which journeys end."""
    if timing is None:
        return
    latest = timing.earliest or 1
    if timing.mean:
        latest = round((timing.mean.span() or (0, 0))[1] + 2 * (timing.sd.span() or (0, 0))[1])
    if min(latest, timing.latest or LAST_DAY) > last_day:
        checker.fault(key, f"has fish setting out after day {last_day}, when journeys end. Raise {section}.last_day.")


class Window(Settings):
    """The smolt window. A fish is ready for the sea once enough degree-days have gathered, and stays so for `lasts`
    more. One that comes to the estuary, or else the sea, too early is "partial" there, and too late "none"."""

    temperature: _Temperature = setting(..., "Each day's mean water temperature.", unit="C")
    opens: ReachAmount = setting(..., "The degree-days at which half of the fish are ready.", unit="degree-days")
    lasts: ReachAmount = setting(..., "How many more it takes until half no longer are.", unit="degree-days")
    sd: ReachAmount = setting(50, "The s.d. of each of those two thresholds among fish.", unit="degree-days")
    from_day: int = setting(1, "The day from which degree-days are counted.", unit="day", ge=1, le=YEAR_DAYS)
    above_c: _Base = setting(0, "The temperature above which they count.", unit="C")


class Adults(Settings):
    """Adults as they come in from the sea."""

    arrival_day: Timing | None = setting(None, "The run's timing: when adults enter the river.")
    last_day: int | None = setting(None, LAST_DAY_HELP, unit="day", ge=1, le=LAST_DAY)

    @property
    def final_day(self) -> int:
        return final_day(self.last_day, self.arrival_day)

    def check(self, checker: Checker, key: str) -> None:
        if self.arrival_day is None:
            self.refuse_unused(checker, key, "last_day", "there is no `arrival_day`")
        check_in_time(checker, f"{key}.arrival_day", self.arrival_day, key, self.final_day)


def require_days(checker: Checker, key: str, stage: str, what: str = "varies by day") -> None:
    """Refuse a setting that needs the day of smolts or adults that have none."""
    file = checker.file
    if stage == "adult" and not file.adults.arrival_day:
        checker.fault(key, f"{what}, but adults have no days. Give adults.arrival_day = {{ mean = ..., sd = ... }}.")
    elif stage == "smolt" and not file.smolts.has_days:
        checker.fault(key, f"{what}, but smolts have no days. Give smolts.departure_day = {{ mean = ..., sd = ... }}.")


def stages_reading(checker: Checker, key: str) -> tuple[str, ...] | None:
    """Whose day a setting of single fish reads: "smolt", "adult", or neither if that is not known. None if nobody's."""
    section, name, inner = [*key.split("."), "", ""][:3]
    if section == "places":
        return checker.file.places[name].stages_reading(inner)
    if section == "diseases":
        return (inner,) if inner in ("smolt", "adult") else None
    if section == "smolts":
        return None if name == "length_cm" else ("smolt",)
    if section == "reaches" and name in ("stray_rate", "strays_leaving", "blocked_mortality", "prespawn_mortality"):
        return ("adult",)
    return None
