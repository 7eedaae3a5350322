"""The calendar that a year plays on, where its fish have days."""

from collections.abc import Mapping

import numpy as np
from htmltools import HTML

from fishabm.scenario.network import BASIN
from fishabm.scenario.schema.days.calendar import YEAR_DAYS, date_in_words, day_number
from fishabm.tables.years.periods import MonthDay

from .journey import Year

SECONDS = 8.0
# Before the first fish and after the last, so that their dots have time to swim.
_SPARE_DAYS = 15
# The share of a curve's fish, at each end, that is too small for a dot.
TAIL = 0.005
# Sizes are in the picture's own pixels.
_WIDTH = 440
_CURVE_HEIGHT = 26
_HEIGHT = 42
_STAGE_OF_RUN = {"smolts": "smolt", "adults": "adult"}


def day_by_which(fish_by_day: np.ndarray, share: float) -> int:
    """The day by which that share of the fish has come."""
    so_far = fish_by_day.cumsum()
    return int(np.searchsorted(so_far, share * so_far[-1])) + 1


def curves_of(year: Year, run: str) -> dict[str, np.ndarray]:
    """The "smolts" or "adults" that came to each place, by day."""
    return {place: fish for (place, stage), fish in year.by_day.items() if stage == _STAGE_OF_RUN[run] and fish.any()}


class Calendar:
    """From the year's first fish to its last. There must be some fish with days."""

    def __init__(self, year: Year) -> None:
        self.curves = {run: curves_of(year, run) for run in _STAGE_OF_RUN}
        every_curve = [fish for curves in self.curves.values() for fish in curves.values()]
        self.first = min(day_by_which(fish, TAIL) for fish in every_curve) - _SPARE_DAYS
        self.last = max(day_by_which(fish, 1 - TAIL) for fish in every_curve) + _SPARE_DAYS

    def share_gone(self, days: np.ndarray) -> np.ndarray:
        return (days - self.first) / (self.last - self.first)

    def _arrivals(self, sea: str) -> Mapping[str, np.ndarray]:
        """The fish that ended their journeys on each day."""
        ends = {"smolts": sea, "adults": BASIN}
        return {run: self.curves[run][end] for run, end in ends.items() if end in self.curves[run]}

    def _months(self) -> str:
        firsts = [day_number(MonthDay(month, 1)) + YEAR_DAYS * later for later in (0, 1) for month in range(1, 13)]
        shown = [day for day in firsts if self.first <= day <= self.last]
        letters = 3 if len(shown) <= 12 else 1

        marks = []
        for day, x in zip(shown, _WIDTH * self.share_gone(np.array(shown)), strict=True):
            month = date_in_words(day).split()[1][:letters]
            marks.append(f'<path class="month" d="M{x:.0f},0V{_HEIGHT}"/>')
            marks.append(f'<text x="{x + 3:.0f}" y="{_HEIGHT - 3}">{month}</text>')
        return "".join(marks)

    def _curve(self, run: str, fish_by_day: np.ndarray) -> str:
        days = np.arange(max(self.first, 1), min(self.last, len(fish_by_day)) + 1)
        across = _WIDTH * self.share_gone(days)
        down = _CURVE_HEIGHT - (_CURVE_HEIGHT - 2) * fish_by_day[days - 1] / fish_by_day.max()
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down, strict=True))
        return f'<path class="{run}" d="M{across[0]:.1f},{_CURVE_HEIGHT} {points}V{_CURVE_HEIGHT}z"/>'

    def svg(self, sea: str) -> HTML:
        """The months, the curves of arrival, and a line that moves across them with the day."""
        curves = "".join(self._curve(run, fish) for run, fish in self._arrivals(sea).items())
        motion = f'<animateMotion dur="{SECONDS}s" path="M0,0H{_WIDTH}" fill="freeze"/>'
        today = f'<path class="today" d="M0,0V{_HEIGHT}">{motion}</path>'
        return HTML(
            f'<svg class="calendar" viewBox="0 0 {_WIDTH} {_HEIGHT}" aria-hidden="true">'
            f"{self._months()}{curves}{today}</svg>"
        )

    def caption(self, sea: str) -> str:
        events = {"smolts": "reach the sea", "adults": "are home"}
        sentences = [
            f"Half of the {run} {events[run]} by {date_in_words(day_by_which(fish, 0.5))}."
            for run, fish in self._arrivals(sea).items()
        ]
        return " ".join(sentences)


def calendar_of(year: Year) -> Calendar | None:
    return Calendar(year) if any(fish.any() for fish in year.by_day.values()) else None
