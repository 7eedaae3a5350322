"""The parts of a run's report that say which rearing stage limits it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from fishabm.reports.figures import stages
from fishabm.reports.headlines import what_limits
from fishabm.reports.page import Section

if TYPE_CHECKING:
    from fishabm.results.outcome import Outcome

_FULLNESS = "A stage's fullness is its survivors as a share of its capacity, in the long run."
_LIMITING = "the one in which more capacity would add the most smolts; it need not be the fullest."
_REACH_BY_REACH = f"{_FULLNESS} The box marks the stage that limits each reach, which is {_LIMITING}"
_STAGE_BY_STAGE = (
    f"{_FULLNESS} The dot is the median reach, and the bars hold the middle 50% and 90% of the reaches. "
    f"The stage that limits a reach is {_LIMITING}"
)


def stage_sections(outcome: Outcome) -> list[Section]:
    """One section with a figure and a table, or none if no stage has a capacity."""
    table = outcome.stages
    crowded = table[table["stage"].isin(table["stage"][table["capacity"].notna()])]
    if crowded.empty:
        return []

    how_to_read = _REACH_BY_REACH if crowded["reach"].nunique() <= stages.MOST_NAMED else _STAGE_BY_STAGE
    text = f"{what_limits(outcome)} {how_to_read}".strip()
    return [Section("Which stage limits each reach", text, stages.stages(crowded), _by_reach(crowded), name="stages")]


def _by_reach(crowded: pd.DataFrame) -> pd.DataFrame:
    reaches = pd.Index(crowded["reach"].unique())
    limiting = crowded[crowded["limiting"]].drop_duplicates("reach").set_index("reach").reindex(reaches)
    columns = {
        "Reach": reaches,
        "Limiting stage": limiting["stage"].fillna("none").to_numpy(),
        "More smolts for 1% more of it (%)": limiting["limitation"].round(2).to_numpy(),
    }
    for name, rows in crowded.groupby("stage", sort=False):
        columns[f"Fullness of {name} (%)"] = (100 * rows["fullness"]).round(1).to_numpy()
    return pd.DataFrame(columns)
