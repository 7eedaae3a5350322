"""One number for a year from the days of a season."""

from typing import Literal, NamedTuple

from fishabm.tables.years.periods import Period

Summary = Literal["mean", "max", "min", "degree_days", "days_above"]


class Season(NamedTuple):
    """What is to be read of a daily driver."""

    driver: str
    period: Period
    summary: Summary
    above: float
    running_days: int
