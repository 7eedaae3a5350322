"""The parts of a run's report that say when fish migrate, and how long it takes them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishabm.reports.figures import timing
from fishabm.reports.page import Section
from fishabm.results.spans import after_founders
from fishabm.results.timing import typical_timing
from fishabm.scenario.schema.days.calendar import date_in_words

if TYPE_CHECKING:
    from fishabm.results.outcome import Outcome

_CURVES = (
    "The days on which fish come to each place, over all the replicates and the years after the founders. Each curve "
    "is drawn to the same height, and its line marks the median. timing.csv has every place and year."
)
_JOURNEYS = (
    "The mean of the fish that finish the journey. The bands hold the middle 50% and 90% of replicates in each year. "
    "Degree-days count from 0 C, in the places that have a temperature."
)


def timing_sections(outcome: Outcome) -> list[Section]:
    """None unless fish migrate by day."""
    data = outcome.data
    if "fish_by_day" not in data:
        return []
    table, curves = typical_timing(data)
    if table.empty:
        return []

    found = [
        Section("When fish come to each place", _CURVES, timing.timing(table, curves), name="timing"),
        Section("Dates at each place", table=_dates(table), folded=True),
    ]
    judged = after_founders(data)
    names = [name for name in timing.JOURNEY_LABELS if name in data and np.isfinite(data[name][:, judged]).any()]
    if names:
        found.append(Section("Days and warmth on the way", _JOURNEYS, timing.journeys(outcome, names), name="journeys"))
    if names and data.sizes["reach"] > 1:
        text = "By the fish's home, as means of the years after the founders."
        found.append(Section("Journeys by reach", text, table=_by_reach(outcome, names), folded=True))
    return found


def _dates(table: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "Fish": table["stage"].str.capitalize() + "s",
        "Place": table["place"],
        "10% have come by": table["day_q10"].map(date_in_words),
        "Half by": table["median_day"].map(date_in_words),
        "90% by": table["day_q90"].map(date_in_words),
        "Days to pass": table["travel_days"].round(1),
    }
    return pd.DataFrame(columns)


def _by_reach(outcome: Outcome, names: list[str]) -> pd.DataFrame:
    data = outcome.data
    columns = {"Reach": data["reach"].values}
    for name in names:
        by_year = pd.DataFrame(data[f"{name}_mean"].values[after_founders(data)])
        columns[timing.JOURNEY_LABELS[name]] = by_year.mean().round(1).to_numpy()
    return pd.DataFrame(columns)
